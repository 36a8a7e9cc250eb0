"""The charts that only a route's page has: the paper's Figures 1 and 3, the what-if, the slope and its blocks."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ingest.files.values import seconds
from optimize.candidates import Candidate, longest_headway
from optimize.checker import Row
from optimize.furth.fleet import buses_gained
from optimize.route.problem import PeriodProblem
from reports.pages.plot import Axis, Plot, number_axis, time_axis
from reports.tables.columns.blocks import Movement
from reports.words import figure

_LIGHTEST_LOAD, _LABEL_ROOM = 20, 16
"""In per cent of the peak load: where the what-if chart's lines begin, and the space before them for their names."""


def staircase(candidate: Candidate) -> Plot:
    """Figure 3, at today's peak headway."""
    period, formula = candidate.period, candidate.route.formula[candidate.period]
    curve = [(float(design.reverse_headway), design.buses) for design in formula.designs]
    headways, fleets = zip(*curve, strict=True)
    x = number_axis(min(headways), max(headways), "Reverse headway (minutes)")
    y = number_axis(min(fleets) - 1, max(fleets) + 1, "Buses on the route")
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
    loads = number_axis(min(_LIGHTEST_LOAD, load_now), 100, "Reverse load (% of the peak load)")
    treads = _treads(candidate, loads.low)
    apart_s = 60 * max(round(period.reverse.run_s / 60 / 8), 1)
    lines = {}
    for deadhead_s in range(designs.deadhead_s - 2 * apart_s, designs.deadhead_s + 3 * apart_s, apart_s):
        if deadhead_s > 0 or deadhead_s == designs.deadhead_s:
            times = designs.with_deadhead(deadhead_s, period.limit.policy).times
            lines[deadhead_s] = [
                (load, float(buses_gained(times, designs.reverse_headway, headway))) for load, headway in treads
            ]
    y = number_axis(0, 1.1 * max(line[0][1] for line in lines.values()), "Buses gained", least_step=0.1)
    plot = Plot("Buses gained by reverse load and deadhead time", replace(loads, low=loads.low - _LABEL_ROOM), y)
    for deadhead_s, line in lines.items():
        estimated = deadhead_s == designs.deadhead_s
        if line[0][1] or estimated:
            plot.lines("after" if estimated else "peak", [line])
            beside = line[0][0] - 1, line[0][1] - y.high / 18  # a label is drawn above its point
            plot.label("name end" if estimated else "end", beside, f"{figure(deadhead_s / 60)} min")
    at_the_limit = buses_gained(designs.times, designs.reverse_headway, longest_headway(period))
    plot.points("centre", [(load_now, float(at_the_limit))])
    plot.points("place", [(load_now, candidate.formula_buses)])
    return plot


def _treads(candidate: Candidate, lightest: float) -> list[tuple[float, Fraction]]:
    """Each reverse headway, twice: with the lightest and the heaviest load at which it is the longest allowed."""
    period, limit = candidate.period, candidate.period.limit
    treads, start = [], lightest
    for design in reversed(candidate.route.formula[period].designs):
        headway = design.reverse_headway
        ratio = min(float(limit.highest_ratio(headway)), 1)
        if limit.full_bus:  # counted riders must also fit on the buses
            ratio = min(ratio, period.demand.ratio * float(limit.full_bus / headway))
        if 100 * ratio > start:
            treads += [(start, headway), (100 * ratio, headway)]
            start = 100 * ratio
    return [*treads, (start, period.designs.reverse_headway), (100, period.designs.reverse_headway)]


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


def time_space(runs: Sequence[Row], start: int, end: int, scenario: str) -> Plot:
    """Figure 1 on its side: peak trips rise to the right, and the ways back fall."""
    plot = Plot(f"Time-space diagram, {scenario}", time_axis(start, end), Axis(0, 1))
    for kind in ("peak", "reverse", "deadhead"):
        top = int(kind != "peak")
        shown = (run for run in runs if run.kind == kind and run.arrive > start and run.depart < end)
        plot.lines(kind, ([(run.depart, top), (run.arrive, 1 - top)] for run in shown))
    return plot


def block_chart(movements: Sequence[Movement]) -> Plot:
    """A row for each bus."""
    row_of = {bus: row for row, bus in enumerate(dict.fromkeys(move["bus"] for move in movements), 1)}
    spans = [
        (seconds(row["depart"]), seconds(row["arrive"]), row_of[row["bus"]], _movement_kind(row)) for row in movements
    ]
    buses = len(row_of)
    ticks = [(row, str(bus)) for bus, row in row_of.items() if row == 1 or row % (5 * (buses // 60 + 1)) == 0]
    start, end = min(span[0] for span in spans), max(span[1] for span in spans)
    plot = Plot("The proposed blocks, a row for each bus", time_axis(start, end), Axis(buses + 0.8, 0.2, ticks, "Bus"))
    for style in ("kept", "new", "empty"):
        plot.lines(
            f"bar {style}", ([(depart, bus), (arrive, bus)] for depart, arrive, bus, kind in spans if kind == style)
        )
    return plot


def _movement_kind(row: Movement) -> str:
    return "empty" if row["kind"] == "deadhead" else "new" if (row["trip_id"] or "").startswith("new-") else "kept"
