"""Read the dates and times of the records."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ingest.counts.cells import read_days, read_times
from ingest.files import values
from ingest.files.sheets import Sheet
from ingest.files.text import folded
from ingest.files.values import DAY_S, Flags, Floats, Ints
from ingest.observed.coding import Words

EPOCH = dt.date(1970, 1, 1).toordinal()
_HEAD = re.compile(r"(?:(?P<date>.*?\w)(?:[\s,]+|(?<=\d)t))?(?P<hour>\d{1,2})")
_TAIL = re.compile(
    r":(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:,\d+)?)?\s*(?:(?P<half>[ap])\.?(?:m\.?)?)?\s*"
    r"(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<hours>[01]\d)(?::?(?P<minutes>[0-5]\d))?)?"
)
_UNIX_TIME = re.compile(r"([1-3]\d{9})([.,]\d+)?")
# A spreadsheet keeps a time without a date as one on its first days.
_SPREADSHEET_DAYS = {r"1899.12.3[01]|(12.3[01]|3[01].12).1899|1900.01.00": 0, r"1900.01.01|0?1.0?1.1900": 1}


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
        if (numbers := self._numbers) is not None:
            return Times(numbers.seconds[head], numbers.day[head], numbers.utc_offset_s[head], numbers.unreadable[head])
        hour, half = self._hour[head], self._half[tail]
        hour = np.where(np.isnan(half), hour, hour - hour % 24 + hour % 12 + half)
        seconds = 3600 * hour + self._rest_s[tail]
        blank = self._blank[head] & self._bare[tail]
        return Times(seconds, self._day[head], self._utc_offset_s[tail], np.isnan(seconds) & ~blank)


def _head(text: str) -> tuple[float, str]:
    """The hour, or NaN, and the date as written."""
    if not (found := _HEAD.fullmatch(text)):
        return np.nan, ""
    hour, date = int(found["hour"]), found["date"] or ""
    for pattern, days in _SPREADSHEET_DAYS.items():
        if re.fullmatch(pattern, date):
            return hour + 24 * days, ""
    return hour, date


def _tail(text: str) -> tuple[float, float, float]:
    """The seconds past the hour, the hours that AM or PM adds, and the UTC offset. Each is NaN if it is not there."""
    if not (found := _TAIL.fullmatch(folded(text).strip("'\""))):
        return np.nan, np.nan, np.nan
    offset_s = 0.0 if found["utc"] else np.nan
    if found["sign"]:
        offset_s = int(found["sign"] + "1") * (3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0))
    half = {"a": 0, "p": 12}.get(found["half"], np.nan)
    return 60 * int(found["minute"]) + int(found["second"] or 0), half, offset_s


def _numbers(name: str, heads: Words, texts: list[str]) -> Times:
    """Each word of a column without a colon: all Unix times, or all in one of the forms that counts may have."""
    filled = np.array([bool(text) for text in texts])
    unix = np.array([int(found[1]) if (found := _UNIX_TIME.fullmatch(text)) else 0 for text in texts])
    if unix.any():
        day, seconds = np.where(unix, EPOCH + unix // DAY_S, 0), np.where(unix, unix % DAY_S, np.nan)
        return Times(seconds, day, np.zeros(len(texts)), filled & (unix == 0))
    read = read_times(_sheet(name, heads, texts), "cells").to_numpy()
    nothing = np.full(len(texts), np.nan)
    return Times(np.where(filled, read, nothing), np.zeros(len(texts), np.int64), nothing, np.zeros(len(texts), bool))
