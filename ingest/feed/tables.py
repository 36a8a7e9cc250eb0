"""Read the columns wanted from a feed's tables, as text. Every quirk of CSV is handled here."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from typing import TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ingest import limits
from ingest.errors import InputError
from ingest.files import text
from ingest.files.source import Member, Source
from ingest.notices import Notices
from ingest.progress import Progress, silent

CHUNK_BYTES = 8 * 2**20
_HEADER_WITHIN_LINES = 20

Item = TypeVar("Item")


@dataclass(frozen=True)
class _Layout:
    file: str
    delimiter: str
    width: int
    positions: dict[str, int]
    """Where each wanted column is."""


class Tables:
    """A feed's tables. `code_page` is the encoding of any that are not UTF-8; by default it is guessed."""

    def __init__(self, source: Source, notices: Notices, code_page: str | None = None) -> None:
        self._source = source
        self._notices = notices
        self._code_page = code_page
        self._language = ""
        if "agency" in source.tables:
            start = next(source.tables["agency"].blocks(2**16), b"").decode("latin-1").splitlines()
            agency = next(csv.DictReader(line.replace("\0", "") for line in start[:2]), {})
            self._language = (agency.get("agency_lang") or "").strip()

    def read(self, table: str, required: Sequence[str], optional: Sequence[str] = ()) -> pd.DataFrame:
        """A whole table with its values stripped. An absent table has no rows; an absent column is blank."""
        columns = [*required, *optional]
        parts = [pa.table({name: pa.array([], pa.string()) for name in columns})]
        for chunk in self.chunks(table, required, optional):
            stripped = pa.table({name: pc.utf8_trim_whitespace(chunk[name]) for name in columns})
            blank = pc.equal(pc.binary_join_element_wise(*stripped.columns, ""), "")
            parts.append(stripped.filter(pc.invert(blank)))
        return pa.concat_tables(parts).to_pandas()

    def chunks(
        self, table: str, required: Sequence[str], optional: Sequence[str] = (), progress: Progress = silent
    ) -> Iterator[pa.Table]:
        """A table piece by piece, with values as written.

        Raises InputError for a missing required column, a malformed row, or too many rows.
        """
        member = self._source.tables.get(table)
        if member is None:
            return
        file = f"{table}.txt"
        most_rows = limits.STOP_TIME_ROWS if table == "stop_times" else limits.TABLE_ROWS
        layout, line, done = None, 1, 0
        for data, lines in read_ahead(self._pieces(member)):
            done += len(data)
            body, first_line = data, line
            line += lines
            if line > most_rows:
                raise InputError(f"{file} has more rows than the limit of {most_rows:,}")
            if layout is None:
                if not data.strip(b" \t\r\n,;\x1a"):
                    continue
                layout, body, skipped = _find_header(file, data, required, optional)
                first_line += skipped
            if body and not body.isspace():
                chunk = _parse_fast(body, layout) or _parse_carefully(body, layout, first_line)
                blank = pa.repeat("", len(chunk))
                yield pa.table(
                    {name: chunk[name] if name in layout.positions else blank for name in [*required, *optional]}
                )
            progress(f"Reading {file}", min(done, member.size), member.size)

    def bad_value(self, table: str, column: str, value: str, expected: str) -> InputError:
        """The error for a value that cannot be read, with the line it is first on."""
        field = re.compile(rb'(?m)(^|[,;\t|])[ "]*' + re.escape(value.strip().encode()) + rb'[ "]*([,;\t|\r]|$)')
        where, line = "", 1
        for data, lines in self._pieces(self._source.tables[table]):
            if value.strip() and (found := field.search(data)):
                where = f", line {line + data.count(10, 0, found.start())}"
                break
            line += lines
        return InputError(f'{table}.txt{where}: {column} is "{value}", but must be {expected}')

    def _pieces(self, member: Member) -> Iterator[tuple[bytes, int]]:
        """A table as UTF-8 in pieces of whole rows, each with its number of lines."""
        for number, data in enumerate(_whole_rows(member)):
            if number == 0:
                data = data.removeprefix(codecs.BOM_UTF8)
            if not data.isascii() and not text.decodes(data, "utf-8"):
                if self._code_page is None:
                    self._code_page = text.guess_code_page(data, self._language)
                    self._notices.add("encoding_guessed", 1, [f"{member.name} read as {self._code_page}"])
                data = data.decode(self._code_page, errors="replace").encode()
            yield data, data.count(b"\n")


def read_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Make the next item on another core while this one is used."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item


def _whole_rows(member: Member) -> Iterator[bytes]:
    blocks = member.blocks(CHUNK_BYTES)
    first = next(blocks, b"")
    blocks = chain([first], blocks)
    if wide := text.wide_encoding(first[:4]):
        blocks = (part.encode() for part in codecs.iterdecode(blocks, wide, errors="replace"))
    if b"\n" not in first:  # line ends of old Macs
        blocks = (block.replace(b"\r", b"\n") for block in blocks)
    rest = b""
    for block in blocks:
        data = rest + block
        end = data.rfind(b"\n") + 1
        if b'"' in data and data.count(b'"', 0, end) % 2:
            # The cut may be inside a quoted value: move it to before the line that opens the value.
            opening = data.rfind(b"\n", 0, data.rfind(b'"', 0, end)) + 1
            end = opening if len(data) - opening < limits.LINE_BYTES else end
        rest = data[end:]
        if len(rest) > limits.LINE_BYTES:
            raise InputError(f"{member.name} has a line longer than the limit of {limits.LINE_BYTES:,} bytes")
        yield data[:end]
    yield rest.rstrip(b"\x1a")


def _find_header(
    file: str, data: bytes, required: Sequence[str], optional: Sequence[str]
) -> tuple[_Layout, bytes, int]:
    """The layout, the rows below the header, and the lines down to it. A title may stand above."""
    lines = data.lstrip(b"\r\n").split(b"\n", _HEADER_WITHIN_LINES)
    leading = data.count(b"\n", 0, len(data) - len(data.lstrip(b"\r\n")))
    missing, nearest = list(required), 0
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        header = line.decode()
        delimiter = text.delimiter_of(header)
        names = [text.column_key(name) for name in header.split(delimiter)]
        absent = [name for name in required if name not in names]
        positions = {name: names.index(name) for name in [*required, *optional] if name in names}
        if positions and not absent:
            if twice := [name for name in positions if names.count(name) > 1]:
                raise InputError(f"{file}, line {leading + number + 1}: the column {twice[0]} appears twice")
            return (
                _Layout(file, delimiter, len(names), positions),
                b"\n".join(lines[number + 1 :]),
                leading + number + 1,
            )
        if len(absent) < len(missing):
            missing, nearest = absent, number
    wanted = ", ".join(missing or optional)
    raise InputError(f"{file}, line {leading + nearest + 1}: the header lacks the required column {wanted}")


def _parse_fast(data: bytes, layout: _Layout) -> pa.Table | None:
    """Parse regular rows with Arrow. Returns None if any row needs care."""
    delimiter = layout.delimiter.encode()
    quoted = b'"' in data
    if quoted and any(padded in data for padded in (delimiter + b' "', b'  "', b'\t"', b'\n "')):
        return None
    first_row = data[: data.find(b"\n")]
    if first_row.startswith(b' "'):
        return None
    # Rows that all end in a delimiter have one more column than the header.
    trailing = not quoted and first_row.count(delimiter) == layout.width
    names = [str(position) for position in range(layout.width + trailing)]
    wanted = [str(position) for position in layout.positions.values()] + names[layout.width :]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and len(table) != data.count(b"\n") + (not data.endswith(b"\n")):
        return None  # a stray quote may have swallowed rows
    if trailing and pc.any(pc.not_equal(table[names[-1]], "")).as_py():
        return None
    return table.select(range(len(layout.positions))).rename_columns(list(layout.positions))


def _parse_carefully(data: bytes, layout: _Layout, first_line: int) -> pa.Table:
    """Parse ragged, padded or multi-line rows one by one, and name the line of any that is malformed."""
    padding = "[ ]+" if layout.delimiter == "\t" else r"[ \t]+"
    unpadded = re.sub(rf'"{padding}(?=[{re.escape(layout.delimiter)}\r\n]|$)', '"', data.decode())
    lines = (line.rstrip("\r\n") + "\n" for line in io.StringIO(unpadded, newline="\n"))
    reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True, strict=b'"' in data)
    columns: dict[str, list[str]] = {name: [] for name in layout.positions}
    line = first_line
    try:
        for row in reader:
            if any(extra.strip() for extra in row[layout.width :]):
                raise InputError(
                    f"{layout.file}, line {line}: {len(row)} values under {layout.width} columns. "
                    "A value that holds a comma needs quotes round it"
                )
            for name, position in layout.positions.items():
                columns[name].append(row[position] if position < len(row) else "")
            line = first_line + reader.line_num
    except csv.Error as fault:
        raise InputError(f"{layout.file}, line {line}: the row is malformed; check its quotes ({fault})") from None
    return pa.table({name: pa.array(values, pa.string()) for name, values in columns.items()})
