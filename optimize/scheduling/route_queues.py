"""Which trip can follow which on a bus, and two ways to find the most such pairs."""

from dataclasses import dataclass

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from optimize.scheduling.rules import Rules
from optimize.scheduling.trips import Flags, Ints, Pairs, Trips

_SPAN = 2**24
"""Longer than any time, so that timetable, terminal and time make one sort key."""


@dataclass(frozen=True)
class Queues:
    """The departures of several timetables, in a queue for each timetable and terminal, the queues end to end.

    A bus that can reach one departure can reach all that follow it in its queue, so it is enough to know the first.
    """

    key: Ints
    """By trip. Departures stand in this order."""
    length: Ints
    """By timetable and terminal."""
    first: Ints
    end: Ints
    """By terminal and trip: the place of the first departure there that the bus can reach, and the queue's end."""
    tight: Pairs
    """The pairs of trips that the agency's blocks turn in less than the layover."""

    @classmethod
    def of(cls, pool: Trips, member: Ints, group: Ints, groups: int, rules: Rules) -> Queues:
        """The timetables draw on one pool of trips: trip i is `pool[member[i]]`, in timetable `group[i]`."""
        used = np.bincount(pool.origin) > 0
        origins = used.nonzero()[0]
        # Terminals that no trip leaves from have no queue.
        terminal, terminals = (used.cumsum() - 1).take(pool.origin), np.arange(len(origins))[:, None]
        first_queue = group * len(origins)
        first_key = first_queue * _SPAN
        key = first_key + (terminal * _SPAN + pool.depart).take(member)
        reach = first_key + (terminals * _SPAN + rules.reach_at(pool, origins)).take(member, axis=1)
        length = np.bincount(key // _SPAN, minlength=groups * len(origins))
        first = np.sort(key).searchsorted(reach)
        return cls(
            key,
            length.reshape(groups, -1),
            first,
            length.cumsum().take(first_queue + terminals),
            _tight_turns(pool, member, group, groups, rules),
        )


def _tight_turns(pool: Trips, member: Ints, group: Ints, groups: int, rules: Rules) -> Pairs:
    """A route's `rules.agency` holds only such turns. They are kept between trips that run as published."""
    if not rules.agency:
        return member[:0], member[:0]
    published = np.flatnonzero(~pool.added.take(member))
    timetable, number = group[published], pool.number.take(member[published])
    position = np.full((groups, len(rules.agency.following) + 1), -1)  # the last column stands for no trip
    position[timetable, number] = published
    after = position[timetable, rules.agency.following[number]]
    return published[after >= 0], after[after >= 0]


class BusFlow:
    """A maximum flow, in which a unit is a bus that follows one trip with another.

    It goes from a trip's end to the first departure that it can reach in some queue, and may wait along the
    queue. That takes a few arcs a trip, where linking every pair of trips would take their square.
    """

    def __init__(self, queues: Queues) -> None:
        size = len(queues.key)
        # Trip i ends at node i, and departs from node size + i.
        self._source, self._sink = 2 * size, 2 * size + 1
        in_line, reachable = size + queues.key.argsort(), queues.first < queues.end
        has_next = np.ones(size, dtype=bool)
        has_next[queues.length.cumsum() - 1] = False
        waits = has_next.nonzero()[0]
        # A tight turn's departure takes its bus at a node of its own, so that the bus cannot wait for another.
        (before, after), demand = queues.tight, np.arange(size, 2 * size)
        demand[after] = self._sink + 1 + np.arange(len(after))
        arcs = [
            (np.full(size, self._source), np.arange(size)),
            (demand, np.full(size, self._sink)),
            (before, demand[after]),
            (size + after, demand[after]),
            (reachable.nonzero()[1], in_line[queues.first[reachable]]),
            (in_line[waits], in_line[waits + 1]),
        ]
        tails, heads = (np.concatenate(nodes) for nodes in zip(*arcs, strict=True))
        capacity = np.full(len(tails), size)
        capacity[: 2 * size] = 1
        self._network = SimpleMaxFlow()
        self._trip_arcs = self._network.add_arcs_with_capacity(tails, heads, capacity)[: 2 * size]

    def followed(self) -> Flags:
        """The trips that another follows, in a largest set of pairs."""
        self._network.solve(self._source, self._sink)
        return self._network.flows(self._trip_arcs[: len(self._trip_arcs) // 2]) > 0

    def fleet(self, running: Flags) -> int:
        """The least fleet if only these trips ran."""
        self._network.set_arcs_capacity(self._trip_arcs, np.concatenate([running, running], dtype=np.int64))
        self._network.solve(self._source, self._sink)
        return int(np.count_nonzero(running)) - self._network.optimal_flow()


def fleets_by_cuts(queues: Queues, group: Ints) -> Ints:
    """The fleet of each timetable, where there are two terminals.

    Take the buses that can reach only the last a departures at one terminal and the last b at the other. All but
    a + b of them have no further trip. By Hall's theorem, the largest such surplus is the fleet.
    """
    rows, columns = (queues.length.max(axis=0) + 1).tolist()
    groups, in_reach = len(queues.length), queues.end - queues.first
    cell = (group * rows + in_reach[0]) * columns + in_reach[1]
    buses = np.bincount(cell, minlength=groups * rows * columns).reshape(groups, rows, columns)
    # Summed along both axes, these take a + b from the cell (a, b).
    buses[:, 1:, 0] -= 1
    buses[:, 0, 1:] -= 1
    buses.cumsum(axis=2, out=buses)
    buses.cumsum(axis=1, out=buses)
    return buses.reshape(groups, -1).max(axis=1)
