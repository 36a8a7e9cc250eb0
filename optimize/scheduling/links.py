"""The rules by which a bus may follow one trip with another, anywhere in its pool."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimize.scheduling.rules import NEVER, Rules
from optimize.scheduling.trips import Flags, Ints, Trips

SPARE_S = 3600
"""Any move is allowed with this long to spare, as by way of the garage."""


@dataclass(frozen=True, eq=False)
class Links:
    """Each route has terminals of its own, numbered across the pool. They are the same for today and a proposal.

    Buses wait in queues. A bus that has had its layover joins the queue of that zone and terminal, which is numbered
    zone × terminals + terminal. A move takes it from there to the departures of some terminal.
    """

    rules: Rules
    """`deadhead_s` is zero within one place."""
    route: Ints
    """The route of each terminal."""
    direct: Flags
    """By zone, terminal left and terminal reached: the moves that need no time to spare."""
    area: Ints
    """The part of the map that each terminal is in. The flow network sends long moves from area to area."""

    @classmethod
    def of_one_route(cls, rules: Rules) -> "Links":
        """A route on its own buses may deadhead between any two of its terminals."""
        zeros = np.zeros(rules.layover_s.shape[1], np.int64)
        return cls(rules, zeros, np.ones(rules.deadhead_s.shape, bool), zeros)

    @property
    def terminals(self) -> int:
        return len(self.route)

    @cached_property
    def lag_s(self) -> Ints:
        """By queue and terminal reached: the least time from when a bus is ready until it may leave from there."""
        rules = self.rules
        lag_s = np.add(rules.deadhead_s, SPARE_S, dtype=np.int32)
        # The hour to spare covers the layover after nearly every deadhead, so only the other moves need theirs.
        moves = np.flatnonzero(self.direct | (rules.deadhead_s > rules.longest_run_with_layover_under(SPARE_S)))
        lag_s.put(moves, np.maximum(lag_s.take(moves) * ~self.direct.take(moves), rules.transfer_s(moves)))
        return lag_s.reshape(-1, self.terminals)

    def queues(self, trips: Trips) -> tuple[Ints, Ints]:
        """The queue that each trip's bus joins, and when."""
        ready, agency = self.rules.ready(trips), self.rules.agency
        queue = self.rules.zone(ready) * self.terminals + trips.destination
        # A bus with riders aboard joins no queue, so only the agency's own link can take it on.
        return queue, np.where(agency.through[trips.number], NEVER, ready) if agency else ready

    def earliest_departures(self, ready: Ints) -> Ints:
        """When a bus could first leave from each terminal, given when each queue first has one."""
        return (self.lag_s + ready.astype(np.int32)[:, None]).min(axis=0)

    def latest_ready(self, depart: Ints) -> Ints:
        """The last time at which a bus in each queue can still reach some terminal by its time in `depart`."""
        return (depart.astype(np.int32) - self.lag_s).max(axis=1)


@dataclass(frozen=True, eq=False)
class Turns:
    """A timetable under one set of links: where and when each trip's bus is ready for another."""

    trips: Trips
    links: Links
    queue: Ints
    ready: Ints
    tight: tuple[Ints, Ints]
    """The positions of the pairs of trips that may follow one another only because the agency's blocks link them."""

    @classmethod
    def of(cls, trips: Trips, links: Links) -> "Turns":
        queue, ready = links.queues(trips)
        before, after = links.rules.agency.kept_in(trips) if links.rules.agency else (queue[:0], queue[:0])
        turns = cls(trips, links, queue, ready, (before[:0], after[:0]))
        tight = ~turns.allowed(before, after)
        return replace(turns, tight=(before[tight], after[tight]))

    def allowed(self, before: Ints, after: Ints) -> Flags:
        """Whether each trip of `after` may follow its partner in `before`, without being the agency's own link."""
        lag_s = self.links.lag_s[self.queue[before], self.trips.origin[after]]
        return self.ready[before] + lag_s <= self.trips.depart[after]

    def deadhead_s(self, before: Ints, after: Ints) -> Ints:
        """The empty running between each pair. There is none where riders stay aboard."""
        move = self.queue[before] * self.links.terminals + self.trips.origin[after]
        return self.links.rules.deadhead_s.take(move) * ~self.through[before]

    @property
    def through(self) -> Flags:
        return self.ready == NEVER

    def under_way(self, opens: int, closes: int) -> Flags:
        """The trips that hold a bus at some time in this window."""
        until, (before, after) = self.ready.copy(), self.tight
        until[before] = np.where(self.through[before], self.trips.depart[after], until[before])
        return (until > opens) & (self.trips.depart <= closes)
