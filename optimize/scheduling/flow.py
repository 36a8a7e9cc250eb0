"""The maximum flow of buses from the ends of trips to the starts of others."""

from functools import cached_property

import numpy as np

from optimize.scheduling.cuts import Cut
from optimize.scheduling.graph import garage_graph, road_graph
from optimize.scheduling.links import Turns
from optimize.scheduling.rules import NEVER
from optimize.scheduling.solvers import Arcs, MaximumFlow
from optimize.scheduling.trips import Flags, Ints, Pairs

Window = tuple[int, int]
"""A first and a last moment. A window's fleet is the fewest buses that can be out of the garage at once within it."""
WHOLE_DAY = (-NEVER, NEVER - 1)


def among(pairs: Pairs, ends: Flags, starts: Flags) -> Pairs:
    """The pairs that lead from one of `ends` to one of `starts`, as places among those."""
    before, after = pairs
    inside = ends[before] & starts[after]
    return ends.cumsum()[before[inside]] - 1, starts.cumsum()[after[inside]] - 1


class Network:
    """Links the marked ends of trips to the marked starts, for one set of those trips after another.

    Each flow starts from the last, which saves most of the work where the timetables are similar.
    """

    def __init__(self, turns: Turns, ends: Flags, starts: Flags, window: Window, since: int) -> None:
        """Trips that are ready before `since` are left out, and count as if each needed a bus and gave one."""
        self.turns, self.window, self.since = turns, window, since
        self.ends, self.starts = np.flatnonzero(ends), np.flatnonzero(starts)
        road = road_graph(turns, self.ends, self.starts, only_if_quicker=True)
        garage = garage_graph(np.maximum(turns.pull_out[starts], window[0]), turns.back[ends])
        before, after = among(turns.tight, ends, starts)

        # Most trips put their bus straight into a queue, or take it from one, which nearly halves the nodes. A trip
        # needs a node of its own only for a link that the other buses of its queue could not make.
        own_end = _overtakes(road.entry, turns.queue[ends] * NEVER + garage.entry)
        own_start = _overtakes(len(road.time) - road.exit, -(turns.trips.origin[starts] * NEVER + garage.exit))
        own_end[before] = own_start[after] = True
        first_garage, first_own = len(road.time), len(road.time) + len(garage.time)
        self.end_node, self.start_node = end, start = road.entry.copy(), road.exit.copy()
        end[own_end] = first_own + np.arange(own_end.sum())
        start[own_start] = first_own + own_end.sum() + np.arange(own_start.sum())
        self.nodes = first_own + int(own_end.sum() + own_start.sum())

        arcs = [(end[before], start[after]), (road.tail, road.head)]
        arcs += [(end[own_end], road.entry[own_end]), (road.exit[own_start], start[own_start])]
        if turns.links.garage:
            arcs += [(end, first_garage + garage.entry), (first_garage + garage.exit, start)]
            arcs += [(first_garage + garage.tail, first_garage + garage.head)]
        self._arcs = Arcs(*(np.concatenate(each, dtype=np.int32) for each in zip(*arcs, strict=True)))
        self._last: MaximumFlow | None = None

    def solve(self, running: Flags) -> Flow:
        """Link as many as can be of these trips."""
        giving, needing = self.end_node[running[self.ends]], self.start_node[running[self.starts]]
        supply = np.bincount(giving, minlength=self.nodes) - np.bincount(needing, minlength=self.nodes)
        start = self._last.by_arc if self._last else np.zeros(len(self._arcs.tail), np.int64)
        self._last = MaximumFlow(self._arcs, supply, start)
        return Flow(self, running, self._last)


def _overtakes(node: Ints, key: Ints) -> Flags:
    """Whether each trip's key is below that of some other at its own node or an earlier one."""
    highest = np.full(node.max(initial=0) + 1, key.min(initial=0))
    np.maximum.at(highest, node, key)
    return key < np.maximum.accumulate(highest)[node]


class Flow:
    def __init__(self, network: Network, running: Flags, solved: MaximumFlow) -> None:
        self._network, self._running, self._solved = network, running, solved
        self.buses = solved.unmet
        """The departures that get no bus from another trip."""

    @cached_property
    def earliest(self) -> Cut:
        """The cut that ends with the last departures that are short of a bus."""
        network, turns = self._network, self._network.turns
        short = self._trips(self._solved.short_nodes(), network.starts, network.start_node)
        last_short = np.full(turns.links.terminals, network.since - 1)
        np.maximum.at(last_short, turns.trips.origin[short], turns.leave[short])
        return Cut.up_to(last_short, int(turns.pull_out[short].max(initial=network.window[0])), turns.links)

    @cached_property
    def latest(self) -> Cut:
        """The cut that ends just before a spare bus could get there."""
        network, turns, (opens, closes) = self._network, self._network.turns, self._network.window
        spare = self._trips(self._solved.spare_nodes(), network.ends, network.end_node)
        first_spare = np.full(turns.links.queues, NEVER)
        np.minimum.at(first_spare, turns.queue[spare], turns.ready[spare])
        last_needed = turns.leave[network.starts].max(initial=network.since - 1)
        before_spare = np.minimum(turns.links.earliest_departures(first_spare) - 1, last_needed)
        garage_by = max(int(turns.back[spare].min(initial=closes + 1)) - 1, opens)
        return Cut(before_spare, turns.links.latest_ready(before_spare), garage_by)

    def _trips(self, nodes: list[int], trips: Ints, node: Ints) -> Ints:
        """Those of the trips that run, and whose `node` is among `nodes`."""
        marked = np.zeros(self._network.nodes + 2, bool)  # the solver adds a source and a sink
        marked[np.fromiter(nodes, np.int64, len(nodes))] = True
        return trips[marked[node] & self._running[trips]]
