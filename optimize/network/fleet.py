"""A pool's least fleet by maximum flow, and the cuts that show why no fewer buses will do."""

from dataclasses import dataclass

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from optimize.network.graph import build_graph
from optimize.network.links import Links
from optimize.timetable.trips import Flags, Ints, Trips

WHOLE_DAY = (-1, 2**22)


@dataclass(frozen=True)
class Cut:
    """A time for each terminal, which bounds the fleet of any timetable from below (Hall's condition).

    The departures up to those times need a bus each, less one for each trip whose bus can reach one of them.
    """

    depart_by: Ints
    ready_by: Ints
    """For each queue, the last time at which a bus can reach one of those departures."""
    weight: Ints
    """Each published trip's part in the bound: +1, 0 or -1."""


@dataclass(frozen=True)
class Fleet:
    buses: int
    cuts: list[Cut]
    """The earliest and the latest of the cuts whose bound this timetable meets."""


def least_fleet(trips: Trips, published: Trips, links: Links, window: tuple[int, int] = WHOLE_DAY) -> Fleet:
    """The fleet for those `trips` that are under way in the window. They are `published`, perhaps re-spaced."""
    opens, closes = window
    running = np.zeros(len(published), bool)
    running[trips.number[~trips.added]] = True
    trips = trips[(links.rules.ready(trips) > opens) & (trips.depart <= closes)]
    if not len(trips):
        return Fleet(0, [])
    graph = build_graph(trips, links)
    flow = SimpleMaxFlow()
    flow.add_arcs_with_capacity(*graph.with_ends())
    if flow.solve(graph.source, graph.sink) != flow.OPTIMAL:
        raise RuntimeError("the maximum flow was not found")

    def among(nodes: Ints, side: list[int]) -> Flags:
        inside = np.zeros(graph.sink + 1, bool)
        inside[side] = True
        return inside[nodes]

    # The earliest cut ends with the last departure that is short of a bus.
    short = among(graph.depart_node, flow.get_sink_side_min_cut())
    earliest = np.full(links.terminals, opens)
    np.maximum.at(earliest, trips.origin[short], trips.depart[short])
    # The latest ends just before a spare bus could get there.
    spare = among(graph.ready_node, flow.get_source_side_min_cut())
    queue, ready = links.queues(trips[spare])
    first_spare = np.full(len(links.queue_area), closes + 1)
    np.minimum.at(first_spare, queue, ready)
    latest = np.minimum(links.earliest_arrivals(first_spare) - 1, closes)
    cuts = [_cut(times, published, running, links) for times in (earliest, latest)]
    return Fleet(len(trips) - flow.optimal_flow(), cuts)


def _cut(depart_by: Ints, published: Trips, running: Flags, links: Links) -> Cut:
    ready_by = links.latest_ready(depart_by)
    queue, ready = links.queues(published)
    needs_bus, gives_bus = published.depart <= depart_by[published.origin], ready <= ready_by[queue]
    # A link of the agency's may bring a bus that the rules would not. Either its departure is left out, or its
    # first trip is counted as giving a bus. Both are sound for any timetable; each is exact where chosen here.
    crossing = np.flatnonzero((links.agency_next >= 0) & needs_bus[links.agency_next] & ~gives_bus)
    needs_bus[links.agency_next[crossing[running[crossing]]]] = False
    gives_bus[crossing[~running[crossing]]] = True
    return Cut(depart_by, ready_by, needs_bus.astype(np.int64) - gives_bus)
