"""Section 3: the least operator plus passenger cost."""

from dataclasses import dataclass
from fractions import Fraction

from optimize.furth.fewest_buses import designs_at, peak_headways_within
from optimize.furth.fleet import Design, fleet
from optimize.furth.inputs import Limits, Number, Riders, RunTimes, exact


@dataclass(frozen=True)
class CostComparison:
    """The cheapest design beside the cheapest without deadheading. Costs are in bus-hours an hour."""

    best: Design
    cost: Fraction
    conventional: Design
    conventional_cost: Fraction


def total_cost(design: Design, riders: Riders, wait_weight: Number) -> Fraction:
    """F: the buses, plus the waiting valued at `wait_weight` (b) bus-hours for each rider-hour."""
    weight = exact(wait_weight, "value of waiting", allow_zero=True)
    return design.buses + weight * riders.waiting(design.peak_headway, design.reverse_headway)


def min_cost(times: RunTimes, limits: Limits, riders: Riders, wait_weight: Number) -> CostComparison:
    """The design with the least total cost, and the best schedule that has no deadheading.

    The paper raises N one bus at a time until the least F(N) is plain. F is only roughly convex, so
    this tries every design whose buses alone cost no more than the best conventional schedule.
    """

    def rank(design: Design) -> tuple[Fraction, int, Fraction]:
        return total_cost(design, riders, wait_weight), design.buses, design.ratio

    conventional = min((fleet(times, headway, headway) for headway in limits.peak_headways()), key=rank)
    conventional_cost = total_cost(conventional, riders, wait_weight)
    affordable = peak_headways_within(times, limits, int(conventional_cost))
    best = min((design for peak in affordable for design in designs_at(times, limits, peak)), key=rank)
    return CostComparison(best, total_cost(best, riders, wait_weight), conventional, conventional_cost)
