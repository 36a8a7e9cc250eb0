"""Read a table as a spreadsheet saves it: CSV in any dialect and encoding, or xlsx."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from ingest import limits
from ingest.errors import InputError
from ingest.files import text
from ingest.files.attachments import RIDE_FILE
from ingest.notices import Notices

_HEADER_WITHIN_ROWS = 30
_NO_VALUE = {"", "-", "--", "–", "—", "n/a", "#n/a", "na", "nan", "null", "none"}
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


@dataclass(frozen=True)
class Sheet:
    """Stripped text under normalised column names. The index is each row's line in the file."""

    name: str
    rows: pd.DataFrame
    delimiter: str
    """Empty for a workbook."""

    def fault(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")

    def numbers(self, column: str) -> pd.Series:
        """A column as numbers from zero up, NaN where blank or absent.

        "1,234" is read by what the column's other values, or else a comma delimiter, show the decimal mark
        to be. Raises InputError for a value that is no number, is negative, or stays ambiguous.
        """
        if column not in self.rows:
            return pd.Series(np.nan, self.rows.index)
        cells = self.rows[column]
        written = {cell: re.sub(r"[\s'’]", "", text.folded(cell)) for cell in cells.unique()}
        marks = {
            max(".,", key=value.rfind)
            for value in written.values()
            if re.fullmatch(r"[\d.,]*[.,]\d+", value) and not re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", value)
        }
        mark = marks.pop() if len(marks) == 1 else "." if self.delimiter in ("", ",") else None
        dotted = [value for value in written.values() if "." in value]
        if self.delimiter and dotted and all(re.fullmatch(r"[1-9]\.\d{3}", value) for value in dotted) and mark == ".":
            mark = None  # 1.200 riders, with no other decimal in sight
        numbers = {}
        for cell, value in written.items():
            try:
                numbers[cell] = np.nan if value.lower() in _NO_VALUE else _number(value, mark)
            except ValueError as problem:
                raise self.fault(cells.index[cells == cell][0], f'{column} is "{cell}", {problem}') from None
        return cells.map(numbers).astype(float)


def _number(value: str, mark: str | None) -> float:
    if _GROUPED.fullmatch(value):
        if mark is None:
            raise ValueError("which could hold thousands or decimals; write it without a thousands mark")
    elif value.count(",") > 1 or value.count(".") > 1:
        mark = "." if value.count(",") > 1 else ","
    else:
        mark = max(".,", key=value.rfind)
    group = re.escape("," if mark == "." else ".")
    if not re.fullmatch(
        rf"\+?(\d*|\d{{1,3}}({group}\d{{3}})+)({re.escape(mark)}\d*)?([eE][-+]?\d\d?)?", value
    ) or not any(character.isdigit() for character in value):
        raise ValueError("but must be a number from zero up")
    return float(re.sub(group, "", value).replace(",", "."))


def read_sheet(name: str, data: bytes, headers: Sequence[Sequence[str]], advice: str, notices: Notices) -> Sheet:
    """The table under the first row that holds every column of one of `headers`. Else, an error with `advice`."""
    nearest = list(headers[0])
    for delimiter, grid in _grids(name, data, notices):
        try:
            for line, cells in grid:
                names = [text.column_key(cell) for cell in cells]
                absent = min(([column for column in header if column not in names] for header in headers), key=len)
                if not absent:
                    return _sheet(name, names, grid, delimiter)
                nearest = min(nearest, [column for column in headers[0] if column not in names], key=len)
                if line >= _HEADER_WITHIN_ROWS:
                    break
        except csv.Error as fault:
            raise InputError(f"{name} is not a readable table: {fault}") from None
    raise InputError(f"{name} lacks the column {', '.join(nearest)}. {advice}")


def _sheet(name: str, names: list[str], grid: Iterator[tuple[int, list[str]]], delimiter: str) -> Sheet:
    rows = {}
    for line, cells in grid:
        stripped = [cell.strip() for cell in cells]
        if delimiter and any(stripped[len(names) :]):
            raise InputError(f"{name}, line {line}: more values than columns; put quotes round any that hold a comma")
        if any(stripped) and [text.column_key(cell) for cell in cells[:2]] != names[:2]:
            rows[line] = (stripped + [""] * len(names))[: len(names)]
    table = pd.DataFrame(list(rows.values()), list(rows), names, dtype=object)
    if twice := [column for column in table.columns[table.columns.duplicated()] if column]:
        raise InputError(f"{name} has two columns named {twice[0]}")
    return Sheet(name, table, delimiter)


def _grids(name: str, data: bytes, notices: Notices) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    """Each way that the bytes might hold a table: a workbook's sheets, or text under each delimiter."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls or a protected workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK"):
        unpacked = _unpack(name, data)
        if isinstance(unpacked, list):
            yield from (("", enumerate(rows, 1)) for rows in unpacked)
            return
        data = unpacked
    content, guessed = text.decode(data)
    notices.add("encoding_guessed", bool(guessed), [f"{name} read as {guessed}"])
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(content, newline=""), delimiter=delimiter, skipinitialspace=True)
        yield delimiter, ((reader.line_num, cells) for cells in reader)


def _unpack(name: str, data: bytes) -> bytes | list[list[list[str]]]:
    """The board_alight.txt of a GTFS-ride zip, or the cells of each sheet of a workbook."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            rides = [entry for entry in archive.infolist() if PurePosixPath(entry.filename).name == RIDE_FILE]
            if sum(entry.file_size for entry in rides[:1] or archive.infolist()) > limits.COUNTS_BYTES:
                raise ValueError(f"it unpacks past the limit of {limits.COUNTS_BYTES:,} bytes")
            if rides:
                return archive.read(rides[0])
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = []
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs declare the wrong size
            sheets.append([[_cell(value) for value in row] for row in sheet.iter_rows(values_only=True)])
    except Exception as fault:  # a damaged workbook can fail anywhere in the zip and XML readers
        raise InputError(f"{name} is neither a readable workbook nor a zip with {RIDE_FILE}: {fault}") from None
    return sheets


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
