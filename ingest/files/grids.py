"""A file's bytes as rows of text: CSV in any dialect and encoding, xlsx, or Parquet."""

import csv
import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import PurePosixPath

from ingest import limits
from ingest.errors import InputError
from ingest.files import text, values
from ingest.files.attachments import RIDE_FILE
from ingest.notices import Notices

_HEADER_WITHIN_ROWS = 30
Line = tuple[int, Sequence[str]]


@dataclass(frozen=True)
class Grid:
    """One way that a file might hold a table."""

    delimiter: str
    """Empty where cells have types, as in a workbook."""
    top: list[Line]
    """The lines that could be the header."""
    rest: Iterator[Line]


def read_grids(name: str, data: bytes, notices: Notices) -> Iterator[Grid]:
    """Each sheet of a workbook, a Parquet table, or text under each delimiter."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls or a protected workbook; save it as .xlsx or CSV")
    if data.startswith(b"PAR1"):
        yield _grid("", enumerate(_parquet_rows(name, data), 1))
        return
    if data.startswith(b"PK"):
        unpacked = _unpack(name, data)
        if isinstance(unpacked, dict):
            _note_like_sheets(name, unpacked, notices)
            yield from (_grid("", enumerate(rows, 1)) for rows in unpacked.values())
            return
        data = unpacked
    content, guessed = text.decode(data)
    notices.add("encoding_guessed", bool(guessed), [f"{name} read as {guessed}"])
    for delimiter in ",;\t|":
        yield _grid(delimiter, _text_lines(name, content, delimiter))


def _note_like_sheets(name: str, sheets: dict[str, list[list[str]]], notices: Notices) -> None:
    """Only one sheet is read, so name each that has the header of an earlier one, as where each month has its own."""
    first_with: dict[frozenset[str], str] = {}
    for title, rows in sheets.items():
        filled = (frozenset(cell for cell in row if cell) for row in rows[:_HEADER_WITHIN_ROWS])
        header = max(filled, key=len, default=frozenset())
        if len(header) > 1 and first_with.setdefault(header, title) != title:
            notices.add("sheets_not_read", 1, [f'{name}: "{title}" is like "{first_with[header]}"'])


def _grid(delimiter: str, lines: Iterator[Line]) -> Grid:
    return Grid(delimiter, list(islice(lines, _HEADER_WITHIN_ROWS)), lines)


def _text_lines(name: str, content: str, delimiter: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(content, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from ((reader.line_num, cells) for cells in reader)
    except csv.Error as fault:
        raise InputError(f"{name} is not a readable table: {fault}") from None


def _parquet_rows(name: str, data: bytes) -> Iterable[Sequence[str]]:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        # Parquet packs repeats into almost nothing, so its bytes are no guide. As text, a cell takes about four.
        if 4 * file.metadata.num_rows * file.metadata.num_columns > limits.COUNTS_BYTES:
            raise ValueError(f"it unpacks past the limit of {limits.COUNTS_BYTES:,} bytes")
        table = file.read()
        kept = [number for number, title in enumerate(table.column_names) if not title.startswith("__")]  # indexes
        columns = [[table.column_names[number], *map(_cell, table.column(number).to_pylist())] for number in kept]
    except (pa.ArrowException, OSError, ValueError, OverflowError) as fault:
        raise InputError(f"{name} is not a readable Parquet file: {fault}") from None
    return zip(*columns, strict=True)


def _unpack(name: str, data: bytes) -> bytes | dict[str, list[list[str]]]:
    """The board_alight.txt of a GTFS-ride zip, or the cells of each sheet of a workbook."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            rides = [entry for entry in archive.infolist() if PurePosixPath(entry.filename).name == RIDE_FILE]
            if sum(entry.file_size for entry in rides[:1] or archive.infolist()) > limits.COUNTS_BYTES:
                raise ValueError(f"it unpacks past the limit of {limits.COUNTS_BYTES:,} bytes")
            if rides:
                return archive.read(rides[0])
        with warnings.catch_warnings(action="ignore"):  # they are about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs declare the wrong size
                sheets[sheet.title] = [[_cell(value) for value in row] for row in sheet.iter_rows(values_only=True)]
    except Exception as fault:  # a damaged workbook can fail anywhere in the zip and XML readers
        raise InputError(f"{name} is neither a readable workbook nor a zip with {RIDE_FILE}: {fault}") from None
    return sheets


def _cell(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else "" if value != value else str(value)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value, None) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        return values.clock(round(value.total_seconds()))
    if isinstance(value, dt.datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)
