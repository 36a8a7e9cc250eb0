"""A route's page: the paper's case for it, which a planner can take to a meeting."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from optimize.candidates import Candidate
from optimize.scheduling.respace import Respacing
from reports.model import Results
from reports.pages import route_charts
from reports.pages.details import PeriodDetail
from reports.pages.html import page, route_path, step_path
from reports.pages.maps import draw_map
from reports.tables.schema import Record, records
from reports.view import View
from reports.words import time_of_day

SOURCES = {
    "settings": "settings",
    "counts": "counts",
    "proxy": "proxy (assumed)",
    "unknown": "unknown; the likelier is shown",
    "fit": "fitted to the feed",
    "observed": "the vehicle records",
    "assumption": "assumption",
    "blocks": "the feed's blocks",
    "blocks and assumption": "the feed's blocks, and assumption",
    "table": "the agency's own deadhead times",
    "published": "the feed's own empty trips",
    "roads": "routed on the street map, in the feed's traffic",
    "wires": "along the wires, behind the trolleybus in service",
    "network": "path over the feed's bus roads",
    "straight_line": "straight line (assumed)",
    "reverse_trip": "the reverse trip in service",
}
LIMITS = {"load": "", "capacity": " before the buses are full", "policy": " (the most that policy permits)"}


def route_pages(results: Results) -> dict[str, Callable[[], bytes]]:
    """What makes each route's page, by its path."""
    tables = results.routes, results.route_periods, results.candidates, results.blocks
    rows = [records(table[table["route_id"].isin(results.details)]) for table in tables]
    return {route_path(route_id): partial(_page, results, route_id, rows) for route_id in results.details}


def _page(results: Results, route_id: str, tables: list[list[Any]]) -> bytes:
    """The periods in the plan come first."""
    (route,), period_rows, candidates, blocks = (
        [row for row in rows if row["route_id"] == route_id] for rows in tables
    )
    periods, details = {row["period"]: row for row in period_rows}, results.details[route_id]
    listed = sorted(candidates, key=lambda row: not row["in_plan"])
    steps = {row["step"] for row in listed}
    own_blocks = [row for row in blocks if row["scenario"] == "proposed"]
    return page(
        "route.html",
        summary=results.summary,
        view=View.of(results.summary),
        route=route,
        periods=periods.values(),
        sections=[_section(row, periods[row["period"]], details[row["period"]]) for row in listed],
        steps=[row for row in records(results.network_steps) if row["step"] in steps],
        day_blocks=route_charts.block_chart(own_blocks) if own_blocks else None,
        notices=[notice for notice in results.summary["notices"] if notice["code"] in (route["notices"] or "").split()],
        sources=SOURCES,
        limits=LIMITS,
        step_path=step_path,
    )


def _section(listed: Record, row: Record, detail: PeriodDetail) -> Record:
    candidate, period = detail.candidate, detail.candidate.period.period
    ends = [(row["peak_from"], detail.route_line[:1]), (row["peak_to"], detail.route_line[-1:])]
    return {
        "listed": listed,
        "row": row,
        "detail": detail,
        "superior": candidate.route.formula[candidate.period].superior,
        "departures": _departures(candidate.respacing),
        "diagrams": {
            name: route_charts.time_space(runs, period.start, period.end, name) for name, runs in detail.runs.items()
        },
        "staircase": route_charts.staircase(candidate),
        "what_if": route_charts.what_if(candidate),
        "slope_chart": route_charts.slope_fit(candidate.period),
        "map": draw_map(
            "The route and its deadhead path", {"saver": [detail.route_line], "deadhead": [detail.way_back.line]}, ends
        ),
        "command": _command(candidate),
    }


def _departures(stretch: Respacing) -> dict[str, list[str]]:
    """The reverse departures of the stretch, with those that open and close it."""
    return {
        name: [time_of_day(time) for time in (stretch.start, *inside, stretch.end)]
        for name, inside in zip(("Today", "Proposed"), stretch.departures, strict=True)
    }


def _command(candidate: Candidate) -> list[str]:
    """The `deadhead route` command for the formula's figures, in pieces that should not break across lines."""
    period, designs = candidate.period, candidate.period.designs
    times, reverse_now = designs.times, Fraction(period.reverse.headway_s, 60)
    values = {
        "peak-run": times.peak.at(designs.peak_headway),
        "reverse-run": times.reverse.at(reverse_now),
        "deadhead": times.deadhead,
        "peak-slope": times.peak.slope,
        "reverse-slope": times.reverse.slope,
        "peak-headway": designs.peak_headway,
        "reverse-headway-now": reverse_now,
        "reverse-headway": max(candidate.headway, designs.peak_headway),
        "max-reverse-headway": period.limit.policy,
        "step": designs.step,
    }
    flags = [f"--{flag} {_exactly(value)}" for flag, value in values.items()]
    return ["deadhead route fleet", *flags, *["--integer-ratio"] * designs.integer_ratio]


def _exactly(value: Fraction) -> str:
    """As a decimal if that loses nothing, and otherwise as a fraction."""
    decimal = str(float(value)).removesuffix(".0")
    return decimal if Fraction(decimal) == value else str(value)
