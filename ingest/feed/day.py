"""Read one day's buses from a feed: mend the trips, count each once, link them, and sort them into routes."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.feed import frequencies
from ingest.feed.calls import ON_DEMAND, StopTimes
from ingest.feed.dates.choice import better_date
from ingest.feed.dates.clocks import set_clocks
from ingest.feed.faults.closed import empty_running, trips_before
from ingest.feed.faults.copies import without_copies
from ingest.feed.faults.positions import mend_positions
from ingest.feed.feed import Feed, read_feed
from ingest.feed.fleet import without_booked
from ingest.feed.links import block_numbers, in_time_order, linked_blocks, linked_pairs, with_own_blocks
from ingest.feed.riders.kinds import sort_into_kinds
from ingest.feed.riders.through import join_through_trips, stays_aboard
from ingest.feed.routes import NO_TRIPS, build_routes
from ingest.feed.stop_times import Timed, time_trips
from ingest.feed.tables import Tables
from ingest.feed.tods import TRIP_TYPE
from ingest.feed.words import SCHOOL, says
from ingest.files.values import Flags, is_in
from ingest.garages.published import block_ends
from ingest.model import EmptyRun, ServiceDay
from ingest.notices import Notices
from ingest.progress import Progress, silent
from ingest.settings import FeedSettings

Reblock = Callable[[ServiceDay], ServiceDay] | None
"""Gives a day the blocks of the user's file. Here they only tell real trips from copies."""


def read_day(
    tables: Tables, settings: FeedSettings, notices: Notices, progress: Progress = silent, reblock: Reblock = None
) -> ServiceDay:
    """The selected bus routes on the date set, or on a typical weekday. Raises InputError for an unusable feed."""
    feed, first_notices = read_feed(tables, settings, notices), Notices()
    # Only the stop times show that another day needs more buses, so that day costs a second reading.
    trips, stop_times, held = feed.on(feed.dated.date, first_notices, progress)
    date = better_date(feed.dated, stop_times.spans, feed.headways, settings.date is None, notices)
    if date == feed.dated.date:
        notices.extend(first_notices)
    else:
        del stop_times
        trips, stop_times, held = feed.on(date, notices, progress)

    feed, timed = _usable(feed, trips, stop_times, date, notices)
    del stop_times
    catalogue, nothing = feed.catalogue, np.zeros(0, np.int64)
    stops, patterns = feed.stops.take(nothing), timed.patterns.take(nothing)
    placed = feed.stops.take(np.flatnonzero(~np.isnan(feed.stops.points[:, 0])))
    agency, url = catalogue.agency, catalogue.agency_url
    day = ServiceDay(date, agency, url, stops, patterns, [], NO_TRIPS.copy(), catalogue.everything, placed)
    trips = frequencies.expand(timed.trips, feed.headways, notices) if len(timed.trips) else timed.trips
    if not date or trips.empty or not (trips["selected"] & (trips["pattern"] >= 0)).any():
        notices.add("no_bus_service", 1, [agency or "the feed"])
        return day
    trips = trips.assign(
        connects=is_in(trips["trip_id"], held) | is_in(trips["feed_trip_id"], held),
        school=trips["school"] | says(trips["trip_headsign"], SCHOOL) | says(trips["trip_short_name"], SCHOOL),
    )
    day = _with_buses(day, feed, replace(timed, trips=in_time_order(trips)), notices, reblock)
    screened = is_in(trips["trip_id"], chain(day.trips["trip_id"].tolist(), *day.trip_parts.values()))
    same_days = feed.dated.days_like(date, trips["feed_trip_id"][screened])
    return replace(day, same_days=same_days, selected_route_ids=frozenset(catalogue.screened))


def _usable(
    feed: Feed, trips: pd.DataFrame, stop_times: StopTimes, date: dt.date | None, notices: Notices
) -> tuple[Feed, Timed]:
    """The feed with its stops mended, and the trips with sound times and terminals. Raises InputError if none has."""
    stops = feed.stops
    if not len(stops.ids) and (stop_times.calls.terms & ON_DEMAND == 0).any():
        raise InputError("stops.txt is empty")
    notices.add_trips("trip_repeated_sequence", trips, stop_times.tied)
    marked = trips[trips["marked_empty"]]
    trip_types = marked[TRIP_TYPE].value_counts().sort_index()
    notices.add("tods_empty_runs", trip_types.sum(), (f"{count:,} {name}" for name, count in trip_types.items()))
    on_demand, calls = without_booked(trips, stop_times.calls, notices)
    seated = feed.links[feed.links["in_seat"]]
    trips = trips.assign(
        seated_in=is_in(trips["trip_id"], seated["to_trip_id"]),
        seated_on=is_in(trips["trip_id"], seated["from_trip_id"]),
    )
    timed = time_trips(trips, calls, on_demand, stops.points, feed.zones.of_stop is None, notices)
    trips = timed.trips
    if len(trips):
        stops = mend_positions(trips[trips["pattern"] >= 0], timed.patterns, stops, notices)
        lost = np.append(np.isnan(stops.points[:, 0]), True)  # the last is for an unknown stop, -1
        adrift = lost[trips["first_stop"]] | lost[trips["last_stop"]]
        unused = marked["trip_id"][~is_in(marked["trip_id"], trips["trip_id"][~adrift])]
        notices.add("tods_run_unusable", len(unused), unused)
        dropped = (trips["pattern"] >= 0) & adrift
        notices.add_trips("trip_unknown_terminal", trips, dropped)
        trips = trips[~dropped]
        timed = replace(timed, trips=trips, patterns=timed.patterns.keeping(~lost[timed.patterns.stops]))
    # Trips closed to riders are not checked as strictly, so they may be all that is left of a faulty feed.
    scheduled = int((~on_demand).sum())
    if len(trips) < scheduled and (trips.empty or (trips["pattern"] < 0).all()):
        faults = [f"{notice.message} Examples: {', '.join(notice.examples)}." for notice in notices.all()]
        raise InputError(
            f"None of the {scheduled:,} bus trips on {date} is usable; check stop_times.txt and stops.txt. "
            + " ".join(faults)
        )
    return replace(feed, stops=stops), timed


def _with_buses(day: ServiceDay, feed: Feed, timed: Timed, notices: Notices, reblock: Reblock = None) -> ServiceDay:
    """An empty day, filled with its routes and empty runs, and only the stops and patterns that they use."""
    assert day.date, "a day with trips has a date"
    trips, points, calendar = timed.trips, feed.stops.points, feed.dated.calendar
    names = {route.route_id: route.name for route in feed.catalogue.everything}
    counted_once = partial(without_copies, trips, timed.patterns, points, names, calendar.began())
    block = block_numbers(trips)
    if reblock and len(counted_once(block, Notices())[0]) < len(trips):
        # The user's blocks can speak for the seeming copies only on a day that still has them.
        whole = reblock(_with_buses(day, feed, replace(timed, trips=trips.assign(keep_duplicates=True)), Notices()))
        numbers = zip(whole.trips["trip_id"].tolist(), whole.trips["block"].tolist(), strict=True)
        given = {part: number for own, number in numbers for part in whole.trip_parts.get(own, (own,))}
        block = trips["trip_id"].map(given).fillna(-1).to_numpy(np.int64)
    trips, hosts = counted_once(block, notices)
    trips = with_own_blocks(trips.assign(block_name=trips["block_id"]), points, notices)
    pairs = linked_pairs(trips, feed.links)
    trips = trips.assign(block=linked_blocks(trips, pairs))
    empty = empty_running(trips, timed.closed_ends, points)
    joined = join_through_trips(trips, pairs, timed.patterns, points, notices)
    catalogue = feed.catalogue.merging(hosts | joined.hosts, notices)
    clocks = set_clocks(trips, hosts | joined.hosts, feed.zones, day.date, notices)
    trips, empty = clocks.localised(joined.trips), clocks.localised(empty)
    trips = trips[trips["selected"] & (trips["pattern"] >= 0)]
    trips = trips.assign(pinned=_pinned(trips, joined.aboard, clocks.astray, notices))
    trips, patterns, kinds = sort_into_kinds(trips, joined.patterns, calendar, day.date)
    time_zones = {clocks.zone.get(route_id, feed.zones.agency) for route_id in trips["route_id"].unique()}

    placed = np.append(~np.isnan(points[:, 0]), False)  # the last is for an unknown stop, -1
    runs = empty[placed[empty["first_stop"]] & placed[empty["last_stop"]] & (empty["arrive"] > empty["depart"])]
    served = np.unique(np.concatenate([patterns.stops, runs["first_stop"], runs["last_stop"]]))
    trips, runs = (
        table.assign(**{end: np.searchsorted(served, table[end]) for end in ("first_stop", "last_stop")})
        for table in (trips, runs)
    )
    stops, patterns = feed.stops.take(served), replace(patterns, stops=np.searchsorted(served, patterns.stops))
    routes, trips, directions = build_routes(trips, catalogue, patterns, stops, clocks.shift_s, notices)
    times = runs[["first_stop", "last_stop", "depart", "arrive"]].drop_duplicates().sort_values("depart", kind="stable")
    return replace(
        day,
        stops=stops,
        patterns=patterns,
        routes=routes,
        trips=trips,
        all_routes=catalogue.everything,
        empty_runs=[EmptyRun(*run) for run in times.to_numpy().tolist()],
        runs_empty_after=trips_before(empty, trips),
        trip_parts=joined.parts,
        mended=replace(timed.mended, directions=directions),
        kinds=kinds,
        stays_aboard=stays_aboard(trips, joined.aboard),
        time_zones=tuple(sorted(time_zones - {""})),
        block_ends=block_ends(runs, trips),
    )


def _pinned(trips: pd.DataFrame, aboard: Mapping[str, str], astray: set[str], notices: Notices) -> Flags:
    """The trips that must stay as published. `aboard` is that of `Joined`, and `astray` that of `Clocks`."""
    reasons = {
        "connection_guaranteed": trips["connects"],
        "riders_stay_aboard": trips["inferred"] | is_in(trips["trip_id"], {*aboard, *aboard.values()}),
        "time_zones_mixed": trips["route_id"].isin(astray),
    }
    for code, held in reasons.items():
        notices.add_trips(code, trips, held)
    return np.logical_or.reduce([held.to_numpy(bool) for held in reasons.values()])
