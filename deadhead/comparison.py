"""What changed between two runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from deadhead.explanation import explain
from deadhead.headline import network_figures
from deadhead.saved import SavedResults, read_results
from deadhead.settings_changes import settings_changed
from deadhead.version import FORMAT_VERSION, __version__
from reports.files import write_files
from reports.model import Results
from reports.pages.comparison import render_comparison
from reports.tables.columns.changes import ChangeRow
from reports.tables.schema import Record, make_table, records

_ABOUT = (
    "agency",
    "feed",
    "feed_hash",
    "service_date",
    "deadhead_version",
    "fleet_buses_now",
    "fleet_buses_saved",
    "bus_hours_saved",
)
_FILES = ("counts", "deadheads", "blocks", "observed")
_MATCH_BY: tuple[Callable[[Record], tuple[str, ...]], ...] = (
    lambda route: (route["route_id"], route["route_name"]),
    lambda route: (route["route_name"].casefold(), route["route_long_name"]),
    lambda route: (route["route_name"].casefold(),),
    lambda route: (route["route_long_name"],),
    # Last, because some agencies hand old ids to other routes in each new feed.
    lambda route: (route["route_id"],),
)


@dataclass(frozen=True)
class Comparison:
    summary: dict[str, Any]
    changes: pd.DataFrame
    """A row for each route that is a candidate in either run. docs/results.md lists the columns."""

    def write(self, directory: str | Path) -> Path:
        """Write comparison.html, comparison.json and the table, and return the page's path."""
        write_files(
            Path(directory), render_comparison(self.summary, self.changes), ledger_name=".deadhead-comparison.json"
        )
        return Path(directory, "comparison.html")


def compare(old: str | Path | Results, new: str | Path | Results) -> Comparison:
    """Compare two folders of results, or two results of `screen`. Raises InputError if one cannot be read."""
    before, after = (run if isinstance(run, Results) else read_results(Path(run)) for run in (old, new))
    changed = settings_changed(before.summary["settings"], after.summary["settings"])
    files = {
        name: [_file_name(before.summary, name), _file_name(after.summary, name)]
        for name in _FILES
        if before.summary.get(f"{name}_hash") != after.summary.get(f"{name}_hash")
    }
    pairs = list(_match(_routes(before), _routes(after)))
    rows = [
        _change(was, now, changed, list(files))
        for was, now in pairs
        if _standing(was) > (0, False) or _standing(now) > (0, False)
    ]
    rows.sort(
        key=lambda row: (
            row["change"] == "same",
            -abs(row["new_buses_saved"] - row["old_buses_saved"]),
            row["route_name"],
        )
    )
    summary = {
        "format_version": FORMAT_VERSION,
        "deadhead_version": __version__,
        "old": {key: before.summary[key] for key in _ABOUT} | network_figures(before.summary),
        "new": {key: after.summary[key] for key in _ABOUT} | network_figures(after.summary),
        "settings_changed": changed,
        "files_changed": files,
        "routes_matched": sum(bool(was and now) for was, now in pairs),
        "routes_added": [now["route_name"] for was, now in pairs if now and not was],
        "routes_removed": [was["route_name"] for was, now in pairs if was and not now],
    }
    return Comparison(summary, make_table(ChangeRow, rows))


def _routes(run: Results | SavedResults) -> list[Record]:
    """Each route's row, with its rows of `route_periods` under `periods`."""
    routes: dict[str, Record] = {row["route_id"]: row | {"periods": {}} for row in records(run.routes)}
    for row in records(run.route_periods):
        routes[row["route_id"]]["periods"][row["period"]] = row
    return list(routes.values())


def _match(old: list[Record], new: list[Record]) -> Iterator[tuple[Record | None, Record | None]]:
    """Pair routes by the first key that is one route's alone on both sides; then list those left over."""
    for key_of in _MATCH_BY:
        groups: dict[tuple[str, ...], tuple[list[Record], list[Record]]] = {}
        for side, routes in enumerate((old, new)):
            for route in routes:
                groups.setdefault(key_of(route), ([], []))[side].append(route)
        old, new = [], []
        for key, (was, now) in groups.items():
            if any(key) and len(was) == len(now) == 1:
                yield was[0], now[0]
            else:
                old += was
                new += now
    yield from ((route, None) for route in old)
    yield from ((None, route) for route in new)


def _file_name(summary: Record, name: str) -> str | None:
    said = summary.get(name)
    return said["file"] if isinstance(said, dict) else said


def _standing(route: Record | None) -> tuple[int, bool]:
    """The buses saved, and whether it is a candidate at all: one that frees a bus in a peak, or might."""
    if route is None:
        return 0, False
    return route["buses_saved"], any(row["status"] in ("saves", "needs_counts") for row in route["periods"].values())


def _change(was: Record | None, now: Record | None, changed: dict[str, Any], files: list[str]) -> ChangeRow:
    before, after = _standing(was), _standing(now)
    if before == after:
        change = "same"
    elif before[0] and after[0]:
        change = "more" if after > before else "fewer"
    else:
        change = "gained" if after > before else "lost"
    causes, explanation = ([], "") if change == "same" else explain(was, now, after > before, changed, files)
    return {
        "route_name": (now or was or {})["route_name"],
        "old_route_id": was["route_id"] if was else None,
        "new_route_id": now["route_id"] if now else None,
        "change": change,
        "old_buses_saved": before[0],
        "new_buses_saved": after[0],
        "causes": ", ".join(causes),
        "explanation": explanation or (now or {})["reason"],
    }
