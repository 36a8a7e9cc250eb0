"""index.html: the report for management."""

import json
from collections import Counter

from reports.model import Results
from reports.pages import charts, findings
from reports.pages.assumptions import assumptions
from reports.pages.brief import pictures
from reports.pages.brief.answer import answer
from reports.pages.brief.basis import basis
from reports.pages.html import page, route_path
from reports.pages.plan.network import changes_with_links, network_map, steps_with_links
from reports.tables.schema import Record, records

MOST_LISTED = 12


def _natural(name: str) -> tuple[int, str]:
    digits = len(name) - len(name.lstrip("0123456789"))
    return (int(name[:digits][:18]) if digits else 10**18), name


def index_page(results: Results, routes: list[Record], periods: dict[str, list[Record]]) -> bytes:
    summary = results.summary
    causes = {cause: rank for rank, cause in enumerate(findings.CAUSES)}
    network, changes = summary["network"], changes_with_links(results)
    changed = dict.fromkeys(row["route_id"] for row in changes)
    names = Counter(row["route_name"] for row in routes)
    routes = [
        row
        | {
            "in_network_plan": row["route_id"] in changed,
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
    savers = [row for row in routes if row["buses_saved"]]
    timed = [(row, min(row["planned"], key=lambda period: period["deadhead_margin_min"])) for row in savers]
    unsettled = sorted((row for row in routes if row["count_rank"]), key=lambda row: row["count_rank"])
    by_id = {row["route_id"]: row for row in routes}
    profile = records(results.network_profile if network else results.fleet_profile)
    # With the network on, its plan is what the map shows; routes that a count could add are the runners-up.
    claimed = changed if network else [row["route_id"] for row in savers]
    hoped_for = network["routes_to_count"] if network else [row["route_id"] for row in routes if row["link"]]
    styles = dict.fromkeys(claimed, "saver") | {key: "maybe" for key in hoped_for if key not in claimed}
    overstated = (summary["agency_buses"] or summary["fleet_buses_now"]) < summary["fleet_buses_now"]
    return page(
        "index.html",
        summary=summary,
        findings=findings,
        answer=answer(results),
        uncertainty=pictures.uncertainty(results),
        basis=basis(results) if routes and not findings.nothing_screened(summary) else [],
        showcase=pictures.showcase(results),
        steps=steps_with_links(results),
        punctuality=records(results.network_punctuality),
        routes=routes,
        candidates=records(results.candidates),
        savers=savers,
        most=MOST_LISTED,
        to_count=[row for row in unsettled if row["buses_if_counted"] > row["buses_saved_low"]],
        unsettled=unsettled,
        to_time=sorted(timed, key=lambda pair: pair[1]["deadhead_margin_min"]),
        day_bound=[row for row in routes if row["cause"] == "day_binds"],
        network=network,
        changes=changes,
        count_first=[by_id[route_id] for route_id in network["routes_to_count"]] if network else [],
        proxy_error=findings.proxy_error(
            summary, changes if network else [one for row in savers for one in row["planned"]]
        ),
        moves_to_time=records(results.deadheads_template),
        to_confirm=records(results.times_to_confirm),
        assumptions=assumptions(summary),
        map=network_map(results, styles, {key: row["route_name"] for key, row in by_id.items()}) if routes else None,
        map_styles=set(styles.values()),
        centres=results.plans.estimates.inputs.centres.names,
        profile=profile,
        profile_chart=charts.fleet_through_the_day(profile, bool(claimed), top_label=not network and not overstated)
        if profile
        else None,
        settings_given=json.dumps(summary["settings_given"], ensure_ascii=False),
    )
