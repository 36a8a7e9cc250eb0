"""Section 2: the fewest buses under headway limits."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from math import ceil, floor

from optimize.furth.fleet import Design, busy_buses, fleet, fleets, premium_line
from optimize.furth.inputs import Limits, RunTimes


def designs_at(times: RunTimes, limits: Limits, peak_headway: Fraction) -> list[Design]:
    """Every allowed design at one peak headway, shortest reverse headway first."""
    return fleets(times, peak_headway, limits.reverse_headways(peak_headway))


def peak_headways_within(times: RunTimes, limits: Limits, buses: int) -> Iterator[Fraction]:
    """The allowed h_A, longest first, until no design at them could run with `buses`.

    Bus-hours an hour are a floor under the fleet. They are linear in 1 / h_B, so least at one end of
    its range, and that least value rises as h_A falls.
    """
    for peak_headway in limits.peak_headways():
        ends = (peak_headway, limits.max_reverse_headway)
        if all(busy_buses(times, peak_headway, reverse) > buses for reverse in ends):
            return
        yield peak_headway


def min_fleet(times: RunTimes, limits: Limits) -> Design:
    """The design with the fewest buses, by enumeration. This is the authority.

    Among designs with equally few buses it takes the one that thins service least: the shortest
    reverse headway, then the shortest peak headway.
    """
    enough = min(design.buses for design in designs_at(times, limits, limits.max_peak_headway))
    return min(
        (
            design
            for peak_headway in peak_headways_within(times, limits, enough)
            for design in designs_at(times, limits, peak_headway)
        ),
        key=lambda design: (design.buses, design.reverse_headway, design.peak_headway),
    )


def whole_ratio_candidates(times: RunTimes, limits: Limits) -> tuple[Design, Design]:
    """The paper's two candidates for a whole r: (H_A, r = floor R) and (H_B, r = ceil R), R = H_B / H_A."""
    longest_peak, longest_reverse = limits.max_peak_headway, limits.max_reverse_headway
    most = longest_reverse / longest_peak
    return (
        fleet(times, longest_peak, longest_peak * floor(most)),
        fleet(times, longest_reverse / ceil(most), longest_reverse),
    )


def whole_ratio_rule(times: RunTimes, limits: Limits) -> Design:
    """The better whole-ratio candidate. It ignores the step, and can miss when deadheading gains little."""
    return min(whole_ratio_candidates(times, limits), key=lambda design: design.buses)


def algorithm_1(times: RunTimes, limits: Limits) -> Design:
    """The fewest buses at h_A = H_A, over every rational r from floor R to R. It ignores the step."""
    peak_headway = limits.max_peak_headway
    most = limits.max_reverse_headway / peak_headway
    best = fleet(times, peak_headway, peak_headway * floor(most))
    while (ratio := _ratio_for(times, peak_headway, most, best.extra_buses - 1)) is not None:
        best = fleet(times, peak_headway, peak_headway * ratio)
    return best


def _ratio_for(times: RunTimes, peak_headway: Fraction, most: Fraction, extra_buses: int) -> Fraction | None:
    """Steps 2 to 4: an r in (floor R, R] at which n_B is at most `extra_buses`, if there is one.

    On envelope t, r = floor R + (y - t) / y and g = (t - 1 + frac r) / t, so that (6) is k_0 + k_1 / r.
    Each envelope lies above the last, so the first that needs an r beyond R ends the search. R itself
    lies on some envelope, so the search ends.
    """
    whole = floor(most)
    if most == whole:
        return None
    _, premium_0, premium_1 = premium_line(times, peak_headway)
    # The first envelope with a point in range: its lowest is frac r = 1 / (t + 1).
    for envelope in count(max(1, ceil(1 / (most - whole)) - 1)):
        k_0 = premium_1 / peak_headway + Fraction(1, envelope)
        k_1 = premium_0 / peak_headway + Fraction(envelope - 1 - whole, envelope)
        if k_1 <= 0 or extra_buses <= k_0:
            break  # a longer reverse headway cannot bring (7) down to the target
        least = k_1 / (extra_buses - k_0)
        if least > most:
            break
        denominator = max(envelope + 1, ceil(envelope / (1 - (least - whole))))
        ratio = whole + Fraction(denominator - envelope, denominator)
        if ratio <= most:
            return ratio
    return None
