"""Read a file of records a piece at a time, since its text may not fit in memory.

Each cell is replaced by a number for its text, so that each different text is kept and read only once.
"""

import codecs
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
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
from ingest.files.values import Ints, clock, in_one_piece
from ingest.notices import Notices
from ingest.observed.columns import PERFORMED, TIMES, find_header, titles
from ingest.settings import ObservedColumns

WHOLE_BYTES = 2**22
"""A text file up to this size is read whole, by the slower reader that also forgives rows of uneven length."""
_SAMPLE_BYTES, _PIECE_BYTES, _PIECE_ROWS = 2**18, 2**22, 2**17


@dataclass(frozen=True)
class Piece:
    lines: Ints
    cells: dict[str, pa.Array]
    """Text, by key of `[observed]`."""


@dataclass(frozen=True)
class RecordFile:
    name: str
    titles: dict[str, str]
    """The title of each key's column."""
    pieces: Callable[[Collection[str]], Iterator[Piece]]
    """Reads the columns of these keys. Raises InputError for a file that turns out to be unreadable."""


def open_records(path: Path, name: str, settings: ObservedColumns, notices: Notices) -> RecordFile:
    """Raises InputError for a file that is unreadable or too long, or that lacks a column."""
    with path.open("rb") as stream:
        start = stream.read(_SAMPLE_BYTES)
    size = path.stat().st_size
    read: Callable[[dict[str, int]], Iterator[Piece]]
    if start.startswith(b"PAR1"):
        header, places = find_header(name, [_parquet_header(path)], settings)
        read = partial(_parquet_pieces, path, header)
    elif start.startswith(b"PK") or size <= WHOLE_BYTES:
        if size > limits.COUNTS_BYTES:
            raise InputError(f"{name} is too large to read as a workbook or zip. Give it as CSV or Parquet")
        header, places = find_header(name, find_headers(read_grids(name, path.read_bytes(), notices)), settings)
        rows = header.read(name).rows
        check_rows(name, len(rows))
        columns = {place: pa.array(rows[header.columns[place]], pa.string()) for place in places.values()}
        read = partial(_one_piece, rows.index.to_numpy(np.int32), columns)
    else:
        sample, encoding = _first_lines(name, start, notices)
        header, places = find_header(name, find_headers(read_grids(name, sample, notices)), settings)
        check_rows(name, _count_lines(path) - header.grid.top[header.row][0])
        read = partial(_csv_pieces, path, encoding, header)
    named = {key: titles(header)[place] for key, place in places.items()}
    return RecordFile(name, named, lambda keys: read({key: places[key] for key in keys}))


def with_scheduled_trips(visits: RecordFile, trip_files: Sequence[RecordFile]) -> RecordFile:
    """A TIDES `stop_visits` table, with the feed's id and the type of each trip from the `trips_performed` tables.

    A visit to a trip that they lack keeps its own id. One to a trip that was cancelled or added takes that status.
    """
    keys, parts = ("date", PERFORMED, "trip_id", "trip_type", "status"), []
    for file in trip_files:
        for piece in file.pieces([key for key in keys if key in file.titles]):
            parts.append(pa.table({key: piece.cells.get(key, pa.repeat("", len(piece.lines))) for key in keys}))
    if not parts or "date" not in visits.titles:
        return visits
    trips = pa.concat_tables(parts)
    performed = pc.binary_join_element_wise(trips["date"], trips[PERFORMED], " ").combine_chunks()

    def pieces(wanted: Collection[str]) -> Iterator[Piece]:
        for piece in visits.pieces([key for key in wanted if key in visits.titles]):
            cells = piece.cells
            own = trips.take(pc.index_in(pc.binary_join_element_wise(cells["date"], cells["trip_id"], " "), performed))
            ran = pc.match_substring_regex(own["status"].fill_null(""), "^$|^scheduled", ignore_case=True)
            found = {
                "trip_id": pc.coalesce(own["trip_id"], cells["trip_id"]),
                "trip_type": own["trip_type"].fill_null(""),
                "status": pc.if_else(ran, cells.get("status", ""), own["status"]),
            }
            yield Piece(piece.lines, cells | {key: in_one_piece(column) for key, column in found.items()})

    return RecordFile(
        visits.name, {"trip_type": "trip_type", "status": "schedule_relationship"} | visits.titles, pieces
    )


def check_rows(name: str, rows: int) -> None:
    if rows > limits.OBSERVED_ROWS:
        raise InputError(f"{name} has more than the limit of {limits.OBSERVED_ROWS:,} rows. Give fewer days")


def _count_lines(path: Path) -> int:
    """The lines of a file. Counting stops once they are well past the limit."""
    lines = 0
    with path.open("rb") as stream:
        while lines <= 2 * limits.OBSERVED_ROWS and (block := stream.read(_PIECE_BYTES)):
            lines += block.count(b"\n") or block.count(b"\r")
    return lines


def _one_piece(lines: Ints, columns: dict[int, pa.Array], places: dict[str, int]) -> Iterator[Piece]:
    yield Piece(lines, {key: columns[place] for key, place in places.items()})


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


def _parquet_pieces(path: Path, header: Header, places: dict[str, int]) -> Iterator[Piece]:
    line, columns = 1, {key: header.grid.top[0][1][place] for key, place in places.items()}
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


class Words(dict[bytes, int]):
    """The different texts of a column, numbered in the order met."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.lines: list[int] = []
        """The line on which each text was first met."""

    def __missing__(self, word: bytes) -> int:
        self[word] = number = len(self)
        return number

    def code(self, cells: pa.Array, lines: Ints) -> Ints:
        encoded, known = cells.dictionary_encode(), len(self)
        distinct = encoded.dictionary.to_numpy(zero_copy_only=False).tolist()
        codes = np.fromiter(map(self.__getitem__, distinct), np.int32, len(distinct))[encoded.indices.to_numpy()]
        new = codes >= known
        self.lines += lines[new][np.unique(codes[new], return_index=True)[1]].tolist()
        return codes.astype(np.int16) if len(self) < 2**15 else codes

    def written(self) -> list[str]:
        return [word.decode(errors="replace").strip() for word in self]

    def texts(self) -> list[str]:
        """The texts as written, except that those which mean "no value" are empty."""
        return ["" if word.lower() in text.NO_VALUE else word for word in self.written()]


@dataclass(frozen=True)
class Rows:
    """A piece of the file."""

    lines: Ints
    codes: dict[str, Ints]
    """By key of `[observed]`. A time has a second entry, under `tail(key)`."""


def tail(key: str) -> str:
    return f"{key} tail"


def code_file(file: RecordFile) -> tuple[dict[str, Words], list[Rows]]:
    """Raises InputError for a column with too many different texts.

    Nearly every date and time differs, so each is cut in two at its first colon. The head, such as `2026-03-09T07`,
    and the tail, such as `:41:05+02:00`, each take few values.
    """
    titles = {key: title for key, title in file.titles.items() if key != PERFORMED}
    words = {key: Words(title) for key, title in titles.items()}
    words |= {tail(key): Words(titles[key]) for key in TIMES if key in titles}
    coded = []
    for piece in file.pieces(titles):
        cells = {key: column.cast(pa.binary()) for key, column in piece.cells.items()}
        filled = np.any([pc.binary_length(column).to_numpy() > 0 for column in cells.values()], axis=0)
        lines = piece.lines[filled]
        if not len(lines):
            continue
        codes = {}
        for key, column in cells.items():
            column = column if filled.all() else column.filter(filled)
            if key in TIMES:
                column, tails = _cut_at_colon(column)
                codes[tail(key)] = words[tail(key)].code(tails, lines)
            codes[key] = words[key].code(column, lines)
        coded.append(Rows(lines, codes))
        most = max(words.values(), key=len)
        if len(most) > limits.OBSERVED_VALUES:
            raise InputError(
                f"{file.name}: {most.title} has more than the limit of {limits.OBSERVED_VALUES:,} different values. "
                "Give fewer days, and write times like 2026-03-09T07:41:05 and not as numbers"
            )
    if not coded:
        raise InputError(f"{file.name} has no rows under its header")
    return words, coded


def _cut_at_colon(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    colon = pc.find_substring(cells, ":").to_numpy()
    heads, tails = cells, pa.repeat(pa.scalar(b""), len(cells))
    for place in np.unique(colon[(colon >= 0) & (colon < 40)]).tolist():  # a colon further in is not a time's
        here = pa.array(colon == place)
        heads = pc.if_else(here, pc.binary_slice(cells, 0, place), heads)
        tails = pc.if_else(here, pc.binary_slice(cells, place, 2**20), tails)
    if pc.any(pc.match_substring(tails, ".")).as_py():
        tails = pc.replace_substring_regex(tails, r"\.\d+", "", max_replacements=1)  # fractions of a second
    return heads, tails
