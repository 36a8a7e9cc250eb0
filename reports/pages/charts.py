"""Each chart of the report, from the results."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Literal

from reports.pages.details import Run
from reports.pages.plot import Axis, Plot, number_axis, time_axis
from reports.tables.columns.blocks import Movement
from reports.tables.columns.network import StepRow
from reports.tables.columns.routes import FleetRow
from reports.words import seconds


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
