"""Keep a large pool's flow network small, by fixing the links that are far from the times that set its fleet."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimize.scheduling.cuts import Cut
from optimize.scheduling.links import Turns
from optimize.scheduling.trips import Flags, Ints, Pairs

SMALL_POOL_TRIPS = 400
"""A pool of no more trips is not reduced."""
_SLOT_S = 600
_SLOTS = 300
_ROUND_A_CUT_S = 1800


@dataclass(frozen=True)
class Reduction:
    """The part of the problem that a flow is left to solve. It can only overstate the fleet, and a cut shows if it has.

    Away from the free slots, a bus simply takes a next trip from where it stands (variable fixing).
    """

    free: Flags
    """By terminal and ten-minute slot: where no link is fixed."""

    @classmethod
    def first(cls, turns: Turns) -> Reduction:
        return cls(np.full((turns.links.terminals, _SLOTS), len(turns.trips) <= SMALL_POOL_TRIPS))

    def __or__(self, other: Reduction) -> Reduction:
        return self if other is self else Reduction(self.free | other.free)

    def fixed_links(self, turns: Turns, ends: Flags, starts: Flags, familiar: Pairs | None = None) -> Pairs:
        """The links from the marked ends to the marked starts that are made without asking the flow.

        They are the `familiar` ones, which must be allowed. Without any, they are the agency's tight links and then
        turns at one terminal.
        """
        if self.free.all():
            return turns.queue[:0], turns.queue[:0]
        before, after = turns.tight
        unused = ends[before] & starts[after]
        # A trip that has a tight link may be fixed to no other.
        ends, starts = ends.copy(), starts.copy()
        ends[before] = starts[after] = False
        if familiar:
            unused &= np.isin(before * len(ends) + after, familiar[0] * len(ends) + familiar[1])
        others = np.array(familiar) if familiar else _last_in_first_out(turns, ends, starts)
        both_unlinked = ends[others[0]] & starts[others[1]]
        others = others[:, both_unlinked]
        before, after = np.concatenate([(before[unused], after[unused]), others], axis=1)
        fixed = self._away_from_free_slots(turns, before, after) | turns.through[before]
        return before[fixed], after[fixed]

    @cached_property
    def _free_before(self) -> Ints:
        """By terminal and slot, the number of free slots before that one."""
        return np.pad(self.free, ((0, 0), (1, 0))).cumsum(axis=1, dtype=np.int16)

    def _away_from_free_slots(self, turns: Turns, before: Ints, after: Ints) -> Flags:
        """Whether each link touches no free slot at the terminal where its bus arrives."""
        terminal, ready, depart = turns.trips.destination[before], turns.ready[before], turns.trips.depart[after]
        last_slot = _slot(np.maximum(ready, depart))
        return self._free_before[terminal, _slot(ready)] == self._free_before[terminal, last_slot + 1]

    def freeing(self, cut: Cut, turns: Turns, trips: Ints) -> Reduction:
        """With the slots round this cut free, and those in which these trips' buses are ready."""
        garage, slot = turns.links.garage, np.arange(_SLOTS)
        time = np.minimum(cut.depart_by, cut.garage_by + garage.pull_out_s.max(axis=0)) if garage else cut.depart_by
        first, last = (_slot(time + side * _ROUND_A_CUT_S)[:, None] for side in (-1, 1))
        free = self.free | ((slot >= first) & (slot <= last))
        free[turns.trips.destination[trips], _slot(turns.ready[trips])] = True
        return Reduction(free)

    def round(self, times: Ints, margin_s: int) -> Reduction:
        """With every terminal free for so long before and after each of these times."""
        reach = margin_s // _SLOT_S
        near = np.abs(np.arange(_SLOTS)[:, None] - np.unique(_slot(times))) <= reach
        return Reduction(self.free | near.any(axis=1))


def _slot(times: Ints) -> Ints:
    return np.minimum(np.maximum(times // _SLOT_S, 0), _SLOTS - 1)


def _last_in_first_out(turns: Turns, ends: Flags, starts: Flags) -> Ints:
    """Two rows of trips. Each departure is paired with the bus that was last ready at its own terminal, if any."""
    trips = turns.trips
    trip = np.append(np.flatnonzero(ends), np.flatnonzero(starts))
    leaves = np.arange(len(trip)) >= ends.sum()
    terminal = np.append(trips.destination[ends], trips.origin[starts])
    time = np.append(turns.ready[ends], turns.leave[starts].clip(0))
    by_time = np.argsort((terminal << 24 | time) * 2 + leaves, kind="stable")
    # Arrivals and departures nest like brackets, so a pair are neighbours among the events at one depth.
    depth = np.where(leaves[by_time], -1, 1).cumsum() + leaves[by_time]
    events = by_time[np.argsort(depth, kind="stable")]
    one, other = events[:-1], events[1:]
    paired = ~leaves[one] & leaves[other] & (terminal[one] == terminal[other]) & (time[one] <= time[other])
    return np.array([trip[one[paired]], trip[other[paired]]])
