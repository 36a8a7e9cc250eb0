"""Section 4: the continuous approximation. Square roots make this the one part in floats."""

from dataclasses import dataclass
from fractions import Fraction
from math import inf, sqrt

from optimize.furth.inputs import Number, Riders, RunTimes, exact


@dataclass(frozen=True)
class Frequencies:
    """q_A and q_B in trips an hour, and their cost Z (9) in bus-hours an hour."""

    peak: float
    reverse: float
    cost: float


def _fixed_times(times: RunTimes, headway: Number | None) -> tuple[Fraction, Fraction, Fraction]:
    """t_A, t_B and t_D at one headway, since section 4 holds run times fixed."""
    if headway is None and (times.peak.slope or times.reverse.slope):
        raise ValueError("these run times depend on headway: give at_headway, at which to hold them fixed")
    held = Fraction(0) if headway is None else exact(headway, "at-headway")
    return times.peak.at(held), times.reverse.at(held), times.deadhead


def continuous_optimum(
    times: RunTimes,
    riders: Riders,
    wait_weight: Number,
    *,
    capacity: Number | None = None,
    peak_load_share: Number = 1,
    reverse_load_share: Number = 1,
    wait_share: Number = Fraction(1, 2),
    at_headway: Number | None = None,
) -> Frequencies:
    """The frequencies that minimise (9) subject to (10) to (12).

    `wait_weight` is b, `wait_share` a, `capacity` K, and the load shares are c_A and c_B. Raises
    ValueError if waiting has no value and there is no capacity, since no service is then cheapest.
    """
    t_a, t_b, t_d = (float(minutes) / 60 for minutes in _fixed_times(times, at_headway))
    r_a, r_b = float(riders.peak), float(riders.reverse)
    weight = float(exact(wait_share, "wait share") * exact(wait_weight, "value of waiting", allow_zero=True))
    if capacity is None and not weight:
        raise ValueError("with no value of waiting, the bus capacity is needed to set the frequencies")
    places = inf if capacity is None else float(exact(capacity, "bus capacity"))
    least_a = float(exact(peak_load_share, "peak load share")) * r_a / places  # (10)
    least_b = float(exact(reverse_load_share, "reverse load share")) * r_b / places  # (11)

    q_a = max(sqrt(weight * r_a / (t_a + t_d)), least_a)  # (13), (15)
    q_b = max(sqrt(weight * r_b / (t_b - t_d)), least_b) if t_b > t_d else inf  # (14), (16)
    if q_b > q_a:
        # (12) binds. The paper keeps q_A, but a shared frequency has its own square-root rule.
        q_a = q_b = max(sqrt(weight * (r_a + r_b) / (t_a + t_b)), least_a, least_b)
    waiting = r_a / q_a + (r_b / q_b if q_b else 0)
    return Frequencies(q_a, q_b, t_a * q_a + t_b * q_b + t_d * (q_a - q_b) + weight * waiting)  # (9)


def deadheading_lowers_cost(times: RunTimes, riders: Riders, at_headway: Number | None = None) -> bool:
    """Equation 21: where the peak direction is not full, can deadheading lower the total cost?"""
    t_a, t_b, t_d = _fixed_times(times, at_headway)
    return (t_b - t_d) / (t_a + t_b) > riders.reverse / (riders.peak + riders.reverse)
