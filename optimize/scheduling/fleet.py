"""A pool's least fleet by maximum flow, and the cuts that show why no fewer buses will do."""

from dataclasses import dataclass

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from optimize.scheduling.cuts import Cut
from optimize.scheduling.graph import Graph, build_graph
from optimize.scheduling.links import Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.trips import Flags, Ints, Pairs

Window = tuple[int, int]
WHOLE_DAY = (-1, 2**22)


@dataclass(frozen=True)
class Fleet:
    buses: int
    cuts: list[Cut]
    """The first proves that no fewer buses will do. Any other lies at the far end of the same shortage."""
    reduction: Reduction
    """The reduced problem that so many buses can run. It is a good start for a similar timetable."""


def least_fleet(turns: Turns, reduction: Reduction, window: Window = WHOLE_DAY, familiar: Pairs | None = None) -> Fleet:
    """The exact fleet for the trips that are under way in the window.

    A flow in the reduced problem gives a number of buses that is enough. Where its cut proves fewer under the full
    rules, the reduction left something out; that is put back, and the flow is solved again. The links that
    are fixed are taken first from `familiar`.
    """
    trips, links, (opens, closes) = turns.trips, turns.links, window
    inside = turns.under_way(opens, closes)
    if not inside.any():
        return Fleet(0, [Cut.up_to(np.full(links.terminals, -1), links, -1)], reduction)
    while True:
        fixed_before, fixed_after = reduction.fixed_links(turns, inside, familiar)
        ends, starts = inside.copy(), inside.copy()
        ends[fixed_before] = starts[fixed_after] = False
        graph = build_graph(turns, reduction.moves, ends, starts)
        linked, short, spare = _maximum_flow(graph, among(turns.tight, ends, starts))
        buses = int(starts.sum()) - linked

        # The earliest cut ends with the last departure that is short of a bus.
        wanting = np.flatnonzero(starts)[short[graph.depart_node]]
        last_short = np.full(links.terminals, opens)
        np.maximum.at(last_short, trips.origin[wanting], trips.depart[wanting])
        # The latest ends just before a spare bus could get there.
        first_spare = _first_in_each_queue(turns, np.flatnonzero(ends)[spare[graph.ready_node]], closes + 1)
        before_spare = np.clip(links.earliest_departures(first_spare) - 1, opens, closes)
        earliest, latest = Cut.up_to(last_short, links, closes), Cut(before_spare, links.latest_ready(before_spare))
        for cuts in ([earliest, latest], [latest, earliest]):
            if cuts[0].bound(turns) >= buses:
                return Fleet(buses, cuts, reduction)

        needs_bus, gives_bus = earliest.sides(turns)
        if len(across := fixed_before[gives_bus[fixed_before] & ~needs_bus[fixed_after]]):
            reduction = reduction.freeing(earliest, turns, across)
        stranded = np.flatnonzero(ends)[gives_bus[ends] & ~short[graph.ready_node]]
        if len(stranded):
            queue, ready = turns.queue[stranded], turns.ready[stranded]
            reduction = reduction.with_moves(links, queue, ready, last_short)
        elif not len(across):
            raise RuntimeError("no cut proves the least fleet")


def among(pairs: Pairs, ends: Flags, starts: Flags) -> Pairs:
    """The pairs that lead from one of `ends` to one of `starts`, as places among those."""
    before, after = pairs
    inside = ends[before] & starts[after]
    return ends.cumsum()[before[inside]] - 1, starts.cumsum()[after[inside]] - 1


def _maximum_flow(graph: Graph, tight: Pairs) -> tuple[int, Flags, Flags]:
    """The most links, the nodes that lead to a departure with no bus, and the nodes that a spare bus can reach."""
    # The trips of a tight link get nodes of their own, so that no other bus can use it.
    (before, after), supply, demand = tight, graph.ready_node.copy(), graph.depart_node.copy()
    supply[before], demand[after] = len(graph.time) + np.arange(2 * len(before)).reshape(2, -1)
    source = len(graph.time) + 2 * len(before)
    sink = source + 1
    unlimited = [
        (graph.tail, graph.head),
        (supply[before], demand[after]),
        (supply[before], graph.ready_node[before]),
        (graph.depart_node[after], demand[after]),
    ]
    one_bus = [(np.full(len(supply), source), supply), (demand, np.full(len(demand), sink))]
    flow = SimpleMaxFlow()
    for arcs, capacity in ((unlimited, len(supply) + 1), (one_bus, 1)):
        tail, head = (np.concatenate(nodes, dtype=np.int32) for nodes in zip(*arcs, strict=True))
        flow.add_arcs_with_capacity(head, tail, np.full(len(tail), capacity))
    # It is solved backward, from the departures to the buses, which is a fifth quicker on real timetables.
    if flow.solve(sink, source) != flow.OPTIMAL:
        raise RuntimeError("the maximum flow was not found")
    short, spare = np.zeros((2, sink + 1), bool)
    short[flow.get_source_side_min_cut()] = spare[flow.get_sink_side_min_cut()] = True
    return flow.optimal_flow(), short, spare


def _first_in_each_queue(turns: Turns, trips: Ints, otherwise: int) -> Ints:
    first = np.full(len(turns.links.lag_s), otherwise)
    np.minimum.at(first, turns.queue[trips], turns.ready[trips])
    return first
