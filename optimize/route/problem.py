"""One route's estimates in the schedulers' terms."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import gcd

import numpy as np

from estimate.period import PeriodEstimate
from estimate.route import RouteEstimate
from ingest.errors import InputError
from ingest.model import Period
from ingest.service.corridors import Leg
from optimize.furth.fleet import Design
from optimize.furth.inputs import Riders
from optimize.furth.least_cost import min_cost
from optimize.furth.least_wait import FleetTooSmallError, min_wait
from optimize.route.designs import Claim, PeriodDesigns, Service
from optimize.route.period_timetable import PeriodTimetable
from optimize.route.whole_day import RouteDay
from optimize.scheduling.respace import Series
from optimize.scheduling.rules import AgencyLinks, Rules
from optimize.scheduling.trips import Flags, Trips


@dataclass(frozen=True, eq=False)
class PeriodProblem(PeriodEstimate):
    """A period's estimate, with the designs open to it."""

    designs: PeriodDesigns
    may_deadhead: bool
    runs_through: bool
    """Whether some of the route's buses go on to another route with riders aboard, so that it has none of its own."""

    @cached_property
    def has_room(self) -> bool:
        """Could any load leave room to thin? Most routes stop here."""
        today = self.designs.peak_headway if self.settings.objective != "min_fleet" else self.designs.reverse_headway
        return not self.under_a_minute and today < self.limit.policy

    @property
    def worth_designing(self) -> bool:
        return self.has_room and self.settings.change and self.may_deadhead and not self.runs_through

    def longest_reverse(self, ratio: float) -> Fraction:
        """The limit on the reverse headway at this ratio, in minutes."""
        return self.limit.at(ratio)[0]

    @property
    def riders(self) -> Riders:
        return Riders(round(self.demand.peak_riders, 2), round(self.demand.reverse_riders, 2))

    def objective_design(self, ratio: float, wait_weight: float) -> Design | None:
        """The design with the least waiting or cost, if that is the period's objective."""
        designs, objective = self.designs, self.settings.objective
        if objective == "min_fleet":
            return None
        limits = designs.limits(self.longest_reverse(ratio))
        if objective == "min_cost":
            return min_cost(designs.times, limits, self.riders, wait_weight).best
        try:
            return min_wait(designs.times, limits, designs.today.buses, self.riders)
        except FleetTooSmallError:  # today's reverse headway is already past the limit
            return None

    def claim_at(self, ratio: float | None, wait_weight: float) -> Claim | None:
        if ratio is None or not self.worth_designing:
            return None
        if self.settings.objective == "min_fleet":
            return self.designs.best(self.longest_reverse(ratio))
        design = self.objective_design(ratio, wait_weight)
        return self.designs.claim_for(design) if design else None


@dataclass(frozen=True, eq=False)
class RouteProblem:
    estimate: RouteEstimate
    day: RouteDay
    screened: list[PeriodProblem]
    """The periods that have a corridor."""


def pose_route(estimate: RouteEstimate, periods: list[Period], slots: int) -> RouteProblem:
    """Raises InputError for a slope from the settings that the route's run times make impossible."""
    route = estimate.route
    rules = Rules(
        zone_starts=np.array([(before.end + after.start) // 2 for before, after in pairwise(periods)], np.int64),
        layover_s=np.array([rest.least_s for rest in estimate.layovers]),
        layover_share=np.array([rest.share for rest in estimate.layovers]),
        deadhead_s=estimate.deadheads.seconds,
    )
    trips = Trips.published(route.depart, route.arrive, route.origin, route.destination)
    rules = replace(rules, agency=_tight_turns(estimate, trips, rules))
    day = RouteDay(trips, rules, slots, np.array([period.holds(route.depart) for period in periods]))
    screened = [
        _pose_period(estimate, day, period) for period in estimate.periods if isinstance(period, PeriodEstimate)
    ]
    return RouteProblem(estimate, day, screened)


def _tight_turns(estimate: RouteEstimate, trips: Trips, rules: Rules) -> AgencyLinks | None:
    """A layover that is learned from the agency's blocks does not forbid the quicker turns in those same blocks."""
    turns = estimate.blocks.turns
    if turns is None:
        return None
    learned = np.array([[source in ("blocks", "observed") for source in rest.sources] for rest in estimate.layovers])
    too_soon = (turns >= 0) & (trips.depart[turns] < rules.ready(trips))
    tight = too_soon & learned[rules.zone(trips.depart), trips.destination]
    return AgencyLinks.of(trips, np.where(tight, turns, -1)) if tight.any() else None


def _pose_period(whole: RouteEstimate, day: RouteDay, estimate: PeriodEstimate) -> PeriodProblem:
    route, peak, reverse, keys = whole.route, estimate.peak, estimate.reverse, estimate.settings
    step_s = round(60 * keys.headway_step_min)
    inside = day.in_period[estimate.zone]
    # New times are whole minutes where the period's are, unless the user asks for headways that are not.
    tick_s = 1 if (route.depart[inside] % 60).any() or (route.arrive[inside] % 60).any() else gcd(60, step_s)
    protected = [trips for key, trips in whole.ruled_out(estimate.zone, estimate.period).items() if key != "change"]
    pinned = np.logical_or.reduce([route.pinned, *protected])

    def series(leg: Leg, others: Flags) -> Series:
        main = leg.main_trips(route)
        fixed, members = pinned | ~main, np.flatnonzero(inside & (main | others))
        members = members[np.lexsort((fixed[members], route.depart[members]))]
        return Series(day.trips[members], main[members], fixed[members], leg.headway_s, tick_s, keys.protected_spans)

    both_ways = series(peak, np.zeros_like(inside)), series(reverse, reverse.stand_ins(route))
    designs = PeriodDesigns(
        Service(
            peak.headway_s, reverse.headway_s, peak.run_s, reverse.run_s, *(slope.used for slope in estimate.slopes)
        ),
        PeriodTimetable(day.trips[inside], day.rules, estimate.zone, *both_ways),
        estimate.limit.policy,
        Fraction(step_s, 60),
        keys.integer_ratio,
    )
    problem = PeriodProblem(
        **vars(estimate), designs=designs, may_deadhead=whole.may_deadhead(estimate), runs_through=whole.runs_through
    )
    if problem.has_room:
        try:
            designs.times  # noqa: B018 - it is what refuses the slope
        except ValueError as fault:
            raise InputError(
                f'Route "{route.label.name}", {estimate.period.name}: the {fault}. Check peak_slope and reverse_slope'
            ) from None
    return problem
