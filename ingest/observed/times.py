"""Read the records' dates and times, and find how late they are across midnight, zones and changes of the clocks."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ingest.files import values
from ingest.files.dates import EXCEL_EPOCH, read_days, read_times
from ingest.files.sheets import Sheet
from ingest.files.text import folded
from ingest.files.values import DAY_S, Flags, Floats, Ints
from ingest.observed.file import Words

EPOCH = dt.date(1970, 1, 1).toordinal()
_HEAD = re.compile(r"(?:(?P<date>.*?\w)(?:[\s,]+|(?<=\d)t))?(?P<hour>\d{1,2})")
_TAIL = re.compile(
    r":(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:,\d+)?)?\s*(?:(?P<half>[ap])\.?(?:m\.?)?)?\s*"
    r"(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<hours>[01]\d)(?::?(?P<minutes>[0-5]\d))?)?"
)
_UNIX_TIME = re.compile(r"([1-3]\d{9})([.,]\d+)?")
_SERIAL_TIME = re.compile(r"[45]\d{4}[.,]\d{4,}")
"""A date and time as a spreadsheet counts them, in days."""
# A spreadsheet keeps a time without a date as one on its first days.
_SPREADSHEET_DAYS = {r"1899.12.3[01]|(12.3[01]|3[01].12).1899|1900.01.00": 0, r"1900.01.01|0?1.0?1.1900": 1}
FURTHEST_S = 3 * 3600
"""A time further than this from the timetable's belongs to some other trip."""
_STEP_S = 900


@dataclass(frozen=True)
class Times:
    """One column of some records."""

    seconds: Floats
    """Since midnight. It is NaN where the cell is blank or unreadable."""
    day: Ints
    """The ordinal of the date in the cell, or 0."""
    utc_offset_s: Floats
    """NaN where the cell gives none."""
    unreadable: Flags

    def only(self, kept: Flags) -> Times:
        """The same column, with the other records blank."""
        return replace(self, seconds=np.where(kept, self.seconds, np.nan), unreadable=self.unreadable & kept)


def read_dates(name: str, words: Words, texts: list[str], date_format: str | None) -> Ints:
    """The ordinal of the date that each word holds, or 0. Raises InputError if one is unreadable or ambiguous."""
    if all(values.day_number(text[:10]) > 0 for text in texts if text):
        date_format = None  # it is meant for another column
    days = read_days(_sheet(name, words, texts), "cells", date_format, "observed")
    return days.to_numpy(np.int64)


def _sheet(name: str, words: Words, texts: list[str]) -> Sheet:
    return Sheet(name, pd.DataFrame({"cells": texts}, words.lines, dtype=object), "", {"cells": words.title})


class TimeReader:
    """Reads a column of times from the heads and tails that `code_file` cut it into."""

    def __init__(self, name: str, heads: Words, tails: Words, date_format: str | None) -> None:
        texts = [folded(text).strip("'\"") for text in heads.texts()]
        self._blank = np.array([not text for text in texts])
        self._bare = np.array([not text for text in tails.written()])
        self._rest_s, self._half, self._utc_offset_s = np.array([_tail(text) for text in tails.written()]).T
        hours, dates = zip(*map(_head, texts), strict=True)
        self._hour = np.array(hours)
        self._day = read_dates(name, heads, list(dates), date_format)
        self._numbers = _numbers(name, heads, texts) if self._bare.all() else None

    def days(self) -> Ints:
        """Every date that the column holds."""
        days = self._day if self._numbers is None else self._numbers.day
        return np.unique(days[days > 0])

    def read(self, head: Ints, tail: Ints) -> Times:
        numbers = self._numbers
        if numbers is not None:
            return Times(numbers.seconds[head], numbers.day[head], numbers.utc_offset_s[head], numbers.unreadable[head])
        hour, half = self._hour[head], self._half[tail]
        hour = np.where(np.isnan(half), hour, hour - hour % 24 + hour % 12 + half)
        seconds = 3600 * hour + self._rest_s[tail]
        blank = self._blank[head] & self._bare[tail]
        return Times(seconds, self._day[head], self._utc_offset_s[tail], np.isnan(seconds) & ~blank)


def _head(text: str) -> tuple[float, str]:
    """The hour, or NaN, and the date as written."""
    found = _HEAD.fullmatch(text)
    if not found:
        return np.nan, ""
    hour, date = int(found["hour"]), found["date"] or ""
    for pattern, days in _SPREADSHEET_DAYS.items():
        if re.fullmatch(pattern, date):
            return hour + 24 * days, ""
    return hour, date


def _tail(text: str) -> tuple[float, float, float]:
    """The seconds past the hour, the hours that AM or PM adds, and the UTC offset. Each is NaN if it is not there."""
    found = _TAIL.fullmatch(folded(text).strip("'\""))
    if not found:
        return np.nan, np.nan, np.nan
    offset_s = 0.0 if found["utc"] else np.nan
    if found["sign"]:
        offset_s = int(found["sign"] + "1") * (3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0))
    half = {"a": 0, "p": 12}.get(found["half"], np.nan)
    return 60 * int(found["minute"]) + int(found["second"] or 0), half, offset_s


def _numbers(name: str, heads: Words, texts: list[str]) -> Times:
    """The times of a column without colons. All are Unix times, serial days, or in a form that `read_times` knows."""
    filled = np.array([bool(text) for text in texts])
    unix = np.array([int(found[1]) if (found := _UNIX_TIME.fullmatch(text)) else 0 for text in texts])
    if unix.any():
        day, seconds = np.where(unix, EPOCH + unix // DAY_S, 0), np.where(unix, unix % DAY_S, np.nan)
        return Times(seconds, day, np.zeros(len(texts)), filled & (unix == 0))
    serial = np.array([float(text.replace(",", ".")) if _SERIAL_TIME.fullmatch(text) else np.nan for text in texts])
    if not np.isnan(serial).all():
        serial_day, seconds = np.divmod(np.rint(serial * DAY_S), DAY_S)
        day = np.nan_to_num(EXCEL_EPOCH + serial_day).astype(np.int64)
        return Times(seconds, day, np.full(len(texts), np.nan), filled & np.isnan(serial))
    read = read_times(_sheet(name, heads, texts), "cells").to_numpy()
    nothing = np.full(len(texts), np.nan)
    return Times(np.where(filled, read, nothing), np.zeros(len(texts), np.int64), nothing, np.zeros(len(texts), bool))


class Clock:
    """A zone's UTC offsets round some dates. A moment is in seconds of UTC, counted as date ordinals are."""

    def __init__(self, zone: ZoneInfo, days: Ints) -> None:
        near = np.unique(np.add.outer(days, np.arange(-2, 4))).clip(EPOCH + 1, dt.date.max.toordinal() - 2)

        def offsets(moments: Ints) -> Floats:
            local = (dt.datetime.fromtimestamp(moment - EPOCH * DAY_S, zone) for moment in moments.tolist())
            return np.array([(time.utcoffset() or dt.timedelta()).total_seconds() for time in local])

        changing = near[offsets(near * DAY_S) != offsets((near + 1) * DAY_S)]
        moments = np.union1d(near * DAY_S, np.add.outer(changing * DAY_S, np.arange(0, DAY_S + 1, _STEP_S)))
        offset_s = offsets(moments)
        changes = np.append(True, np.diff(offset_s) != 0)
        self._changes, self._offset_s = moments[changes][1:].astype(float), offset_s[changes]

    def offset_s(self, moments: Floats) -> Floats:
        return self._offset_s[self._changes.searchsorted(moments, side="right")]

    def day_start(self, days: Ints) -> Floats:
        """GTFS counts from twelve hours before noon, which is not midnight on the day that the clocks change."""
        noon = (days + 0.5) * DAY_S
        return noon - self.offset_s(noon - self.offset_s(noon)) - DAY_S / 2


def service_days(times: Times, scheduled_s: Floats, feed: Clock, records: Clock) -> Ints:
    """The service dates that times with a date imply, or 0. `scheduled_s` is as the feed gives it."""
    wall = times.day * float(DAY_S) + times.seconds
    moment = wall - np.where(np.isnan(times.utc_offset_s), records.offset_s(wall), times.utc_offset_s)
    days = np.rint((moment + feed.offset_s(moment) - scheduled_s) / DAY_S)
    return np.where((times.day > 0) & ~np.isnan(days), days, 0).astype(np.int64)


def lateness_s(times: Times, days: Ints, scheduled_s: Floats, overnight: Flags, feed: Clock, records: Clock) -> Floats:
    """How long after `scheduled_s` of its service date each time is. `records` is the clock of times with no offset.

    A time without a date is put on the day that brings it nearest. So is that of an `overnight` trip if its date is
    one day out, because exports differ on which date the small hours have.
    """
    day_start = feed.day_start(days)
    due, dated, zoned = day_start + scheduled_s, times.day > 0, ~np.isnan(times.utc_offset_s)
    wall = np.where(dated, times.day, days) * float(DAY_S) + times.seconds
    offset_s = np.where(zoned, times.utc_offset_s, records.offset_s(due))
    days_out = np.rint((wall - offset_s - due) / DAY_S)
    wall -= DAY_S * days_out * (~dated | (overnight & (np.abs(days_out) == 1)))
    late_s = wall - offset_s - due

    # Near a change of the clocks, a time may be on either side of it. The nearer reading that exists is taken.
    before, after = records.offset_s(due - FURTHEST_S), records.offset_s(due + FURTHEST_S)
    other_s = np.where(offset_s == before, after, before)
    other_late_s = wall - other_s - due
    exists, other_exists = (records.offset_s(wall - offset) == offset for offset in (offset_s, other_s))
    late_s = np.where(~zoned & other_exists & (~exists | (np.abs(other_late_s) < np.abs(late_s))), other_late_s, late_s)

    # A time such as 25:10 is not a clock time, so it counts from the start of the service day, as the feed's do.
    counted = ~dated & ~zoned & (times.seconds >= DAY_S) & (np.abs(times.seconds - scheduled_s) <= FURTHEST_S)
    return np.where(counted, times.seconds - scheduled_s, late_s)
