"""Open results that a run wrote earlier."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from deadhead.version import FORMAT_VERSION
from ingest.errors import InputError
from reports.tables.columns import TABLES
from reports.tables.schema import columns_of


@dataclass(frozen=True)
class SavedResults:
    summary: dict[str, Any]
    routes: pd.DataFrame
    route_periods: pd.DataFrame


def read_table(folder: Path, name: str) -> pd.DataFrame:
    """A table with today's columns. Those added since it was written are empty."""
    table = pd.read_parquet(folder / f"{name}.parquet")
    return table.reindex(columns=list(columns_of(TABLES[name])))


def read_results(folder: Path) -> SavedResults:
    """Raises InputError unless the folder holds whole results in a format that this release knows."""
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        if (version := summary["format_version"]) <= FORMAT_VERSION:
            return SavedResults(summary, read_table(folder, "routes"), read_table(folder, "route_periods"))
    except OSError as fault:
        missing = Path(fault.filename or "a table").name
        raise InputError(f"{folder} is not a folder of deadhead results: {missing} cannot be read") from None
    except (ValueError, KeyError, TypeError) as fault:
        raise InputError(f"The results in {folder} are damaged: {fault}") from None
    raise InputError(f"{folder} is in format {version}, newer than this release's {FORMAT_VERSION}. Upgrade deadhead")
