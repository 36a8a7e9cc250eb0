"""Every file of a run's results, as bytes."""

import json
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from ingest.cores import spread
from reports.export.headline import why_no_proposal
from reports.files import TEMPLATES, json_bytes
from reports.model import Results
from reports.pages.html import route_path, step_path
from reports.pages.index import index_page
from reports.pages.plan.network import network_page
from reports.pages.plan.step import reblocking_page, step_page
from reports.pages.route import route_page
from reports.pages.workbook import template_bytes, workbook_bytes
from reports.tables.columns import TABLES
from reports.tables.formats import csv_bytes, parquet_bytes
from reports.tables.schema import records
from reports.tables.service import service_records

_BY_ROUTE = ("candidates", "route_periods", "blocks")


def render(results: Results, export: bool = False, export_step: int | None = None) -> dict[str, bytes]:
    """The files by their path within the results folder.

    `export` adds `proposal/`, up to `export_step`, if a bus is freed. `results.source` must then be open.
    """
    tables = {name: records(getattr(results, name)) for name in ("routes", *_BY_ROUTE)}
    by_route: dict[str, dict[str, list[dict[str, Any]]]] = {name: defaultdict(list) for name in _BY_ROUTE}
    for name, grouped in by_route.items():
        for row in tables[name]:
            grouped[row["route_id"]].append(row)
    # The slowest come first, so that no core is left with one at the end.
    makers: dict[str, Callable[[], bytes]] = {
        "savings.xlsx": partial(workbook_bytes, results),
        "index.html": partial(index_page, results, tables["routes"], by_route["route_periods"]),
    }
    for name in sorted(TABLES, key=lambda name: -getattr(results, name).size):
        makers[f"{name}.csv"] = partial(csv_bytes, getattr(results, name))
        makers[f"{name}.parquet"] = partial(parquet_bytes, getattr(results, name))
    for name in TEMPLATES:
        makers[f"{name}.xlsx"] = partial(template_bytes, name, getattr(results, name))
    if len(results.network_plans):
        makers["network.html"] = partial(network_page, results)
    for step in sorted(set(results.network_edits["step"].tolist())):
        makers[step_path(step)] = partial(step_page, results, step)
    if len(results.reblocking_edits):
        makers["reblocking.html"] = partial(reblocking_page, results)
    for route in tables["routes"]:
        route_id = route["route_id"]
        if route_id in results.details:
            own = {name: by_route[name][route_id] for name in _BY_ROUTE}
            makers[route_path(route_id)] = partial(route_page, results, route, own)
    makers["summary.json"] = partial(json_bytes, results.summary)
    files = dict(zip(makers, spread(lambda make: make(), list(makers.values())), strict=True))
    for name, record in service_records(results.plans.estimates.inputs.day).items():
        files[name] = json.dumps(record, separators=(",", ":")).encode()
    if export and not why_no_proposal(results.summary):
        from reports.export.proposal import make_proposal  # gtfs-kit takes a second to load

        files |= make_proposal(results, results.source, export_step).files()
    return files
