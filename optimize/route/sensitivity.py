"""What a period would save if its reverse load or its deadhead time were other than estimated."""

from dataclasses import dataclass, replace
from fractions import Fraction

from optimize.route.objective import claim_at
from optimize.route.problem import PeriodProblem, RouteProblem

RATIOS = (0.4, 0.5, 0.6, 0.7, 0.8)
DEADHEAD_FACTORS = (0.8, 1, 1.2)


@dataclass(frozen=True)
class Sensitivity:
    ratios: list[float]
    savings: dict[float, list[int]]
    """For each deadhead time in minutes, the buses saved at each of `ratios`."""


def sensitivity(route: RouteProblem, problem: PeriodProblem, wait_weight: float) -> Sensitivity:
    designs = problem.designs
    ratios = sorted({problem.demand.ratio, *(ratio for ratio in RATIOS if abs(ratio - problem.demand.ratio) > 0.02)})
    longest = _with_reverse_load(problem, ratios[0]).longest_reverse(ratios[0])
    savings = {}
    # Where the off-peak needs every bus, no deadhead time would free one.
    for factor in (1,) if route.day.bound_off_peak else DEADHEAD_FACTORS:
        seconds = designs.deadhead_s if factor == 1 else 60 * max(round(factor * designs.deadhead_s / 60), 1)
        varied = replace(problem, designs=designs.with_deadhead(seconds, longest))
        found = (claim_at(_with_reverse_load(varied, ratio), ratio, wait_weight) for ratio in ratios)
        savings[seconds / 60] = [claim.saved if claim else 0 for claim in found]
    return Sensitivity(ratios, savings)


def _with_reverse_load(problem: PeriodProblem, ratio: float) -> PeriodProblem:
    """The problem if the counted reverse load were this share of the peak's instead."""
    if problem.limit.full_bus is None or ratio == problem.demand.ratio:
        return problem
    return replace(
        problem, limit=replace(problem.limit, full_bus=problem.limit.full_bus * Fraction(problem.demand.ratio / ratio))
    )
