"""What Furth's formula alone says of a period, for setting beside its claim."""

from dataclasses import dataclass
from fractions import Fraction

from optimize.furth.continuous import Frequencies, continuous_optimum, deadheading_lowers_cost
from optimize.furth.fleet import Design
from optimize.furth.inputs import RunTimes
from optimize.furth.trade_offs import superior, trimmed_headway
from optimize.route.period_saving import PeriodSaving
from optimize.route.problem import PeriodProblem


@dataclass(frozen=True)
class Trimming:
    """The fair alternative: free the same buses with one longer headway in both directions."""

    headway: Fraction
    wait_change: float
    peak_load_rise: float
    fits: bool | None
    """Whether counted peak loads would still fit."""


@dataclass(frozen=True)
class FormulaFigures:
    buses_now: int
    buses_saved: int
    designs: list[Design]
    """Those that keep the peak headway as it is."""
    superior: list[Design]
    lowers_cost: bool
    ideal: Frequencies | None
    """The continuous optimum, where riders were counted."""
    wait_change: float | None
    """Under the design proposed, in rider-hours for each hour of steady peak."""
    trimming: Trimming | None


def formula_figures(problem: PeriodProblem, saving: PeriodSaving, wait_weight: float) -> FormulaFigures:
    designs, demand = problem.designs, problem.demand
    # Section 4 holds run times fixed, so it takes today's.
    today = RunTimes(
        designs.times.peak.at(designs.peak_headway),
        designs.times.reverse.at(Fraction(problem.reverse.headway_s, 60)),
        designs.times.deadhead,
    )
    ideal = None
    if demand.peak_load and demand.reverse_load:
        ideal = continuous_optimum(
            today,
            problem.riders,
            wait_weight,
            capacity=problem.settings.bus_capacity,
            peak_load_share=demand.peak_load / demand.peak_riders,
            reverse_load_share=demand.reverse_load / demand.reverse_riders,
        )
    same_peak = [design for design in designs.designs if design.peak_headway == designs.peak_headway]
    proposed = saving.claim.design if saving.claim else saving.design
    return FormulaFigures(
        buses_now=designs.baseline,
        buses_saved=designs.formula_saving(problem.longest_reverse(demand.ratio)),
        designs=same_peak,
        superior=superior(same_peak),
        lowers_cost=deadheading_lowers_cost(today, problem.riders),
        ideal=ideal,
        wait_change=_wait_change(problem, proposed.peak_headway, proposed.reverse_headway) if proposed else None,
        trimming=_trimming(problem, saving.saved) if saving.saved else None,
    )


def _wait_change(problem: PeriodProblem, peak_headway: Fraction, reverse_headway: Fraction) -> float:
    today = problem.riders.waiting(problem.designs.peak_headway, Fraction(problem.reverse.headway_s, 60))
    return float(problem.riders.waiting(peak_headway, reverse_headway) - today)


def _trimming(problem: PeriodProblem, saved: int) -> Trimming | None:
    designs, load = problem.designs, problem.demand.peak_load
    headway = trimmed_headway(designs.times, designs.baseline - saved)
    if headway is None:
        return None
    trips_per_hour = 60 / float(headway) + problem.peak.others_per_hour
    return Trimming(
        headway=headway,
        wait_change=_wait_change(problem, headway, headway),
        peak_load_rise=float(headway / designs.peak_headway - 1),
        fits=None if load is None else load / trips_per_hour <= problem.settings.bus_capacity,
    )
