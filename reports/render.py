"""Every file of a run's results, as bytes."""

import json
from collections.abc import Callable
from functools import partial

from ingest.cores import spread
from reports.files import TEMPLATES, json_bytes
from reports.model import TABLES, Results
from reports.pages.html import step_path
from reports.pages.index import index_page
from reports.pages.plan.network import network_page
from reports.pages.plan.step import reblocking_page, step_page
from reports.pages.route import route_pages
from reports.pages.workbook import template_bytes, workbook_bytes
from reports.tables.formats import csv_bytes, parquet_bytes
from reports.tables.service import service_records


def render(results: Results) -> dict[str, bytes]:
    """The files by their path within the results folder. The export makes those of `proposal/`."""
    # The slowest come first, so that no core is left with one at the end.
    makers: dict[str, Callable[[], bytes]] = {
        "savings.xlsx": partial(workbook_bytes, results),
        "index.html": partial(index_page, results),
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
    makers |= route_pages(results)
    makers["summary.json"] = partial(json_bytes, results.summary)
    files = dict(zip(makers, spread(lambda make: make(), list(makers.values())), strict=True))
    for name, record in service_records(results.day).items():
        files[name] = json.dumps(record, separators=(",", ":")).encode()
    return files
