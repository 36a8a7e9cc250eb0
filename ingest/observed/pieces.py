"""Read the file of records a piece at a time, since its text may not fit in memory."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from ingest import limits
from ingest.errors import InputError
from ingest.files import text
from ingest.files.grids import Grid, read_grids
from ingest.files.sheets import Header, find_headers
from ingest.files.values import Ints, clock
from ingest.notices import Notices
from ingest.observed.columns import find_header, titles
from ingest.observed.settings import ObservedColumns

WHOLE_BYTES = 2**22
"""A text file up to this size is read whole, by the slower reader that also forgives rows of uneven length."""
_SAMPLE_BYTES, _PIECE_BYTES, _PIECE_ROWS = 2**18, 2**22, 2**17


@dataclass(frozen=True)
class Piece:
    lines: Ints
    cells: dict[str, pa.Array]
    """Text, by key of `[observed]`."""


def open_pieces(path: Path, settings: ObservedColumns, notices: Notices) -> tuple[dict[str, str], Iterator[Piece]]:
    """The title of each key's column, and the rows. Raises InputError for a file that is unreadable or too long."""
    with path.open("rb") as stream:
        start = stream.read(_SAMPLE_BYTES)
    size = path.stat().st_size
    if start.startswith(b"PAR1"):
        header, places = find_header(path.name, [_parquet_header(path)], settings)
        pieces = _parquet_pieces(path, {key: header.grid.top[0][1][place] for key, place in places.items()})
    elif start.startswith(b"PK") or size <= WHOLE_BYTES:
        if size > limits.COUNTS_BYTES:
            raise InputError(f"{path.name} is too large to read as a workbook or zip. Give it as CSV or Parquet")
        grids = read_grids(path.name, path.read_bytes(), notices)
        header, places = find_header(path.name, find_headers(grids), settings)
        pieces = _whole(path.name, header, places)
    else:
        sample, encoding = _first_lines(path.name, start, notices)
        header, places = find_header(path.name, find_headers(read_grids(path.name, sample, notices)), settings)
        check_rows(path.name, _count_lines(path) - header.grid.top[header.row][0])
        pieces = _csv_pieces(path, encoding, header, places)
    return {key: titles(header)[place] for key, place in places.items()}, pieces


def check_rows(name: str, rows: int) -> None:
    if rows > limits.OBSERVED_ROWS:
        raise InputError(f"{name} has more than the limit of {limits.OBSERVED_ROWS:,} rows. Give fewer days")


def _count_lines(path: Path) -> int:
    """It stops counting soon after the limit."""
    lines = 0
    with path.open("rb") as stream:
        while lines <= 2 * limits.OBSERVED_ROWS and (block := stream.read(_PIECE_BYTES)):
            lines += block.count(b"\n") or block.count(b"\r")
    return lines


def _whole(name: str, header: Header, places: dict[str, int]) -> Iterator[Piece]:
    rows = header.read(name).rows
    check_rows(name, len(rows))
    cells = {key: pa.array(rows[header.columns[place]], pa.string()) for key, place in places.items()}
    yield Piece(rows.index.to_numpy(np.int32), cells)


def _first_lines(name: str, start: bytes, notices: Notices) -> tuple[bytes, str]:
    """The whole lines at the start of a file, as UTF-8, and the file's encoding."""
    if wide := text.wide_encoding(start[:4]):
        content = codecs.getincrementaldecoder(wide)("replace").decode(start)
        return content[: max(content.rfind("\n"), content.rfind("\r"))].encode(), wide
    content, guessed = text.decode(start[: max(start.rfind(b"\n"), start.rfind(b"\r"))])
    notices.add("encoding_guessed", bool(guessed), [f"{name} read as {guessed}"])
    return content.encode(), guessed or "utf8"


def _csv_pieces(path: Path, encoding: str, header: Header, places: dict[str, int]) -> Iterator[Piece]:
    line, names = header.grid.top[header.row][0], [str(place) for place in range(len(header.columns))]
    wanted = sorted({names[place] for place in places.values()})
    reading = csv.ReadOptions(
        use_threads=False, block_size=_PIECE_BYTES, skip_rows=line, column_names=names, encoding=encoding
    )
    parsing = csv.ParseOptions(delimiter=header.grid.delimiter, newlines_in_values=True, ignore_empty_lines=False)
    converting = csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string()))
    try:
        with pa.OSFile(str(path)) as file, csv.open_csv(file, reading, parsing, converting) as batches:
            for batch in batches:
                cells = {key: batch[names[place]] for key, place in places.items()}
                yield Piece(np.arange(line + 1, line + 1 + len(batch), dtype=np.int32), cells)
                line += len(batch)
    except (pa.ArrowException, UnicodeError) as fault:
        raise InputError(f"{path.name} is not a readable table: {fault}") from None


def _parquet_header(path: Path) -> Header:
    try:
        with parquet.ParquetFile(path) as file:
            names, rows = file.schema_arrow.names, file.metadata.num_rows
    except (pa.ArrowException, OSError) as fault:
        raise InputError(f"{path.name} is not a readable Parquet file: {fault}") from None
    check_rows(path.name, rows)
    return next(find_headers([Grid("", [(1, names)], iter(()))]))


def _parquet_pieces(path: Path, columns: dict[str, str]) -> Iterator[Piece]:
    line = 1
    try:
        with parquet.ParquetFile(path) as file:
            for batch in file.iter_batches(_PIECE_ROWS, columns=sorted(set(columns.values())), use_threads=False):
                cells = {key: _as_text(batch[title], key == "date") for key, title in columns.items()}
                yield Piece(np.arange(line + 1, line + 1 + len(batch), dtype=np.int32), cells)
                line += len(batch)
    except (pa.ArrowException, OSError) as fault:
        raise InputError(f"{path.name} is not a readable Parquet file: {fault}") from None


def _as_text(column: pa.Array, is_date: bool) -> pa.Array:
    if pa.types.is_duration(column.type):
        seconds = column.cast(pa.duration("s"), safe=False).cast(pa.int64()).dictionary_encode()
        column = pa.array(map(clock, seconds.dictionary.to_pylist()), pa.string()).take(seconds.indices)
    elif pa.types.is_timestamp(column.type) and not is_date:
        zoned, column = column.type.tz, column.cast(pa.timestamp("s"), safe=False).cast(pa.string())
        column = pc.binary_join_element_wise(column, "Z", "") if zoned else column  # the cast left it in UTC
    elif pa.types.is_floating(column.type):
        present = pc.if_else(pc.is_nan(column), None, column)
        whole = pc.all(pc.equal(pc.floor(present), present)).as_py()
        column = present.cast(pa.int64()) if whole else present  # ids with gaps are saved as floats
    return column.cast(pa.string()).fill_null("")
