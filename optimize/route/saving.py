"""What a route saves on its own buses: in each period, over the whole day, and under each case of demand."""

from dataclasses import dataclass

from estimate.demand import weakest_source
from estimate.estimates import Estimates
from ingest.model import RouteName
from ingest.notices import Notices
from optimize.route.day_plans import DayPlans, day_plans
from optimize.route.formula import FormulaFigures, formula_figures
from optimize.route.period_saving import PeriodSaving, period_saving
from optimize.route.period_timetable import Plan
from optimize.route.problem import PeriodProblem, RouteProblem, pose_route
from optimize.scheduling.schedule import PlanRejectedError


@dataclass(frozen=True)
class RouteSaving:
    problem: RouteProblem
    periods: dict[PeriodProblem, PeriodSaving]
    days: DayPlans
    formula: dict[PeriodProblem, FormulaFigures]
    """For the periods with room to thin."""
    withheld: bool
    outdone: bool
    """Whether a plan was dropped because the agency's own blocks already use no more buses."""
    survives_margin: bool | None
    """Whether the headline saving is kept whole with slower deadheads. None without a saving."""
    off_wire: RouteSaving | None
    """For a route on wires, the same screen for battery or diesel vehicles. It is never part of a claim."""

    @property
    def label(self) -> RouteName:
        return self.problem.estimate.route.label

    def saved(self, case: str = "central") -> int:
        return self.days[case][0].saved if case in self.days else 0

    def day_plan(self, problem: PeriodProblem) -> Plan | None:
        """A period's part in the whole-day plan of the headline, if it has one."""
        return self.days["central"][0].plans.get(problem.zone) if self.saved() else None

    def as_off_wire(self, problem: PeriodProblem) -> tuple[RouteSaving, PeriodProblem]:
        """A period's counterpart for battery or diesel vehicles. One that may deadhead is its own."""
        if problem.may_deadhead or self.off_wire is None:
            return self, problem
        return self.off_wire, next(twin for twin in self.off_wire.periods if twin.zone == problem.zone)

    @property
    def demand_source(self) -> str | None:
        """A route rests on its weakest source, and on the proxy even if only the direction does."""
        demands = [problem.demand for problem in filter(self.day_plan, self.periods)]
        demands = demands or [problem.demand for problem in self.periods]
        return weakest_source(demands) if demands else None


def route_saving(route: RouteProblem, estimates: Estimates, notices: Notices) -> RouteSaving:
    """If any of a route's plans fails the checker, all are withheld."""
    day, wait_weight = estimates.inputs.day, estimates.costs.wait_weight
    label, blocks, withheld = route.estimate.route.label, route.estimate.blocks, False
    try:
        periods = {period: period_saving(route, period, day, wait_weight) for period in route.screened}
        days, survives = day_plans(route, estimates)
    except PlanRejectedError as fault:
        notices.add("plan_withheld", 1, [f"{label.name}: {fault}"], [label.route_id])
        periods, days, survives, withheld = dict.fromkeys(route.screened, PeriodSaving()), {}, None, True
    agency, now = blocks.buses if not blocks.mostly_interlined else None, route.day.buses
    better = {case: plan for case, plan in days.items() if agency is None or now - plan[0].saved < agency}
    dropped = days.keys() - better.keys()
    outdone = "central" in dropped or bool(dropped and not better)
    if ("central" in better or outdone) and blocks.buses is not None and blocks.buses < now:
        notices.add("agency_uses_fewer", 1, [f"{label.name}: {blocks.buses} against {now}"], [label.route_id])
    off_wire = None
    if route.estimate.wired:
        # Its notices are left out, since no figure that is claimed rests on it.
        by_road = pose_route(route.estimate.off_wire(), estimates.inputs.periods, route.day.slots)
        off_wire = route_saving(by_road, estimates, Notices())
    return RouteSaving(
        problem=route,
        periods=periods,
        days=better,
        formula={
            period: formula_figures(period, periods[period], wait_weight) for period in periods if period.has_room
        },
        withheld=withheld,
        outdone=outdone,
        survives_margin=survives if "central" in better else None,
        off_wire=off_wire,
    )
