"""The design that a period's objective chooses, and its claim."""

from optimize.furth.fleet import Design
from optimize.furth.least_cost import min_cost
from optimize.furth.least_wait import FleetTooSmallError, min_wait
from optimize.route.designs import Claim
from optimize.route.problem import PeriodProblem


def objective_design(problem: PeriodProblem, ratio: float, wait_weight: float) -> Design | None:
    designs, objective = problem.designs, problem.settings.objective
    if not problem.worth_designing or objective == "min_fleet":
        return None
    limits = designs.limits(problem.longest_reverse(ratio))
    if objective == "min_cost":
        return min_cost(designs.times, limits, problem.riders, wait_weight).best
    try:
        return min_wait(designs.times, limits, designs.today.buses, problem.riders)
    except FleetTooSmallError:  # today's reverse headway is already past the limit
        return None


def claim_at(problem: PeriodProblem, ratio: float | None, wait_weight: float) -> Claim | None:
    if ratio is None or not problem.worth_designing:
        return None
    if problem.settings.objective == "min_fleet":
        return problem.designs.best(problem.longest_reverse(ratio))
    design = objective_design(problem, ratio, wait_weight)
    return problem.designs.claim_for(design) if design else None
