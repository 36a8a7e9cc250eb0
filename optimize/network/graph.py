"""A timetable as a flow network, in which a unit of flow is a bus passing from one trip to another."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from optimize.network.links import ROUTE_CHANGE_S, Links
from optimize.timetable.trips import Ints, Trips

_SPAN = 2**24
"""Longer than any time, so that a queue and a time make one sort key."""
_LAST_RESORT_S = 60
"""In making blocks, what it weighs to go by the garage, or to cut a layover as the agency does."""


@dataclass(frozen=True)
class Graph:
    """A node is a time in a queue. Arcs lead along each queue, and from it to the first node within reach in others.

    That takes a few arcs a trip, where linking every pair of trips would take their square. Arcs have no
    limit; each trip puts one bus in at its `supply` node, and can take one out at its `demand` node.
    """

    tail: Ints
    head: Ints
    cost_s: Ints
    waits: int
    """The arcs along the queues come first, and are so many."""
    time: Ints
    """Of each node. The nodes of one queue are numbered in order."""
    supply: Ints
    demand: Ints
    ready_node: Ints
    depart_node: Ints
    """Each trip's place in the queues. They differ from `supply` and `demand` only on the agency's tight links."""

    def with_ends(self) -> tuple[Ints, Ints, Ints]:
        """Tails, heads and capacities, with arcs from a source to each `supply` and from each `demand` to a sink."""
        each = np.ones(len(self.supply), np.int64)
        return (
            np.concatenate([self.tail, self.source * each, self.demand], dtype=np.int32),
            np.concatenate([self.head, self.supply, self.sink * each], dtype=np.int32),
            np.concatenate([np.full(len(self.tail), len(each)), each, each]),
        )

    @property
    def source(self) -> int:
        return len(self.time)

    @property
    def sink(self) -> int:
        return len(self.time) + 1


class _Queues:
    """The queues are numbered in turn: buses by zone and terminal, then by zone and area; departures by area, then
    by terminal. Each move between them has the queue left, the queue reached, the time taken and the cost."""

    def __init__(self, links: Links) -> None:
        self.to_garage = to_garage = len(links.queue_area)
        self.from_garage = from_garage = to_garage + len(links.garage_lag_s)
        self.departures = departures = from_garage + links.areas
        self.count = departures + links.terminals
        left, reached = links.moves
        changes_route = links.route[left % links.terminals] != links.route[reached]
        direct_cost_s = (
            links.rules.deadhead_s.reshape(-1, links.terminals)[left, reached] + ROUTE_CHANGE_S * changes_route
        )
        area_left, area_reached = np.indices(links.garage_lag_s.shape).reshape(2, -1)
        garage_cost_s = links.garage_drive_s.ravel() + ROUTE_CHANGE_S + _LAST_RESORT_S
        moves: list[tuple[Ints | int, ...]] = [
            (left, departures + reached, links.lag_s[left, reached], direct_cost_s),
            (np.arange(to_garage), to_garage + links.queue_area, 0, 0),
            (to_garage + area_left, from_garage + area_reached, links.garage_lag_s.ravel(), garage_cost_s),
            (from_garage + links.area, departures + np.arange(links.terminals), 0, 0),
        ]
        self.left, self.reached, self.lag_s, self.cost_s = np.concatenate(
            [np.broadcast_arrays(*move) for move in moves], axis=1
        )


_QUEUES: WeakKeyDictionary[Links, _Queues] = WeakKeyDictionary()


def build_graph(trips: Trips, links: Links) -> Graph:
    queues = _QUEUES.get(links) or _QUEUES.setdefault(links, _Queues(links))
    queue, ready = links.queues(trips)
    places = [
        (queue, ready),
        (queues.to_garage + links.queue_area[queue], links.slot_after(ready)),
        (queues.from_garage + links.area[trips.origin], links.slot_before(trips.depart)),
        (queues.departures + trips.origin, trips.depart),
    ]
    keys, node = np.unique(np.concatenate([number * _SPAN + time for number, time in places]), return_inverse=True)
    ready_node, _, _, depart_node = node.reshape(4, -1)
    tail, head, move = _arcs_between_queues(keys, queues)
    waits = np.flatnonzero(keys[1:] // _SPAN == keys[:-1] // _SPAN)

    # The trips of a tight link get nodes of their own, so that no other bus can use it.
    before, after = links.agency_only(trips)
    supply, demand = ready_node.copy(), depart_node.copy()
    supply[before], demand[after] = len(keys) + np.arange(2 * len(before)).reshape(2, -1)
    link_s = links.cost_s(trips[before], trips[after]) + _LAST_RESORT_S
    return Graph(
        tail=np.concatenate([waits, tail, supply[before], supply[before], depart_node[after]], dtype=np.int32),
        head=np.concatenate([waits + 1, head, demand[after], ready_node[before], demand[after]], dtype=np.int32),
        cost_s=np.concatenate([0 * waits, queues.cost_s[move], link_s, 0 * before, 0 * after]),
        waits=len(waits),
        time=np.concatenate([keys % _SPAN, ready[before], trips.depart[after]]),
        supply=supply,
        demand=demand,
        ready_node=ready_node,
        depart_node=depart_node,
    )


def _arcs_between_queues(keys: Ints, queues: _Queues) -> tuple[Ints, Ints, Ints]:
    """The tail, head and move of each arc. A node has none if the next in its queue reaches the same head."""
    start, end, lag_s = queues.left, queues.reached, queues.lag_s
    bounds = keys.searchsorted(np.arange(queues.count + 1) * _SPAN)
    length = np.diff(bounds)
    count = length[start] * (length[end] > 0)
    # Each move is tried from every node of the queue that it leaves.
    first_try = count.cumsum() - count
    tail = np.arange(count.sum()) + (bounds[start] - first_try).repeat(count)
    head = keys.searchsorted(keys.take(tail) + ((end - start) * _SPAN + lag_s).repeat(count))
    last_to_reach = np.append(head[1:] != head[:-1], True)[: len(head)]
    last_to_reach[(first_try + count - 1)[count > 0]] = True
    wanted = np.flatnonzero(last_to_reach & (head < bounds[end + 1].repeat(count)))
    return tail.take(wanted), head.take(wanted), np.arange(len(start), dtype=np.int32).repeat(count).take(wanted)
