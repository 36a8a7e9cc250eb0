"""What a route saves on its own buses: in each period, over the whole day, and under each case of demand."""

from dataclasses import dataclass
from functools import cache

from estimate.demand import weakest_source
from estimate.estimates import Estimates
from ingest.model import Period, Stops
from ingest.notices import Notices
from optimize.cases import CASES
from optimize.route.designs import Claim
from optimize.route.formula import FormulaFigures, formula_figures
from optimize.route.objective import claim_at
from optimize.route.period_saving import PeriodSaving, period_saving
from optimize.route.problem import PeriodProblem, RouteProblem
from optimize.route.schedules import PlanRejectedError, Schedules, checked_schedule
from optimize.route.sensitivity import Sensitivity, sensitivity
from optimize.route.whole_day import DayPlan
from optimize.timetable.fleet import least_fleet
from optimize.timetable.period import Plan


@dataclass(frozen=True)
class RouteSaving:
    problem: RouteProblem
    periods: dict[PeriodProblem, PeriodSaving]
    days: dict[str, tuple[DayPlan, Schedules]]
    """The cases in which the route frees a bus."""
    formula: dict[PeriodProblem, FormulaFigures]
    """For the periods with room to thin."""
    sensitivity: dict[PeriodProblem, Sensitivity]
    """For the periods that free a bus, or might."""
    period_buses: list[int]
    """The least fleet for the trips that start in each period, screened or not."""
    withheld: bool
    outdone: bool
    """Whether a plan was dropped because the agency's own blocks already use no more buses."""

    def saved(self, case: str = "central") -> int:
        return self.days[case][0].saved if case in self.days else 0

    def day_plan(self, problem: PeriodProblem) -> Plan | None:
        """A period's part in the whole-day plan of the headline, if it has one."""
        return self.days["central"][0].plans.get(problem.zone) if self.saved() else None

    @property
    def demand_source(self) -> str | None:
        """A route rests on its weakest source, and on the proxy even if only the direction does."""
        demands = [problem.demand for problem in filter(self.day_plan, self.periods)]
        demands = demands or [problem.demand for problem in self.periods]
        return weakest_source(demands) if demands else None


def route_saving(route: RouteProblem, estimates: Estimates, notices: Notices) -> RouteSaving:
    """If any of a route's plans fails the checker, all are withheld."""
    stops, wait_weight = estimates.inputs.day.stops, estimates.costs.wait_weight
    label, blocks, withheld = route.estimate.route.label, route.estimate.blocks, False
    try:
        periods = {period: period_saving(route, period, stops, wait_weight) for period in route.screened}
        days = _day_plans(route, stops, wait_weight)
    except PlanRejectedError as fault:
        notices.add("plan_withheld", 1, [f"{label.name}: {fault}"], [label.route_id])
        periods, days, withheld = dict.fromkeys(route.screened, PeriodSaving()), {}, True
    agency, now = blocks.buses if not blocks.mostly_interlined else None, route.day.buses
    better = {case: day for case, day in days.items() if agency is None or now - day[0].saved < agency}
    dropped = days.keys() - better.keys()
    outdone = "central" in dropped or bool(dropped and not better)
    if ("central" in better or outdone) and blocks.buses is not None and blocks.buses < now:
        notices.add("agency_uses_fewer", 1, [f"{label.name}: {blocks.buses} against {now}"], [label.route_id])
    return RouteSaving(
        problem=route,
        periods=periods,
        days=better,
        formula={
            period: formula_figures(period, periods[period], wait_weight) for period in periods if period.has_room
        },
        sensitivity={
            period: sensitivity(route, period, wait_weight)
            for period, found in periods.items()
            if found.possible or found.claim
        },
        period_buses=_period_buses(route, estimates.inputs.periods),
        withheld=withheld,
        outdone=outdone,
    )


def _period_buses(route: RouteProblem, periods: list[Period]) -> list[int]:
    day, screened = route.day, {problem.zone: problem.designs.timetable.buses for problem in route.screened}
    return [
        screened[zone] if zone in screened else least_fleet(day.trips[period.holds(day.trips.depart)], day.rules)
        for zone, period in enumerate(periods)
    ]


def _day_plans(route: RouteProblem, stops: Stops, wait_weight: float) -> dict[str, tuple[DayPlan, Schedules]]:
    day = route.day
    today = cache(lambda: checked_schedule(route, stops, day.trips, day.trips, day.buses))
    planned: dict[tuple[Claim, ...], tuple[DayPlan, Schedules] | None] = {}
    days = {}
    for case, ratio_of in CASES.items():
        claims = [
            (problem, ratio, claim)
            for problem in route.screened
            if (ratio := ratio_of(problem.demand)) is not None
            and (claim := claim_at(problem, ratio, wait_weight))
            and claim.saved
        ]
        key = tuple(claim for _, _, claim in claims)
        if key not in planned:
            planned[key] = None
            if plan := day.plan([(problem.designs.timetable, claim) for problem, _, claim in claims]):
                thinned = [(problem, ratio) for problem, ratio, _ in claims if problem.zone in plan.plans]
                proposed = checked_schedule(route, stops, day.trips, plan.trips, day.buses - plan.saved, thinned)
                planned[key] = plan, Schedules(today(), proposed)
        if found := planned[key]:
            days[case] = found
    # A plan for a heavier reverse load also serves a lighter one, so a case never does worse than the last.
    for heavier, lighter in (("low", "central"), ("central", "high"), ("high", "if_counted")):
        if heavier in days and (lighter not in days or days[lighter][0].saved < days[heavier][0].saved):
            if lighter == "central":
                del days[heavier]  # the rows describe the central designs, so the range gives way instead
            else:
                days[lighter] = days[heavier]
    return days
