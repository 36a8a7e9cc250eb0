"""One route's estimates in the schedulers' terms."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from estimate.period import PeriodEstimate
from estimate.route import RouteEstimate
from ingest.errors import InputError
from ingest.model import Period
from optimize.furth.inputs import Riders
from optimize.route.designs import PeriodDesigns, Service
from optimize.route.period_timetable import PeriodTimetable
from optimize.route.whole_day import RouteDay
from optimize.scheduling.rules import Rules
from optimize.scheduling.trips import Trips


@dataclass(frozen=True, eq=False)
class PeriodProblem(PeriodEstimate):
    """A period's estimate, with the designs open to it."""

    designs: PeriodDesigns
    may_deadhead: bool

    @cached_property
    def has_room(self) -> bool:
        """Could any load leave room to thin? Most routes stop here."""
        today = self.designs.peak_headway if self.settings.objective != "min_fleet" else self.designs.reverse_headway
        return not self.under_a_minute and today < self.limit.policy

    @property
    def worth_designing(self) -> bool:
        return self.has_room and self.may_deadhead

    def longest_reverse(self, ratio: float) -> Fraction:
        """The limit on the reverse headway at this ratio, in minutes."""
        return self.limit.at(ratio)[0]

    @property
    def riders(self) -> Riders:
        return Riders(round(self.demand.peak_riders, 2), round(self.demand.reverse_riders, 2))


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
    in_period = np.array([period.holds(route.depart) for period in periods])
    day = RouteDay(
        Trips.published(route.depart, route.arrive, route.origin, route.destination), rules, slots, in_period
    )
    screened = [
        _pose_period(estimate, day, period) for period in estimate.periods if isinstance(period, PeriodEstimate)
    ]
    return RouteProblem(estimate, day, screened)


def _pose_period(whole: RouteEstimate, day: RouteDay, estimate: PeriodEstimate) -> PeriodProblem:
    route, peak, reverse, keys = whole.route, estimate.peak, estimate.reverse, estimate.settings
    inside = day.in_period[estimate.zone]
    series = [
        day.trips[inside & (route.direction == leg.direction) & (route.pattern == leg.pattern)]
        for leg in (peak, reverse)
    ]
    designs = PeriodDesigns(
        Service(
            peak.headway_s, reverse.headway_s, peak.run_s, reverse.run_s, *(slope.used for slope in estimate.slopes)
        ),
        PeriodTimetable(day.trips[inside], day.rules, estimate.zone, series[0], series[1], peak.headway_s),
        estimate.limit.policy,
        Fraction(round(60 * keys.headway_step_min), 60),
        keys.integer_ratio,
    )
    problem = PeriodProblem(**vars(estimate), designs=designs, may_deadhead=whole.may_deadhead(estimate))
    if problem.has_room:
        try:
            designs.times  # noqa: B018 - it is what refuses the slope
        except ValueError as fault:
            raise InputError(
                f'Route "{route.label.name}", {estimate.period.name}: the {fault}. Check peak_slope and reverse_slope'
            ) from None
    return problem
