"""Read the agency's own deadhead times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ingest.blocks import GARAGE_COLUMN
from ingest.deadheads.matching import ALL_DAY, MOVE, match_runs
from ingest.feed.tables import Tables
from ingest.files import values
from ingest.files.attachments import UserFile
from ingest.files.sheets import Sheet, join_sheets, number_sheets, read_sheet, repeats_earlier_file
from ingest.files.text import UNKNOWN, as_saved
from ingest.files.values import DAY_S
from ingest.finders import StopFinder
from ingest.garages.published import GARAGE_M
from ingest.garages.runs import match_garage_runs, no_runs
from ingest.garages.sites import Site
from ingest.garages.table_rows import garage_rows
from ingest.geometry import distance
from ingest.model import Period, ServiceDay
from ingest.notices import Notices

COLUMNS = ("from_stop_id", "to_stop_id", "minutes")
IMPOSSIBLE_KMH = 130
LONGEST_MIN = 600
_OTHER_NAMES = {
    "from_stop_id": "(from|origin)(stop|place|terminal)?(id|code)?|startstop(id)?",
    "to_stop_id": "(to|destination)(stop|place|terminal)?(id|code)?|endstop(id)?",
    "minutes": "((deadhead|run|running|travel|driving)time|duration|deadhead)(mins?|minutes)?|(time)?(mins?|minutes)",
    "start_time": "start(time)?|fromtime|timefrom|bandstart",
    "end_time": "end(time)?|totime|timeto|bandend",
    "depart": "depart(ure)?(time)?",
    "garage": GARAGE_COLUMN,
}
_ADVICE = "Deadhead times need from_stop_id, to_stop_id and minutes, as in deadheads_template.csv."


@dataclass(frozen=True)
class DeadheadTable:
    moves: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=[*MOVE, "seconds", "nearest"], dtype=np.int64)
    )
    """As `match_runs` gives them."""
    unmatched: list[dict[str, Any]] = field(default_factory=list)
    """The `file`, `line`, `value` and `reason` of each row that times no move."""
    garage_runs: pd.DataFrame = field(default_factory=no_runs)
    """As `match_garage_runs` gives them."""


def read_table(
    files: Sequence[UserFile],
    tables: Tables,
    day: ServiceDay,
    periods: Sequence[Period],
    sites: list[Site],
    notices: Notices,
) -> tuple[DeadheadTable, list[Site]]:
    """The table, and the garages with any position that only it gives.

    Rows whose minutes are blank are ignored, and those with a word for no value, such as n/a, are listed.
    Raises InputError for a missing column, or a value that cannot be read.
    """
    sheets = [read_sheet(file.name, file.data, COLUMNS, _OTHER_NAMES, _ADVICE, notices) for file in files]
    sheet = join_sheets(number_sheets(sheets))
    sheet = sheet.only((sheet.rows["minutes"] != "") & ~repeats_earlier_file(sheet.rows))
    minutes = replace(sheet, rows=sheet.rows[["minutes"]].map(_as_minutes)).numbers("minutes")
    notices.add("deadheads_empty", bool(minutes.isna().all()), [sheet.name])
    if minutes.empty:
        return DeadheadTable(), sites

    rows, stops = sheet.rows, StopFinder(day, tables)
    start, end = _bands(sheet, rows.where(minutes.notna(), "", axis=0))  # a row of n/a may have it for its times too
    from_stop, to_stop = (values.convert(rows[column], stops.find) for column in COLUMNS[:2])
    metres = distance(stops.points[from_stop], stops.points[to_stop]) if len(stops.points) else 0
    faults = {
        "no bus runs on the day screened": np.full(len(rows), not day.routes),
        "from_stop_id is not a stop of the feed": from_stop == UNKNOWN,
        "to_stop_id is not a stop of the feed": to_stop == UNKNOWN,
        f"its minutes would mean over {IMPOSSIBLE_KMH} km/h": metres * 0.06 > IMPOSSIBLE_KMH * minutes,
        f"its minutes are over {LONGEST_MIN}; are they seconds?": minutes > LONGEST_MIN,
    }
    reasons = pd.Series(np.select(list(faults.values()), list(faults), ""), rows.index, object)
    reasons = reasons.where(minutes.notna(), 'its minutes are "' + rows["minutes"] + '", which is not a number')
    runs = pd.DataFrame(
        {"from_stop": from_stop, "to_stop": to_stop, "seconds": 60 * minutes, "start": start, "end": end}
    )[reasons == ""]
    # A garage has no stop, so an end that is not a stop is known by its name.
    ends = {
        column: rows[column].map(as_saved).where(stop == UNKNOWN, stop)
        for column, stop in zip(COLUMNS, (from_stop, to_stop), strict=False)
    }
    moves_named = pd.DataFrame(ends | {"start": start, "end": end})[minutes.notna()].astype(str)
    sheet.note_conflicts(moves_named, minutes, "deadheads_conflict", notices)
    moves = DeadheadTable().moves
    if len(runs):
        moves, unused = match_runs(runs, stops.points, day, periods)
        reasons[unused.index] = unused
    garage_runs = no_runs()
    if sites:
        timed = pd.DataFrame({"seconds": 60 * minutes, "start": start, "end": end})[minutes <= LONGEST_MIN]
        runs, points, sites = garage_rows(sheet, (from_stop, to_stop), stops.points, sites)
        runs = runs.join(timed, how="inner")
        too_fast = (runs["metres"] - GARAGE_M) * 3.6 > IMPOSSIBLE_KMH * runs["seconds"]
        garage_runs, used = match_garage_runs(runs[~too_fast & (runs["stop"] != UNKNOWN)], points, day, periods)
        refused = reasons.index[reasons != ""]
        for lines, why in (
            (runs.index, "no route starts or ends near its end away from the garage"),
            (runs.index[too_fast], f"its minutes would mean over {IMPOSSIBLE_KMH} km/h"),
            (runs.index[runs["stop"] == UNKNOWN], "its end away from the garage is not a stop of the feed"),
        ):
            reasons[refused.intersection(lines)] = why
        reasons[used] = ""

    named = rows["from_stop_id"].str.removeprefix("'") + " to " + rows["to_stop_id"].str.removeprefix("'")
    unused = pd.DataFrame({"value": named, "reason": reasons})[reasons != ""]
    return DeadheadTable(moves, sheet.list_unused(unused, "value", "deadheads_unmatched", notices), garage_runs), sites


def _as_minutes(cell: str) -> str:
    """A duration written as 0:30, 00:30:00 or 30 min, as a plain number."""
    if re.fullmatch(r"0?[0-2]:[0-5]\d(:[0-5]\d)?", cell):
        return f"{values.seconds(cell) / 60:.2f}"
    return re.sub(r"(?i)(?<=\d) *min(ute)?s?$", "", cell)


def _bands(sheet: Sheet, rows: pd.DataFrame) -> tuple[values.Ints, values.Ints]:
    """Each row's band of the day. A departure is a band of no length, and a band with one end given is open."""
    start, end, depart = (_times(sheet, rows, column) for column in ("start_time", "end_time", "depart"))
    kinds = [depart != values.BLANK, (start != values.BLANK) | (end != values.BLANK)]
    # Scheduling systems write a whole day as 00:00 to 00:00, or 04:00 to 04:00.
    until = np.select([end == values.BLANK, end == start], [np.maximum(start, DAY_S), start + DAY_S], end)
    return np.select(kinds, [depart, np.maximum(start, 0)], ALL_DAY), np.select(kinds, [depart, until], ALL_DAY)


def _times(sheet: Sheet, rows: pd.DataFrame, column: str) -> values.Ints:
    if column not in rows:
        return np.full(len(rows), values.BLANK)
    written = rows[column].str.removeprefix("'").str.replace(r"^([0-2]?\d)([0-5]\d)$", r"\1:\2", regex=True)
    times = values.convert(written, _seconds)
    for line in rows.index[times == values.UNREADABLE][:1]:
        raise sheet.fault(line, f'{column} is "{rows[column][line]}", but must be a time such as 07:30')
    return times


def _seconds(cell: str) -> int:
    """A time. A pull-out just before the service day starts has a minus sign, and is read as late at night."""
    before_s = values.seconds(cell[1:]) if cell.startswith("-") else 0
    return DAY_S - before_s if 0 < before_s < DAY_S else values.seconds(cell)
