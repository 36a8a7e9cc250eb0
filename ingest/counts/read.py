"""Passenger counts, in any of three forms, as the peak load an hour of each route, direction and period."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ingest.counts.gtfs_ride import RIDE_COLUMNS, ride_loads
from ingest.counts.settings import RidershipColumns
from ingest.errors import InputError
from ingest.feed.selection import RouteFinder
from ingest.files import values
from ingest.files.attachments import UserFile
from ingest.files.sheets import Sheet, read_sheet
from ingest.files.text import column_key, folded
from ingest.model import Period, ServiceDay
from ingest.notices import Notices

PLAIN_COLUMNS = ("route_id", "direction_id", "period", "peak_load_per_hour")
_KEY = ["route_id", "direction", "period"]


@dataclass(frozen=True)
class Load:
    """Riders an hour."""

    at_peak_point: float
    boardings: float | None


@dataclass(frozen=True)
class Counts:
    loads: dict[tuple[str, int, str], Load] = field(default_factory=dict)
    """By route_id, direction and period name."""
    unmatched: list[dict[str, Any]] = field(default_factory=list)
    """Rows that were not used: `line`, `value` and `reason`."""


def read_counts(
    file: UserFile,
    day: ServiceDay,
    periods: Sequence[Period],
    export: RidershipColumns | None,
    capacity: Mapping[str, float],
    notices: Notices,
) -> Counts:
    """Read a counts file. `capacity` is each route's, for loads that are given as a percentage."""
    headers: list[Sequence[str]] = [PLAIN_COLUMNS, *RIDE_COLUMNS]
    if export:
        named = (export.route, export.direction, export.period, export.load, export.trips, export.boardings)
        headers.insert(0, [column_key(column) for column in named if column])
    advice = (
        f"Counts need the columns {', '.join(headers[0])}; or be a GTFS-ride board_alight.txt; "
        "or have their columns named under [ridership] in the settings"
    )
    sheet = read_sheet(file.name, file.data, headers, advice, notices)
    if export and set(headers[0]) <= set(sheet.rows):
        rows = _export_rows(sheet, export)
        rows, unmatched = _match(rows, day, periods)
        table = rows.groupby(_KEY).agg(load=("load", "max"), boardings=("boardings", "sum"))
    elif set(PLAIN_COLUMNS) <= set(sheet.rows):
        rows, unmatched = _match(_plain_rows(sheet), day, periods)
        rows = rows.drop_duplicates([*_KEY, "load"])
        for line in rows.index[rows.duplicated(_KEY)]:
            raise sheet.fault(line, "an earlier row gives another load for this route, direction and period")
        table = rows.set_index(_KEY)
    else:
        table, unmatched = ride_loads(sheet, day, periods, capacity)
    examples = {row["value"]: f'line {row["line"]}: "{row["value"]}", {row["reason"]}' for row in unmatched[::-1]}
    notices.add("counts_unmatched", len(unmatched), reversed(examples.values()))
    loads = {
        key: Load(float(load), float(boardings) if boardings > 0 else None)
        for key, load, boardings in zip(table.index, table["load"], table["boardings"], strict=True)
    }
    notices.add("counts_empty", not loads and not unmatched, [file.name])
    return Counts(loads, unmatched)


def _plain_rows(sheet: Sheet) -> pd.DataFrame:
    """Rows with no load are left out: they are the unfilled rows of a template."""
    rows = pd.DataFrame(
        {
            "route": sheet.rows["route_id"],
            "period": sheet.rows["period"],
            "load": sheet.numbers("peak_load_per_hour"),
            "boardings": sheet.numbers("boardings_per_hour"),
        }
    ).dropna(subset="load")
    return rows.assign(direction=_directions(sheet, rows.index, "direction_id", {}))


def _export_rows(sheet: Sheet, export: RidershipColumns) -> pd.DataFrame:
    parts = {folded(part.value): (name, part.hours) for name, part in export.periods.items()}
    words = sheet.rows[column_key(export.period)].map(folded)
    if len(words) and not words.isin(list(parts)).any():
        raise InputError(
            f"No {export.period} in {sheet.name} is one of those under [ridership.periods]; "
            f"the file has {', '.join(sorted(sheet.rows[column_key(export.period)].unique())[:10])}"
        )
    trips = sheet.numbers(column_key(export.trips)) if export.trips else 1
    per_hour = trips / words.map({word: hours for word, (_, hours) in parts.items()}).astype(float)
    rows = pd.DataFrame(
        {
            "route": sheet.rows[column_key(export.route)],
            "period": words.map({word: name for word, (name, _) in parts.items()}),
            "load": sheet.numbers(column_key(export.load)) * per_hour,
            "boardings": sheet.numbers(column_key(export.boardings)) * per_hour if export.boardings else np.nan,
        }
    ).dropna(subset="load")
    return rows.assign(direction=_directions(sheet, rows.index, column_key(export.direction), export.directions))


def _directions(sheet: Sheet, lines: pd.Index, column: str, words: Mapping[str, int]) -> pd.Series:
    """Each line's direction_id. A row that names no route, such as a total, needs none."""
    known = {folded(word): direction for word, direction in words.items()}
    cells = sheet.rows.loc[lines, column]
    directions = cells.map(lambda cell: known.get(folded(cell), values.whole(cell)))
    for line in lines[~directions.isin([0, 1]) & (cells != "")]:
        raise sheet.fault(line, f'{column} is "{cells[line]}", but must be {" or ".join([*words] or "01")}')
    return directions


def _match(
    rows: pd.DataFrame, day: ServiceDay, periods: Sequence[Period]
) -> tuple[pd.DataFrame, list[dict[str, object]]]:
    """The rows that belong to one running route and one period, with `route_id`; and the others."""
    finder = RouteFinder(route.label for route in day.routes)
    # A leading apostrophe is how spreadsheets, and our own template, keep a cell as text.
    found = {name: finder.find(name) or finder.find(re.sub(r"^'|[.,]0+$", "", name)) for name in rows["route"].unique()}
    matches = rows["route"].map({name: len(routes) for name, routes in found.items()})
    names = {folded(period.name): period.name for period in periods}
    period = rows["period"].map(lambda name: names.get(folded(name), ""))
    reason = np.select(
        [matches == 0, matches > 1, period == "", ~rows["direction"].isin([0, 1])],
        ["no such bus route on the day", "several routes have this name", "no such period", "no direction"],
        "",
    )
    value = rows["route"].where(reason != "no such period", rows["period"])
    unmatched = pd.DataFrame({"line": rows.index, "value": value, "reason": reason})[reason != ""]
    route_id = rows["route"].map({name: routes[0].route_id for name, routes in found.items() if routes})
    return rows.assign(route_id=route_id, period=period)[reason == ""], unmatched.to_dict("records")
