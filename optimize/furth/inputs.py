"""What the method needs to know of a route. Each class refuses impossible values by name."""

from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

Number = int | float | str | Fraction

MOST_HEADWAYS = 500
"""Most steps up to the longest headway. Enumeration grows with its square."""


def exact(value: Number, name: str, *, allow_zero: bool = False) -> Fraction:
    """Return `value` as the fraction it was written as: 2.4 is 12/5, and "4/9" is allowed.

    Raises ValueError, naming the quantity, unless it is a finite number above zero (or zero, if allowed).
    """
    try:
        number = value if isinstance(value, Fraction) else Fraction(str(value))
    except ValueError, ZeroDivisionError:
        raise ValueError(f"{name} must be a number, not {value!r}") from None
    if number.numerator < 0 or (number.numerator == 0 and not allow_zero):
        bound = "must not be negative" if allow_zero else "must be above zero"
        raise ValueError(f"{name} {bound}, but is {float(number):g}")
    return number


@dataclass(frozen=True)
class RunTime:
    """One direction's run time with its layover, as a line in that direction's headway."""

    fixed: Fraction
    slope: Fraction

    def at(self, headway: Fraction) -> Fraction:
        return self.fixed + self.slope * headway


def _line(direction: str, run: Number, slope: Number, headway: Number | None) -> RunTime:
    minutes = exact(run, f"{direction} run time")
    rise = exact(slope, f"{direction} slope", allow_zero=True)
    if headway is None and rise:
        raise ValueError(f"{direction} slope needs the headway at which the run times hold (at_headway)")
    fixed = minutes - (0 if headway is None else rise * exact(headway, "at-headway"))
    if fixed <= 0:
        raise ValueError(
            f"{direction} slope must be less than unit elastic: slope × headway is "
            f"{float(minutes - fixed):g} minutes, which is not below the run time of {float(minutes):g}"
        )
    return RunTime(fixed, rise)


@dataclass(frozen=True, init=False)
class RunTimes:
    """t_A, t_B and t_D in minutes, each with its least layover.

    The run times hold at `at_headway` (the reverse one at `reverse_at_headway`, if that differs) and
    grow by their slope for each further minute of headway. Raises ValueError for a time that is not
    positive, or a slope that is negative or not less than unit elastic.
    """

    peak: RunTime
    reverse: RunTime
    deadhead: Fraction

    def __init__(
        self,
        peak_run: Number,
        reverse_run: Number,
        deadhead: Number,
        at_headway: Number | None = None,
        peak_slope: Number = 0,
        reverse_slope: Number = 0,
        reverse_at_headway: Number | None = None,
    ) -> None:
        reverse_at = at_headway if reverse_at_headway is None else reverse_at_headway
        object.__setattr__(self, "peak", _line("peak", peak_run, peak_slope, at_headway))
        object.__setattr__(self, "reverse", _line("reverse", reverse_run, reverse_slope, reverse_at))
        object.__setattr__(self, "deadhead", exact(deadhead, "deadhead time"))


@lru_cache
def _multiples(step: Fraction, count: int) -> list[Fraction]:
    return [step * steps for steps in range(1, count + 1)]


@dataclass(frozen=True, init=False)
class Limits:
    """H_A and H_B in minutes, and the headways allowed below them.

    Headways are multiples of `step`. The peak limit itself is always allowed, and so is any whole
    multiple of a peak headway in reverse. With `integer_ratio`, only those multiples are.
    """

    max_peak_headway: Fraction
    max_reverse_headway: Fraction
    step: Fraction
    integer_ratio: bool

    def __init__(
        self, max_peak_headway: Number, max_reverse_headway: Number, step: Number = 1, integer_ratio: bool = False
    ) -> None:
        peak = exact(max_peak_headway, "max peak headway")
        reverse = exact(max_reverse_headway, "max reverse headway")
        grid = exact(step, "headway step")
        if reverse < peak:
            raise ValueError(
                f"max reverse headway ({float(reverse):g}) is below the max peak headway ({float(peak):g})"
            )
        if reverse > MOST_HEADWAYS * min(grid, peak):
            raise ValueError(
                f"max reverse headway ({float(reverse):g}) is more than {MOST_HEADWAYS} times the "
                "headway step or the max peak headway; use a longer step or a lower limit"
            )
        object.__setattr__(self, "max_peak_headway", peak)
        object.__setattr__(self, "max_reverse_headway", reverse)
        object.__setattr__(self, "step", grid)
        object.__setattr__(self, "integer_ratio", integer_ratio)

    @cached_property
    def _grid(self) -> list[Fraction]:
        return _multiples(self.step, self.max_reverse_headway // self.step)

    def peak_headways(self) -> list[Fraction]:
        """The allowed h_A, longest first."""
        return [self.max_peak_headway, *reversed(self._grid[: bisect_left(self._grid, self.max_peak_headway)])]

    def reverse_headways(self, peak_headway: Fraction) -> list[Fraction]:
        """The allowed h_B beside this h_A, shortest first."""
        longest = self.max_reverse_headway
        multiples = _multiples(peak_headway, longest // peak_headway)
        if self.integer_ratio:
            return list(multiples)
        on_grid = self._grid[peak_headway // self.step :]
        if peak_headway % self.step == 0:
            return [peak_headway, *on_grid] if peak_headway <= longest else []
        return sorted(on_grid + [headway for headway in multiples if headway % self.step])


@dataclass(frozen=True, init=False)
class Riders:
    """R_A and R_B: boardings an hour in each direction."""

    peak: Fraction
    reverse: Fraction

    def __init__(self, peak: Number, reverse: Number) -> None:
        object.__setattr__(self, "peak", exact(peak, "peak riders"))
        object.__setattr__(self, "reverse", exact(reverse, "reverse riders", allow_zero=True))

    def waiting(self, peak_headway: Fraction, reverse_headway: Fraction) -> Fraction:
        """Rider-hours of waiting an hour, when riders come at random and wait half a headway (a = 1/2)."""
        return (self.peak * peak_headway + self.reverse * reverse_headway) / 120
