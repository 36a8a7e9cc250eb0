"""Maximum and minimum-cost flows, in networks whose arcs have no limit."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from optimize.scheduling.trips import Ints

_UNLIMITED = 2**30


class Arcs(NamedTuple):
    tail: Ints
    head: Ints

    def only(self, which: Ints) -> Arcs:
        return Arcs(self.tail.take(which), self.head.take(which))

    def surplus(self, flow: Ints, supply: Ints) -> Ints:
        """What each node has left of its supply once this flow has been sent. It is negative at a shortage."""
        arriving, leaving = (np.bincount(ends, flow, len(supply)) for ends in (self.head, self.tail))
        return supply + (arriving - leaving).astype(np.int64)


class MaximumFlow:
    """Meets as much of the demand as it can. A demand is a negative `supply`.

    It solves only the difference from `start`. Any start gives the same amount, but a good one saves most of the work.
    """

    def __init__(self, arcs: Arcs, supply: Ints, start: Ints) -> None:
        self._start, self._used = start, np.flatnonzero(start)
        used, carried = arcs.only(self._used), start[self._used]
        surplus = used.surplus(carried, supply)
        over, under = np.flatnonzero(surplus > 0), np.flatnonzero(surplus < 0)
        self._solver, source, sink = SimpleMaxFlow(), len(supply), len(supply) + 1
        self._onward = self._add(arcs.tail, arcs.head, np.full(len(start), _UNLIMITED))
        self._undone = self._add(used.head, used.tail, carried)
        self._add(np.full(len(over), source), over, surplus[over])
        self._add(under, np.full(len(under), sink), -surplus[under])
        self._solver.add_arc_with_capacity(sink, source, 0)  # so that it knows both, even if there is nothing to send
        if self._solver.solve(sink, source) != self._solver.OPTIMAL:
            raise RuntimeError("the maximum flow was not found")
        self.unmet = int(-surplus[under].sum()) - self._solver.optimal_flow()

    def _add(self, tail: Ints, head: Ints, capacity: Ints) -> Ints:
        """It is solved backward, from the demands to the supplies, which is a fifth quicker on real timetables."""
        return self._solver.add_arcs_with_capacity(np.asarray(head, np.int32), np.asarray(tail, np.int32), capacity)

    @cached_property
    def by_arc(self) -> Ints:
        flow = self._start + self._solver.flows(self._onward)
        flow[self._used] -= self._solver.flows(self._undone)
        return flow

    def short_nodes(self) -> list[int]:
        """Those from which a further unit could reach a demand that is not met."""
        return self._solver.get_source_side_min_cut()

    def spare_nodes(self) -> list[int]:
        """Those that some unused supply could reach."""
        return self._solver.get_sink_side_min_cut()


def cheapest_flow(arcs: Arcs, cost: Ints, supply: Ints) -> Ints:
    """The flow by arc that meets every demand at the least cost. No cost may be negative.

    This is the primal-dual method (Ford and Fulkerson, 1962). Each round finds the shortest paths from the supplies
    that are left, and sends all that it can along them. Where most trips have an obvious next one, the first round does
    nearly all the work, so it is five to thirty times as fast as OR-Tools' cost scaling.
    """
    # Each arc is listed twice, since flow that has been sent may be taken back.
    tail, head, nodes = np.append(*arcs), np.append(arcs.head, arcs.tail), len(supply)
    by_tail = np.argsort(tail, kind="stable")
    structure = head[by_tail].astype(np.int32), tail[by_tail].searchsorted(np.arange(nodes + 1)).astype(np.int32)

    flow, surplus, reduced_cost = np.zeros(len(cost), np.int64), supply, cost.astype(float)
    while surplus.any():
        lengths = np.append(reduced_cost, np.where(flow > 0, 0, np.inf))[by_tail]
        graph = csr_array((lengths, *structure), shape=(nodes, nodes))
        distance = dijkstra(graph, indices=np.flatnonzero(surplus > 0), min_only=True)
        farthest = distance[surplus < 0].max()
        if np.isinf(farthest):
            raise RuntimeError("no flow meets every demand")
        # The arcs of the shortest paths now cost nothing, as do all that carry flow, and none costs less.
        distance = np.minimum(distance, farthest)
        reduced_cost += distance[arcs.tail] - distance[arcs.head]
        costless = np.flatnonzero(reduced_cost == 0)
        shortest = arcs.only(costless)
        flow[costless] = MaximumFlow(shortest, supply, flow[costless]).by_arc
        surplus = shortest.surplus(flow[costless], supply)
    return flow
