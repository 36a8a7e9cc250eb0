"""Read the agency's own times for deadheads and garage runs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ingest.blocks import GARAGE_COLUMN
from ingest.deadheads.matching import ALL_DAY, MOVE, garage_at, match_garage_runs, match_runs, no_runs
from ingest.feed.stops import points_of
from ingest.feed.tables import Tables
from ingest.files import values
from ingest.files.attachments import UserFile
from ingest.files.sheets import Sheet, join_sheets, number_sheets, read_sheet, repeats_earlier_file
from ingest.files.text import UNKNOWN, as_saved
from ingest.files.values import DAY_S, Floats, Ints
from ingest.finders import StopFinder
from ingest.garages.published import GARAGE_M
from ingest.garages.sites import Site, site_points
from ingest.geometry import distance
from ingest.model import Period, ServiceDay
from ingest.notices import Notices
from ingest.service.places import NAMED_WITHIN_M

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

_KINDS = {"from": r"(?i)(pull\W?_?)?out", "to": r"(?i)(pull\W?_?)?in"}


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
        runs, points, sites = _garage_rows(sheet, (from_stop, to_stop), stops.points, sites)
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


def _garage_rows(
    sheet: Sheet, stops: tuple[Ints, Ints], points: Floats, sites: list[Site]
) -> tuple[pd.DataFrame, Floats, list[Site]]:
    """The rows with a garage at an end; `points` with more places added; and the sites with any position learned.

    `stops` are the ends of the sheet's rows, in `points`. Each row found has its `garage`, `pull_out`, the `stop`
    at its other end (in the points returned, or UNKNOWN) and the `metres` between them, under its line in the file.

    An end is a garage if it lies at one. Where its place or the garage's is not known, it is enough that the row
    names the garage. A named end far from its garage is a lot, and no garage.
    """
    named = [_named(sheet, side, stop, sites) for side, stop in zip(_KINDS, stops, strict=True)]
    given = [_positions(sheet, side) for side in _KINDS]
    sites = [
        _placed(site, np.concatenate(given)[np.concatenate(named) == number], points)
        for number, site in enumerate(sites)
    ]
    garages, sides = site_points(sites), []
    for stop, name, position in zip(stops, named, given, strict=True):
        place = np.where((stop == UNKNOWN)[:, None], points_of(*position.T), points[stop])
        elsewhere = distance(place, garages[name]) > GARAGE_M
        garage = np.where(name < 0, garage_at(place, garages), np.where(elsewhere, -1, name))
        # A stand that the feed lacks is still a place, if the row gives its position.
        added = (stop == UNKNOWN) & ~np.isnan(place[:, 0])
        sides.append((garage, place, np.where(added, len(points) + added.cumsum() - 1, stop)))
        points = np.vstack([points, place[added]])
    runs = pd.concat(
        pd.DataFrame(
            {"garage": garage, "pull_out": pull_out, "stop": stop, "metres": distance(garages[garage], place)},
            sheet.rows.index,
        )[garage >= 0]
        for (garage, _, _), (_, place, stop), pull_out in zip(sides, sides[::-1], (True, False), strict=True)
    )
    return runs, points, sites


def _named(sheet: Sheet, side: str, stop: Ints, sites: list[Site]) -> Ints:
    """The garage named in place of a stop, or in the column `garage` of a row whose `kind` makes this end one."""
    rows, numbers = sheet.rows, {as_saved(site.name): number for number, site in enumerate(sites)}

    def garages(column: str) -> Ints:
        return values.convert(rows[column], lambda cell: numbers.get(as_saved(cell.removeprefix("'")), -1))

    found = np.where(stop == UNKNOWN, garages(f"{side}_stop_id"), -1)
    if "garage" in rows and "kind" in rows:
        found = np.where(rows["kind"].str.fullmatch(_KINDS[side]) & (found < 0), garages("garage"), found)
    return found


def _positions(sheet: Sheet, side: str) -> Floats:
    """Latitude and longitude by row. They are NaN where the table gives none."""
    cells = sheet.rows.reindex(columns=[f"{side}_lat", f"{side}_lon"], fill_value="").astype(str)
    return np.column_stack([values.degrees(cells[name]) for name in cells])


def _placed(site: Site, positions: Floats, stops: Floats) -> Site:
    """A garage with no position takes the one that most of its rows give, unless that is far from all `stops`."""
    positions = positions[~np.isnan(points_of(*positions.T)[:, 0])]
    if not np.isnan(site.position[0]) or not len(positions):
        return site
    distinct, counts = np.unique(positions, axis=0, return_counts=True)
    latitude, longitude = distinct[counts.argmax()].tolist()
    placed = replace(site, position=(latitude, longitude))
    return placed if distance(stops, site_points([placed])).min() <= NAMED_WITHIN_M else site
