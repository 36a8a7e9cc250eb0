"""What one period saves on its own, and how near it comes if it saves nothing."""

from dataclasses import dataclass
from math import floor

from ingest.model import ServiceDay
from optimize.cases import CASES
from optimize.furth.fleet import Design
from optimize.route.designs import Claim
from optimize.route.period_timetable import Plan
from optimize.route.problem import PeriodProblem, RouteProblem
from optimize.route.schedules import RouteScheduler, Schedules
from optimize.scheduling.respace import apply


@dataclass(frozen=True)
class PeriodSaving:
    claim: Claim | None = None
    """At the central ratio, for the likelier direction."""
    schedules: Schedules | None = None
    possible: int = 0
    """The buses that the period frees in the case `if_counted`."""
    design: Design | None = None
    """The choice of an objective other than the fewest buses, whether or not the timetable bears it out."""
    break_even: float | None = None
    """The heaviest reverse ratio at which it frees a bus."""
    deadhead_margin_min: int | None = None
    only_by_cutting: bool = False
    """Whether it could free a bus at some load, but only with none returning empty."""
    survives_margin: bool | None = None
    """Whether the period frees as many buses with `deadhead_margin` on its way back."""
    bus_hours: float | None = None
    """Saved by a claim of a bus or more."""

    @property
    def saved(self) -> int:
        return self.claim.saved if self.claim else 0


def period_saving(route: RouteProblem, problem: PeriodProblem, day: ServiceDay, wait_weight: float) -> PeriodSaving:
    """Raises PlanRejectedError if its plan fails the checker."""
    if not problem.worth_designing:
        return PeriodSaving()
    ratio, designs, table = problem.demand.ratio, problem.designs, problem.designs.timetable
    claim, schedules, margin, survives, hours = problem.claim_at(ratio, wait_weight), None, None, None, None
    if claim:
        scheduler = RouteScheduler(route, day, table.trips, table.buses)
        schedules = scheduler.schedules(apply(table.trips, claim.plan.changes), claim.saved, [(problem, ratio)])
        if claim.saved:
            longest = problem.longest_reverse(ratio)
            margin = designs.spare_minutes(longest, claim.saved)
            slower_s = int(route.estimate.with_slower_deadheads().deadheads.seconds[problem.move])
            within_margin = slower_s <= designs.deadhead_s + 60 * margin
            survives = within_margin or designs.frees_with(slower_s, longest, claim.saved)
            hours = _bus_hours_saved(claim.plan, schedules, designs.deadhead_s)
    at_best = problem.claim_at(CASES["if_counted"](problem.demand), wait_weight)
    gentlest = designs.gentlest()
    # Rounded down, so that the ratio as printed does free the bus.
    break_even = floor(1000 * problem.limit.highest_ratio(gentlest.design.reverse_headway)) / 1000 if gentlest else None
    return PeriodSaving(
        claim=claim,
        schedules=schedules,
        possible=max(found.saved if found else 0 for found in (claim, at_best)),
        design=problem.objective_design(ratio, wait_weight),
        break_even=break_even,
        deadhead_margin_min=margin,
        only_by_cutting=not gentlest and any(designs.ranked_plans(design).saved > 0 for design in designs.options),
        survives_margin=survives,
        bus_hours=hours,
    )


def _bus_hours_saved(plan: Plan, schedules: Schedules, deadhead_s: int) -> float:
    """The fall in moving time, with at least one more empty return for each bus that no longer comes back in service.

    A period's own blocks may end with buses left at the far terminal, but the rest of the day needs them back.
    """
    returns = plan.reverse.trips_removed - (plan.peak.trips_removed if plan.peak else 0)
    in_blocks_s = schedules.proposed.seconds("deadhead") - schedules.today.seconds("deadhead")
    return schedules.bus_hours_saved - max(returns * deadhead_s - in_blocks_s, 0) / 3600
