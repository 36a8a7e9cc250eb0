"""The whole day decides: join the periods' claims into one timetable, and count its buses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimize.route.designs import Claim
from optimize.route.period_timetable import PeriodTimetable, Plan
from optimize.scheduling.respace import Respacing, apply, shorten
from optimize.scheduling.route_fleet import fleet_by_stretch, fleets_of_parts, need_by_slot, route_fleet, route_fleets
from optimize.scheduling.rules import NEVER, Rules
from optimize.scheduling.trips import Flags, Ints, Trips


@dataclass(frozen=True, eq=False)
class DayPlan:
    saved: int
    """The fall in the all-day fleet."""
    plans: dict[int, Plan]
    """By zone. A period whose changes the day does not need is left as published."""
    trips: Trips
    need: Ints
    """Buses needed in each slot of the day, credited with no more than is claimed."""


@dataclass(frozen=True, eq=False)
class RouteDay:
    trips: Trips
    rules: Rules
    slots: int
    in_period: Flags
    """By period and trip: whether it starts then. No plan changes a trip that starts in none."""

    @property
    def buses(self) -> int:
        return self._fleets[0]

    @property
    def period_buses(self) -> list[int]:
        """The least fleet for the trips that start in each period, screened or not."""
        return self._fleets[1:]

    @cached_property
    def _fleets(self) -> list[int]:
        all_day = np.ones((1, len(self.trips)), bool)
        return fleets_of_parts(self.trips, np.concatenate([all_day, self.in_period]), self.rules)

    @cached_property
    def need(self) -> Ints:
        return need_by_slot(self.trips, self.rules, self.slots)

    @cached_property
    def bound_off_peak(self) -> bool:
        """Whether the trips outside the periods need the whole fleet, so that no plan can free a bus."""
        return route_fleet(self.trips[self.in_period.sum(axis=0) == 0], self.rules) >= self.buses

    @cached_property
    def _zones(self) -> list[Trips]:
        zone = self.rules.zone(self.trips.depart)
        return [self.trips[zone == number] for number in range(len(self.rules.zone_starts) + 1)]

    @cached_property
    def _zone_buses(self) -> list[int]:
        return route_fleets(self._zones, self.rules)

    def plan(self, claims: Sequence[tuple[PeriodTimetable, Claim]]) -> DayPlan | None:
        """The proposal for the whole day, or None if these claims free no bus by deadheading."""
        if not claims or self.bound_off_peak:
            return None
        claimed = {table.zone: claim.saved for table, claim in claims}
        # No part of the day is credited with more than its own claim, however well its timetable tidies up.
        floor = max(buses - claimed.get(zone, 0) for zone, buses in enumerate(self._zone_buses))
        floor = max(floor, self.buses - max(claimed.values()))
        if floor >= self.buses:
            return None
        plans = {table.zone: self._best_phasing(table.zone, claim) for table, claim in claims}
        target = max(floor, self._buses_for(plans))
        saved = self.buses - target
        if saved <= 0:
            return None

        for table, claim in claims:
            others = {zone: plan for zone, plan in plans.items() if zone != table.zone}
            if self._buses_for(others) <= target:
                plans = others
            else:
                plans[table.zone] = self._shortest(table, plans[table.zone], others, target, min(saved, claim.saved))
        trips = self._timetable(plans)
        ways_back = [(slice(None), *table.way_back) for table, _ in claims if table.zone in plans]
        if route_fleet(trips, self.rules.with_deadheads(ways_back, NEVER)) <= target:
            return None
        return self.credited(DayPlan(saved, plans, trips, need_by_slot(trips, self.rules, self.slots)), saved)

    def credited(self, plan: DayPlan, saved: int) -> DayPlan:
        """The plan, credited with no more than so many buses at any time."""
        return replace(plan, saved=saved, need=np.maximum(plan.need, self.need - saved))

    def _timetable(self, plans: Mapping[int, Plan]) -> Trips:
        return apply(self.trips, (change for plan in plans.values() for change in plan.changes))

    def _buses_for(self, plans: Mapping[int, Plan]) -> int:
        return route_fleet(self._timetable(plans), self.rules) if plans else self.buses

    def _best_phasing(self, zone: int, claim: Claim) -> Plan:
        """Of the plans that prove the claim in its period, the one that best fits the trips round it."""
        plans = [*(plan for plan, saved in claim.ranked.plans if saved >= claim.saved), claim.plan]
        fleets = route_fleets([apply(self._zones[zone], plan.changes) for plan in plans], self.rules)
        return plans[fleets.index(min(fleets))]

    def _shortest(self, table: PeriodTimetable, plan: Plan, others: dict[int, Plan], target: int, saved: int) -> Plan:
        in_period = table.buses_by_stretch(plan)
        all_day = fleet_by_stretch(plan.around(self._timetable(others)), plan.reverse, self.rules)

        def holds(change: Respacing) -> bool:
            return in_period(change) <= table.buses - saved and all_day(change) <= target

        return replace(plan, reverse=shorten(plan.reverse, holds))
