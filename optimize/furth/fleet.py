"""Section 1: the buses that a given schedule needs."""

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
    h_a = exact(peak_headway, "peak headway")
    h_b = exact(reverse_headway, "reverse headway")
    if h_b < h_a:
        raise ValueError(f"reverse headway ({float(h_b):g}) is below the peak headway ({float(h_a):g})")
    t_a = times.peak.at(h_a)
    n_a = ceil((t_a + times.deadhead) / h_a)  # (2)
    premium = t_a + times.reverse.at(h_b) - h_a * n_a  # (3)
    loss = phase_loss(h_b / h_a)  # (4)
    n_b = ceil((premium + loss * h_a) / h_b)  # (5)
    return Design(h_a, h_b, n_a, n_b, premium, loss)


def conventional_fleet(times: RunTimes, headway: Number) -> int:
    """The fleet when every bus returns in service: the cycle time over the headway, rounded up."""
    both_ways = exact(headway, "headway")
    return ceil((times.peak.at(both_ways) + times.reverse.at(both_ways)) / both_ways)


def busy_buses(times: RunTimes, peak_headway: Number, reverse_headway: Number) -> Fraction:
    """Bus-hours an hour without slack. No fleet for these headways can be smaller."""
    h_a, h_b = exact(peak_headway, "peak headway"), exact(reverse_headway, "reverse headway")
    return (times.peak.at(h_a) + times.deadhead) / h_a + (times.reverse.at(h_b) - times.deadhead) / h_b


def premium_line(times: RunTimes, peak_headway: Fraction) -> tuple[int, Fraction, Fraction]:
    """n_A, π_0 and π_1 at this h_A, where π = π_0 + π_1 r. Run times are linear, so this is exact."""
    t_a = times.peak.at(peak_headway)
    n_a = ceil((t_a + times.deadhead) / peak_headway)
    return n_a, t_a + times.reverse.fixed - peak_headway * n_a, times.reverse.slope * peak_headway
