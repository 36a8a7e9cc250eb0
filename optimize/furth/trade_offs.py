"""Section 5: what each bus costs in reverse service, and what trimming both directions would cost."""

from collections.abc import Iterable
from fractions import Fraction

from optimize.furth.fewest_buses import designs_at
from optimize.furth.fleet import Design
from optimize.furth.inputs import Limits, Number, RunTimes, exact


def superior(designs: Iterable[Design]) -> list[Design]:
    """Of designs in order of reverse headway, those that need fewer buses than every one before."""
    kept: list[Design] = []
    for design in designs:
        if not kept or design.buses < kept[-1].buses:
            kept.append(design)
    return kept


def superior_solutions(times: RunTimes, limits: Limits, peak_headway: Number | None = None) -> list[Design]:
    """Figure 3: the least reverse headway for each fleet size, at one peak headway (default: its limit)."""
    peak = limits.max_peak_headway if peak_headway is None else exact(peak_headway, "peak headway")
    return superior(designs_at(times, limits, peak))


def trimmed_headway(times: RunTimes, buses: int) -> Fraction | None:
    """The shortest headway that `buses` can run both ways without deadheading, or None if there is none."""
    spare = buses - times.peak.slope - times.reverse.slope
    return (times.peak.fixed + times.reverse.fixed) / spare if spare > 0 else None
