"""The rules by which a bus may follow one trip with another, anywhere in its pool."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimize.scheduling.rules import Rules
from optimize.scheduling.trips import Flags, Ints, Trips

SPARE_S = 3600
"""Any move is allowed with this long to spare, as by way of the garage."""
ROUTE_CHANGE_S = 300
"""In making blocks, a change of route weighs as much as this much empty running."""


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
        lag_s = (self.rules.deadhead_s + SPARE_S) * ~self.direct
        return np.maximum(lag_s, self.rules.transfer_s, dtype=np.int32).reshape(-1, self.terminals)

    def queues(self, trips: Trips) -> tuple[Ints, Ints]:
        """The queue that each trip's bus joins, and when."""
        ready = self.rules.ready(trips)
        return self.rules.zone(ready) * self.terminals + trips.destination, ready

    def earliest_departures(self, ready: Ints) -> Ints:
        """When a bus could first leave from each terminal, given when each queue first has one."""
        return (self.lag_s + ready.astype(np.int32)[:, None]).min(axis=0)

    def latest_ready(self, depart: Ints) -> Ints:
        """The last time at which a bus in each queue can still reach some terminal by its time in `depart`."""
        return (depart.astype(np.int32) - self.lag_s).max(axis=1)

    def allowed(self, before: Trips, after: Trips) -> Flags:
        """Whether each trip of `after` may follow its partner in `before`, the agency's own links apart."""
        queue, ready = self.queues(before)
        return ready + self.lag_s[queue, after.origin] <= after.depart

    def cost_s(self, before: Trips, after: Trips) -> Ints:
        """What it weighs, in making blocks, for each trip of `after` to follow its partner in `before`."""
        drive_s = self.rules.deadhead_s.reshape(-1, self.terminals)[self.queues(before)[0], after.origin]
        return drive_s + ROUTE_CHANGE_S * (self.route[before.destination] != self.route[after.origin])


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
        tight = ready[before] + links.lag_s[queue[before], trips.origin[after]] > trips.depart[after]
        return cls(trips, links, queue, ready, (before[tight], after[tight]))
