"""network.html: the network plan, for the scheduler."""

from collections.abc import Mapping

import numpy as np

from reports.model import Results
from reports.pages import charts, findings
from reports.pages.html import page, route_path, step_path
from reports.pages.maps import draw_map
from reports.pages.plot import Plot
from reports.tables.schema import Record, records

_MOST_MAP_LABELS = 8


def network_page(results: Results) -> bytes:
    changes, steps = changes_with_links(results), steps_with_links(results)
    names = dict(zip(results.routes["route_id"], results.routes["route_name"], strict=True))
    return page(
        "network.html",
        summary=results.summary,
        network=results.summary["network"],
        findings=findings,
        changes=changes,
        map=network_map(results, {row["route_id"]: "saver" for row in changes}, names),
        centres=results.plans.estimates.inputs.centres.names,
        profile_chart=charts.fleet_through_the_day(records(results.network_profile), changed=True, top_label=False),
        steps=steps,
        trade_off_chart=charts.trade_off(records(results.network_steps)),
    )


def steps_with_links(results: Results) -> list[Record]:
    """Step 0 changes nothing, and has no page."""
    edited = set(results.network_edits["step"])
    return [
        row | {"link": step_path(row["step"]) if row["step"] in edited else None}
        for row in records(results.network_steps)
    ]


def changes_with_links(results: Results) -> list[Record]:
    return [
        row | {"link": route_path(row["route_id"]) if row["route_id"] in results.details else None}
        for row in records(results.network_plans)
    ]


def network_map(results: Results, styles: Mapping[str, str], names: Mapping[str, str]) -> Plot:
    """Every route, and the centres. `styles` marks some by route_id, `saver` or `maybe`; the first few are named."""
    lines, centres = results.route_lines, results.plans.estimates.inputs.centres
    layers = {
        style: [line for route_id, line in lines.items() if styles.get(route_id, "street") == style]
        for style in ("street", "maybe", "saver")
    }
    labels = [(names[route_id], lines[route_id]) for route_id in list(styles)[:_MOST_MAP_LABELS]]
    marks = np.column_stack([centres.longitude, centres.latitude])
    return draw_map("Map of the bus network, with the routes that matter marked", layers, labels, marks)
