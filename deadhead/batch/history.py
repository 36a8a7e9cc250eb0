"""The record of each run, and whether the store's overview reflects them all."""

import hashlib
import json
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from deadhead.batch.store import Store
from deadhead.version import __version__
from reports.figures import NETWORK_FIGURES, network_figures
from reports.files import json_bytes

Record = dict[str, Any]

_OVERVIEW = ("index.html", "tables/runs.parquet", "tables/routes.parquet", "tables/route_periods.parquet")
_HEADLINE = (
    "agency",
    "feed",
    "feed_hash",
    "service_date",
    "deadhead_version",
    "routes",
    "trips",
    "fleet_buses_now",
    "fleet_buses_saved",
    "fleet_buses_saved_low",
    "fleet_buses_saved_high",
    "bus_hours_saved",
)


def run_record(run_id: str, summary: Record, started: str, position: int) -> Record:
    """run.json. Runs have one `agency_key` if they were given one name, or if their feeds give one name and host."""
    try:
        host = "" if summary["settings"]["feed"]["name"] else urlsplit(summary["agency_url"]).hostname or ""
    except ValueError:
        host = ""
    key = f"{summary['agency'].casefold()} {host.removeprefix('www.')}".strip()
    headline = {name: summary[name] for name in _HEADLINE}
    return {
        "run_id": run_id,
        "agency_key": key,
        **headline,
        **network_figures(summary),
        "notices": len(summary["notices"]),
        "added": [started, position],
    }


def refresh_overview(store: Store, sources: dict[str, Record], log: Callable[[str], None]) -> None:
    """Rebuild the tables, comparisons and page, unless they already show these runs and failures."""
    current = {source.get("run_id") for source in sources.values()}
    # Oldest timetable first. Of runs on one date, the one that a source now gives comes last.
    runs = sorted(store.runs(), key=lambda run: (run["service_date"] or "", run["run_id"] in current, run["added"]))
    failures = [source for _, source in sorted(sources.items()) if "error" in source]
    state = {"shows": hashlib.sha256(json.dumps([runs, failures, __version__, NETWORK_FIGURES]).encode()).hexdigest()}
    if store.read_json(".overview.json") == state and all((store.root / name).exists() for name in _OVERVIEW):
        return
    from deadhead.batch.overview import write_overview  # pandas takes longer to load than a repeat takes to run

    (store.root / ".overview.json").unlink(missing_ok=True)
    write_overview(store, runs, failures, log)
    store.put_file(".overview.json", json_bytes(state))
