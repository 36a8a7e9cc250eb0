"""The options that a route offers in one period, within the limits on its reverse headway."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil

import numpy as np

from optimize.cases import CASES
from optimize.furth.fleet import busy_buses
from optimize.network.options.menus import Menu, make_menu
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from optimize.scheduling.respace import Respacing
from optimize.scheduling.trips import Flags, Trips

SMALL_POOL_TRIPS, SHORT_SERIES = 6000, 24
"""An infrequent route in a small pool can afford finer options: twice the phasings, and more headways."""
PHASES = 4
FINE_HEADWAYS = 5


@dataclass(frozen=True, eq=False)
class Offer:
    """A route and period with room to thin."""

    route: RouteSaving
    period: PeriodProblem
    menu: Menu
    own_plans: dict[str, int]
    """By case, the option that the route's plan for its own buses takes in this period."""
    exact: bool
    """False if the feed publishes only a headway for these trips."""

    def allowed(self, case: str) -> Flags:
        return self.menu.headway_s <= longest_headway_s(self.period, case)

    @property
    def formula_buses(self) -> np.ndarray:
        """By option: the part of a bus that it frees by Furth's formula, (t_B − t_D) ÷ h_B before less after."""
        designs, menu = self.period.designs, self.menu
        headways, which = np.unique(menu.mean_headway_s, return_inverse=True)
        today, *proposed = (
            float(busy_buses(designs.times, designs.peak_headway, headway))
            for headway in (designs.reverse_headway, *(Fraction(seconds, 60) for seconds in headways.tolist()))
        )
        return np.maximum(today - np.array(proposed), 0)[which] * (menu.trips_removed > 0)

    @property
    def running_hours_saved(self) -> np.ndarray:
        """By option: each trip that is removed becomes an empty return, and each new one may run slower."""
        menu, gain_s = self.menu, max(self.period.reverse.run_s - self.period.designs.deadhead_s, 0)
        return (menu.trips_removed * gain_s - menu.new_trips * menu.extra_run_s) / 3600


def longest_headway_s(period: PeriodProblem, case: str) -> float:
    ratio = CASES[case](period.demand)
    return 0 if ratio is None else float(60 * period.limit.at(ratio)[0])


def make_offer(
    route: RouteSaving, period: PeriodProblem, numbered: Callable[[Trips], Trips], small_pool: bool
) -> Offer | None:
    """`numbered` gives the route's trips the numbers that they have in the network."""
    if route.withheld or not (period.has_room and period.settings.change and period.may_deadhead):
        return None
    designs, claim = period.designs, route.periods[period].claim
    day_plans = {case: day.plans.get(period.zone) for case, (day, _) in route.days.items()}
    plans = {
        case: plan.reverse for case, plan in (day_plans | {"": claim and claim.plan}).items() if plan and not plan.peak
    }
    own: list[Respacing] = list(dict.fromkeys(plans.values()))
    # A route that is designed for waiting or cost offers only that design.
    series = designs.timetable.reverse
    fine = small_pool and len(series) <= SHORT_SERIES
    headways = _headways(period, FINE_HEADWAYS if fine else 1) if period.settings.objective == "min_fleet" else []
    extra_run_s = {
        headway: max(ceil(designs.times.reverse.slope * (headway - period.reverse.headway_s)), 0)
        for headway in headways
    }
    exact = bool(route.problem.estimate.route.exact[series.trips.number].all())
    if not own and not headways:
        return None
    riders, phases = period.demand.reverse_riders, PHASES * (1 + fine)
    menu = make_menu(replace(series, trips=numbered(series.trips)), riders, extra_run_s, phases, own)
    offer = Offer(route, period, menu, {case: own.index(plan) for case, plan in plans.items() if case}, exact)
    if not exact:
        # Departures that were made up from a headway can be thinned, but moving them proves nothing.
        thins = (offer.formula_buses > 0) | (np.arange(len(menu)) < len(own))
        offer = replace(offer, menu=menu.only(thins))
    return offer if len(offer.menu) else None


def _headways(period: PeriodProblem, between: int) -> list[int]:
    """The headways to try, in seconds: the longest that each case allows, and a few between today's and the first."""
    designs = period.designs
    allowed = designs.limits(period.limit.policy).reverse_headways(designs.peak_headway)
    on_the_clock = {designs.timetable.reverse.within(round(60 * headway)) for headway in allowed}
    longer = sorted(headway for headway in on_the_clock if headway > 60 * designs.reverse_headway)
    limits_s = [longest_headway_s(period, case) for case in CASES]
    within = list(filter(None, ([headway for headway in longer if headway <= limit_s] for limit_s in limits_s)))
    on_the_way = [
        ways[(len(ways) - 1) * step // (between + 1)] for ways in within[:1] for step in range(1, between + 1)
    ]
    return sorted({*on_the_way, *(ways[-1] for ways in within)})
