"""The day's estimates in the search's terms: its pools, and each route's options."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from estimate.estimates import Estimates
from optimize.cases import CASES
from optimize.network.choices import Choices
from optimize.network.moves import PoolMoves, pool_moves
from optimize.network.options import Menu, make_menu
from optimize.network.pool import Pool, renumbered
from optimize.network.settings import NetworkSettings
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from optimize.timetable.respace import Respacing
from optimize.timetable.trips import Flags, Ints, Trips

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
    """The option that is its part in the route's own plan for the day, by case."""

    def allowed(self, case: str) -> Flags:
        return self.menu.headway_s <= longest_headway_s(self.period, case)

    @property
    def running_hours_saved(self) -> np.ndarray:
        """By option: each trip that is removed becomes an empty return, and each new one may run slower."""
        menu, gain_s = self.menu, max(self.period.reverse.run_s - self.period.designs.deadhead_s, 0)
        return (menu.trips_removed * gain_s - menu.new_trips * menu.extra_run_s) / 3600


@dataclass(frozen=True, eq=False)
class PoolProblem:
    numbers: list[int]
    """Its routes, as places in the day's."""
    routes: list[RouteSaving]
    pool: Pool
    trips: Trips
    """Its published trips, in its own numbering."""
    moves: PoolMoves


@dataclass(frozen=True, eq=False)
class NetworkProblem:
    pools: list[PoolProblem]
    offers: list[Offer]
    choices: Choices
    """It has a menu for each offer. Trips are numbered as the day's rows, and terminals across all its routes."""


def pose_network(
    estimates: Estimates, savings: list[RouteSaving], members: list[list[int]], settings: NetworkSettings
) -> NetworkProblem:
    """`members` holds each pool's routes, as places in `savings`."""
    routes = estimates.inputs.day.routes
    first_row = np.cumsum([0, *(len(route.depart) for route in routes)])
    first_terminal = np.cumsum([0, *(len(route.terminals) for route in routes)])
    shifts = [
        np.array([0, 0, terminal, terminal, row, 0])[:, None]
        for terminal, row in zip(first_terminal, first_row, strict=True)
    ]
    published = Trips.joined(
        Trips(saving.problem.day.trips.columns + shift) for saving, shift in zip(savings, shifts, strict=False)
    )
    pools, offers = [], []
    for numbers in members:
        rows, terminals = (
            np.concatenate([np.arange(first[number], first[number + 1]) for number in numbers])
            for first in (first_row, first_terminal)
        )
        own, trips = [savings[number] for number in numbers], renumbered(published[rows], rows, terminals)
        following = estimates.agency.next_trip[rows]
        agency_next = np.where(np.isin(following, rows), rows.searchsorted(following), -1)
        problems = [route.problem for route in own]
        moves = pool_moves(estimates, problems, trips, agency_next, 60 * settings.max_deadhead_min)
        pools.append(PoolProblem(numbers, own, Pool(rows, terminals, moves.uncertainty), trips, moves))
        offers += [
            offer
            for number in numbers
            for period in savings[number].problem.screened
            if (offer := _offer(savings[number], period, shifts[number], len(rows) <= SMALL_POOL_TRIPS))
        ]
    offers.sort(key=lambda offer: offer.period.zone)
    return NetworkProblem(pools, offers, Choices(published, [offer.menu for offer in offers]))


def longest_headway_s(period: PeriodProblem, case: str) -> float:
    ratio = CASES[case](period.demand)
    return 0 if ratio is None else float(60 * period.limit.at(ratio)[0])


def _offer(route: RouteSaving, period: PeriodProblem, shift: Ints, small_pool: bool) -> Offer | None:
    if not period.has_room or route.withheld or not route.problem.estimate.may_deadhead(period):
        return None
    designs, claim = period.designs, route.periods[period].claim
    day_plans = {case: day.plans.get(period.zone) for case, (day, _) in route.days.items()}
    plans = {
        case: plan.reverse for case, plan in (day_plans | {"": claim and claim.plan}).items() if plan and not plan.peak
    }
    own: list[Respacing] = list(dict.fromkeys(plans.values()))
    # A route that is designed for waiting or cost offers only that design.
    fine = small_pool and len(designs.timetable.reverse) <= SHORT_SERIES
    headways = _headways(period, FINE_HEADWAYS if fine else 1) if period.settings.objective == "min_fleet" else []
    extra_run_s = {
        headway: max(ceil(designs.times.reverse.slope * (headway - period.reverse.headway_s)), 0)
        for headway in headways
    }
    if not own and not headways:
        return None
    series = Trips(designs.timetable.reverse.columns + shift)
    menu = make_menu(
        series, period.demand.reverse_riders, period.reverse.headway_s, extra_run_s, PHASES * (1 + fine), own
    )
    return (
        Offer(route, period, menu, {case: own.index(plan) for case, plan in plans.items() if case})
        if len(menu)
        else None
    )


def _headways(period: PeriodProblem, gentler: int) -> list[int]:
    """In seconds: the longest that each case allows, and up to so many on the way to the central case's."""
    designs = period.designs
    allowed = designs.limits(period.limit.policy).reverse_headways(designs.peak_headway)
    longer = [round(60 * headway) for headway in allowed if headway > designs.reverse_headway]
    limits_s = [longest_headway_s(period, case) for case in CASES]
    within = list(filter(None, ([headway for headway in longer if headway <= limit_s] for limit_s in limits_s)))
    on_the_way = [
        ways[(len(ways) - 1) * step // (gentler + 1)] for ways in within[:1] for step in range(1, gentler + 1)
    ]
    return sorted({*on_the_way, *(ways[-1] for ways in within)})
