"""The ways in which a bus may follow one trip with another: on the road, or by way of its garage."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimize.scheduling.rules import NEVER, Rules
from optimize.scheduling.trips import Flags, Ints, Pairs, Trips

LONG_GAP_S = 1800
"""A bus that would stand for longer than this, after any deadhead, goes back to its garage if it has the time."""


class Moves(NamedTuple):
    """Empty runs between terminals. Each array has an entry for each move.

    A bus that has had its layover joins the queue of that zone and terminal, which is numbered zone × terminals +
    terminal. A move takes it from there to the departures of some terminal.
    """

    queue: Ints
    zone: Ints
    left: Ints
    reached: Ints
    drive_s: Ints
    """It is zero within one place."""

    @classmethod
    def marked(cls, rules: Rules, marks: Flags) -> Moves:
        """`marks` goes by zone, terminal left and terminal reached."""
        zone, left, reached = marks.nonzero()
        drive_s = rules.deadhead_s[marks].astype(np.int64) * (left != reached)
        return cls(zone * marks.shape[1] + left, zone, left, reached, drive_s)

    def lag_s(self, rules: Rules) -> Ints:
        """The least time from when a bus is ready until it may leave again: the drive, and a layover after it."""
        return (self.drive_s + rules.layover(self.zone, self.reached, self.drive_s)) * (self.drive_s > 0)


@dataclass(frozen=True, eq=False)
class Garage:
    """A bus may take any trip that it can reach by pulling in, turning and pulling out."""

    name: str | None
    """None where the garage is not known, and one is assumed."""
    pull_out_s: Ints
    pull_in_s: Ints
    estimated: Flags
    """For the pull-outs and then the pull-ins: whether the time is our estimate. All go by zone and terminal."""
    turn_s: int
    guarded: Moves
    """The moves that a way by the garage may never beat."""

    def wait_s(self, rules: Rules) -> Ints:
        """By queue: how long after its layover would end a bus may first pull out, so that it beats no guarded move."""
        wait_s = np.full(self.pull_in_s.size, -NEVER)
        quickest_pull_out_s = self.pull_out_s.min(axis=0)[self.guarded.reached]
        np.maximum.at(wait_s, self.guarded.queue, self.guarded.lag_s(rules) - quickest_pull_out_s)
        return wait_s


class Held(NamedTuple):
    """Limits on when each published trip's bus may be used, beyond the rules. `held_links` says what they are for."""

    ready_from: Ints
    back_from: Ints
    leave_by: Ints


@dataclass(frozen=True, eq=False)
class Links:
    """Each route has terminals of its own, numbered across the pool. They are the same for today and a proposal."""

    rules: Rules
    route: Ints
    """The route of each terminal."""
    moves: Moves
    """Those that a bus may make on the road, in order of queue and terminal reached. Staying put is one of them."""
    garage: Garage | None = None
    held: Held | None = None

    @classmethod
    def of_one_route(cls, rules: Rules) -> Links:
        """A route on its own buses may deadhead between any two of its terminals."""
        every_move = Moves.marked(rules, np.ones(rules.deadhead_s.shape, bool))
        return cls(rules, np.zeros(rules.layover_s.shape[1], np.int64), every_move)

    @property
    def terminals(self) -> int:
        return len(self.route)

    @property
    def queues(self) -> int:
        return self.rules.layover_s.size

    @cached_property
    def lag_s(self) -> Ints:
        """For each of `moves`."""
        return self.moves.lag_s(self.rules)

    @cached_property
    def wait_s(self) -> Ints:
        return self.garage.wait_s(self.rules) if self.garage else np.full(self.queues, NEVER)

    def lag_between(self, queue: Ints, reached: Ints) -> Ints:
        """The lag from each queue to its terminal, or NEVER where a bus may not make that move."""
        lag_s = np.full((self.queues, self.terminals), NEVER, np.int32)
        lag_s[self.moves.queue, self.moves.reached] = self.lag_s
        return lag_s[queue, reached]

    def earliest_departures(self, ready: Ints) -> Ints:
        """When a bus could first leave from each terminal, given when each queue first has one."""
        earliest = np.full(self.terminals, NEVER)
        np.minimum.at(earliest, self.moves.reached, ready[self.moves.queue] + self.lag_s)
        return earliest

    def latest_ready(self, depart: Ints) -> Ints:
        """The last time at which a bus in each queue can still reach some terminal by its time in `depart`."""
        latest = np.full(self.queues, -NEVER)
        np.maximum.at(latest, self.moves.queue, depart[self.moves.reached] - self.lag_s)
        return latest


@dataclass(frozen=True, eq=False)
class Turns:
    """Trips under one set of links: when each needs its bus, and when that bus is ready for another."""

    trips: Trips
    links: Links
    leave: Ints
    """When a bus that comes by road must be ready to leave. It is the departure, unless the trip is held."""
    pull_out: Ints
    """When a bus would have to leave the garage for the trip."""
    queue: Ints
    ready: Ints
    """The queue that the trip's bus joins, and when."""
    back: Ints
    """When that bus could pull out again, if it went to the garage. It is NEVER where there is none."""
    kept: Pairs | None = None
    """The agency's links that hold. They must be given where the trips are those of several timetables."""

    @classmethod
    def of(cls, trips: Trips, links: Links, kept: Pairs | None = None) -> Turns:
        rules, garage = links.rules, links.garage
        leave, ready = trips.depart, rules.ready(trips)
        queue = rules.zone(ready) * links.terminals + trips.destination
        pull_out, back = np.full(len(trips), -NEVER), np.full(len(trips), NEVER)
        if garage:
            pull_out = leave - garage.pull_out_s[rules.zone(leave), trips.origin]
            pull_in = trips.arrive + garage.pull_in_s[rules.zone(trips.arrive), trips.destination]
            back = np.maximum(pull_in + garage.turn_s, ready + links.wait_s[queue])
        if links.held:
            ready_from, back_from, leave_by = (limit[trips.number] for limit in links.held)
            ready, back, leave = np.maximum(ready, ready_from), np.maximum(back, back_from), np.minimum(leave, leave_by)
        if rules.agency:
            # A bus with riders aboard joins no queue, so only the agency's own link can take it on.
            through = rules.agency.through[trips.number]
            ready, back = np.where(through, NEVER, ready), np.where(through, NEVER, back)
        return cls(trips, links, leave, pull_out, queue, ready, back, kept)

    @cached_property
    def tight(self) -> Pairs:
        """The pairs of trips that may follow one another only because the agency's blocks link them."""
        agency = self.links.rules.agency
        if not agency:
            return self.queue[:0], self.queue[:0]
        before, after = self.kept or agency.kept_in(self.trips)
        tight = ~self.by_road(before, after) & ~self.by_garage(before, after)
        return before[tight], after[tight]

    def by_road(self, before: Ints, after: Ints) -> Flags:
        """Whether the rules let each trip of `after` follow its partner in `before`, with no visit to the garage."""
        lag_s = self.links.lag_between(self.queue[before], self.trips.origin[after])
        return self.ready[before] + lag_s <= self.leave[after]

    def by_garage(self, before: Ints, after: Ints) -> Flags:
        return self.back[before] <= self.pull_out[after]

    def deadhead_s(self, before: Ints, after: Ints) -> Ints:
        """The estimated empty running between each pair. There is none where riders stay aboard."""
        move = self.queue[before] * self.links.terminals + self.trips.origin[after]
        return self.links.rules.deadhead_s.take(move) * ~self.through[before]

    @property
    def through(self) -> Flags:
        return self.ready == NEVER

    @cached_property
    def pull_in(self) -> Ints:
        """When each trip's bus would be back at the garage.

        Where the bus must wait so as not to beat a guarded move, an estimated run is taken to be that much slower.
        """
        garage, trips = self.links.garage, self.trips
        if not garage:
            return trips.arrive
        run = self.links.rules.zone(trips.arrive), trips.destination
        return np.where(garage.estimated[1][run], self.back - garage.turn_s, trips.arrive + garage.pull_in_s[run])
