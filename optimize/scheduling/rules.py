"""Layovers, deadhead times and the agency's own links: what a bus must do between two trips."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimize.scheduling.trips import Flags, Ints, Trips

NEVER = 10**6
"""A deadhead this long is never made."""


@dataclass(frozen=True)
class AgencyLinks:
    """The links in the agency's own blocks. They are allowed however short their layover or deadhead."""

    following: Ints
    """For each published trip, the trip that its bus runs next, or -1."""
    gap_s: Ints
    """The published time from each trip's arrival to that next departure."""

    through: Flags
    """The trips whose riders stay aboard. Their bus may run no other trip next."""

    @classmethod
    def of(cls, published: Trips, following: Ints, through: Flags | None = None) -> AgencyLinks:
        through = np.zeros(len(published), bool) if through is None else through & (following >= 0)
        return cls(following, published.depart[following] - published.arrive, through)

    def keeps(self, number: Ints, arrive: Ints, next_depart: Ints) -> Flags:
        """Whether the link after each of these published trips still holds, if its two trips have these times.

        A moved trip keeps a link whose gap has not shrunk.
        """
        return (self.following[number] >= 0) & (next_depart - arrive >= self.gap_s[number])

    def kept_in(self, trips: Trips) -> tuple[Ints, Ints]:
        """The positions in `trips` of each pair whose link still holds."""
        before, after = linked_positions(trips, self.following)
        kept = self.keeps(trips.number[before], trips.arrive[before], trips.depart[after])
        return before[kept], after[kept]


def linked_positions(trips: Trips, following: Ints) -> tuple[Ints, Ints]:
    """The positions in `trips` of each pair that `following` links. `following` is indexed by published trip.

    A new trip takes the place of the published one that it copies, unless that one still runs.
    """
    position = np.full(len(following) + 1, -1)  # the last entry stands for no trip
    for some in (np.flatnonzero(trips.added), np.flatnonzero(~trips.added)):
        position[trips.number[some]] = some
    before, after = position[:-1], position[following]
    both_run = (before >= 0) & (after >= 0)
    return before[both_run], after[both_run]


@dataclass(frozen=True)
class Rules:
    """Layovers and deadhead times. They are the same for today's timetable and for a proposal.

    The day is cut into zones, one round each period. A movement takes the rules of the zone it starts in.
    """

    zone_starts: Ints
    """When each zone but the first begins."""
    layover_s: Ints
    layover_share: NDArray[np.float64]
    """By zone and terminal reached. The layover is the larger of the two."""
    deadhead_s: Ints
    """By zone, terminal left and terminal reached, without layover."""
    agency: AgencyLinks | None = None
    layover_error_s: Ints | None = None
    """In a draw, what is added to each layover, by zone and terminal. It may be negative."""

    def zone(self, times: Ints) -> Ints:
        return self.zone_starts.searchsorted(times, side="right")

    @cached_property
    def _millionths(self) -> Ints:
        return np.rint(self.layover_share * 10**6).astype(np.int64)

    def layover(self, zone: Any, terminal: Any, duration: Any) -> Ints:
        """The seconds that a bus stands after a movement of this duration.

        The share is applied in whole numbers, because in floats 7% of 600 seconds would round up to 43.
        """
        cell = zone * self.layover_s.shape[1] + terminal
        seconds = np.maximum(self.layover_s.take(cell), (self._millionths.take(cell) * duration + 999_999) // 10**6)
        return seconds if self.layover_error_s is None else np.maximum(seconds + self.layover_error_s.take(cell), 0)

    def ready(self, trips: Trips) -> Ints:
        """When each trip's bus may leave again."""
        depart, arrive = trips.depart, trips.arrive
        return arrive + self.layover(self.zone(depart), trips.destination, arrive - depart)

    def transfer_s(self, moves: Ints) -> Ints:
        """The deadhead with the layover after it, or zero where the bus need not move.

        `moves` are indices into the flattened `deadhead_s`.
        """
        terminals, deadhead_s = self.layover_s.shape[1], self.deadhead_s.take(moves)
        queue, reached = np.divmod(moves, terminals)
        zone, left = np.divmod(queue, terminals)
        return (deadhead_s + self.layover(zone, reached, deadhead_s)) * ((deadhead_s > 0) & (left != reached))

    @cached_property
    def every_transfer_s(self) -> Ints:
        return self.transfer_s(np.arange(self.deadhead_s.size))

    def reach_at(self, trips: Trips, terminals: Ints) -> Ints:
        """When each trip's bus could leave from each of these terminals. There is a row for each terminal."""
        ready, count = self.ready(trips), self.layover_s.shape[1]
        moves = (self.zone(ready) * count + trips.destination) * count + terminals[:, None]
        return ready + self.every_transfer_s.take(moves)

    def with_deadheads(self, moves: Iterable[tuple[int | slice, int, int]], seconds: int) -> Rules:
        """These rules with another time for some (zone, terminal left, terminal reached)."""
        deadhead_s = self.deadhead_s.copy()
        for move in moves:
            deadhead_s[move] = seconds
        return replace(self, deadhead_s=deadhead_s)
