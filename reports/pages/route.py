"""A candidate route's page, for the scheduler."""

from itertools import groupby
from operator import itemgetter
from typing import Any

from reports.model import Results
from reports.pages import charts, findings
from reports.pages.details import PeriodDetail
from reports.pages.html import page
from reports.pages.maps import draw_map
from reports.tables.columns.blocks import Movement
from reports.tables.columns.periods import SuperiorRow
from reports.tables.schema import Record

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
LIMITS = {
    "load": "reverse buses as full as today's peak ones",
    "capacity": "counted reverse riders filling a bus",
    "policy": "the policy headway",
}


def route_page(results: Results, route: Record, rows: dict[str, list[Any]]) -> bytes:
    """`rows` are the route's own rows of the other tables, by table."""
    details = results.details[route["route_id"]]

    def in_period(table: str, period: str) -> list[Any]:
        return [row for row in rows[table] if row["period"] == period]

    sections = [
        _section(row, details[row["period"]], in_period("superior_solutions", row["period"]))
        | {"blocks": None if row["in_day_plan"] else _blocks(in_period("period_blocks", row["period"]))}
        for row in rows["route_periods"]
        if row["period"] in details
    ]
    return page(
        "route.html",
        summary=results.summary,
        findings=findings,
        route=route,
        periods=rows["route_periods"],
        sections=sections,
        network_changes=rows.get("network_plans", []),
        day_blocks=_blocks(rows["blocks"]),
        stop_names=results.stop_names,
        notices=[notice for notice in results.summary["notices"] if notice["code"] in (route["notices"] or "").split()],
        source_of=lambda code: SOURCES.get(code, code),
        limit_of=lambda code: LIMITS.get(code, code),
    )


def _section(row: Record, detail: PeriodDetail, superior: list[SuperiorRow]) -> Record:
    ends = [(row["peak_from"], detail.route_line[:1]), (row["peak_to"], detail.route_line[-1:])]
    return {
        "row": row,
        "detail": detail,
        "superior": superior,
        "diagrams": {
            scenario: charts.time_space(runs, detail.start, detail.end, scenario)
            for scenario, runs in detail.runs.items()
        },
        "fleet_chart": charts.fleet_against_headway(detail, row, superior),
        "slope_chart": charts.slope_fit(detail, row),
        "map": draw_map(
            "The route and its deadhead path", {"saver": [detail.route_line], "deadhead": [detail.way_back.line]}, ends
        ),
    }


def _blocks(movements: list[Movement]) -> Record | None:
    proposed = [row for row in movements if row["scenario"] == "proposed"]
    if not proposed:
        return None
    buses = []
    for bus, rows in groupby(proposed, itemgetter("bus")):
        block = list(rows)
        marks = {"kept": "", "new": "*", "empty": "\u00a0empty"}
        work = ", ".join(row["depart"][:-3] + marks[charts.movement_kind(row)] for row in block)
        buses.append((bus, block[0]["from_stop_id"], work))
    return {"chart": charts.block_chart(proposed), "buses": buses}
