"""Each chart of the report, from the results."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Literal

from reports.pages.details import PeriodDetail, Run
from reports.pages.plot import Axis, Plot, number_axis, time_axis
from reports.tables.columns.blocks import Movement
from reports.tables.columns.network import StepRow
from reports.tables.columns.periods import SuperiorRow
from reports.tables.columns.routes import FleetRow
from reports.tables.schema import Record
from reports.words import figure, seconds


def fleet_through_the_day(profile: Sequence[FleetRow], changed: bool, top_label: bool = True) -> Plot:
    times = [seconds(row["time"]) for row in profile]
    most = max(max(row["buses_now"], row["buses_proposed"]) for row in profile)
    plot = Plot(
        "Buses in each half hour of the day",
        time_axis(times[0], times[-1] + 1800),
        number_axis(0, most * 1.08, "Buses"),
    )

    def steps(column: Literal["buses_now", "buses_proposed"]) -> list[tuple[int, int]]:
        return [(time + edge, row[column]) for time, row in zip(times, profile, strict=True) for edge in (0, 1800)]

    now, proposed = steps("buses_now"), steps("buses_proposed")
    plot.lines("area", [[(now[0][0], 0), *proposed, (now[-1][0], 0)]])
    if changed:
        plot.lines("freed", [[*now, *proposed[::-1]]])
        plot.lines("before", [now])
    plot.lines("after", [proposed])
    top, top_after = (max(line, key=lambda point: point[1]) for line in (now, proposed))
    if top_label:
        text = f"{top[1]:,} → {top_after[1]:,}" if top_after[1] != top[1] else f"{top[1]:,}"
        plot.label("name middle", (top[0] + 900, top[1]), text)
    return plot


def trade_off(steps: Sequence[StepRow]) -> Plot:
    waiting = accumulate(step["added_wait_hours"] for step in steps)
    points = [(step["buses_saved"], hours) for step, hours in zip(steps, waiting, strict=True)]
    x, y = (
        number_axis(0, points[-1][0], "Buses freed"),
        number_axis(0, points[-1][1], "Added waiting (rider-hours a day)"),
    )
    plot = Plot("Added waiting against buses freed", x, y)
    plot.lines("after", [points])
    plot.points("place", points)
    plot.points("solid", points[-1:])
    return plot


def time_space(runs: Sequence[Run], start: int, end: int, scenario: str) -> Plot:
    """Figure 1 on its side: peak trips rise to the right, and the ways back fall."""
    plot = Plot(f"Time-space diagram, {scenario}", time_axis(start, end), Axis(0, 1))
    for kind in ("peak", "reverse", "deadhead"):
        top = int(kind != "peak")
        shown = (run for run in runs if run.kind == kind and run.arrive > start and run.depart < end)
        plot.lines(kind, ([(run.depart, top), (run.arrive, 1 - top)] for run in shown))
    return plot


def fleet_against_headway(detail: PeriodDetail, row: Record, superior: Sequence[SuperiorRow]) -> Plot:
    """Figure 3, at today's peak headway."""
    headways, fleets = zip(*detail.fleet_curve, strict=True)
    x = number_axis(min(headways), max(headways), "Reverse headway (minutes)")
    y = number_axis(min(fleets) - 1, max(fleets) + 1, "Buses, by the formula")
    plot = Plot("The fleet at each reverse headway", x, y)
    limit = min(max(row["max_reverse_headway_min"], x.low), x.high)
    plot.lines("barred", [[(limit, y.low), (limit, y.high), (x.high, y.high), (x.high, y.low)]])
    plot.lines("before", [[(limit, y.low), (limit, y.high)]])
    side = "start" if x.percent(limit) < 60 else "end"
    plot.label(side, (limit, y.high), f"Limit: {figure(row['max_reverse_headway_min'])} min")
    best = [(design["reverse_headway_min"], design["buses"]) for design in superior]
    ends = [*(headway for headway, _ in best[1:]), max(headways)]
    plot.lines(
        "after",
        [[point for (start, buses), end in zip(best, ends, strict=True) for point in ((start, buses), (end, buses))]],
    )
    plot.points("open", detail.fleet_curve)
    plot.points("solid", best)
    return plot


def slope_fit(detail: PeriodDetail, row: Record) -> Plot | None:
    headways, runs = detail.slope_points
    if len(headways) < 2:
        return None
    ends = (min(headways.min(), row["reverse_headway_min"]), max(headways.max(), row["max_reverse_headway_min"]))
    slopes = {"deadhead": row["reverse_slope"], "after": row["reverse_slope_fitted"]}
    lines = {
        style: [(end, runs.mean() + slope * (end - headways.mean())) for end in ends]
        for style, slope in slopes.items()
        if slope is not None
    }
    y = number_axis(runs.min() - 3, runs.max() + 3, "Reverse run time (minutes)")
    title = "Actual headway (minutes)" if row["reverse_slope_fitted_to"] == "observed" else "Headway (minutes)"
    plot = Plot("Reverse run time against headway", number_axis(*ends, title), y)
    for style, line in lines.items():
        plot.lines(style, [line])
    plot.points("trip", zip(headways.tolist(), runs.round(1).tolist(), strict=True))
    return plot


def block_chart(movements: Sequence[Movement]) -> Plot:
    """A row for each bus."""
    row_of = {bus: row for row, bus in enumerate(dict.fromkeys(move["bus"] for move in movements), 1)}
    spans = [
        (seconds(row["depart"]), seconds(row["arrive"]), row_of[row["bus"]], movement_kind(row)) for row in movements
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


def movement_kind(row: Movement) -> str:
    return "empty" if row["kind"] == "deadhead" else "new" if (row["trip_id"] or "").startswith("new-") else "kept"
