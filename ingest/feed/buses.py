"""From the day's sound trips to its buses: copies out, blocks linked, halves joined, and routes made."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ingest.feed.dates.calendar import Calendar
from ingest.feed.dates.clocks import Zones, set_clocks
from ingest.feed.faults.closed import empty_running, trips_before
from ingest.feed.faults.copies import without_copies
from ingest.feed.links import block_numbers, in_time_order, linked_blocks, linked_pairs, with_own_blocks
from ingest.feed.riders.kinds import sort_into_kinds
from ingest.feed.riders.through import join_through_trips
from ingest.feed.routes import build_routes
from ingest.feed.selection import Catalogue
from ingest.feed.stop_times import Timed
from ingest.files.values import DAY_S, Flags, Ints, is_in
from ingest.garages.published import block_ends
from ingest.model import EmptyRun, Mended, ServiceDay, Stops
from ingest.notices import Notices


def with_buses(
    day: ServiceDay,
    timed: Timed,
    links: pd.DataFrame,
    stops: Stops,
    catalogue: Catalogue,
    calendar: Calendar,
    zones: Zones,
    notices: Notices,
    reblock: Callable[[ServiceDay], ServiceDay] | None = None,
) -> ServiceDay:
    """An empty day, filled with its routes and empty runs, and only the stops and patterns that they use."""
    assert day.date, "a day with trips has a date"
    trips = in_time_order(timed.trips)
    names = {route.route_id: route.name for route in catalogue.everything}
    counted_once = partial(without_copies, trips, timed.patterns, stops.points, names, calendar.began())
    block = block_numbers(trips)
    if reblock and len(counted_once(block, Notices())[0]) < len(trips):
        # The user's blocks can speak for the seeming copies only on a day that still has them.
        blank, everything = replace(day, mended=Mended()), replace(timed, trips=trips.assign(keep_duplicates=True))
        whole = reblock(with_buses(blank, everything, links, stops, catalogue, calendar, zones, Notices()))
        numbers = zip(whole.trips["trip_id"].tolist(), whole.trips["block"].tolist(), strict=True)
        given = {part: number for own, number in numbers for part in whole.trip_parts.get(own, (own,))}
        block = trips["trip_id"].map(given).fillna(-1).to_numpy(np.int64)
    trips, hosts = counted_once(block, notices)
    trips = with_own_blocks(trips.assign(block_name=trips["block_id"]), stops.points, notices)
    pairs = linked_pairs(trips, links)
    trips = trips.assign(block=linked_blocks(trips, pairs))
    empty = empty_running(trips, timed.closed_ends, stops.points)
    joined = join_through_trips(trips, pairs, timed.patterns, stops.points, notices)
    catalogue = catalogue.merging(hosts | joined.hosts, notices)
    clocks = set_clocks(trips, hosts | joined.hosts, zones, day.date, notices)
    trips, empty = clocks.localised(joined.trips), clocks.localised(empty)
    trips = trips[trips["selected"] & (trips["pattern"] >= 0)]
    trips = trips.assign(pinned=pinned_trips(trips, joined.aboard, clocks.astray, notices))
    trips, patterns, kinds = sort_into_kinds(trips, joined.patterns, calendar, day.date)
    time_zones = {clocks.zone.get(route_id, zones.agency) for route_id in trips["route_id"].unique()}

    placed = np.append(~np.isnan(stops.points[:, 0]), False)  # the last is for an unknown stop, -1
    runs = empty[placed[empty["first_stop"]] & placed[empty["last_stop"]] & (empty["arrive"] > empty["depart"])]
    served = np.unique(np.concatenate([patterns.stops, runs["first_stop"], runs["last_stop"]]))
    trips, runs = (
        table.assign(**{end: np.searchsorted(served, table[end]) for end in ("first_stop", "last_stop")})
        for table in (trips, runs)
    )
    stops, patterns = stops.take(served), replace(patterns, stops=np.searchsorted(served, patterns.stops))
    routes, built = build_routes(trips, catalogue, patterns, stops, clocks, day.mended, notices)
    if len(empty):  # the routes' trips have their blocks numbered afresh, and the empty runs do not
        trips = built.assign(block=built["trip_id"].map(dict(zip(trips["trip_id"], trips["block"], strict=True))))
    times = runs[["first_stop", "last_stop", "depart", "arrive"]].drop_duplicates().sort_values("depart", kind="stable")
    return replace(
        day,
        stops=stops,
        patterns=patterns,
        routes=routes,
        trips=built,
        all_routes=catalogue.everything,
        empty_runs=[EmptyRun(*run) for run in times.to_numpy().tolist()],
        runs_empty_after=trips_before(empty, trips),
        trip_parts=joined.parts,
        kinds=kinds,
        stays_aboard=stays_aboard(built, joined.aboard),
        time_zones=tuple(sorted(time_zones - {""})),
        block_ends=block_ends(runs, trips),
    )


def pinned_trips(trips: pd.DataFrame, aboard: Mapping[str, str], astray: set[str], notices: Notices) -> Flags:
    """`aboard` is that of `Joined`, and `astray` that of `Clocks`. Each reason has its notice."""
    reasons = {
        "connection_guaranteed": trips["connects"],
        "riders_stay_aboard": trips["inferred"] | is_in(trips["trip_id"], {*aboard, *aboard.values()}),
        "time_zones_mixed": trips["route_id"].isin(astray),
    }
    for code, held in reasons.items():
        notices.add(code, held.sum(), trips["trip_id"][held], trips["route_id"][held].unique())
    return np.logical_or.reduce([held.to_numpy(bool) for held in reasons.values()])


def stays_aboard(trips: pd.DataFrame, aboard: Mapping[str, str]) -> Ints:
    """`ServiceDay.stays_aboard`, for `ServiceDay.trips`."""
    following = np.full(len(trips), -1)
    if aboard:
        row = {trip_id: number for number, trip_id in enumerate(trips["trip_id"].tolist())}
        depart = trips["depart"].tolist()
        for first, second in ((row[one], row[other]) for one, other in aboard.items() if one in row and other in row):
            # The move to local time can put the two at opposite ends of the day.
            if 0 < depart[second] - depart[first] < DAY_S // 2:
                following[first] = second
    return following
