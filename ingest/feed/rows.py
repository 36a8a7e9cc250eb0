"""A table's bytes to rows and columns. Every quirk of CSV is handled here."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ingest import limits
from ingest.errors import InputError
from ingest.files import text
from ingest.files.source import Member

_HEADER_WITHIN_LINES = 20

Wanted = Sequence[str] | Callable[[str], str]
"""The optional columns to read. A function asks for them all, and gives each its name from its heading."""


@dataclass(frozen=True)
class Layout:
    file: str
    delimiter: str
    width: int
    positions: dict[str, int]
    """Where each wanted column is."""


def count(character: bytes, data: bytes) -> int:
    """`bytes.count`, but several times as fast, and without holding up other threads."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


def whole_rows(member: Member, size: int) -> Iterator[bytes]:
    blocks = member.blocks(size)
    first = next(blocks, b"")
    blocks = chain([first], blocks)
    if wide := text.wide_encoding(first[:4]):
        blocks = (part.encode() for part in codecs.iterdecode(blocks, wide, errors="replace"))
    if b"\n" not in first:  # line ends of old Macs
        blocks = (block.replace(b"\r", b"\n") for block in blocks)
    rest = b""
    for block in blocks:
        end = block.rfind(b"\n") + 1
        data, rest = (b"".join([rest, memoryview(block)[:end]]), block[end:]) if end else (b"", rest + block)
        if b'"' in data and count(b'"', data) % 2:
            # The cut may be inside a quoted value: move it to before the line that opens the value.
            opening = data.rfind(b"\n", 0, data.rfind(b'"')) + 1
            if len(data) + len(rest) - opening < limits.LINE_BYTES:
                data, rest = data[:opening], data[opening:] + rest
        if len(rest) > limits.LINE_BYTES:
            raise InputError(f"{member.name} has a line longer than the limit of {limits.LINE_BYTES:,} bytes")
        yield data
    yield rest.rstrip(b"\x1a")


def find_header(file: str, data: bytes, required: Sequence[str], optional: Wanted) -> tuple[Layout, bytes, int]:
    """The layout, the rows below the header, and the lines down to it. A title may stand above."""
    lines = data.lstrip(b"\r\n").split(b"\n", _HEADER_WITHIN_LINES)
    leading = data.count(b"\n", 0, len(data) - len(data.lstrip(b"\r\n")))
    wanted = list(required) if callable(optional) else [*required, *optional]
    missing, nearest = list(required), 0
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        header = line.decode()
        delimiter = text.delimiter_of(header)
        names = [text.column_key(name) for name in header.split(delimiter)]
        absent = [name for name in required if name not in names]
        positions = {name: names.index(name) for name in wanted if name in names}
        if positions and not absent:
            if twice := [name for name in positions if names.count(name) > 1]:
                raise InputError(f"{file}, line {leading + number + 1}: the column {twice[0]} appears twice")
            if callable(optional):
                positions = {}
                for position, heading in enumerate(header.split(delimiter)):
                    if names[position]:
                        positions.setdefault(optional(heading), position)
            return (
                Layout(file, delimiter, len(names), positions),
                b"\n".join(lines[number + 1 :]),
                leading + number + 1,
            )
        if len(absent) < len(missing):
            missing, nearest = absent, number
    lacking = ", ".join(missing or wanted)
    raise InputError(f"{file}, line {leading + nearest + 1}: the header lacks the required column {lacking}")


def parse(data: bytes, layout: Layout, first_line: int) -> pa.Table:
    """The wanted columns of whole rows. Raises InputError for a malformed one."""
    return _parse_fast(data, layout) or _parse_carefully(data, layout, first_line)


def _padded_quotes(data: bytes, delimiter: bytes) -> bool:
    """Does space stand before a quote that may open a value?"""
    characters = np.frombuffer(data, np.uint8)
    opens = characters[2:] == ord('"')
    spaced = characters[:-2][opens & (characters[1:-1] == ord(" "))]
    tabbed = b"\t" in data and (opens & (characters[1:-1] == ord("\t"))).any()
    return bool(tabbed or np.isin(spaced, list(delimiter + b" \n")).any())


def _parse_fast(data: bytes, layout: Layout) -> pa.Table | None:
    """Parse regular rows with Arrow. Returns None if any row needs care."""
    delimiter = layout.delimiter.encode()
    quoted = b'"' in data
    if quoted and _padded_quotes(data, delimiter):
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
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter, quote_char='"' if quoted else False),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and len(table) != count(b"\n", data) + (not data.endswith(b"\n")):
        return None  # a stray quote may have swallowed rows
    if trailing and pc.any(pc.not_equal(table[names[-1]], "")).as_py():
        return None
    return table.select(range(len(layout.positions))).rename_columns(list(layout.positions))


def _parse_carefully(data: bytes, layout: Layout, first_line: int) -> pa.Table:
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
