"""Section 1: the buses that a given schedule needs."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from optimize.furth.inputs import Number, RunTimes, exact


@dataclass(frozen=True)
class Design:
    """A pair of headways in minutes, and the fleet that runs it in a steady state at the best phasing."""

    peak_headway: Fraction
    reverse_headway: Fraction
    all_deadhead_buses: int
    """n_A: the fleet if every bus returned empty."""
    extra_buses: int
    """n_B: the buses that reverse service adds. It can be negative if the deadhead is the slower way."""
    deadhead_premium: Fraction
    """π: the effective deadhead premium."""
    phase_loss: Fraction
    """g(r): the longest wait of a bus for its reverse departure, in peak headways."""

    def __hash__(self) -> int:
        """Much quicker than hashing four fractions."""
        return hash((self.peak_headway.numerator, self.reverse_headway.numerator))

    @property
    def buses(self) -> int:
        return self.all_deadhead_buses + self.extra_buses

    @property
    def ratio(self) -> Fraction:
        return self.reverse_headway / self.peak_headway

    @property
    def deadhead_share(self) -> Fraction:
        """The share of peak-direction trips whose bus returns empty."""
        return 1 - 1 / self.ratio


def phase_loss(ratio: Number) -> Fraction:
    """g(r) = (y - 1) / y, where r = x / y in lowest terms (4)."""
    y = exact(ratio, "headway ratio").denominator
    return Fraction(y - 1, y)


def fleet(times: RunTimes, peak_headway: Number, reverse_headway: Number) -> Design:
    """The least fleet for evenly spaced service at these headways (equations 2 to 5).

    Raises ValueError if a headway is not positive, or the reverse one is below the peak one.
    """
    return fleets(times, peak_headway, [reverse_headway])[0]


def fleets(times: RunTimes, peak_headway: Number, reverse_headways: Iterable[Number]) -> list[Design]:
    """`fleet` at several reverse headways."""
    h_a = exact(peak_headway, "peak headway")
    n_a, premium_0, premium_1 = premium_line(times, h_a)  # (2)
    designs = []
    for reverse_headway in reverse_headways:
        h_b = exact(reverse_headway, "reverse headway")
        ratio = h_b / h_a
        x, y = ratio.as_integer_ratio()
        if x < y:
            raise ValueError(f"reverse headway ({float(h_b):g}) is below the peak headway ({float(h_a):g})")
        premium = premium_0 + premium_1 * ratio  # (3)
        # (5) is (π + g h_A) / h_B, rounded up. Counted in steps of h_A / y, its terms are whole numbers.
        steps = _rounded_up(premium.numerator * y * h_a.denominator, premium.denominator * h_a.numerator)
        designs.append(Design(h_a, h_b, n_a, _rounded_up(steps + y - 1, x), premium, Fraction(y - 1, y)))
    return designs


def _rounded_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def conventional_fleet(times: RunTimes, headway: Number) -> int:
    """The fleet when every bus returns in service: the cycle time over the headway, rounded up."""
    both_ways = exact(headway, "headway")
    return ceil((times.peak.at(both_ways) + times.reverse.at(both_ways)) / both_ways)


def busy_buses(times: RunTimes, peak_headway: Number, reverse_headway: Number) -> Fraction:
    """Bus-hours an hour without slack. No fleet for these headways can be smaller."""
    h_a, h_b = exact(peak_headway, "peak headway"), exact(reverse_headway, "reverse headway")
    return (times.peak.at(h_a) + times.deadhead) / h_a + (times.reverse.at(h_b) - times.deadhead) / h_b


def buses_gained(times: RunTimes, reverse_headway_now: Fraction, reverse_headway: Fraction) -> Fraction:
    """The fall in `busy_buses` when the reverse headway grows, if there is one. It need not be a whole number."""
    minutes_gained = times.reverse.fixed - times.deadhead
    if minutes_gained <= 0 or reverse_headway <= reverse_headway_now:
        return Fraction(0)
    return minutes_gained / reverse_headway_now - minutes_gained / reverse_headway


def premium_line(times: RunTimes, peak_headway: Fraction) -> tuple[int, Fraction, Fraction]:
    """n_A, π_0 and π_1 at this h_A, where π = π_0 + π_1 r. Run times are linear, so this is exact."""
    t_a = times.peak.at(peak_headway)
    n_a = ceil((t_a + times.deadhead) / peak_headway)
    return n_a, t_a + times.reverse.fixed - peak_headway * n_a, times.reverse.slope * peak_headway
