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


class Flows:
    """Solves one graph for one set of its trips after another.

    Each flow starts from the last, and only the difference is solved. Any start would give the same answer, since the
    arcs have no limit, but that of a similar timetable saves much of the work.
    """

    def __init__(self, graph: Graph, tight: Pairs) -> None:
        """`tight` links some of the graph's ends directly to some of its starts."""
        # The trips of a tight link get nodes of their own, so that no other bus can use it.
        before, after = map(np.unique, tight)
        self._supply, self._demand = graph.ready_node.copy(), graph.depart_node.copy()
        self._nodes = len(graph.keys) + len(before) + len(after)
        self._supply[before], self._demand[after] = np.split(np.arange(len(graph.keys), self._nodes), [len(before)])
        arcs = [
            (graph.tail, graph.head),
            (self._supply[tight[0]], self._demand[tight[1]]),
            (self._supply[before], graph.ready_node[before]),
            (graph.depart_node[after], self._demand[after]),
        ]
        self._tail, self._head = (np.concatenate(nodes, dtype=np.int32) for nodes in zip(*arcs, strict=True))
        self._flow = np.zeros(len(self._tail), np.int64)

    def add_arcs(self, tail: Ints, head: Ints) -> None:
        self._tail = np.concatenate([self._tail, tail], dtype=np.int32)
        self._head = np.concatenate([self._head, head], dtype=np.int32)
        self._flow = np.append(self._flow, np.zeros(len(tail), np.int64))

    def solve(self, ends: Flags, starts: Flags) -> Flow:
        """Link as many as can be of the marked ends and starts."""
        used = np.flatnonzero(self._flow)
        tail, head, flow = self._tail[used], self._head[used], self._flow[used]
        arriving = np.bincount(self._supply, ends, self._nodes) + np.bincount(head, flow, self._nodes)
        leaving = np.bincount(self._demand, starts, self._nodes) + np.bincount(tail, flow, self._nodes)
        surplus = (arriving - leaving).astype(np.int64)
        over, under = np.flatnonzero(surplus > 0), np.flatnonzero(surplus < 0)
        solver, source, sink = SimpleMaxFlow(), self._nodes, self._nodes + 1

        def add(tail: Ints, head: Ints, capacity: Ints) -> Ints:
            """It is solved backward, from the departures to the buses, which is a fifth quicker on real timetables."""
            return solver.add_arcs_with_capacity(np.asarray(head, np.int32), np.asarray(tail, np.int32), capacity)

        forward, undone = add(self._tail, self._head, np.full(len(self._tail), _UNLIMITED)), add(head, tail, flow)
        add(np.full(len(over), source), over, surplus[over])
        add(under, np.full(len(under), sink), -surplus[under])
        solver.add_arc_with_capacity(sink, source, 0)  # so that it knows both, even if there is nothing to send
        if solver.solve(sink, source) != solver.OPTIMAL:
            raise RuntimeError("the maximum flow was not found")
        self._flow += solver.flows(forward)
        self._flow[used] -= solver.flows(undone)
        return Flow(int(-surplus[under].sum()) - solver.optimal_flow(), solver)
