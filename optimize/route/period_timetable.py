"""Try a pair of headways on one period of the real timetable."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from optimize.scheduling.respace import Respacing, Respacings, Series, apply, shorten, stretch_below
from optimize.scheduling.route_fleet import fleet_by_stretch, fleets_by_option, route_fleet
from optimize.scheduling.rules import NEVER, Rules
from optimize.scheduling.trips import Trips

MOST_PHASES = 20
PHASE_BUDGET = 30_000
"""Trips × terminals × phasings for one design. Only routes of hundreds of trips a period try fewer phasings."""
PARTS = ((0, 0.67), (0.33, 1), (0.2, 0.8))
"""Shares of the widest stretch. Re-spacing a shoulder can cost the bus that the middle frees."""
PEAK_STRETCH_GAP = 1.25
"""A design that runs the peak direction more often does so where its gaps are under this many of today's."""


@dataclass(frozen=True)
class Plan:
    """One period's changes. With no `peak`, the peak direction stays as published."""

    reverse: Respacing
    peak: Respacing | None = None

    @property
    def changes(self) -> list[Respacing]:
        return [self.reverse, self.peak] if self.peak else [self.reverse]

    def around(self, trips: Trips) -> Trips:
        """The timetable with all but the reverse change made."""
        return apply(trips, [self.peak]) if self.peak else trips


@dataclass(frozen=True)
class Headways:
    """A design in seconds, with the change in each direction's run time."""

    peak_s: int
    reverse_s: int
    peak_extra_s: int
    reverse_extra_s: int


@dataclass(frozen=True)
class RankedPlans:
    """What the timetable shows of a design."""

    saved: int
    """By the best plan."""
    plans: list[tuple[Plan, int]]
    """Each plan tried, with the buses that it saves, best first."""


@dataclass(frozen=True, eq=False)
class PeriodTimetable:
    trips: Trips
    """All the route's trips that start in the period."""
    rules: Rules
    zone: int
    peak: Series
    reverse: Series

    @cached_property
    def buses(self) -> int:
        return route_fleet(self.trips, self.rules)

    @property
    def way_back(self) -> tuple[int, int]:
        """The terminals that a returning deadhead leaves and reaches."""
        return int(self.peak.trips.destination[0]), int(self.peak.trips.origin[0])

    @property
    def phases_affordable(self) -> int:
        return max(PHASE_BUDGET // (len(self.trips) * self.rules.layover_s.shape[1]), 1)

    def buses_by_stretch(self, plan: Plan) -> Callable[[Respacing], int]:
        """The fleet under `plan` with its reverse change cut to a shorter stretch."""
        return fleet_by_stretch(plan.around(self.trips), plan.reverse, self.rules)

    def try_headways(self, headways: Headways, hoped_for: int) -> RankedPlans:
        """Try each phasing over the widest stretch, and over parts of it if that saves less than was hoped."""
        widest = self._plans(headways)
        tried = self._savings(widest)
        if (
            tried
            and max(saved for _, saved in tried) < hoped_for
            and len(PARTS) * len(widest) <= self.phases_affordable
        ):
            tried += self._savings([_part_of(plan, *part) for part in PARTS for plan in widest])
        tried.sort(key=lambda pair: -pair[1])
        if not tried or tried[0][1] < min(hoped_for, 1):
            return RankedPlans(0, [])
        return RankedPlans(tried[0][1], tried)

    def _savings(self, plans: list[Plan]) -> list[tuple[Plan, int]]:
        if not plans:
            return []
        changes = Respacings.of([plan.reverse for plan in plans])
        thins = changes.trips_removed > 0
        if not thins.any():
            return []
        fleets = fleets_by_option(plans[0].around(self.trips), changes, self.rules)
        return [(plans[option], self.buses - fleets[option]) for option in np.flatnonzero(thins)]

    def shortest(self, plan: Plan, saved: int) -> Plan:
        """The plan over no more of the period than it takes to save so many buses."""
        buses = self.buses_by_stretch(plan)
        return Plan(shorten(plan.reverse, lambda change: buses(change) <= self.buses - saved), plan.peak)

    def saved_without_deadheads(self, plan: Plan) -> int:
        """The buses saved if none could return empty. So many are only a cut in service."""
        no_way_back = self.rules.with_deadheads([(slice(None), *self.way_back)], NEVER)
        return self.buses - route_fleet(apply(self.trips, plan.changes), no_way_back)

    def _plans(self, headways: Headways) -> list[Plan]:
        peak = None
        if headways.peak_s < self.peak.headway_s:
            peak = self._more_often(headways)
            if peak is None or peak.trips_removed > 0:
                return []
        reverse_s = self.reverse.within(headways.reverse_s)
        stretch = stretch_below(self.reverse, reverse_s)
        if stretch is None:
            return []
        widest = Respacing(self.reverse, *stretch, reverse_s, 0, headways.reverse_extra_s)
        return [Plan(replace(widest, phase_s=phase), peak) for phase in self._phases(widest, peak)]

    def _more_often(self, headways: Headways) -> Respacing | None:
        """The peak direction's change, over the longest part of its busy stretch that holds no fixed trip."""
        busy = stretch_below(self.peak, PEAK_STRETCH_GAP * self.peak.headway_s)
        if busy is None:
            return None
        first, last = max(pairwise(self.peak.walls.clip(*busy).tolist()), key=lambda ends: ends[1] - ends[0])
        headway_s, phase_s = self.peak.within(headways.peak_s), self.peak.trips.depart.item(first)
        return Respacing(self.peak, first, last, headway_s, phase_s, headways.peak_extra_s)

    def _phases(self, change: Respacing, peak: Respacing | None) -> list[int]:
        """The phasings worth trying, as times on the grid.

        A grid can be moved earlier, at no cost, until some departure leaves just as a bus is ready for it.
        So those are tried, after the two that meet the published trips at the joins evenly.
        """
        peak_trips = apply(self.peak.trips, [peak]) if peak else self.peak.trips
        ready = self.reverse.rounded_up(self.rules.reach_at(peak_trips, self.reverse.trips.origin[:1])[0]).tolist()
        start, end, most = change.start, change.end, self.phases_affordable
        tight = sorted({time % change.headway_s for time in ready if start < time < end})
        kept = min(most, MOST_PHASES)
        if len(tight) > kept:
            tight = [tight[number * len(tight) // kept] for number in range(kept)]
        even = [start % change.headway_s, end % change.headway_s]
        return list(dict.fromkeys([*even[: max(most - len(tight), 0)], *tight]))


def _part_of(plan: Plan, start: float, end: float) -> Plan:
    first, gaps = plan.reverse.first, plan.reverse.last - plan.reverse.first
    return Plan(plan.reverse.over(first + round(start * gaps), first + round(end * gaps)), plan.peak)
