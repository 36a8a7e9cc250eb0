"""A route's checked plan for the whole day under each case of demand, and with slower deadheads."""

from estimate.estimates import Estimates
from optimize.cases import CASES
from optimize.route.designs import Claim
from optimize.route.problem import RouteProblem, pose_route
from optimize.route.schedules import RouteScheduler, Schedules
from optimize.route.whole_day import DayPlan

DayPlans = dict[str, tuple[DayPlan, Schedules]]
"""By case, for those in which the route frees a bus."""


def day_plans(route: RouteProblem, estimates: Estimates) -> tuple[DayPlans, bool | None]:
    """The plans, and whether the headline saving, if there is one, is kept whole with slower deadheads.

    The low case is credited with no more than it frees at the slower times too. Raises PlanRejectedError if
    a plan fails the checker.
    """
    days = _plans(route, estimates, dict.fromkeys(CASES, 1))
    # A plan for a heavier reverse load also serves a lighter one, so a case never does worse than the last.
    for heavier, lighter in (("low", "central"), ("central", "high"), ("high", "if_counted")):
        if _saved(days, lighter) < _saved(days, heavier):
            if lighter == "central":
                del days[heavier]  # the rows describe the central designs, so the range gives way instead
            else:
                days[lighter] = days[heavier]
    if "central" not in days:
        return days, None
    slower = route.estimate.with_slower_deadheads()
    if (slower.deadheads.seconds == route.day.rules.deadhead_s).all():
        return days, True

    slow_route = pose_route(slower, estimates.inputs.periods, route.day.slots)
    # The low case counts bus by bus. The headline is kept whole or not at all.
    wanted = {"low": 1} if "low" in days else {}
    slow_days = _plans(slow_route, estimates, wanted | {"central": _saved(days, "central")})
    kept = _saved(slow_days, "low")
    if kept < _saved(days, "low"):
        plan, schedules = days.pop("low")
        if kept:
            days["low"] = route.day.credited(plan, kept), schedules
    return days, max(kept, _saved(slow_days, "central")) >= _saved(days, "central")


def _saved(days: DayPlans, case: str) -> int:
    return days[case][0].saved if case in days else 0


def _plans(route: RouteProblem, estimates: Estimates, wanted: dict[str, int]) -> DayPlans:
    """The plans for some cases, each with the fewest buses that make it worth planning."""
    day, wait_weight = route.day, estimates.costs.wait_weight
    scheduler = None
    planned: dict[tuple[Claim, ...], tuple[DayPlan, Schedules] | None] = {}
    days = {}
    for case, fewest in wanted.items():
        claims = []
        for problem in route.screened:
            ratio = CASES[case](problem.demand)
            claim = problem.claim_at(ratio, wait_weight)
            if ratio is not None and claim and claim.saved:
                claims.append((problem, ratio, claim))
        if all(claim.saved < fewest for _, _, claim in claims):
            continue
        key = tuple(claim for _, _, claim in claims)
        if key not in planned:
            planned[key] = None
            plan = day.plan([(problem.designs.timetable, claim) for problem, _, claim in claims])
            if plan:
                thinned = [(problem, ratio) for problem, ratio, _ in claims if problem.zone in plan.plans]
                scheduler = scheduler or RouteScheduler(route, estimates.inputs.day, day.trips, day.buses)
                planned[key] = plan, scheduler.schedules(plan.trips, plan.saved, thinned)
        if found := planned[key]:
            days[case] = found
    return days
