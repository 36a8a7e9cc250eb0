"""Keep a large pool's flow network small, by leaving out what is far from the times that set its fleet."""

from dataclasses import dataclass, replace

import numpy as np

from optimize.scheduling.cuts import Cut
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.trips import Flags, Ints, Pairs, Trips

SMALL_POOL_ARCS = 30_000
"""A pool is not reduced if its trips × terminals are at most this."""
_SLOT_S = 600
_SLOTS = 300
_ROUND_A_CUT_S = 1200
_MOVES_ADDED = 6


@dataclass(frozen=True)
class Reduction:
    """The part of the problem that a flow is left to solve. It can only overstate the fleet, and a cut shows if it has.

    Away from the free slots, a bus simply takes a next trip from where it stands (variable fixing). A long move is
    made by the coarse grid unless it is among `moves` (delayed column generation).
    """

    moves: Ints
    """The moves that get arcs of their own, as sorted indices into the flattened `Links.lag_s`."""
    free: Flags
    """By terminal and ten-minute slot: where no link is fixed."""

    @classmethod
    def first(cls, trips: Trips, links: Links) -> "Reduction":
        small = len(trips) * links.terminals <= SMALL_POOL_ARCS
        return cls(np.flatnonzero(links.direct | small), np.full((links.terminals, _SLOTS), small))

    def __or__(self, other: "Reduction") -> "Reduction":
        moves = self.moves if np.array_equal(self.moves, other.moves) else _union(self.moves, other.moves)
        return Reduction(moves, self.free | other.free)

    def fixed_links(self, turns: Turns, inside: Flags, familiar: Pairs | None = None) -> Pairs:
        """The pairs of trips, among those marked `inside`, that are linked without asking the flow.

        They are the agency's tight links, then any of the `familiar` ones, which must be allowed, and then turns.
        """
        if self.free.all():
            return turns.queue[:0], turns.queue[:0]
        ends, starts, linked = inside.copy(), inside.copy(), []
        for before, after in filter(None, (turns.tight, familiar)):
            unused = ends[before] & starts[after]
            ends[before] = starts[after] = False
            linked.append((before[unused], after[unused]))
        before, after = np.concatenate([*linked, _last_in_first_out(turns, ends, starts)], axis=1)
        fixed = self._away_from_free_slots(turns, before, after) | turns.through[before]
        return before[fixed], after[fixed]

    def _away_from_free_slots(self, turns: Turns, before: Ints, after: Ints) -> Flags:
        """Whether each link touches no free slot at the terminal where its bus arrives."""
        free_before = np.pad(self.free, ((0, 0), (1, 0))).cumsum(axis=1, dtype=np.int16)
        terminal, ready, depart = turns.trips.destination[before], turns.ready[before], turns.trips.depart[after]
        return free_before[terminal, _slot(ready)] == free_before[terminal, _slot(np.maximum(ready, depart)) + 1]

    def freeing(self, cut: Cut, turns: Turns, trips: Ints) -> "Reduction":
        """With the slots round this cut free, and those in which these trips' buses are ready."""
        slot = np.arange(_SLOTS)
        first, last = (_slot(cut.depart_by + side * _ROUND_A_CUT_S)[:, None] for side in (-1, 1))
        free = self.free | ((slot >= first) & (slot <= last))
        free[turns.trips.destination[trips], _slot(turns.ready[trips])] = True
        return replace(self, free=free)

    def with_moves(self, links: Links, queue: Ints, ready: Ints, depart_by: Ints) -> "Reduction":
        """With moves that let buses, ready in these queues at these times, reach departures by `depart_by`.

        Each bus gets its shortest few such moves, and each terminal the shortest few that reach it.
        """
        lag_s = links.lag_s[queue]
        in_time = ready[:, None] + lag_s <= depart_by
        lag_s = np.where(in_time, lag_s, lag_s.max() + 1)
        shortest = _least(lag_s, _MOVES_ADDED, axis=0) | _least(lag_s, _MOVES_ADDED, axis=1)
        bus, terminal = (shortest & in_time).nonzero()
        return replace(self, moves=_union(self.moves, queue[bus] * links.terminals + terminal))


def _least(values: Ints, count: int, axis: int) -> Flags:
    """The `count` least values along an axis, with any that tie with them."""
    place = min(count, values.shape[axis]) - 1
    return values <= np.partition(values, place, axis).take([place], axis)


def _union(one: Ints, other: Ints) -> Ints:
    """As `np.union1d`, which takes ten times as long."""
    both = np.sort(np.append(one, other), kind="stable")
    return both[np.diff(both, prepend=-1) > 0]


def _slot(times: Ints) -> Ints:
    return np.clip(times // _SLOT_S, 0, _SLOTS - 1)


def _last_in_first_out(turns: Turns, ends: Flags, starts: Flags) -> Ints:
    """Two rows of trips. Each departure is paired with the bus that was last ready at its own terminal, if any."""
    trips = turns.trips
    trip = np.append(np.flatnonzero(ends), np.flatnonzero(starts))
    leaves = np.arange(len(trip)) >= ends.sum()
    terminal = np.append(trips.destination[ends], trips.origin[starts])
    time = np.append(turns.ready[ends], trips.depart[starts])
    by_time = np.argsort((terminal << 24 | time) * 2 + leaves, kind="stable")
    # Arrivals and departures nest like brackets, so a pair are neighbours among the events at one depth.
    depth = np.where(leaves[by_time], -1, 1).cumsum() + leaves[by_time]
    events = by_time[np.argsort(depth, kind="stable")]
    one, other = events[:-1], events[1:]
    paired = ~leaves[one] & leaves[other] & (terminal[one] == terminal[other]) & (time[one] <= time[other])
    return np.array([trip[one[paired]], trip[other[paired]]])
