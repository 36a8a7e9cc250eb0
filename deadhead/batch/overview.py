"""What a store derives from its runs: tables across them, comparisons, and its page."""

import os
from collections.abc import Callable, Iterable, Mapping
from heapq import nlargest
from itertools import pairwise

import pyarrow as pa
import pyarrow.parquet as pq

from deadhead.batch.agencies import by_agency
from deadhead.batch.store import Store
from deadhead.comparison.compare import compare
from deadhead.version import __version__
from ingest.errors import InputError
from optimize.candidates import merit
from reports.figures import RUN_FIGURES
from reports.model import TABLES
from reports.pages.comparison import render_comparison
from reports.pages.store import store_page
from reports.tables.schema import Record, columns_of

_GROUP_ROWS = 2000
"""The writer holds every row group's metadata to the end, so small runs share a group."""
_MOST_LISTED = 20
_RUN_KEYS = {"run_id": "string", "agency": "string", "service_date": "string", "latest": "bool"}
_RUNS = _RUN_KEYS | {"agency_key": "string", **RUN_FIGURES, "notices": "int64"}


def write_overview(
    store: Store, oldest_first: list[Record], failures: list[Record], log: Callable[[str], None]
) -> None:
    """Each comparison that is new is logged, in the sentence that the page shows."""
    try:
        # Runs of earlier releases lack some of the figures.
        histories = by_agency(store, [dict.fromkeys(RUN_FIGURES) | run for run in oldest_first])
        _write_tables(store, histories)
        for history in histories:
            for old, new in pairwise(history):
                new["sentence"] = _compared(store, old, new, log)
    except InputError as fault:
        raise InputError(f"{fault}. Remove that folder, and the next batch will make it again") from None
    store.put_file("index.html", store_page(histories, failures, __version__, _best_candidates(store)))


def _best_candidates(store: Store) -> list[Record]:
    """Of all the latest runs, ranked afresh as one list."""
    with pq.ParquetFile(store.root / "tables" / "candidates.parquet") as file:
        rows = (row for batch in file.iter_batches(_GROUP_ROWS, use_threads=False) for row in batch.to_pylist())
        open_to_a_plan = (row for row in rows if row["latest"] and row["expected_buses"] and not row["held_back"])
        best = nlargest(_MOST_LISTED, open_to_a_plan, lambda row: merit(row["expected_buses"], row["added_wait_hours"]))
    return [
        row | {"rank": rank, "page": row["page"] and f"runs/{row['run_id']}/{row['page']}"}
        for rank, row in enumerate(best, 1)
    ]


def _compared(store: Store, old: Record, new: Record, log: Callable[[str], None]) -> str:
    """The sentence of what changed. An earlier release's comparison has none, so it is made again."""
    stored = store.read_json(f"{new['changes']}/comparison.json")
    if stored and "sentence" in stored:
        return stored["sentence"]
    found = compare(*(store.root / "runs" / run["run_id"] for run in (old, new)))
    for name, content in render_comparison(found.summary, found.changes, found.plan_changes).items():
        store.put_file(f"{new['changes']}/{name}", content)
    if not stored:
        log(f"compared {new['agency']}, {old['service_date']} to {new['service_date']}: {found.summary['sentence']}")
    return found.summary["sentence"]


def _write_tables(store: Store, histories: list[list[Record]]) -> None:
    runs = [run | {"latest": run is history[-1]} for history in histories for run in history]
    schema = _schema(_RUNS)
    _write_table(store, "runs", schema, [pa.Table.from_pylist(runs, schema)])
    for name in ("routes", "route_periods", "candidates"):
        schema = _schema(_RUN_KEYS | {column: kind.dtype for column, kind in columns_of(TABLES[name]).items()})
        _write_table(store, name, schema, (_with_run_keys(store, run, name, schema) for run in runs))


def _schema(columns: Mapping[str, str]) -> pa.Schema:
    return pa.schema({name: pa.type_for_alias(dtype.lower()) for name, dtype in columns.items()})


def _with_run_keys(store: Store, run: Record, name: str, schema: pa.Schema) -> pa.Table:
    """One run's table in today's schema. Columns added since it was written are empty."""
    folder = store.root / "runs" / run["run_id"]
    if name == "candidates" and not (folder / "candidates.parquet").exists():  # earlier releases made no list
        return schema.empty_table()
    try:
        with pq.ParquetFile(folder / f"{name}.parquet") as file:
            table = file.read(use_threads=False)
    except FileNotFoundError, pa.ArrowInvalid:
        raise InputError(f"The results in {folder} are damaged") from None
    columns = [
        table[field.name].cast(field.type)
        if field.name in table.column_names
        else pa.repeat(pa.scalar(run[field.name] if field.name in _RUN_KEYS else None, field.type), len(table))
        for field in schema
    ]
    return pa.table(columns, schema=schema)


def _write_table(store: Store, name: str, schema: pa.Schema, parts: Iterable[pa.Table]) -> None:
    """Write part by part, so that memory does not grow with the store."""
    with store.staged(f"tables/{name}.parquet") as path, path.open("wb") as file:
        with pq.ParquetWriter(file, schema, write_statistics=False) as writer:
            group = schema.empty_table()
            for part in parts:
                group = pa.concat_tables([group, part]).combine_chunks()
                if len(group) >= _GROUP_ROWS:
                    writer.write_table(group)
                    group = schema.empty_table()
            writer.write_table(group)
        file.flush()
        os.fsync(file.fileno())
