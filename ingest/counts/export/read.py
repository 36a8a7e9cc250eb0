"""An agency's own export: a row for each trip, or for each stop and part of the day."""

import re

import numpy as np
import pandas as pd

from ingest.counts import days
from ingest.counts.cells import holds_dates, read_days, read_times
from ingest.counts.context import Context
from ingest.counts.export.by_period import period_loads, period_values
from ingest.counts.export.by_trip import trip_loads
from ingest.counts.export.directions import match_directions
from ingest.counts.routes import match_routes
from ingest.errors import InputError
from ingest.files.sheets import Sheet, repeats_earlier_file
from ingest.files.text import folded

_TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?|all stops")


def read_export(sheet: Sheet, columns: dict[str, str], context: Context) -> None:
    """`columns` is the file's column for each key of `[ridership]`."""
    sheet = sheet.only(~repeats_earlier_file(sheet.rows))
    if "period" in columns:
        sheet = sheet.only(period_values(sheet, columns["period"], context.settings).notna())
    elif "date" not in columns and holds_dates(sheet.rows[columns["start_time"]]):
        columns = columns | {"date": columns["start_time"]}
    rows = _rows(sheet, columns, context)
    counted = rows.drop(columns=["riders", "boardings"])
    if "period" in columns:
        counted["period"] = sheet.rows[columns["period"]]
    sheet.note_conflicts(counted, rows["riders"], "counts_conflict", context.notices)
    rows = rows.join(match_routes(rows["label"], context, ids_first=False).rename("route"), how="inner")
    rows = rows.assign(section=context.sections(rows))
    if rows.empty:
        return
    rows = match_directions(days.on_screened_service(rows, context), context)
    if "period" in columns:
        period_loads(rows, sheet, columns, context)
    else:
        trip_loads(rows, context)


def _rows(sheet: Sheet, columns: dict[str, str], context: Context) -> pd.DataFrame:
    """Those of the season that hold a load, as `label`, `word`, `day`, `riders`, `boardings` and what else there is."""
    settings = context.settings
    riders = sheet.numbers(columns["load"], signed=True)
    context.reject(sheet.rows[columns["load"]][riders < 0], "a load below zero")
    sheet = sheet.only(riders >= 0)
    for column in (columns[key] for key in ("route", "direction", "stop", "date", "start_time") if key in columns):
        cells = sheet.rows[column]
        total = cells.isin([cell for cell in cells.unique() if _TOTAL.fullmatch(days.same_cell(cell))])
        context.reject(cells[total], "a total of other rows")
        sheet = sheet.only(~total)
    day = pd.Series(0, sheet.rows.index)
    if "date" in columns:
        day = read_days(sheet, columns["date"], settings.date_format)
        sheet = sheet.only(days.in_season(day, context))
    elif settings.from_date or settings.to_date or settings.exclude_dates:
        raise InputError(f"[ridership] chooses dates, so needs date: the column of {sheet.name} that holds them")

    cells = sheet.rows
    rows = pd.DataFrame(
        {
            "label": _spelt_alike(cells[columns["route"]]),
            "word": cells[columns["direction"]],
            "day": day,
            "riders": riders,
            "boardings": sheet.numbers(columns["boardings"], signed=True) if "boardings" in columns else np.nan,
        },
        cells.index,
    )
    if "stop" in columns:
        rows["stop"] = cells[columns["stop"]]
        if "stop_sequence" in columns:
            rows["sequence"] = pd.to_numeric(cells[columns["stop_sequence"]], errors="coerce")
    if "start_time" in columns:
        rows["start"] = read_times(sheet, columns["start_time"])
        context.reject(rows["label"][rows["start"] < 0], "no start time")
        rows = rows[rows["start"] >= 0]
    return rows


def _spelt_alike(labels: pd.Series) -> pd.Series:
    """Labels that differ only in case or spacing take the first one's spelling."""
    first: dict[str, str] = {}
    return labels.map({label: first.setdefault(" ".join(folded(label).split()), label) for label in labels.unique()})
