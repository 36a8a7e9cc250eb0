"""Read the agency's own blocks from its files, and put them in place of the feed's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.feed.tables import Tables
from ingest.files.attachments import UserFile
from ingest.files.sheets import Sheet, file_numbers, join_sheets, number_sheets, read_sheet
from ingest.files.text import NO_VALUE, folded, unspaced
from ingest.files.values import Ints
from ingest.finders import DIGITS_LOST, NOT_IN_FEED, NOT_SCREENED, OTHER_DAY, ROUNDED, TripFinder
from ingest.model import ServiceDay, Texts
from ingest.notices import Notices

GARAGE_COLUMN = "(home|operating)?(garage|d[eé]p[oô]t|division|yard|base)(id|code|name|no|number)?"
ALMOST_NOTHING = 0.1
"""A file is refused if it matches less than this share both of its own rows and of the day's trips."""
_OTHER_NAMES = {
    "trip_id": "(gtfs)?(trip|journey)(id|no|num|number|code)?",
    "block_id": "(gtfs|vehicle|bus)?(block|working)(id|no|num|number|code|name)?|runningboard",
    "garage": GARAGE_COLUMN,
    "vehicle_type": "(vehicle|veh|bus|fleet|coach)(type|class|group|size|category|model|length)(id|code|name)?"
    "|typeof(vehicle|bus)",
}
_ADVICE = "A blocks file needs trip_id and block_id, and may have garage and vehicle_type."
_UNSEEN = re.compile(r"\x1b\[[\d;]*m|[\x00\u200b\ufeff]")


@dataclass(frozen=True)
class BlockTable:
    """Each array has an entry for each row of `day.trips`, which is empty where the files give none."""

    block_ids: Texts
    garages: Texts
    vehicle_types: Texts
    files: Ints
    """The number of the file that gives the block."""
    unmatched: list[dict[str, Any]] = field(default_factory=list)
    """The `file`, `line`, `value` and `reason` of each row that gives no trip its block."""
    on_other_days: dict[str, str] = field(default_factory=dict)
    """By trip_id, the blocks that the files give to trips of other days."""

    @classmethod
    def blank(cls, day: ServiceDay) -> BlockTable:
        block_ids, garages, vehicle_types = np.full((3, len(day.trips)), "", object)
        return cls(block_ids, garages, vehicle_types, np.zeros(len(day.trips), np.int64))


def read_block_table(files: Sequence[UserFile], tables: Tables, day: ServiceDay, notices: Notices) -> BlockTable:
    """Raises InputError for a missing column, ids that have lost digits, or files that match almost nothing."""
    sheet = join_sheets(number_sheets([_read_file(file, notices) for file in files]))
    finder = TripFinder(day, tables)
    found = [finder.find(cell) for cell in sheet.rows["trip_id"]]
    table = BlockTable.blank(day)
    columns = {"block_id": table.block_ids, "garage": table.garages, "vehicle_type": table.vehicle_types}
    rows = pd.DataFrame({column: _names(sheet, column) for column in columns})
    reasons = pd.Series([why for _, why in found], rows.index, object)
    if day.routes:
        _require_matches(sheet, reasons, day)
    if (rows == "").all(axis=None):
        raise InputError(f"{sheet.name} has no block_id filled in")

    elsewhen = (reasons == OTHER_DAY) & (rows["block_id"] != "")
    for cell, block_id in zip(sheet.rows["trip_id"][elsewhen], rows["block_id"][elsewhen], strict=True):
        table.on_other_days[finder.feed_id(cell) or cell] = block_id
    rows = rows.assign(trips=pd.Series([trips for trips, _ in found], rows.index, object))[reasons == ""]
    many = rows["trips"].map(len) > 1
    reasons[rows.index[rows["block_id"] == ""]] = "its block_id is blank"
    reasons[rows.index[many]] = "the trip has many departures in frequencies.txt; name one, as in trip_id@07:30:00"
    rows = rows.assign(block_id=rows["block_id"].where(~many, "")).explode("trips").astype({"trips": np.int64})
    for column, of_trip in columns.items():
        given = rows[rows[column] != ""]
        disputed = given.groupby("trips")[column].transform("nunique") > 1
        reasons[given.index[disputed].unique()] = f"another row gives the trip a different {column}"
        of_trip[given["trips"][~disputed]] = given[column][~disputed]
        given = given[~given.index.duplicated()]
        sheet.note_conflicts(given[["trips"]], given[column], "blocks_conflict", notices)
    table.files[rows["trips"]] = file_numbers(rows)

    unused = pd.DataFrame({"value": sheet.rows["trip_id"], "reason": reasons})[reasons != ""]
    return replace(table, unmatched=sheet.list_unused(unused, "reason", "blocks_unmatched", notices))


def _read_file(file: UserFile, notices: Notices) -> Sheet:
    """Raises InputError if several columns could hold the garage or the type, since to read none would hide them."""
    sheet = read_sheet(file.name, file.data, ("trip_id", "block_id"), _OTHER_NAMES, _ADVICE, notices)
    if sheet.rows.empty:
        raise InputError(f"{file.name} has no rows under its header. {_ADVICE}")
    for wanted in ("garage", "vehicle_type"):
        alike = [column for column in sheet.rows if re.fullmatch(_OTHER_NAMES[wanted], unspaced(column))]
        if alike and wanted not in alike:
            raise InputError(f"{file.name} has the columns {' and '.join(alike)}. Rename the one to use as {wanted}")
    return sheet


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
        names[cell] = "" if folded(name) in NO_VALUE else first.setdefault(folded(name), name)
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


def with_blocks(day: ServiceDay, table: BlockTable, notices: Notices) -> ServiceDay:
    """The day with the file's blocks.

    A block of the feed's stands only if the file gives none of its trips a block. What is left of any other would
    have holes in it, and pass for a bus that stands idle.
    """
    listed, own = table.block_ids != "", day.trips["block"].to_numpy()
    rows = day.trips[["depart", "arrive"]].assign(block_id=table.block_ids, garage=table.garages, file=table.files)
    rows = rows[listed]
    # Garages often number their blocks alike, so an id at two garages is two blocks.
    garages = rows["garage"].where(rows["garage"] != "").groupby(rows["block_id"])
    at_two_garages = garages.transform("nunique") > 1
    numbers = rows.groupby([rows["block_id"], rows["garage"].where(at_two_garages, "")]).ngroup()
    in_two_files = _numbered_apart(rows.assign(block=numbers))
    numbers = numbers.groupby([numbers, rows["file"].where(in_two_files, -1)]).ngroup()
    split = rows["block_id"][at_two_garages | in_two_files].unique()
    notices.add("blocks_split", len(split), split)

    block = np.where(np.isin(own, own[listed]), -1, own)
    block[listed] = own.max(initial=-1) + 1 + numbers.to_numpy()
    notices.add("blocks_left_out", int((~listed).sum()), day.trips["trip_id"][~listed])
    names = np.where(listed, table.block_ids, day.trips["block_name"])
    return replace(day, trips=day.trips.assign(block=block, block_name=names))


def _numbered_apart(rows: pd.DataFrame) -> pd.Series:
    """The rows whose id is in several files, if each file numbers its own blocks.

    That shows when most of those ids would have a bus run two trips at once. Otherwise the files share the blocks.
    """
    shared = rows.groupby("block")["file"].transform("nunique") > 1
    trips = rows[shared].sort_values("depart")
    before = trips.groupby("block")[["arrive", "file"]].shift()
    overlaps = (trips["depart"] < before["arrive"]) & (trips["file"] != before["file"])
    return shared & (overlaps.groupby(trips["block"]).any().mean() > 0.5)
