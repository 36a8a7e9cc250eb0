"""The rules by which a bus may follow one trip with another, anywhere in its pool."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimize.timetable.trips import Flags, Ints, Rules, Trips

SPARE_S = 3600
"""Any move is allowed with this long to spare, as by way of the garage."""
ROUTE_CHANGE_S = 300
"""In making blocks, a change of route weighs as much as this much empty running."""


@dataclass(frozen=True, eq=False)
class Links:
    """Each route has terminals of its own, numbered across the pool. They are the same for today and a proposal.

    Buses wait in queues. One that has had its layover joins the queue of that zone and terminal, numbered
    zone × terminals + terminal. From there it may go straight to some terminals, or to any by way of the garage.
    """

    rules: Rules
    """`deadhead_s` is zero within one place."""
    route: Ints
    """Of each terminal."""
    direct: Flags
    """By zone, terminal left and terminal reached: the moves that need no time to spare."""
    area: Ints
    slot_s: int
    """Moves by way of the garage go from one group of terminals to another, at the pace of their slowest pair,
    and at whole slots. That keeps a large pool's graph small. A small pool has an area for each terminal."""
    agency_next: Ints
    """For each published trip, the one that follows it in the agency's blocks, or -1. That is always allowed."""

    @property
    def terminals(self) -> int:
        return len(self.route)

    @cached_property
    def lag_s(self) -> Ints:
        """By queue and terminal reached: the deadhead, and the layover after it."""
        return np.where(self.rules.deadhead_s > 0, self.rules.transfer_s, 0).reshape(-1, self.terminals)

    @cached_property
    def moves(self) -> tuple[Ints, Ints]:
        """The queue left and the terminal reached by each direct move, in order of queue."""
        queue, terminal = self.direct.reshape(-1, self.terminals).nonzero()
        return queue, terminal

    @cached_property
    def areas(self) -> int:
        return int(self.area.max()) + 1

    @cached_property
    def queue_area(self) -> Ints:
        """Each queue's zone × areas + area."""
        return (np.arange(len(self.direct))[:, None] * self.areas + self.area).ravel()

    @cached_property
    def garage_lag_s(self) -> Ints:
        """By zone and area left, then area reached. Whole slots."""
        lag = np.maximum(self.lag_s.reshape(self.direct.shape), self.rules.deadhead_s + SPARE_S)
        return self.slot_after(self._by_area(np.maximum, lag))

    @cached_property
    def garage_drive_s(self) -> Ints:
        """The mean deadhead in whole minutes, indexed as `garage_lag_s`."""
        total_s, pairs = (
            self._by_area(np.add, each) for each in (self.rules.deadhead_s, np.ones(self.direct.shape, int))
        )
        return total_s // pairs // 60 * 60

    def _by_area(self, combine: np.ufunc, by_terminal: Ints) -> Ints:
        order = np.argsort(self.area, kind="stable")
        starts = self.area[order].searchsorted(np.arange(self.areas))
        by_area_left = combine.reduceat(by_terminal[:, order], starts, axis=1)
        return combine.reduceat(by_area_left[:, :, order], starts, axis=2).reshape(-1, self.areas)

    def slot_after(self, times: Ints) -> Ints:
        return -(-times // self.slot_s) * self.slot_s

    def slot_before(self, times: Ints) -> Ints:
        return times // self.slot_s * self.slot_s

    def queues(self, trips: Trips) -> tuple[Ints, Ints]:
        """The queue that each trip's bus joins, and when."""
        ready = self.rules.ready(trips)
        return self.rules.zone(ready) * self.terminals + trips.destination, ready

    def earliest_arrivals(self, ready: Ints) -> Ints:
        """When a bus could first leave from each terminal, given when each queue first has one."""
        queue, terminal = self.moves
        by_area = np.full(len(self.garage_lag_s), ready.max())
        np.minimum.at(by_area, self.queue_area, ready)
        earliest = (self.slot_after(by_area)[:, None] + self.garage_lag_s).min(axis=0)[self.area]
        np.minimum.at(earliest, terminal, ready[queue] + self.lag_s[queue, terminal])
        return earliest

    def latest_ready(self, depart: Ints) -> Ints:
        """The last time at which a bus in each queue can still reach some terminal by its time in `depart`."""
        queue, terminal = self.moves
        by_area = np.full(self.areas, depart.min())
        np.maximum.at(by_area, self.area, depart)
        latest = (self.slot_before(by_area) - self.garage_lag_s).max(axis=1)[self.queue_area]
        np.maximum.at(latest, queue, depart[terminal] - self.lag_s[queue, terminal])
        return latest

    def allowed(self, before: Trips, after: Trips) -> Flags:
        """Whether each trip of `after` may follow its partner in `before`, the agency's own links apart."""
        queue, ready = self.queues(before)
        direct = self.direct.reshape(-1, self.terminals)[queue, after.origin]
        by_garage = self.slot_after(ready) + self.garage_lag_s[self.queue_area[queue], self.area[after.origin]]
        return (direct & (ready + self.lag_s[queue, after.origin] <= after.depart)) | (by_garage <= after.depart)

    def cost_s(self, before: Trips, after: Trips) -> Ints:
        """What it weighs, in making blocks, for each trip of `after` to follow its partner in `before`."""
        drive_s = self.rules.deadhead_s.reshape(-1, self.terminals)[self.queues(before)[0], after.origin]
        return drive_s + ROUTE_CHANGE_S * (self.route[before.destination] != self.route[after.origin])

    def agency_only(self, trips: Trips) -> tuple[Ints, Ints]:
        """The positions of the pairs of trips that are linked only because the agency's blocks link them."""
        before, after = trips_linked(trips, self.agency_next)
        tight = ~self.allowed(trips[before], trips[after])
        return before[tight], after[tight]


def trips_linked(trips: Trips, next_published: Ints) -> tuple[Ints, Ints]:
    """The positions in `trips` of each pair that `next_published` links, where neither has been re-spaced."""
    published = np.flatnonzero(~trips.added)
    position = np.full(len(next_published) + 1, -1)
    position[trips.number[published]] = published
    following = position[next_published[trips.number[published]]]
    return published[following >= 0], following[following >= 0]
