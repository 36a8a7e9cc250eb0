"""Peak loads from an export with a row for each stop and part of the day."""

import pandas as pd

from ingest.counts.context import Context
from ingest.counts.days import same_cell
from ingest.counts.loads import Load, if_counted, trips_per_hour
from ingest.counts.settings import RidershipColumns, listed
from ingest.errors import InputError
from ingest.files.sheets import Sheet

REPEATED_SHARE = 0.1
"""With more repeated rows than this, the file mixes seasons, kinds of day or stop patterns."""
_KEY = ["route", "section", "direction", "period"]
_SERIES = [*_KEY, "label", "way", "part", "stop"]


def period_values(sheet: Sheet, column: str, settings: RidershipColumns) -> pd.Series:
    """The name of each row's period; missing for other parts of the day. Raises InputError if one has no row."""
    names = {same_cell(value): name for name, part in settings.periods.items() for value in listed(part.value)}
    cells = sheet.rows[column]
    found = {cell: names.get(same_cell(cell)) for cell in cells.unique()}
    if found and not any(found.values()):
        raise InputError(
            f"No {sheet.titles[column]} in {sheet.name} is one of those under [ridership.periods]; "
            f"the file has {', '.join(sorted(found)[:10])}"
        )
    return cells.map(found)


def period_loads(rows: pd.DataFrame, sheet: Sheet, columns: dict[str, str], context: Context) -> None:
    """A direction's load is that of its fullest stop. Dates are averaged; branches and parts of a period add up."""
    settings, periods = context.settings, {period.name: period for period in context.periods}
    sheet = sheet.only(sheet.rows.index.to_series().isin(rows.index))
    parts = sheet.rows[columns["period"]]
    rows = rows.assign(period=period_values(sheet, columns["period"], settings), part=parts.map(same_cell))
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
