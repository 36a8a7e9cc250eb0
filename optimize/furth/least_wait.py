"""Section 3: the least waiting for a given fleet."""

from fractions import Fraction
from math import ceil

from optimize.furth.fewest_buses import min_fleet, peak_headways_within
from optimize.furth.fleet import Design, fleet, premium_line
from optimize.furth.inputs import Limits, Number, Riders, RunTimes, exact


class FleetTooSmallError(ValueError):
    """No design within the limits runs with so few buses. `needed` is the fewest that would do."""

    def __init__(self, buses: int, needed: int) -> None:
        super().__init__(f"{buses} buses are too few for these headway limits: at least {needed} are needed")
        self.needed = needed


def least_whole_ratio(times: RunTimes, peak_headway: Number, buses: int) -> int | None:
    """The least whole r that `buses` can run at this h_A (equation 8), or None if there is none."""
    h_a = exact(peak_headway, "peak headway")
    n_a, premium_0, premium_1 = premium_line(times, h_a)
    spare = (buses - n_a) * h_a - premium_1
    if premium_0 <= spare:
        return 1
    return ceil(premium_0 / spare) if spare > 0 else None  # (8)


def _most_frequent(times: RunTimes, limits: Limits, peak_headway: Fraction, buses: int) -> Design | None:
    """The design with the shortest reverse headway that `buses` can run at this h_A."""
    ratio = least_whole_ratio(times, peak_headway, buses)
    if ratio is None:
        return None  # g(r) is never negative, so no other ratio can do better than the whole ones
    for reverse_headway in limits.reverse_headways(peak_headway):
        if reverse_headway > (ratio - 1) * peak_headway:
            design = fleet(times, peak_headway, reverse_headway)
            if design.buses <= buses:
                return design
    return None


def min_wait(times: RunTimes, limits: Limits, buses: int, riders: Riders) -> Design:
    """The design with the least rider-weighted sum of headways that `buses` can run.

    Raises FleetTooSmallError if they can run none.
    """
    options = (_most_frequent(times, limits, peak, buses) for peak in peak_headways_within(times, limits, buses))
    feasible = [design for design in options if design]
    if not feasible:
        raise FleetTooSmallError(buses, min_fleet(times, limits).buses)
    return min(feasible, key=lambda design: (riders.waiting(design.peak_headway, design.reverse_headway), design.buses))
