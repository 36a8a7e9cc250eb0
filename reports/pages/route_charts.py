"""The charts that only a route's page has: the paper's Figure 3, the what-if and the slope."""

from fractions import Fraction

from optimize.candidates import Candidate, longest_headway
from optimize.furth.fleet import buses_gained
from optimize.route.problem import PeriodProblem
from reports.pages.plot import Plot, number_axis
from reports.words import figure


def staircase(candidate: Candidate) -> Plot:
    """Figure 3, at today's peak headway."""
    period, formula = candidate.period, candidate.route.formula[candidate.period]
    curve = [(float(design.reverse_headway), design.buses) for design in formula.designs]
    headways, fleets = zip(*curve, strict=True)
    x = number_axis(min(headways), max(headways), "Reverse headway (minutes)")
    y = number_axis(min(fleets) - 1, max(fleets) + 1, "Whole buses, on the route’s own")
    plot = Plot("The fleet at each reverse headway", x, y)
    longest = float(period.longest_reverse(period.demand.ratio))
    limit = min(max(longest, x.low), x.high)
    plot.lines("barred", [[(limit, y.low), (limit, y.high), (x.high, y.high), (x.high, y.low)]])
    plot.lines("before", [[(limit, y.low), (limit, y.high)]])
    plot.label("start" if x.percent(limit) < 60 else "end", (limit, y.high), f"Limit: {figure(longest)} min")
    best = [(float(design.reverse_headway), design.buses) for design in formula.superior]
    ends = [*(headway for headway, _ in best[1:]), max(headways)]
    stairs = [point for (start, buses), end in zip(best, ends, strict=True) for point in ((start, buses), (end, buses))]
    plot.lines("after", [stairs])
    plot.points("open", curve)
    plot.points("solid", best)
    return plot


def what_if(candidate: Candidate) -> Plot:
    """The formula's gain against the reverse load, with a line for each of a few deadhead times."""
    period, designs = candidate.period, candidate.period.designs
    load_now = 100 * period.demand.ratio
    x = number_axis(min(20, load_now), 100, "Reverse load (% of the peak load)")
    longest_first = [design.reverse_headway for design in reversed(candidate.route.formula[period].designs)]
    heaviest = [min(max(100 * _heaviest_ratio(period, headway), x.low), x.high) for headway in longest_first]
    treads = [
        (headway, ends)
        for headway, *ends in zip(longest_first, [x.low, *heaviest], heaviest, strict=False)
        if ends[0] < ends[1]
    ]
    treads.append((designs.reverse_headway, [heaviest[-1], x.high]))
    apart_s = 60 * max(round(period.reverse.run_s / 60 / 8), 1)
    lines = {}
    for seconds in range(designs.deadhead_s - 2 * apart_s, designs.deadhead_s + 3 * apart_s, apart_s):
        if seconds > 0 or seconds == designs.deadhead_s:
            times = designs.with_deadhead(seconds, period.limit.policy).times
            gains = [float(buses_gained(times, designs.reverse_headway, headway)) for headway, _ in treads]
            lines[seconds] = [(load, gain) for gain, (_, ends) in zip(gains, treads, strict=True) for load in ends]
    y = number_axis(0, 1.1 * max(line[0][1] for line in lines.values()), "Buses gained", least_step=0.1)
    plot = Plot("Buses gained by reverse load and deadhead time", x, y)
    for seconds, line in lines.items():
        estimated = seconds == designs.deadhead_s
        if line[0][1] or estimated:
            plot.lines("after" if estimated else "peak", [line])
            plot.label("name start" if estimated else "start", line[0], f"\u00a0{figure(seconds / 60)} min")
    allowed = longest_headway(period, period.longest_reverse(period.demand.ratio))
    plot.points("centre", [(load_now, float(buses_gained(designs.times, designs.reverse_headway, allowed)))])
    plot.points("place", [(load_now, candidate.formula_buses)])
    return plot


def _heaviest_ratio(period: PeriodProblem, headway: Fraction) -> float:
    """The heaviest reverse load that allows this headway. Counted riders must also fit on the buses."""
    limit, ratio = period.limit, float(period.limit.highest_ratio(headway))
    return min(ratio, period.demand.ratio * float(limit.full_bus / headway)) if limit.full_bus else ratio


def slope_fit(period: PeriodProblem) -> Plot | None:
    slope = period.slopes[1]
    headways, runs = slope.fit.headway_min, slope.fit.run_min
    if len(headways) < 2:
        return None
    longest = float(period.longest_reverse(period.demand.ratio))
    ends = (min(headways.min(), period.reverse.headway_s / 60), max(headways.max(), longest))
    title = "Actual headway (minutes)" if slope.fit.observed_trips else "Headway (minutes)"
    y = number_axis(runs.min() - 3, runs.max() + 3, "Reverse run time (minutes)")
    plot = Plot("Reverse run time against headway", number_axis(*ends, title), y)
    for style, rise in (("deadhead", slope.used), ("after", slope.fit.slope)):
        if rise is not None:
            plot.lines(style, [[(end, runs.mean() + rise * (end - headways.mean())) for end in ends]])
    plot.points("trip", zip(headways.tolist(), runs.round(1).tolist(), strict=True))
    return plot
