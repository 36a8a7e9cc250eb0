"""Read the agency's own blocks from a file."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ingest.blocks.trip_ids import DIGITS_LOST, NOT_IN_FEED, NOT_SCREENED, OTHER_DAY, ROUNDED, TripFinder
from ingest.errors import InputError
from ingest.feed.tables import Tables
from ingest.files.attachments import UserFile
from ingest.files.sheets import Sheet, read_sheet
from ingest.files.text import folded
from ingest.model import ServiceDay, Texts
from ingest.notices import Notices

GARAGE_COLUMN = "(home|operating)?(garage|d[eé]p[oô]t|division|yard|base)(id|code|name|no|number)?"
ALMOST_NOTHING = 0.1
"""A file is refused if it matches less than this share both of its own rows and of the day's trips."""
_OTHER_NAMES = {
    "trip_id": "(gtfs)?(trip|journey)(id|no|num|number|code)?",
    "block_id": "(gtfs|vehicle|bus)?(block|working)(id|no|num|number|code|name)?|runningboard",
    "garage": GARAGE_COLUMN,
}
_ADVICE = "A blocks file needs trip_id and block_id, and may have garage."
_UNSEEN = re.compile(r"\x1b\[[\d;]*m|[\x00\u200b\ufeff]")
_NO_VALUE = {"-", "--", "–", "—", "n/a", "#n/a", "na", "nan", "null", "none", "\\n"}


@dataclass(frozen=True)
class BlockTable:
    block_ids: Texts
    """For each row of `day.trips`, its block as the file writes it. It is empty where the file gives none."""
    garages: Texts
    """Likewise its garage."""
    unmatched: list[dict[str, Any]] = field(default_factory=list)
    """The `line`, `value` and `reason` of each row that gives no trip its block."""

    @classmethod
    def blank(cls, day: ServiceDay) -> "BlockTable":
        return cls(np.full(len(day.trips), "", object), np.full(len(day.trips), "", object))


def read_block_table(file: UserFile, tables: Tables, day: ServiceDay, notices: Notices) -> BlockTable:
    """Raises InputError for a missing column, ids that have lost digits, or a file that matches almost nothing."""
    sheet = read_sheet(file.name, file.data, ("trip_id", "block_id"), _OTHER_NAMES, _ADVICE, notices)
    if sheet.rows.empty:
        raise InputError(f"{file.name} has no rows under its header. {_ADVICE}")
    finder = TripFinder(day, tables)
    found = [finder.find(cell) for cell in sheet.rows["trip_id"]]
    rows = pd.DataFrame(
        {
            "trips": [trips for trips, _ in found],
            "block_id": _names(sheet, "block_id"),
            "garage": _names(sheet, _garage_column(sheet)),
        },
        sheet.rows.index,
    )
    reasons = pd.Series([why for _, why in found], rows.index, object)
    if day.routes:
        _require_matches(sheet, reasons, day)
    if (rows["block_id"] == "").all() and (rows["garage"] == "").all():
        raise InputError(f"{file.name} has no block_id filled in")

    rows = rows[reasons == ""]
    many = rows["trips"].map(len) > 1
    reasons[rows.index[rows["block_id"] == ""]] = "its block_id is blank"
    reasons[rows.index[many]] = "the trip has many departures in frequencies.txt; name one, as in trip_id@07:30:00"
    rows = rows.assign(block_id=rows["block_id"].where(~many, "")).explode("trips").astype({"trips": np.int64})
    table = BlockTable.blank(day)
    for column, of_trip in (("block_id", table.block_ids), ("garage", table.garages)):
        given = rows[rows[column] != ""]
        disputed = given.groupby("trips")[column].transform("nunique") > 1
        reasons[given.index[disputed].unique()] = f"another row gives the trip a different {column}"
        of_trip[given["trips"][~disputed]] = given[column][~disputed]

    unmatched = pd.DataFrame({"line": reasons.index, "value": sheet.rows["trip_id"], "reason": reasons})[reasons != ""]
    examples = unmatched.drop_duplicates("reason").itertuples(index=False)
    notices.add("blocks_unmatched", len(unmatched), (f'line {line}: "{trip}", {why}' for line, trip, why in examples))
    return BlockTable(table.block_ids, table.garages, unmatched.to_dict("records"))


def _garage_column(sheet: Sheet) -> str:
    """Raises InputError if several columns could hold the garage, since to read none would hide them all."""
    alike = sheet.rows.columns[sheet.rows.columns.str.replace(r"[\W_]", "", regex=True).str.fullmatch(GARAGE_COLUMN)]
    if "garage" not in alike and len(alike):
        raise InputError(f"{sheet.name} has the columns {' and '.join(alike)}. Rename the one to use as garage")
    return "garage"


def _names(sheet: Sheet, column: str) -> pd.Series:
    """A column's cells, empty for no value. Those that differ only in case or spacing take their first spelling."""
    if column not in sheet.rows:
        return pd.Series("", sheet.rows.index, object)
    cells = sheet.rows[column]
    first: dict[str, str] = {}
    names = {}
    for cell in cells.unique():
        if ROUNDED.fullmatch(cell):
            problem = f'{column} is "{cell}", which a spreadsheet has rounded. Export it again, with ids as text'
            raise sheet.fault(cells.index[cells == cell][0], problem)
        if "\ufffd" in cell:  # it would pass for a block or garage of its own
            raise sheet.fault(cells.index[cells == cell][0], f'{column} is "{cell}", which has a damaged character')
        name = " ".join(_UNSEEN.sub("", cell).removeprefix("'").split())
        name = re.sub(r"^(\d+)\.0$", r"\1", name)
        names[cell] = "" if folded(name) in _NO_VALUE else first.setdefault(folded(name), name)
    return cells.map(names).astype(object)


def _require_matches(sheet: Sheet, reasons: pd.Series, day: ServiceDay) -> None:
    matched = int((reasons == "").sum())
    # Rows for routes that the user left out are no fault of the file's.
    if reasons.isin(["", NOT_SCREENED]).mean() >= ALMOST_NOTHING or matched >= ALMOST_NOTHING * len(day.trips):
        return
    commonest = reasons[~reasons.isin(["", NOT_SCREENED])].mode()[0]
    example = sheet.rows["trip_id"][reasons == commonest].iloc[0]
    cause = {
        NOT_IN_FEED: f'It has ids such as "{example}", and the feed such as "{day.trips["trip_id"].iloc[0]}". '
        "It is probably from another edition of the timetable, or has the scheduler's own trip numbers",
        DIGITS_LOST: f'A spreadsheet has rounded its ids, as in "{example}". Export it again, with ids as text',
        OTHER_DAY: f'Its trips, such as "{example}", run on other days. Choose one of those with --date',
    }[commonest]
    raise InputError(
        f"Only {matched:,} of the {len(reasons):,} rows of {sheet.name} match a trip on {day.date}. {cause}"
    )
