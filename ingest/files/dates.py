"""Columns of dates and of times of day, as exports write them."""

import datetime as dt
import re
from contextlib import suppress

import pandas as pd

from ingest.errors import InputError
from ingest.files import values
from ingest.files.sheets import Sheet
from ingest.files.text import folded

_CLOCK_AFTER_DATE = re.compile(r"[ t,]+(\d{1,2}:\d\d(?::\d\d)?)(?:\.\d+)?( ?[ap]m)?(?: ?z| utc|[-+]\d\d:?\d\d)?$")
_CLOCK_FORMAT = re.compile(r"[ T]*%[HI].*")
_YEAR_FIRST = "%Y %m %d"
_YEAR_LAST = [
    f"{start} {year}" for start in ("%m %d", "%d %m", "%d %b", "%b %d", "%d %B", "%B %d") for year in ("%Y", "%y")
]
EXCEL_EPOCH = dt.date(1899, 12, 30).toordinal()
_LATEST_HHMM = 4759


def read_days(sheet: Sheet, column: str, date_format: str | None, table: str = "ridership") -> pd.Series:
    """A column's dates as ordinals; 0 where it is blank. `table` is where the settings hold `date_format`.

    One form must fit the whole column. Raises InputError if none does, or if day and month could be swapped.
    """
    try:
        return _days(sheet, column, date_format, table)  # one file's dates may settle which way round another's are
    except InputError:
        return pd.concat([_days(own, column, date_format, table) for own in sheet.by_file()])


def _days(sheet: Sheet, column: str, date_format: str | None, table: str) -> pd.Series:
    cells = sheet.rows[column]
    dates = {cell: _CLOCK_AFTER_DATE.sub("", folded(cell)) for cell in cells.unique() if cell}
    written = list(dict.fromkeys(dates.values()))
    forms = [_CLOCK_FORMAT.sub("", date_format)] if date_format else [_YEAR_FIRST, *_YEAR_LAST, "excel"]
    readings = [[_day(date, form) for date in written] for form in forms]
    whole = {tuple(reading) for reading in readings if all(reading)}
    title = sheet.titles[column]
    if len(whole) > 1:
        raise InputError(
            f'{sheet.name}: {title} has dates such as "{next(iter(dates))}", which could start with the month or the '
            f'day. Under [{table}], set date_format = "%m/%d/%Y" or "%d/%m/%Y" (%y for a two-digit year)'
        )
    if not whole:
        bad = written[max(readings, key=lambda reading: sum(map(bool, reading))).index(0)]
        line = cells.index[cells.map(dates) == bad][0]
        wanted = f"fit date_format {date_format}" if date_format else "be a date like the others, such as 2026-03-09"
        raise sheet.fault(line, f'{title} is "{cells[line]}", but must {wanted}')
    days = dict(zip(written, whole.pop(), strict=True))
    return cells.map({"": 0} | {cell: days[date] for cell, date in dates.items()}).astype(int)


def _day(date: str, form: str) -> int:
    date = re.sub(r"^(\d{5}|\d{8})\.0+$", r"\1", date)
    if form == "excel":
        return EXCEL_EPOCH + int(date) if re.fullmatch(r"[345]\d{4}", date) else 0
    if form == _YEAR_FIRST and values.day_number(date) > 0:
        return values.day_number(date)
    with suppress(ValueError, re.error):
        spaced = (re.sub(r"[-/., ]+", " ", part).strip() for part in (date, form))
        return dt.datetime.strptime(*spaced).toordinal()
    return 0


def holds_dates(cells: pd.Series) -> bool:
    """Whether a column of times gives the date too. A spreadsheet's 1899 and 1900 are no dates."""
    filled = [folded(cell) for cell in cells.unique() if cell]
    return bool(filled) and all(_CLOCK_AFTER_DATE.search(cell) and not re.search("1899|1900", cell) for cell in filled)


def read_times(sheet: Sheet, column: str) -> pd.Series:
    """A column's times as seconds into the day; negative where it is blank.

    Bare numbers are read alike down the column: as fractions of a day, as HHMM, as HHMMSS, or as seconds.
    """
    return pd.concat([_times(own, column) for own in sheet.by_file()])


def _times(sheet: Sheet, column: str) -> pd.Series:
    cells = sheet.rows[column]
    written = {cell: folded(cell) for cell in cells.unique() if cell}
    numbers = {
        cell: float(time.replace(",", ".")) for cell, time in written.items() if re.fullmatch(r"\d+([.,]\d+)?", time)
    }
    times = {cell: _clock(time) for cell, time in written.items()}
    if numbers and len(numbers) == len(written):
        largest = max(numbers.values())
        whole = all(number.is_integer() for number in numbers.values())
        if largest < 2:
            times = {cell: round(number * 86_400) for cell, number in numbers.items()}
        elif whole and 48 < largest <= _LATEST_HHMM:
            times = {cell: _clock(f"{n // 100:.0f}:{n % 100:02.0f}") for cell, n in numbers.items()}
        elif whole and largest > _LATEST_HHMM:
            hhmmss = {cell: _clock(":".join(re.findall("..", f"{n:06.0f}"))) for cell, n in numbers.items()}
            in_seconds = min(hhmmss.values()) < 0 or re.search("sec|_s$", column)
            times = {cell: int(number) for cell, number in numbers.items()} if in_seconds else hhmmss
    for cell in (cell for cell, time in times.items() if time < 0):
        problem = f'{sheet.titles[column]} is "{cell}", but must be a time such as 05:55 or 0555'
        raise sheet.fault(cells.index[cells == cell][0], problem)
    return cells.map(times | {"": values.BLANK}).astype(int)


def _clock(time: str) -> int:
    time = re.sub(r"^(\d\d?)h(\d\d)$", r"\1:\2", re.sub(r"([ap])\.?(m\.?)?$", r"\1m", time))
    after_date = _CLOCK_AFTER_DATE.search(time)
    seconds = values.seconds(time)
    if seconds >= 0 or not after_date:
        return seconds
    return values.seconds(after_date[1] + (after_date[2] or ""))
