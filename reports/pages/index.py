"""index.html: the report for management."""

import json
from collections import Counter

from reports.model import Results
from reports.pages import charts, findings
from reports.pages.html import file_stem, page
from reports.pages.maps import draw_map
from reports.pages.plot import Plot
from reports.tables.schema import Record, records

MOST_LISTED = 12
_MOST_MAP_LABELS = 8


def route_path(route_id: str) -> str:
    return f"routes/{file_stem(route_id)}.html"


def _natural(name: str) -> tuple[int, str]:
    digits = len(name) - len(name.lstrip("0123456789"))
    return (int(name[:digits][:18]) if digits else 10**18), name


def index_page(results: Results, routes: list[Record], periods: dict[str, list[Record]]) -> bytes:
    summary = results.summary
    causes = {cause: rank for rank, cause in enumerate(findings.CAUSES)}
    names = Counter(row["route_name"] for row in routes)
    routes = [
        row
        | {
            "name_shared": names[row["route_name"]] > 1,
            "link": route_path(row["route_id"]) if row["route_id"] in results.details else None,
            "planned": [period for period in periods[row["route_id"]] if period["in_day_plan"]],
            "headway": min(
                (period["peak_headway_min"] for period in periods[row["route_id"]] if period["peak_headway_min"]),
                default=None,
            ),
        }
        for row in routes
    ]
    routes.sort(
        key=lambda row: (
            -row["buses_saved"],
            -row["buses_if_counted"],
            causes[row["cause"]],
            _natural(row["route_name"]),
        )
    )
    ranked = [row for row in routes if row["buses_if_counted"]]
    savers = [row for row in routes if row["buses_saved"]]
    timed = [(row, min(row["planned"], key=lambda period: period["deadhead_margin_min"])) for row in savers]
    unsettled = sorted((row for row in routes if row["count_rank"]), key=lambda row: row["count_rank"])
    profile = records(results.fleet_profile)
    reasons = Counter(row["cause"] for row in routes)
    return page(
        "index.html",
        summary=summary,
        findings=findings,
        routes=routes,
        ranked=ranked,
        savers=savers,
        most=MOST_LISTED,
        to_count=[row for row in unsettled if row["buses_if_counted"] > row["buses_saved_low"]],
        unsettled=unsettled,
        to_time=sorted(timed, key=lambda pair: pair[1]["deadhead_margin_min"]),
        day_bound=[row for row in routes if row["cause"] == "day_binds"],
        reasons=sorted(reasons.items(), key=lambda pair: causes[pair[0]]),
        map=_network_map(results, routes) if routes else None,
        profile=profile,
        profile_chart=charts.fleet_through_the_day(profile, bool(savers)) if profile else None,
        settings_given=json.dumps(summary["settings_given"], ensure_ascii=False),
    )


def _network_map(results: Results, routes: list[Record]) -> Plot:
    def style(row: Record) -> str:
        return "saver" if row["buses_saved"] else "maybe" if row["link"] else "street"

    lines = results.route_lines
    layers = {
        name: [lines[row["route_id"]] for row in routes if style(row) == name] for name in ("street", "maybe", "saver")
    }
    named = [row for row in routes if row["buses_if_counted"]] or [row for row in routes if row["link"]]
    labels = [(row["route_name"], lines[row["route_id"]]) for row in named[:_MOST_MAP_LABELS]]
    return draw_map("Map of the bus network, with the candidate routes marked", layers, labels)
