"""Peak loads from an agency's own export: a row for each trip, or for each stop and part of the day."""

import re

import numpy as np
import pandas as pd

from ingest.counts import days
from ingest.counts.context import Context
from ingest.counts.directions import match_directions
from ingest.counts.loads import Load, busiest_hour, if_counted, nearest, trips_per_hour
from ingest.counts.routes import match_routes
from ingest.errors import InputError
from ingest.files.dates import holds_dates, read_days, read_times
from ingest.files.sheets import Sheet, repeats_earlier_file
from ingest.files.text import as_saved, folded
from ingest.files.values import DAY_S, Ints
from ingest.model import Period
from ingest.settings import RidershipColumns, listed

_TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?|all stops")
SAME_TRIP_S = 180
LEAST_ON_TIMETABLE = 0.8
"""Counts are of the screened timetable if this share of their start times are near one of its departures."""
REPEATED_SHARE = 0.1
"""With more repeated rows than this, the file mixes seasons, kinds of day or stop patterns."""
_KEY = ["route", "section", "direction", "period"]
_SERIES = [*_KEY, "label", "way", "part", "stop"]


def read_export(sheet: Sheet, columns: dict[str, str], context: Context) -> None:
    """`columns` is the file's column for each key of `[ridership]`."""
    sheet = sheet.only(~repeats_earlier_file(sheet.rows))
    if "period" in columns:
        sheet = sheet.only(_period_values(sheet, columns["period"], context.settings).notna())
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
        _period_loads(rows, sheet, columns, context)
    else:
        _trip_loads(rows, context)


def _rows(sheet: Sheet, columns: dict[str, str], context: Context) -> pd.DataFrame:
    """The season's loads, as `label`, `word`, `day`, `riders`, `boardings` and any `stop`, `sequence` or `start`."""
    settings = context.settings
    riders = sheet.numbers(columns["load"], signed=True)
    context.reject(sheet.rows[columns["load"]][riders < 0], "a load below zero")
    sheet = sheet.only(riders >= 0)
    for column in (columns[key] for key in ("route", "direction", "stop", "date", "start_time") if key in columns):
        cells = sheet.rows[column]
        total = cells.isin([cell for cell in cells.unique() if _TOTAL.fullmatch(as_saved(cell))])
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


def _trip_loads(rows: pd.DataFrame, context: Context) -> None:
    """`rows` have `route`, `section`, `direction`, `day`, `start`, `riders` and `boardings`, and perhaps `stop`."""
    trip = ["route", "section", "direction", "day", "start"]
    # Several rows for one trip are its stops, if the file has any; or else repeated counts of it.
    load, boardings = ("max", "sum") if "stop" in rows else ("mean", "mean")
    trips = rows.groupby(trip).agg(riders=("riders", load), boardings=("boardings", boardings)).reset_index()
    for (route, _, direction), own in trips.groupby(["route", "section", "direction"]):
        for period in context.periods:
            if len(counted := _within(own, period)):
                found = _load(counted, context.departures(route, direction, period))
                context.add(route, direction, period.name, found)


def _within(trips: pd.DataFrame, period: Period) -> pd.DataFrame:
    """The trips that start in the period, allowing for exports that write 25:00 as 01:00."""
    start = trips["start"].where(trips["start"] >= period.start, trips["start"] + DAY_S)
    return trips.assign(start=start)[period.holds(start.to_numpy())]


def _load(trips: pd.DataFrame, scheduled: Ints) -> Load:
    """Riders in the busiest hour, on the timetable that was counted.

    If the start times fit the screened timetable, the counts are a sample of it. Otherwise the timetable is that of the
    date with most trips. Those may be only a sample too, so the screened timetable is kept as a higher reading.
    """
    starts = trips["start"].to_numpy()
    fullest = np.sort(starts[trips["day"] == trips["day"].value_counts().idxmax()])
    fits = len(fullest) <= len(scheduled) and (
        np.mean(np.abs(scheduled[nearest(scheduled, starts)] - starts) <= SAME_TRIP_S) >= LEAST_ON_TIMETABLE
    )
    timetable = scheduled if fits else fullest

    def riders(departures: Ints) -> float:
        by_trip = trips["riders"].groupby(nearest(departures, starts)).mean()
        return busiest_hour(departures, by_trip.reindex(range(len(departures))).to_numpy())

    boardings = trips["boardings"].groupby(nearest(timetable, starts)).mean().mean() * trips_per_hour(timetable)
    higher = riders(scheduled) if len(scheduled) > len(timetable) else 0
    return Load(riders(timetable), if_counted(boardings), higher)


def _period_values(sheet: Sheet, column: str, settings: RidershipColumns) -> pd.Series:
    """The name of each row's period; missing for other parts of the day. Raises InputError if one has no row."""
    names = {as_saved(value): name for name, part in settings.periods.items() for value in listed(part.value)}
    cells = sheet.rows[column]
    found = {cell: names.get(as_saved(cell)) for cell in cells.unique()}
    if found and not any(found.values()):
        raise InputError(
            f"No {sheet.titles[column]} in {sheet.name} is one of those under [ridership.periods]; "
            f"the file has {', '.join(sorted(found)[:10])}"
        )
    return cells.map(found)


def _period_loads(rows: pd.DataFrame, sheet: Sheet, columns: dict[str, str], context: Context) -> None:
    """A direction's load is that of its fullest stop. Dates are averaged; branches and parts of a period add up."""
    settings, periods = context.settings, {period.name: period for period in context.periods}
    sheet = sheet.only(sheet.rows.index.to_series().isin(rows.index))
    parts = sheet.rows[columns["period"]]
    rows = rows.assign(period=_period_values(sheet, columns["period"], settings), part=parts.map(as_saved))
    absent = [name for name in settings.periods if name not in set(rows["period"])] if len(rows) else []
    context.notices.add("counts_period_absent", len(absent), absent)
    if "trips" in columns:
        trips = sheet.numbers(columns["trips"])
        rows = rows.assign(riders=rows["riders"] * trips, boardings=rows["boardings"] * trips).dropna(subset="riders")
    if "stop" in rows:
        _note_repeats(rows, sheet, context)
    else:
        rows = rows.assign(stop="")
    by_day = rows.groupby([*_SERIES, "day"]).agg(riders=("riders", "max"), boardings=("boardings", "sum"))
    by_stop = by_day.groupby(_SERIES).mean().groupby([*_KEY, "stop"]).agg("mean" if settings.load_per_trip else "sum")
    table = by_stop.groupby(_KEY).agg(riders=("riders", "max"), boardings=("boardings", "sum"))
    for (route, _, direction, name), riders, boardings in table.itertuples():
        departures = context.departures(route, direction, periods[name])
        if settings.load_per_trip:
            per_hour = trips_per_hour(departures) if len(departures) else 0
        else:
            per_hour = 1 / (settings.periods[name].hours or 1)
        load = Load(round(riders * per_hour, 9), if_counted(boardings * per_hour))
        context.add(route, direction, name, load)


def _note_repeats(rows: pd.DataFrame, sheet: Sheet, context: Context) -> None:
    """Name the columns that tell apart the rows of one stop, so that the planner can filter on one."""
    same = [*_SERIES, "day", *(["sequence"] if "sequence" in rows else [])]
    repeats = int(rows.duplicated(same).sum())
    if repeats > REPEATED_SHARE * len(rows):
        stop = rows.groupby(same, dropna=False).ngroup()
        cells = sheet.rows.loc[rows.index]
        differ = cells.columns[cells.groupby(stop).nunique().max() > 1]
        fewest_values = cells[differ].nunique().sort_values(kind="stable").index[:3]
        context.notices.add(
            "counts_repeated", repeats, (f"they differ in {sheet.titles[key]}" for key in fewest_values)
        )
