"""One pool's estimates in the search's terms."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from estimate.estimates import Estimates
from optimize.cases import CASES
from optimize.network.moves import PoolMoves, pool_moves
from optimize.network.options import Menu, make_menu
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


@dataclass(frozen=True, eq=False)
class PoolProblem:
    routes: list[RouteSaving]
    rows: Ints
    """Each trip's row in `day.trips`."""
    trips: Trips
    moves: PoolMoves
    offers: list[Offer]


def pose_pool(
    estimates: Estimates, savings: list[RouteSaving], numbers: list[int], settings: NetworkSettings
) -> PoolProblem:
    """`numbers` are the pool's routes, as places in `savings`."""
    routes = [savings[number] for number in numbers]
    bounds = estimates.inputs.day.trips["route"].to_numpy().searchsorted([numbers, np.add(numbers, 1)])
    rows = np.concatenate([np.arange(start, end) for start, end in bounds.T])
    parts: list[Trips] = []
    offers: list[Offer] = []
    terminals = count = 0
    for route in routes:
        # Terminals and trips are numbered across the pool.
        shift = np.array([0, 0, terminals, terminals, count, 0])[:, None]
        parts.append(Trips(route.problem.day.trips.columns + shift))
        offers += filter(
            None, (_offer(route, period, shift, len(rows) <= SMALL_POOL_TRIPS) for period in route.problem.screened)
        )
        terminals, count = terminals + len(route.problem.estimate.route.terminals), count + len(parts[-1])
    trips = Trips.joined(parts)
    following = estimates.agency.next_trip[rows]
    place = np.minimum(rows.searchsorted(following), len(rows) - 1)
    agency_next = np.where(rows[place] == following, place, -1)
    problems = [route.problem for route in routes]
    moves = pool_moves(estimates, problems, trips, agency_next, 60 * settings.max_deadhead_min)
    return PoolProblem(routes, rows, trips, moves, sorted(offers, key=lambda offer: offer.period.zone))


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
