"""The maximum flow of buses from the ends of trips to the starts of others."""

from typing import NamedTuple

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from optimize.scheduling.graph import Graph
from optimize.scheduling.trips import Flags, Ints, Pairs

_UNLIMITED = 2**30


class Flow(NamedTuple):
    unserved: int
    """The departures that get no bus from another trip."""
    on_arcs: Ints
    """For each arc of the graph."""
    solver: SimpleMaxFlow

    def short(self) -> Flags:
        """The nodes that lead to a departure with no bus."""
        return self._marked(self.solver.get_source_side_min_cut())

    def spare(self) -> Flags:
        """The nodes that a spare bus can reach."""
        return self._marked(self.solver.get_sink_side_min_cut())

    def _marked(self, nodes: list[int]) -> Flags:
        marked = np.zeros(self.solver.num_nodes(), bool)
        marked[np.fromiter(nodes, np.int32, len(nodes))] = True
        return marked


def maximum_flow(graph: Graph, ready_node: Ints, depart_node: Ints, tight: Pairs, start: Ints | None = None) -> Flow:
    """Send buses from their `ready_node` to each `depart_node`. `tight` links some of those directly.

    `start` is a flow on the graph's arcs, and only the difference from it is solved. Any will do, since the arcs have
    no limit, but that of a similar timetable saves most of the work.
    """
    # The trips of a tight link get nodes of their own, so that no other bus can use it.
    (before, after), supply, demand = tight, ready_node.copy(), depart_node.copy()
    supply[before], demand[after] = len(graph.time) + np.arange(2 * len(before)).reshape(2, -1)
    source = len(graph.time) + 2 * len(before)
    sink = source + 1

    start = np.zeros(len(graph.tail), np.int64) if start is None else start
    used = np.flatnonzero(start)
    arriving = np.bincount(supply, minlength=source) + np.bincount(graph.head[used], start[used], source)
    leaving = np.bincount(demand, minlength=source) + np.bincount(graph.tail[used], start[used], source)
    surplus = (arriving - leaving).astype(np.int64)
    over, under = np.flatnonzero(surplus > 0), np.flatnonzero(surplus < 0)

    solver = SimpleMaxFlow()

    def add(tail: Ints | int, head: Ints | int, capacity: Ints | int) -> Ints:
        """It is solved backward, from the departures to the buses, which is a fifth quicker on real timetables."""
        tails, heads, capacities = np.broadcast_arrays(tail, head, capacity)
        return solver.add_arcs_with_capacity(heads.astype(np.int32), tails.astype(np.int32), capacities.copy())

    forward, undone = add(graph.tail, graph.head, _UNLIMITED), add(graph.head[used], graph.tail[used], start[used])
    add(supply[before], demand[after], _UNLIMITED)
    add(supply[before], ready_node[before], _UNLIMITED)
    add(depart_node[after], demand[after], _UNLIMITED)
    add(source, over, surplus[over])
    add(under, sink, -surplus[under])
    solver.add_arc_with_capacity(sink, source, 0)  # so that both are known to it, even if nothing is left to send
    if solver.solve(sink, source) != solver.OPTIMAL:
        raise RuntimeError("the maximum flow was not found")
    on_arcs = start + solver.flows(forward)
    on_arcs[used] -= solver.flows(undone)
    return Flow(int(-surplus[under].sum()) - solver.optimal_flow(), on_arcs, solver)
