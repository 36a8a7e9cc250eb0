"""Read a table as a spreadsheet saves it: find its header, and read its numbers."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.files import text
from ingest.files.grids import Grid, read_grids
from ingest.notices import Notices

_NO_VALUE = {"", "-", "--", "–", "—", "n/a", "#n/a", "na", "nan", "null", "none"}
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


@dataclass(frozen=True)
class Sheet:
    """Stripped text under normalised column names. The index is each row's line in the file."""

    name: str
    rows: pd.DataFrame
    delimiter: str
    """Empty for a workbook or Parquet."""
    titles: dict[str, str] = field(default_factory=dict)
    """Each column's name as written."""

    def only(self, kept: pd.Series) -> "Sheet":
        return replace(self, rows=self.rows[kept])

    def fault(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")

    def numbers(self, column: str, *, signed: bool = False) -> pd.Series:
        """A column as numbers, from zero up unless `signed`, and NaN where blank or absent.

        "1,234" is read by what the column's other values, or else a comma delimiter, show the decimal mark
        to be. Raises InputError for a value that is no number, is negative, or stays ambiguous.
        """
        if column not in self.rows:
            return pd.Series(np.nan, self.rows.index)
        cells = self.rows[column]
        written = {cell: re.sub(r"[\s'’]", "", text.folded(cell)) for cell in cells.unique()}
        negative = {cell for cell, value in written.items() if signed and re.match(r"[-−][.,]?\d", value)}
        written |= {cell: written[cell][1:] for cell in negative}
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
        return cells.map(numbers | {cell: -numbers[cell] for cell in negative}).astype(float)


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


@dataclass(frozen=True)
class Header:
    """A line that might name a table's columns."""

    grid: Grid
    row: int
    columns: list[str]
    """Normalised."""

    def read(self, name: str) -> Sheet:
        """The table under it. A grid can be read only once."""
        titles, width = [cell.strip() for cell in self.grid.top[self.row][1]], len(self.columns)
        rows = {}
        for line, cells in chain(self.grid.top[self.row + 1 :], self.grid.rest):
            stripped = [cell.strip() for cell in cells]
            if self.grid.delimiter and any(stripped[width:]):
                raise InputError(
                    f"{name}, line {line}: more values than columns; put quotes round any that hold a comma"
                )
            stripped = (stripped + [""] * width)[:width]
            if any(stripped) and not self._repeats(stripped):
                rows[line] = stripped
        table = pd.DataFrame(list(rows.values()), list(rows), self.columns, dtype=object)
        if twice := [column for column in table.columns[table.columns.duplicated()] if column]:
            raise InputError(f"{name} has two columns named {twice[0]}")
        table = table.loc[:, table.columns != ""]
        named = {column: title for column, title in zip(self.columns, titles, strict=True) if column}
        return Sheet(name, table, self.grid.delimiter, named)

    def _repeats(self, cells: Sequence[str]) -> bool:
        """Is this the header again, as at the top of each printed page?"""
        return all(_key(cell) == column for cell, column in zip(cells, self.columns, strict=True))


_key = lru_cache(2**12)(text.column_key)


def find_headers(grids: Iterable[Grid]) -> Iterator[Header]:
    for grid in grids:
        for row, (_, cells) in enumerate(grid.top):
            yield Header(grid, row, [text.column_key(cell) for cell in cells])


def read_sheet(
    name: str, data: bytes, required: Sequence[str], other_names: Mapping[str, str], advice: str, notices: Notices
) -> Sheet:
    """The table under the first row that holds every `required` column. Else, an error with `advice`.

    `other_names` gives a pattern for what else a column may be called. It counts if just one column fits.
    """
    nearest = list(required)
    for found in find_headers(read_grids(name, data, notices)):
        renamed = {}
        for wanted, pattern in other_names.items():
            alike = [column for column in found.columns if re.fullmatch(pattern, re.sub(r"[\W_]", "", column))]
            if wanted not in found.columns and len(alike) == 1:
                renamed[alike[0]] = wanted
        lacking = [column for column in required if column not in (*found.columns, *renamed.values())]
        if not lacking:
            sheet = found.read(name)
            return replace(sheet, rows=sheet.rows.rename(columns=renamed))
        nearest = min(nearest, lacking, key=len)
    raise InputError(f"{name} lacks the column {', '.join(nearest)}. {advice}")
