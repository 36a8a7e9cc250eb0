"""Decide what a route claims: in each period, over the whole day, and under each case of demand."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from deadhead.screening.network import Network
from deadhead.screening.study import PeriodStudy, RouteStudy
from deadhead.screening.verify import Blocks, PlanRejectedError, verified_blocks
from ingest.notices import Notices
from optimize.claims import Claim
from optimize.furth.fleet import Design
from optimize.furth.inputs import Riders
from optimize.furth.least_cost import min_cost
from optimize.furth.least_wait import FleetTooSmallError, min_wait
from optimize.timetable.proof import Plan
from optimize.timetable.respace import apply
from optimize.whole_day import DayPlan

CASES: dict[str, Callable[[PeriodStudy], float | None]] = {
    "central": lambda study: study.demand.ratio if study.demand.direction_known else None,
    "low": lambda study: study.demand.ratio_for_low_case if study.demand.direction_known else None,
    "high": lambda study: study.demand.ratio_for_high_case if study.demand.direction_known else None,
    # The high case, with the likelier direction taken on trust: what a count could still win.
    "if_counted": lambda study: study.demand.ratio_for_high_case,
}
"""The reverse ratio that each case takes in a period; None where it claims nothing."""


@dataclass(frozen=True)
class Proven:
    """A proposal, with verified blocks for it and for today."""

    today: Blocks
    proposed: Blocks

    @property
    def bus_hours_saved(self) -> float:
        return (self.today.moving_s - self.proposed.moving_s) / 3600

    @property
    def added_empty_km(self) -> float:
        return (self.proposed.deadhead_m - self.today.deadhead_m) / 1000


@dataclass(frozen=True)
class PeriodOutcome:
    claim: Claim | None
    """At the central ratio, for the likelier direction."""
    proven: Proven | None
    possible: int
    """The buses that the period frees in the case `if_counted`."""
    design: Design | None
    """The choice of an objective other than the fewest buses, whether or not the timetable bears it out."""


@dataclass(frozen=True)
class RouteOutcome:
    study: RouteStudy
    periods: dict[PeriodStudy, PeriodOutcome]
    days: dict[str, tuple[DayPlan, Proven]]
    """The cases in which the route frees a bus."""
    withheld: bool = False
    outdone: bool = False
    """Whether a plan was dropped because the agency's own blocks already use no more buses."""

    def saved(self, case: str = "central") -> int:
        return self.days[case][0].saved if case in self.days else 0

    def day_plan(self, study: PeriodStudy) -> Plan | None:
        """A period's part in the whole-day plan of the headline, if it has one."""
        return self.days["central"][0].plans.get(study.claims.timetable.zone) if self.saved() else None


def riders_of(study: PeriodStudy) -> Riders:
    return Riders(round(study.demand.peak_riders, 2), round(study.demand.reverse_riders, 2))


def decide(network: Network, study: RouteStudy, notices: Notices) -> RouteOutcome:
    """If any of a route's plans fails the checker, all are withheld."""
    try:
        periods = {period: _decide_period(network, study, period) for period in study.screened}
        days = _decide_days(network, study)
        agency = study.blocks.buses if not study.blocks.mostly_interlined else None
        better = {case: day for case, day in days.items() if agency is None or study.day.buses - day[0].saved < agency}
        dropped = days.keys() - better.keys()
        return RouteOutcome(study, periods, better, outdone="central" in dropped or bool(dropped and not better))
    except PlanRejectedError as fault:
        label = study.route.label
        notices.add("plan_withheld", 1, [f"{label.name}: {fault}"], [label.route_id])
        return RouteOutcome(study, dict.fromkeys(study.screened, PeriodOutcome(None, None, 0, None)), {}, withheld=True)


def _objective_design(study: PeriodStudy, ratio: float, wait_weight: float) -> Design | None:
    claims, objective = study.claims, study.settings.objective
    if not study.has_room or objective == "min_fleet":
        return None
    limits = claims.limits(study.limit.at(ratio)[0])
    if objective == "min_cost":
        return min_cost(claims.times, limits, riders_of(study), wait_weight).best
    try:
        return min_wait(claims.times, limits, claims.today.buses, riders_of(study))
    except FleetTooSmallError:  # today's reverse headway is already past the limit
        return None


def claim_at(study: PeriodStudy, ratio: float | None, wait_weight: float) -> Claim | None:
    if ratio is None or not study.has_room:
        return None
    if study.settings.objective == "min_fleet":
        return study.claims.best(study.limit.at(ratio)[0])
    design = _objective_design(study, ratio, wait_weight)
    return study.claims.claim_for(design) if design else None


def _decide_period(network: Network, route: RouteStudy, study: PeriodStudy) -> PeriodOutcome:
    ratio, table = study.demand.ratio, study.claims.timetable
    claim, proven = claim_at(study, ratio, network.wait_weight), None
    if claim:
        stops, proposal = network.day.stops, apply(table.trips, claim.plan.changes)
        proven = Proven(
            verified_blocks(route, stops, table.trips, table.trips, table.buses),
            verified_blocks(route, stops, table.trips, proposal, table.buses - claim.saved, [(study, ratio)]),
        )
    at_best = claim_at(study, CASES["if_counted"](study), network.wait_weight)
    possible = max(found.saved if found else 0 for found in (claim, at_best))
    return PeriodOutcome(claim, proven, possible, _objective_design(study, ratio, network.wait_weight))


def _decide_days(network: Network, route: RouteStudy) -> dict[str, tuple[DayPlan, Proven]]:
    day, stops = route.day, network.day.stops
    today = cache(lambda: verified_blocks(route, stops, day.trips, day.trips, day.buses))
    planned: dict[tuple[Claim, ...], tuple[DayPlan, Proven] | None] = {}
    days = {}
    for case, ratio_of in CASES.items():
        claims = [
            (study, ratio, claim)
            for study in route.screened
            if (ratio := ratio_of(study)) is not None
            and (claim := claim_at(study, ratio, network.wait_weight))
            and claim.saved
        ]
        key = tuple(claim for _, _, claim in claims)
        if key not in planned:
            planned[key] = None
            if plan := day.plan([(study.claims.timetable, claim) for study, _, claim in claims]):
                thinned = [(study, ratio) for study, ratio, _ in claims if study.claims.timetable.zone in plan.plans]
                proposed = verified_blocks(route, stops, day.trips, plan.trips, day.buses - plan.saved, thinned)
                planned[key] = plan, Proven(today(), proposed)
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
