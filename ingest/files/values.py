"""Text to numbers, times and dates. Each distinct value is converted once, however many rows hold it."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

BLANK = -1
UNREADABLE = -2
DAY_S = 24 * 3600
LATEST_S = 7 * DAY_S

# Spreadsheets drop the seconds, add AM or PM, and show 25:10:00 as a time on 1 January 1900.
_TIME = re.compile(
    r"(?P<next_day>(?:0?1[/.]0?1[/.]1900|1900-01-01)[ T])?"
    r"(?P<h>\d{1,3}):(?P<m>[0-5]?\d)(?::(?P<s>[0-5]?\d)(?:\.0+)?)?\s*(?P<half>[AP]M)?",
    re.IGNORECASE,
)
_WHOLE = re.compile(r"(\d{1,18})(?:[.,]0*)?")
_DATE = re.compile(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:\.0+|[ T]00:00:00)?")


@lru_cache(maxsize=2**17)
def seconds(text: str) -> int:
    """A time as seconds into the service day, never wrapped at midnight; or BLANK or UNREADABLE."""
    found = _TIME.fullmatch(text)
    if not found:
        return UNREADABLE if text else BLANK
    hours = int(found["h"])
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].upper() == "PM")
    total = (hours + 24 * bool(found["next_day"])) * 3600 + int(found["m"]) * 60 + int(found["s"] or 0)
    return total if total <= LATEST_S else UNREADABLE


def whole(text: str) -> int:
    """A whole number from zero up; or BLANK or UNREADABLE."""
    found = _WHOLE.fullmatch(text)
    return int(found[1]) if found else UNREADABLE if text else BLANK


def day_number(text: str) -> int:
    """A date as its ordinal; or UNREADABLE. Only year-first dates are read, as the others are ambiguous."""
    found = _DATE.fullmatch(text)
    try:
        return dt.date(*map(int, found.groups())).toordinal() if found else UNREADABLE
    except ValueError:
        return UNREADABLE


def degrees(column: pd.Series) -> Floats:
    """Latitudes or longitudes, with either decimal mark and either minus sign. They are NaN where unreadable."""
    return pd.to_numeric(column.str.replace(",", ".").str.replace("\u2212", "-"), errors="coerce").to_numpy(float)


def in_one_piece(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """`combine_chunks`, without the copy that it makes of a single chunk."""
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _characters(column: pa.ChunkedArray) -> tuple[NDArray[np.uint8], Ints]:
    """The bytes of a column of text, end to end; and where each value starts, followed by where the last ends."""
    array = in_one_piece(column)
    offsets = np.frombuffer(array.buffers()[1], np.int32, len(array) + 1, 4 * array.offset)
    return np.frombuffer(array.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1]], offsets - offsets[0]


class Converter(dict[str, int]):
    """Applies `read` to columns' stripped values, and remembers each answer for the next piece of the table."""

    def __init__(self, read: Callable[[str], int]) -> None:
        self._read = read
        self.unreadable: list[str] = []
        """The distinct values that `read` found UNREADABLE."""

    def __missing__(self, text: str) -> int:
        self[text] = number = self._read(text.strip())
        if number == UNREADABLE:
            self.unreadable.append(text)
        return number

    def __call__(self, column: pd.Series | pa.ChunkedArray) -> Ints:
        array = column if isinstance(column, pa.ChunkedArray) else pa.array(column, pa.large_string())
        encoded = in_one_piece(array).dictionary_encode()
        distinct = encoded.dictionary.to_numpy(zero_copy_only=False).tolist()
        return np.fromiter(map(self.__getitem__, distinct), np.int64, len(distinct))[encoded.indices.to_numpy()]


def convert(column: pd.Series | pa.ChunkedArray, read: Callable[[str], int]) -> Ints:
    return Converter(read)(column)


def numbering(ids: Iterable[str], unknown: int) -> Converter:
    """Converts each of these ids to its place among them, and any other to `unknown`."""
    converter: Converter = Converter(lambda text: converter.get(text, unknown))
    converter.update(zip(ids, count()))
    return converter


def wholes(column: pa.ChunkedArray) -> Ints:
    """`whole` of a whole column, at once where it holds nothing but digits."""
    if not len(column):
        return np.zeros(0, np.int32)
    characters, offsets = _characters(column)
    digits, length = characters ^ np.uint8(ord("0")), np.diff(offsets)
    if digits.max(initial=0) <= 9:
        if length.max() <= 1:
            numbers = np.full(len(column), BLANK, np.int32)
            numbers[length > 0] = digits
            return numbers
        with suppress(pa.ArrowInvalid):
            return column.cast(pa.int32()).to_numpy()
    return convert(column, whole)


def times(column: pa.ChunkedArray, unreadable: set[str]) -> Ints:
    """`seconds` of a whole column, adding what cannot be read to `unreadable`.

    A table of stop times holds too many distinct ones to convert singly, so the usual forms, `H:MM:SS` and
    `HH:MM:SS`, are read straight from the column's bytes.
    """
    if not len(column):
        return np.zeros(0, np.int32)
    characters, offsets = _characters(column)
    length = np.diff(offsets)
    padded = np.concatenate([np.zeros(8, np.uint8), characters])
    last_eight = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))[offsets[1:]]
    # A row for each of the eight characters, in which a digit is its value and a colon is 10.
    digit = np.ascontiguousarray(last_eight.view(np.uint8).reshape(-1, 8).T) ^ np.uint8(ord("0"))
    digit[0, (length == 7) | (digit[0] == ord(" ") ^ ord("0"))] = 0
    usual = (length >= 7) & (length <= 8) & (digit[2] == 10) & (digit[5] == 10)
    for position, most in ((0, 9), (1, 9), (3, 5), (4, 9), (6, 5), (7, 9)):
        usual &= digit[position] <= most
    hour, minute, second = ((10 * digit[tens] + digit[tens + 1]).astype(np.int32) for tens in (0, 3, 6))
    total = np.where(usual, 3600 * hour + 60 * minute + second, np.int32(BLANK))
    odd = ~usual & (length > 0)
    if odd.any():
        read = Converter(seconds)
        total[odd] = read(column.filter(odd))
        unreadable.update(read.unreadable)
    return total


@lru_cache(maxsize=2**17)
def clock(time_s: int) -> str:
    """A time as GTFS writes it."""
    return f"{time_s // 3600:02d}:{time_s // 60 % 60:02d}:{time_s % 60:02d}"


def is_in(texts: pd.Series, others: Iterable[str]) -> pd.Series:
    """As `texts.isin(others)`, which takes a second for every 100,000 `others` when the texts are held by Arrow."""
    listed = pa.array(others if isinstance(others, pd.Series) else list(others), pa.large_string())
    found = pc.is_in(pa.array(texts, pa.large_string()), listed)
    return pd.Series(found.to_numpy(zero_copy_only=False), texts.index)
