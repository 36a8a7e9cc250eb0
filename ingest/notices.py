"""Faults and doubts that do not stop a run. Codes are stable: programs may rely on them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any, SupportsInt

MOST_EXAMPLES = 5

MESSAGES = {
    # The feed
    "encoding_guessed": "Files are not UTF-8, so their encoding was guessed. If names look wrong, set encoding.",
    "feed_expired": "The feed has expired: its last day of service has passed.",
    "calendar_reversed": "Rows of calendar.txt end before they start. Correct their dates.",
    "busier_weekdays": "Other weekdays need many more buses, so the day screened may be a holiday or a break.",
    "fuller_peak_weekdays": "Other days of the week have more trips at the peak, and may need more buses.",
    "no_weekday_service": "No bus runs on a weekday, so a weekend day was screened.",
    "no_bus_service": "The feed has no bus trips, so there is nothing to screen.",
    "repeated_id": "Rows repeat an id. The first of each was used.",
    "unreadable_value": "Values could not be read, and were treated as blank.",
    "route_type_unreadable": "Routes have no readable route_type, and were left out.",
    "demand_responsive": "Routes have trips that run only on demand, or must be booked. Those were left out.",
    "temporary_service": "Routes replace trains, or run for a few weeks only. They were left out: see keep_routes.",
    "trip_unknown_route": "Trips name a route that is not in routes.txt, and were left out.",
    "trip_unknown_service": "Bus trips name a service that is in no calendar, and were left out.",
    "stop_times_unknown_trip": "Stop times name trips that are not in trips.txt, and were left out.",
    "trip_no_stop_times": "Trips have fewer than two stop times, and were dropped.",
    "trip_no_end_time": "Trips have no first or last time, and were dropped.",
    "trip_bad_duration": "Trips end no later than they start, and were dropped.",
    "trip_too_long": "Trips take far longer than their stops need, in no way that can be mended, and were dropped.",
    "trip_suddenly_long": "Trips take over twice as long as those just before or after. They were kept; check them.",
    "trip_times_mended": "Trips have times that are hours out, as on a 12-hour clock. They were put right.",
    "clock_twelve_hour": "Routes run at night but never after 13:00, as on a 12-hour clock. Check stop_times.txt.",
    "trip_closed": "Trips are closed to riders by pickup_type or drop_off_type. They are empty running, not service.",
    "stops_closed": "Trips start or end at stops that are closed to riders. Only the part between counts as service.",
    "layover_in_trip": "Trips have their first or last stop twice. The time between is layover, not running time.",
    "tods_supplements": "The feed has TODS supplements, which were applied to its tables.",
    "tods_empty_runs": "Trips have a TODS_trip_type. They are empty running, not service.",
    "tods_run_unusable": "Empty runs of the TODS have no running time, or end at a stop with no position.",
    "through_trips_joined": "Through trips are published in parts. Each was joined into one trip.",
    "trip_unknown_terminal": "Trips start or end at a stop that is unknown or has no position, and were dropped.",
    "trip_repeated_sequence": "Trips give one stop_sequence to two stops. Their times decided the order.",
    "trip_too_fast": "Trips imply speeds over 130 km/h. They were kept, but not used for deadhead times.",
    "stop_unknown": "Trips call at a stop that is not in stops.txt. The trips were kept.",
    "stop_position_mended": "Stops have no position, or an impossible one. They were moved to where their trips run.",
    "stop_position_unknown": "Stops have no position, or an impossible one, and could not be placed.",
    "duplicate_trip": "Trips repeat another's stops and times. Each was counted once: if real, set keep_duplicates.",
    "twin_trips_kept": "Trips leave together with another, on blocks of their own. They were counted as real buses.",
    "timetable_superseded": "Trips are of an old timetable that runs on beside a new one, and were left out.",
    "timetable_maybe_twice": "Two timetables are much alike, and both were counted. If one is a copy, leave it out.",
    "routes_merged": "Routes mostly repeat another's trips, or run through to them, and were screened as part of it.",
    "frequency_unusable": "Rows of frequencies.txt have no usable times or headway, and were left out.",
    "frequency_overlap": "Rows of frequencies.txt overlap. The earlier row was used where they do.",
    "direction_inferred": "Routes lack a usable direction_id, so it was inferred from their stops.",
    "direction_mended": "Trips have the direction_id of those that run the other way. It was turned round.",
    "routes_look_split": "One-way routes may be one line. Screen them as one with group_by, or with groups.",
    "connection_guaranteed": "Trips hold a guaranteed connection in transfers.txt, so they stay as published.",
    "riders_stay_aboard": "Trips run through to others with riders aboard, so they stay as published, on one bus.",
    "times_made_local": "Stops are not in the agency's time zone. Periods and results are in the stops' local time.",
    "time_zones_mixed": "Trips share buses with routes in another time zone, and use its clock. None is changed.",
    "block_ids_collide": "Operators use the same block_id for different buses. Each one's blocks were kept apart.",
    "blocks_overlap": "Blocks have trips that overlap. No layover or bus count was taken from them.",
    "headway_under_minute": "Routes run more often than once a minute, usually a unit error. No saving is claimed.",
    # Any file that is given beside it
    "sheets_not_read": "Sheets of a workbook repeat an earlier one's columns, and were not read. Give each as a file.",
    # Passenger counts
    "counts_empty": "The counts file holds no loads for the days and periods screened, so the proxy was used.",
    "counts_direction_doubtful": (
        "Routes' directions in the counts could not be matched to the feed's for sure, so their counts were not used. "
        "Give them under [ridership] route_directions."
    ),
    "counts_direction_conflict": (
        "The stops or compass words in the counts contradict the direction_id given for them. They were followed, "
        "unless the route has its own map in route_directions."
    ),
    "counts_unmatched": "Rows of the counts match no route, trip or period screened, and were not used.",
    "counts_conflict": "The counts files give different loads for the same trips. Check that both are meant.",
    "counts_incomplete": "Route-periods have no usable count in one direction, so the proxy was used.",
    "counts_contradict_settings": "Counts show heavier reverse loads than the settings, which were used.",
    "counts_columns_recognised": "The columns of the counts were recognised by name. Correct any under [ridership].",
    "counts_period_absent": "No usable row of the counts has the value that [ridership] periods gives these periods.",
    "counts_repeated": (
        "The counts have several rows for one stop, direction and period, and the highest load was used. "
        "Keep one set of them with [ridership] filter."
    ),
    "counts_other_days": "Rows of the counts are from holidays or dates that ran another service, and were not used.",
    "counts_other_season": "Routes were counted only outside the feed's dates, perhaps on another timetable.",
    "counts_cancelled": "Rows of the counts are for cancelled trips or stops, and were not used.",
    "counts_few_stops": "Directions were counted at under half of their stops, so the fullest point may be missed.",
    # Deadhead times
    "deadheads_empty": "The file of deadhead times has no minutes filled in, so every deadhead was estimated.",
    "deadheads_unmatched": "Rows of the deadhead times give no time for a move between terminals, and were not used.",
    "deadheads_conflict": "The files of deadhead times give one move different minutes. Their median was used.",
    "published_deadhead_too_quick": "Empty runs in the feed are too quick to believe, so the estimate was kept.",
    "roads_outside_map": "Routes have a terminal that is not on the road map, so they keep their estimated deadhead.",
    "roads_no_way": "The road map has no way back that a bus may take. The estimate was kept: check that one exists.",
    "roads_not_scaled": "The buses' own streets are not on the road map, so its times could not be scaled or used.",
    "roads_much_slower": "The way back is much slower on the road map than the estimate, which was kept. Time it.",
    # Blocks and garages
    "blocks_unmatched": "Rows of the blocks file give no trip of the day its block.",
    "blocks_not_used": "The blocks could not be used as the plan's starting point, so today's blocks are ours.",
    "blocks_joined": "Blocks end on the road where others start, as at a driver's relief. Each pair counts as one bus.",
    "blocks_left_out": "Trips have no block in the blocks file. They keep the feed's only if the file has none of it.",
    "blocks_split": "One block_id is used by several garages or blocks files. Each one's trips were taken as a block.",
    "blocks_conflict": "The blocks files give a trip different blocks, garages or vehicle types. Neither was used.",
    "vehicle_type_inferred": "Trips with no vehicle type took that of their block, or else their route's commonest.",
    "garages_from_feed": "Garages were found where the feed's buses start and end their day. Check that they are real.",
    "garage_no_position": "Garages have no position, so their runs cannot be estimated. Give it under [garages].",
    "protected_trips_not_screened": "Entries of protect_trips protect nothing, since their trips are not screened.",
    "garage_services_unmatched": "Patterns of a garage's services match no service_id of the day's buses.",
    "garage_no_trips": "Garages run none of the day's trips. Check their names, routes and services.",
    "garage_routes_shared": "Routes are listed under several garages. Each bus's day went to the one nearest its ends.",
    "garage_inferred": "Trips with no garage given took that of their block, or of their route's nearest trip.",
    "garage_nearest": "Routes with no garage given went to the nearest. List each garage's routes to be sure.",
    "garage_unknown": "Trips have no known garage, although garages are named. List their routes under [garages].",
    "blocks_straddle_garages": "Blocks of the agency's have trips of several garages, so no plan can keep them whole.",
    # Vehicle records
    "observed_columns_recognised": "The columns of the vehicle records were taken as shown. Check them.",
    "observed_unmatched": "Vehicle records were not used. The table unmatched_observed says why.",
    "observed_conflict": "Files of vehicle records give one trip different arrivals on one date. The later was used.",
    "observed_repeats_timetable": "Far more arrivals are exactly on time than chance allows, as when an export repeats "
    "the timetable where no bus was tracked. They were left out. keep_exact_times under [observed] keeps them.",
    "observed_no_last_stop": "Trips have records of some stops but not of their last, so they have no arrival.",
    "observed_status_unknown": "Words in a status column of the vehicle records are unknown. Those trips count as run.",
    "observed_outside_feed": "Dates of the vehicle records are outside the feed's. Check that they ran its timetable.",
    "observed_no_buses": "The vehicle records were not read, because the day has no bus trips.",
    "observed_bad_days": "Periods that ran far later than on the other days were left out of the layovers.",
    "observed_too_few": "Routes have too few records in a period, so their layovers are the blocks' or assumed.",
    # Loads and plans
    "agency_uses_fewer": "The agency's own blocks use fewer buses than we find, so may have a saving already.",
    "peak_overloaded": "Counts put more riders on peak-direction buses than bus_capacity allows.",
    "pools_split_blocks": "The agency's blocks mix routes that are in different pools. Each pool is counted apart, "
    "which can overstate today's fleet. As many buses as that may add are taken from the saving.",
    "garages_not_named": "The fleet is too large for one garage, but its buses were shared as if it had one. "
    "Naming the garages, in the settings or with --blocks, will change the figure, and usually lowers it.",
    "plan_withheld": "Plans failed the independent check. They were withheld, and no saving is claimed.",
}


@dataclass(frozen=True)
class Notice:
    code: str
    count: int
    message: str
    examples: tuple[str, ...]
    route_ids: frozenset[str]
    """The routes whose figures it bears on."""


class Notices:
    """Collects the notices of one run, one for each code."""

    def __init__(self) -> None:
        self._by_code: dict[str, Notice] = {}

    def add(
        self, code: str, count: SupportsInt, examples: Iterable[object] = (), route_ids: Iterable[str] = ()
    ) -> None:
        """Count `count` more cases of `code`. A count of zero adds nothing."""
        if not count:
            return
        before = self._by_code.get(code, Notice(code, 0, MESSAGES[code], (), frozenset()))
        shown = dict.fromkeys([*before.examples, *map(str, islice(examples, MOST_EXAMPLES))])
        self._by_code[code] = Notice(
            code,
            before.count + int(count),
            before.message,
            tuple(shown)[:MOST_EXAMPLES],
            before.route_ids.union(route_ids),
        )

    def add_trips(self, code: str, trips: Any, which: Any) -> None:
        """Count the rows that the flags `which` choose from a table with `trip_id` and `route_id`."""
        if which.any():
            self.add(code, which.sum(), trips["trip_id"][which], trips["route_id"][which].unique())

    def extend(self, others: Notices) -> None:
        for notice in others.all():
            self.add(notice.code, notice.count, notice.examples, notice.route_ids)

    def all(self) -> list[Notice]:
        return [self._by_code[code] for code in MESSAGES if code in self._by_code]
