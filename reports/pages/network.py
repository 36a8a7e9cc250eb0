"""network.html: the network plan, for the scheduler."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reports.model import Results
from reports.pages import charts, findings
from reports.pages.html import page, route_path
from reports.pages.maps import draw_map
from reports.pages.plot import Plot
from reports.tables.columns.network import NetworkBlockRow
from reports.tables.schema import Record, records

MOST_BLOCKS_SHOWN = 120
_MOST_MAP_LABELS = 8


def network_page(results: Results) -> bytes:
    changes, steps = changes_with_links(results), records(results.network_trade_off)
    differing = _differing_buses(results.network_blocks)
    proposed = results.network_blocks.query("scenario == 'proposed'")
    shown: list[NetworkBlockRow] = records(proposed[proposed["bus"].isin(differing[:MOST_BLOCKS_SHOWN])])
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
        trade_off_chart=charts.trade_off(steps),
        differing=len(differing),
        block_chart=charts.block_chart(shown),
        blocks=_in_words(shown, names, results.stop_names),
    )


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


def _differing_buses(blocks: pd.DataFrame) -> list[int]:
    """The proposal's buses whose day is that of none of today's. Those with a re-spaced trip come first."""
    service = blocks[blocks["kind"] == "service"]
    days: dict[tuple[str, int], list[str]] = {}
    for scenario, bus, trip_id in zip(
        *(service[name].tolist() for name in ("scenario", "bus", "trip_id")), strict=True
    ):
        days.setdefault((scenario, bus), []).append(trip_id)
    today = {tuple(trips) for (scenario, _), trips in days.items() if scenario == "today"}
    respaced = set(service.loc[service["copy_of_trip_id"].notna(), "bus"])
    differing = (bus for (scenario, bus), trips in days.items() if scenario == "proposed" and tuple(trips) not in today)
    return sorted(differing, key=lambda bus: bus not in respaced)


def _in_words(
    movements: list[NetworkBlockRow], names: Mapping[str, str], stop_names: Mapping[str, str]
) -> dict[int, list[tuple[str, list[str]]]]:
    """For each bus, its spells on each route, with their departures."""
    blocks: dict[int, list[tuple[str, list[str]]]] = {}
    for row in movements:
        spells, kind = blocks.setdefault(row["bus"], []), charts.movement_kind(row)
        if not spells or spells[-1][0] != names[row["route_id"]]:
            spells.append((names[row["route_id"]], []))
        mark = f"\u00a0empty from {stop_names[row['from_stop_id']]}" if kind == "empty" else "*" * (kind == "new")
        spells[-1][1].append(row["depart"][:-3] + mark)
    return blocks
