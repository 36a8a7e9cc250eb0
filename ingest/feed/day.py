"""Read one day's buses from a feed."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.feed import frequencies
from ingest.feed.buses import with_buses
from ingest.feed.calls import ON_DEMAND, StopTimes, read_stop_times
from ingest.feed.dates.calendar import read_calendar
from ingest.feed.dates.choice import better_date, choose_date
from ingest.feed.dates.clocks import Zones, read_zones
from ingest.feed.faults.positions import mend_positions
from ingest.feed.fleet import without_booked, without_temporary
from ingest.feed.links import TIMED, links_among, read_transfers, with_other_halves
from ingest.feed.riders.connections import meeting_trips, named_trips, rules_by_place
from ingest.feed.riders.kinds import PROMISES
from ingest.feed.routes import NO_TRIPS
from ingest.feed.selection import Catalogue, read_catalogue
from ingest.feed.settings import FeedSettings
from ingest.feed.stop_times import Timed, time_trips
from ingest.feed.stops import first_of_each, read_stops
from ingest.feed.tables import Tables
from ingest.feed.tods import TRIP_TYPE, runs_empty
from ingest.feed.words import SCHOOL, says
from ingest.files.values import is_in
from ingest.model import Mended, ServiceDay, Stops
from ingest.notices import Notices
from ingest.progress import Progress, silent

_OPTIONAL = ["direction_id", "block_id", "trip_headsign", "trip_short_name", TRIP_TYPE, *PROMISES]


def read_day(
    tables: Tables,
    settings: FeedSettings,
    notices: Notices,
    progress: Progress = silent,
    reblock: Callable[[ServiceDay], ServiceDay] | None = None,
) -> ServiceDay:
    """The selected bus routes on the date set, or on a typical weekday. Raises InputError for an unusable feed.

    `reblock` gives a day the blocks of the user's file. They are used here only to tell real trips from copies.
    """
    mended = Mended()
    notices.add("tods_supplements", len(tables.supplements), tables.supplements)
    catalogue = read_catalogue(tables, settings, notices)
    stops = read_stops(tables, catalogue.timezone, mended, notices)
    zones = read_zones(tables, catalogue.timezone, stops, notices)
    listed = tables.read("trips", ["route_id", "service_id", "trip_id"], _OPTIONAL)
    for table, rows in (("routes", catalogue.everything), ("trips", listed)):
        if not len(rows):
            raise InputError(f"{table}.txt is empty")
    headways, transfers = frequencies.read_frequencies(tables), read_transfers(tables)
    links, by_place = links_among(transfers), len(rules_by_place(transfers)) > 0
    buses = _bus_trips(listed, catalogue, links, notices)
    dated = choose_date(read_calendar(tables), buses, headways, settings.date, notices)

    def read(date: dt.date | None, notices: Notices) -> tuple[pd.DataFrame, StopTimes, set[str]]:
        """The date's bus trips, their stop times, and the ids of the trips that hold a guaranteed connection."""
        trips = first_of_each(without_temporary(dated, date, notices).reset_index(names="row"), "trip_id", notices)
        frequencies.check_size(trips, headways)
        rows, held = trips["row"].to_numpy(), set()
        if date and (transfers["type"] == TIMED).any():
            running = listed[listed["service_id"].isin(dated.calendar.service_ids(date))]
            held = named_trips(transfers, running)
            if by_place:  # the trains that the buses meet are then read too
                rows = np.append(rows, running.index[~is_in(running["trip_id"], trips["trip_id"])])
        stop_times = read_stop_times(tables, listed["trip_id"], rows, stops.ids, notices, progress)
        if by_place:
            bus_routes = set(trips["feed_route_id"].unique())
            held |= meeting_trips(tables, transfers, listed.iloc[rows], stop_times.calls, stops, headways, bus_routes)
            stop_times = stop_times.of_first(len(trips))
        return trips, stop_times, held

    # Only the stop times show that another day needs more buses, so that day costs a second reading.
    trips, stop_times, held = read(dated.date, first_notices := Notices())
    date = better_date(dated, stop_times.spans, headways, settings.date is None, notices)
    if date == dated.date:
        notices.extend(first_notices)
    else:
        del stop_times
        trips, stop_times, held = read(date, notices)

    timed, stops = _usable(trips, stop_times, links, stops, zones, date, mended, notices)
    del stop_times
    placed = stops.take(np.flatnonzero(~np.isnan(stops.points[:, 0])))
    nothing = np.zeros(0, np.int64)
    day = ServiceDay(
        date,
        catalogue.agency,
        catalogue.agency_url,
        stops.take(nothing),
        timed.patterns.take(nothing),
        [],
        NO_TRIPS.copy(),
        catalogue.everything,
        placed,
        mended=mended,
    )
    trips = frequencies.expand(timed.trips, headways, notices) if len(timed.trips) else timed.trips
    if len(trips) and (trips["selected"] & (trips["pattern"] >= 0)).any():
        trips = trips.assign(
            connects=is_in(trips["trip_id"], held) | is_in(trips["feed_trip_id"], held),
            school=trips["school"] | says(trips["trip_headsign"], SCHOOL) | says(trips["trip_short_name"], SCHOOL),
        )
        timed = replace(timed, trips=trips)
        day = with_buses(day, timed, links, stops, catalogue, dated.calendar, zones, notices, reblock)
        assert date, "a day with trips has a date"
        screened = is_in(trips["trip_id"], chain(day.trips["trip_id"].tolist(), *day.trip_parts.values()))
        return replace(day, same_days=dated.days_like(date, trips["feed_trip_id"][screened]))
    notices.add("no_bus_service", 1, [catalogue.agency or "the feed"])
    return day


def _bus_trips(listed: pd.DataFrame, catalogue: Catalogue, links: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """The trips of the `selected` routes, under the route_id that they are screened as, and their other halves.

    Each keeps its own route's id as `feed_route_id`, and gains that route's `Catalogue.traits`.
    """
    route, route_ids = pd.factorize(listed["route_id"])
    known = {member for route in catalogue.everything for member in route.member_ids}
    orphan = ~route_ids.isin(known)[route]
    if orphan.all():
        raise InputError(f'No route_id of trips.txt is in routes.txt, for example "{listed["route_id"].iloc[0]}"')
    notices.add("trip_unknown_route", orphan.sum(), listed["trip_id"][orphan])
    marked_empty = runs_empty(listed[TRIP_TYPE])
    on_bus_route = pd.Series(route_ids.isin(list(catalogue.screened))[route])
    selected = on_bus_route & ~marked_empty
    only_empty = set(route_ids[route[marked_empty]]).difference(route_ids[np.unique(route[~marked_empty])])
    untyped = [route_id for route_id in catalogue.untyped if route_id not in only_empty]
    notices.add("route_type_unreadable", len(untyped), untyped)
    screened_as = route_ids.map(lambda own: catalogue.screened[own].route_id if own in catalogue.screened else own)
    trips = listed.assign(route_id=screened_as.take(route), feed_route_id=listed["route_id"], selected=selected)
    trips["marked_empty"] = marked_empty
    wanted = with_other_halves(selected, listed["trip_id"], links)
    if marked_empty.any():
        wanted = wanted | (marked_empty & _run_by_buses(trips, on_bus_route))
    wanted = (wanted & ~orphan).to_numpy()
    traits = catalogue.traits.take(catalogue.traits.index.get_indexer(route_ids)[route[wanted]])
    return trips[wanted].assign(**{name: traits[name].array for name in traits})


def _run_by_buses(trips: pd.DataFrame, on_bus_route: pd.Series) -> pd.Series:
    """Which empty runs are the selected buses'. They may have a route of their own, of any type or of none.

    A run goes with the trips in service of its block. Failing those, it goes with its route, or with the whole feed.
    """
    block, in_service = trips["block_id"], ~trips["marked_empty"]
    has_block = (block != "") & is_in(block, block[in_service])
    by_route = on_bus_route | trips["selected"][in_service].all()
    return is_in(block, block[trips["selected"]]).where(has_block, by_route)


def _usable(
    trips: pd.DataFrame,
    stop_times: StopTimes,
    links: pd.DataFrame,
    stops: Stops,
    zones: Zones,
    date: dt.date | None,
    mended: Mended,
    notices: Notices,
) -> tuple[Timed, Stops]:
    """The trips with sound times and terminals, and the stops, each mended. Raises InputError if all are faulty."""
    if not len(stops.ids) and (stop_times.calls.terms & ON_DEMAND == 0).any():
        raise InputError("stops.txt is empty")
    tied = trips[stop_times.tied]
    notices.add("trip_repeated_sequence", len(tied), tied["trip_id"], tied["route_id"])
    trip_types = trips[TRIP_TYPE][trips["marked_empty"]].value_counts().sort_index()
    notices.add("tods_empty_runs", trip_types.sum(), (f"{count:,} {name}" for name, count in trip_types.items()))
    on_demand, calls = without_booked(trips, stop_times.calls, notices)
    seated = links[links["in_seat"]]
    trips = trips.assign(
        seated_in=is_in(trips["trip_id"], seated["to_trip_id"]),
        seated_on=is_in(trips["trip_id"], seated["from_trip_id"]),
    )
    timed = time_trips(trips, calls, on_demand, stops.points, zones.of_stop is None, mended, notices)
    if len(kept := timed.trips):
        stops = mend_positions(kept[kept["pattern"] >= 0], timed.patterns, stops, mended, notices)
        lost = np.isnan(stops.points[:, 0])
        dropped = kept[(kept["pattern"] >= 0) & (lost[kept["first_stop"]] | lost[kept["last_stop"]])]
        notices.add("trip_unknown_terminal", len(dropped), dropped["trip_id"], dropped["route_id"])
        timed = replace(
            timed, trips=kept.drop(dropped.index), patterns=timed.patterns.keeping(~lost[timed.patterns.stops])
        )
    # Trips closed to riders are not checked as strictly, so they may be all that is left of a faulty feed.
    scheduled, left = int((~on_demand).sum()), timed.trips
    if len(left) < scheduled and (left.empty or (left["pattern"] < 0).all()):
        faults = [f"{notice.message} Examples: {', '.join(notice.examples)}." for notice in notices.all()]
        raise InputError(
            f"None of the {scheduled:,} bus trips on {date} is usable; check stop_times.txt and stops.txt. "
            + " ".join(faults)
        )
    return timed, stops
