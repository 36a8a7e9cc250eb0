"""A comparison of runs, as files and as lines for the terminal."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import pandas as pd

from reports.figures import Saving
from reports.files import json_bytes
from reports.pages.html import page
from reports.tables.formats import csv_bytes, parquet_bytes
from reports.tables.schema import Record, records
from reports.words import figure, listing, plural, setting_value, signed_money

_CHANGE_NAMES = {"more": "saves more", "fewer": "saves fewer", "same": "unchanged"}
_CELL_WIDTH = 34
_MOST_NAMED = 12


def side_by_side(runs: list[Record]) -> dict[str, list[str]]:
    """Each row's heading, and its cell for each run: first the inputs that differ, and then the answers."""
    rows = {}
    for heading, key in (("Agency", "agency"), ("Timetable of", "service_date"), ("Release", "deadhead_version")):
        if len({run[key] for run in runs}) > 1:
            rows[heading] = [run[key] or "–" for run in runs]
    if len({run["feed_hash"] for run in runs}) > 1:
        rows["Feed"] = [run["feed"] for run in runs]
    for kind, values in _differing(runs, "files_changed").items():
        rows[f"{kind.capitalize()} file"] = [value or "none" for value in values]
    for key, values in _differing(runs, "settings_changed").items():
        rows[key] = list(map(setting_value, values))
    savings = [Saving.of(run) for run in runs]
    # A row holds one measure, so that a change of measure cannot read as a change of saving.
    if any(saving.shared for saving in savings):
        rows["Buses freed across the network"] = [one.in_words() if one.shared else "no figure" for one in savings]
        rows["Net saving a year"] = [signed_money(saving.net_a_year, saving.currency) for saving in savings]
        rows["Added waiting (rider-hours a day)"] = [figure(saving.added_wait_hours) for saving in savings]
        rows |= _route_rows([run["routes_in_plan"] for run in runs])
    if all(saving.shared for saving in savings):
        return rows | {"Buses today": [figure(saving.fleet) for saving in savings]}
    return rows | {"Buses freed route by route": [Saving.of(run, shared=False).in_words() for run in runs]}


def _route_rows(plans: list[list[str]]) -> dict[str, list[str]]:
    """Short plans have their routes named. Long ones have them counted, and name only those that set them apart."""
    if max(map(len, plans)) <= _MOST_NAMED:
        return {"Routes in the plan": [listing(names, _MOST_NAMED) or "none" for names in plans]}
    apart = ([name for name in names if not all(name in plan for plan in plans)] for names in plans)
    return {
        "Routes in the plan": [figure(len(names)) for names in plans],
        "Those not in every plan": [listing(names, _MOST_NAMED) or "none" for names in apart],
    }


def _differing(runs: list[Record], name: str) -> dict[str, list[Any]]:
    """Each run's value of every key in which some run differs from the first."""
    firsts = {key: values[0] for run in runs[1:] for key, values in run[name].items()}
    return {
        key: [first, *(run[name][key][1] if key in run[name] else first for run in runs[1:])]
        for key, first in firsts.items()
    }


def _both_shared(summary: Record) -> bool:
    return all(Saving.of(summary[run]).shared for run in ("old", "new"))


def comparison_lines(summary: Record, changes: pd.DataFrame, plan_changes: pd.DataFrame) -> Iterator[str]:
    """Two runs get the sentence, the table and each route that moved. More get the table and a sentence each."""
    runs = summary["runs"]
    table = _text_table({"": [run["label"] for run in runs]} | side_by_side(runs))
    if len(runs) > 2:
        yield from table
        yield from (f"\n{run['label']}, against {runs[0]['label']}: {run['sentence']}" for run in runs[1:])
        return
    yield summary["sentence"] + "\n"
    yield from table
    for row in records(plan_changes if _both_shared(summary) else changes):
        if row["change"] != "same":
            period = f", {row['period']}" if "period" in row else ""
            change = _CHANGE_NAMES.get(row["change"], row["change"])
            yield f"\nRoute {row['route_name']}{period}: {change}. {row['explanation']}"
    yield (
        f"\n{plural(summary['routes_matched'], 'route')} matched, with {len(summary['routes_added'])} added and "
        f"{len(summary['routes_removed'])} removed."
    )


def _text_table(rows: dict[str, list[str]]) -> list[str]:
    lines: list[tuple[str, ...]] = []
    for heading, cells in rows.items():
        lines += zip_longest([heading], *(textwrap.wrap(cell, _CELL_WIDTH) for cell in cells), fillvalue="")
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["   ".join(map(str.ljust, line, widths, strict=True)).rstrip() for line in lines]


def render_comparison(summary: Record, changes: pd.DataFrame, plan_changes: pd.DataFrame) -> dict[str, bytes]:
    """comparison.json comes last, so that a store can take it as the sign that the rest were written."""
    tables = {"changes": changes, "plan_changes": plan_changes}
    rows = {name: records(table) for name, table in tables.items()}
    shown = {"table": side_by_side(summary["runs"]), "shared": _both_shared(summary), "names": _CHANGE_NAMES}
    return {
        **{f"{name}.csv": csv_bytes(table) for name, table in tables.items()},
        **{f"{name}.parquet": parquet_bytes(table) for name, table in tables.items()},
        "comparison.html": page("comparison.html", summary=summary, **rows, **shown),
        "comparison.json": json_bytes(summary | rows),
    }
