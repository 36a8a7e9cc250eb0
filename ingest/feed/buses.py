"""From the day's sound trips to its buses: copies out, blocks linked, halves joined, and routes made."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ingest.feed.faults.closed import empty_running, trips_before
from ingest.feed.faults.copies import without_copies
from ingest.feed.faults.through import join_through_trips
from ingest.feed.links import linked_blocks, linked_pairs
from ingest.feed.routes import build_routes
from ingest.feed.selection import Catalogue
from ingest.feed.stop_times import Timed
from ingest.model import EmptyRun, Patterns, ServiceDay, Stops
from ingest.notices import Notices


def with_buses(
    day: ServiceDay,
    timed: Timed,
    links: pd.DataFrame,
    stops: Stops,
    catalogue: Catalogue,
    began: Mapping[str, int],
    notices: Notices,
) -> ServiceDay:
    """An empty day, filled with its routes and empty runs, and only the stops and patterns that they use."""
    names = {route.route_id: route.name for route in catalogue.everything}
    trips, hosts = without_copies(timed.trips, timed.patterns, stops.points, names, began, notices)
    pairs = linked_pairs(trips, links)
    trips = trips.assign(block=linked_blocks(trips, pairs))
    empty = empty_running(trips, timed.closed_ends, stops.points)
    joined = join_through_trips(trips, pairs, timed.patterns, stops.points, notices)
    catalogue = catalogue.merging(hosts | joined.hosts, notices)
    trips = joined.trips[joined.trips["selected"] & (joined.trips["pattern"] >= 0)]

    used, pattern = np.unique(trips["pattern"], return_inverse=True)
    patterns = joined.patterns.take(used)
    placed = np.append(~np.isnan(stops.points[:, 0]), False)  # the last is for an unknown stop, -1
    runs = empty[placed[empty["first_stop"]] & placed[empty["last_stop"]] & (empty["arrive"] > empty["depart"])]
    served = np.unique(np.concatenate([patterns.stops, runs["first_stop"], runs["last_stop"]]))
    trips, runs = (
        table.assign(**{end: np.searchsorted(served, table[end]) for end in ("first_stop", "last_stop")})
        for table in (trips, runs)
    )
    stops, patterns = (
        stops.take(served),
        Patterns(patterns.starts, np.searchsorted(served, patterns.stops), patterns.elapsed),
    )
    routes, trips = build_routes(trips.assign(pattern=pattern), catalogue, patterns, stops, day.mended, notices)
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
    )
