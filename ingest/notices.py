"""Faults and doubts that do not stop a run. Codes are stable: programs may rely on them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

MOST_EXAMPLES = 5

MESSAGES = {
    "encoding_guessed": "Files are not UTF-8, so their encoding was guessed. If names look wrong, set encoding.",
    "feed_expired": "The feed has expired: its last day of service has passed.",
    "no_weekday_service": "No bus runs on a weekday, so a weekend day was screened.",
    "no_bus_service": "The feed has no bus trips, so there is nothing to screen.",
    "repeated_id": "Rows repeat an id. The first of each was used.",
    "unreadable_value": "Values could not be read, and were treated as blank.",
    "route_type_unreadable": "Routes have no readable route_type, and were left out.",
    "demand_responsive": "Demand-responsive routes (type 715) have no headway, and were left out.",
    "trip_unknown_route": "Trips name a route that is not in routes.txt, and were left out.",
    "trip_unknown_service": "Bus trips name a service that is in no calendar, and were left out.",
    "stop_times_unknown_trip": "Stop times name trips that are not in trips.txt, and were left out.",
    "trip_no_stop_times": "Trips have fewer than two stop times, and were dropped.",
    "trip_no_end_time": "Trips have no first or last time, and were dropped.",
    "trip_bad_duration": "Trips end no later than they start, and were dropped.",
    "trip_unknown_terminal": "Trips start or end at a stop that is unknown or has no position, and were dropped.",
    "trip_repeated_sequence": "Trips give one stop_sequence to two stops. Their times decided the order.",
    "trip_too_fast": "Trips imply speeds over 130 km/h. They were kept, but not used for deadhead times.",
    "stop_unknown": "Trips call at a stop that is unknown or has no position. The trips were kept.",
    "duplicate_trip": "Trips repeat another's route, stops and times. Each was counted once.",
    "frequency_unusable": "Rows of frequencies.txt have no usable times or headway, and were left out.",
    "frequency_overlap": "Rows of frequencies.txt overlap. The earlier row was used where they do.",
    "direction_inferred": "Routes lack a usable direction_id, so it was inferred from their stops.",
    "routes_look_split": "One-way routes share a name, and may be one line. Screen them as one with group_by.",
    "blocks_overlap": "Blocks have trips that overlap. No layover or bus count was taken from them.",
    "headway_under_minute": "Routes run more often than once a minute, usually a unit error. No saving is claimed.",
    "counts_empty": "The counts file holds no loads for the periods screened, so the proxy was used.",
    "counts_unmatched": "Rows of the counts match no route, trip or period screened, and were not used.",
    "counts_incomplete": "Route-periods have no usable count in one direction, so the proxy was used.",
    "counts_contradict_settings": "Counts show heavier reverse loads than the settings, which were used.",
    "agency_uses_fewer": "The agency's own blocks use fewer buses than we find, so may have a saving already.",
    "peak_overloaded": "Counts put more riders on peak-direction buses than bus_capacity allows.",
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

    def add(self, code: str, count: int, examples: Iterable[object] = (), route_ids: Iterable[str] = ()) -> None:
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

    def all(self) -> list[Notice]:
        return [self._by_code[code] for code in MESSAGES if code in self._by_code]
