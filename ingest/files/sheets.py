"""Read a table as a spreadsheet saves it: find its header, and read its numbers."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.files import text
from ingest.files.grids import Grid, read_grids
from ingest.notices import Notices

_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_LINES_PER_FILE = 2**32


@dataclass(frozen=True)
class Sheet:
    """Stripped text under normalised column names. In the first or only file, the index is each row's line."""

    name: str
    rows: pd.DataFrame
    delimiter: str
    """Empty for a workbook or Parquet."""
    titles: dict[str, str] = field(default_factory=dict)
    """Each column's name as written."""
    files: tuple[tuple[str, str], ...] = ()
    """The name and delimiter of each file, if several were given for one flag."""

    def only(self, kept: pd.Series) -> Sheet:
        return replace(self, rows=self.rows[kept])

    def by_file(self) -> list[Sheet]:
        """The rows of each file apart, since each file may write its numbers and dates in its own way."""
        if self.rows.empty or not self.files:
            return [self]
        groups = self.rows.groupby(file_numbers(self.rows))
        return [Sheet(self.files[n][0], rows, self.files[n][1], self.titles, self.files) for n, rows in groups]

    def place(self, row: int) -> tuple[str, int]:
        """The file and line of a row."""
        number, line = divmod(row, _LINES_PER_FILE)
        return self.files[number][0] if self.files else self.name, line

    def where(self, row: int) -> str:
        return "{}, line {}".format(*self.place(row))

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.where(row)}: {problem}")

    def note_conflicts(self, keys: pd.DataFrame, given: pd.Series, code: str, notices: Notices) -> None:
        """Add the notice `code` for the `keys` to which one file gives a value that another file does not."""
        if not self.files:
            return
        rows = pd.DataFrame({"key": keys.groupby(list(keys), dropna=False).ngroup(), "given": given}, keys.index)
        rows = rows.assign(file=file_numbers(rows), row=rows.index).drop_duplicates(["key", "given", "file"])
        files_with_key = rows.groupby("key")["file"].transform("nunique")
        odd = rows[rows.groupby(["key", "given"])["file"].transform("size") < files_with_key].drop_duplicates("key")
        pairs = odd.merge(rows, on="key").query("file_x != file_y and given_x != given_y").drop_duplicates("key")
        examples = (
            f"{self.where(row)} has {_shown(value)}, but {self.where(other_row)} has {_shown(other)}"
            for row, value, other_row, other in pairs[["row_x", "given_x", "row_y", "given_y"]].itertuples(index=False)
        )
        notices.add(code, len(pairs), examples)

    def list_unused(self, unused: pd.DataFrame, alike: str, code: str, notices: Notices) -> list[dict[str, Any]]:
        """List the rows that were not used, given the `value` and `reason` of each, and add the notice `code`.

        The notice's examples differ in the column `alike`.
        """
        unused = unused.sort_index(kind="stable")[["value", "reason"]]
        examples = (
            f'{self.where(row) if self.files else f"line {row}"}: "{value}", {reason}'
            for row, value, reason in unused.drop_duplicates(alike).itertuples()
        )
        notices.add(code, len(unused), examples)
        return [
            {"line": self.place(row)[1], "value": value, "reason": reason, "file": self.place(row)[0]}
            for row, value, reason in unused.itertuples()
        ]

    def numbers(self, column: str, *, signed: bool = False) -> pd.Series:
        """A column as numbers, from zero up unless `signed`, and NaN where blank or absent.

        "1,234" is read by what the column's other values, or else a comma delimiter, show the decimal mark
        to be. Raises InputError for a value that is no number, is negative, or stays ambiguous.
        """
        if column not in self.rows:
            return pd.Series(np.nan, self.rows.index)
        return pd.concat([sheet._numbers(column, signed) for sheet in self.by_file()])

    def _numbers(self, column: str, signed: bool) -> pd.Series:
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
                numbers[cell] = np.nan if value.lower() in text.NO_VALUE else _number(value, mark)
            except ValueError as problem:
                raise self.fault(cells.index[cells == cell][0], f'{column} is "{cell}", {problem}') from None
        return cells.map(numbers | {cell: -numbers[cell] for cell in negative}).astype(float)


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def file_numbers(rows: pd.DataFrame) -> pd.Index:
    """Which of the files each row of a sheet is from."""
    return rows.index // _LINES_PER_FILE


def number_sheets(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets of several files, with an index that tells the rows of one from those of another."""
    files = tuple((sheet.name, sheet.delimiter) for sheet in sheets) if len(sheets) > 1 else ()
    return [
        replace(sheet, rows=sheet.rows.set_axis(sheet.rows.index.astype(int) + number * _LINES_PER_FILE), files=files)
        for number, sheet in enumerate(sheets)
    ]


def join_sheets(sheets: Sequence[Sheet]) -> Sheet:
    """Numbered sheets as one table. A column that a file lacks is blank in its rows."""
    columns = list(dict.fromkeys(column for sheet in sheets for column in sheet.rows))
    rows = pd.concat([sheet.rows.reindex(columns=columns, fill_value="").astype(object) for sheet in sheets])
    titles = {column: title for sheet in sheets for column, title in sheet.titles.items()}
    return replace(sheets[0], name=" and ".join(sheet.name for sheet in sheets), rows=rows, titles=titles)


def repeats_earlier_file(rows: pd.DataFrame) -> pd.Series:
    """Which rows an earlier file holds too, as when two exports overlap."""
    files = pd.Series(file_numbers(rows), rows.index)
    if files.nunique() < 2:
        return pd.Series(False, rows.index)
    return files > files.groupby([rows[column] for column in rows], dropna=False).transform("min")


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
        twice = [column for column in table.columns[table.columns.duplicated()] if column]
        if twice:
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
            alike = [column for column in found.columns if re.fullmatch(pattern, text.unspaced(column))]
            if wanted not in found.columns and len(alike) == 1:
                renamed[alike[0]] = wanted
        lacking = [column for column in required if column not in (*found.columns, *renamed.values())]
        if not lacking:
            sheet = found.read(name)
            return replace(sheet, rows=sheet.rows.rename(columns=renamed))
        nearest = min(nearest, lacking, key=len)
    raise InputError(f"{name} lacks the column {', '.join(nearest)}. {advice}")
