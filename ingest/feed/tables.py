"""Read the columns wanted from a feed's tables, as text."""

import codecs
import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import reduce

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ingest import limits
from ingest.errors import InputError
from ingest.feed import rows
from ingest.feed.rows import Wanted
from ingest.feed.tods import DELETE, PRIMARY_KEYS, Supplement
from ingest.files import text, values
from ingest.files.source import SUPPLEMENTS, Member, Source
from ingest.files.values import UNREADABLE, Flags, Ints
from ingest.notices import Notices
from ingest.progress import Progress, silent
from ingest.quota import within_quota

CHUNK_BYTES = 2**22
"""Small enough for the allocator to use the same memory again, and large enough that threads seldom wait their turn."""

MOST_THREADS = 4
"""One thread unpacks the table, and cannot keep more than these busy."""

_TRUTH = {"1": 1, "1.0": 1, "1,0": 1, "true": 1, "0": 0, "0.0": 0, "0,0": 0, "false": 0, "": 0}


class Tables:
    """A feed's tables. `code_page` is the encoding of any that are not UTF-8; by default it is guessed."""

    def __init__(self, source: Source, notices: Notices, code_page: str | None = None) -> None:
        self._source = source
        self._notices = notices
        self._code_page = code_page
        self._language = ""
        self.supplements = [f"{name}.txt" for name in SUPPLEMENTS if name in source.tables]
        """The agency's own TODS files, which every reading applies."""
        if "agency" in source.tables:
            start = next(source.tables["agency"].blocks(2**16), b"").decode("latin-1").splitlines()
            agency = next(csv.DictReader(line.replace("\0", "") for line in start[:2]), {})
            self._language = (agency.get("agency_lang") or "").strip()

    def has_column(self, table: str, names: Sequence[str]) -> bool:
        """Does the header of the table, or of its supplement, hold any of these? The rest is not read."""
        starts = (next(filter(None, rows.whole_rows(member, 2**14)), b"") for member in self._members(table).values())
        headers = [text.column_key(start[: 2**12].decode(errors="replace")) for start in starts]
        return any(name in header for name in names for header in headers)

    def read(self, table: str, required: Sequence[str], optional: Sequence[str] = ()) -> pd.DataFrame:
        """A whole table with its values stripped. An absent table has no rows; an absent column is blank."""
        columns = [*required, *optional]

        def tidy(chunk: pa.Table) -> pa.Table:
            given = stripped(chunk)
            blank = pa.repeat("", len(given))
            return pa.table({name: given[name] if name in given.column_names else blank for name in columns})

        empty = pa.table({name: pa.array([], pa.string()) for name in columns})
        return pa.concat_tables([empty, *self.chunks(table, required, optional, tidy)]).to_pandas(use_threads=False)

    def chunks[Result](
        self,
        table: str,
        required: Sequence[str],
        optional: Wanted,
        convert: Callable[[pa.Table], Result],
        progress: Progress = silent,
    ) -> Iterator[Result]:
        """What `convert` makes of each piece of a table, in order. It may be called from several threads at once.

        Values are as written, with the table's TODS supplement applied, and absent columns are left out. Raises
        InputError for a missing required column, a malformed row, or too many rows.
        """
        share = in_parallel if any(member.size > CHUNK_BYTES for member in self._members(table).values()) else map
        try:
            supplement = self._supplement(table, optional if callable(optional) else [*required, *optional, DELETE])
            required = [*dict.fromkeys([*required, *(PRIMARY_KEYS[table] if supplement else ())])]
            edited = supplement.applied if supplement else lambda piece: piece
            bodies = self._bodies(table, required, optional, progress)
            yield from share(lambda body: convert(edited(rows.parse(*body))), bodies)
            if supplement:
                yield convert(supplement.added(required))
        except InputError:
            for member in self._members(table).values():
                member.verify()  # damage to the zip looks like a malformed row, until its checksum is reached
            raise

    def _members(self, table: str) -> dict[str, Member]:
        """The table and its supplement, as far as the feed has them."""
        tables = self._source.tables
        return {name: tables[name] for name in (table, f"{table}_supplement") if name in tables}

    def _supplement(self, table: str, columns: Wanted) -> Supplement | None:
        name, key = f"{table}_supplement", PRIMARY_KEYS.get(table, [])
        pieces = [stripped(rows.parse(*body)) for body in self._bodies(name, key, columns, silent)]
        if not sum(map(len, pieces)):
            return None
        edits = pa.concat_tables(pieces).to_pandas(use_threads=False)
        edits[DELETE] = self.flags(name, "TODS_delete", edits.get(DELETE, pd.Series("", edits.index)))
        return Supplement(edits, key)

    def _bodies(
        self, table: str, required: Sequence[str], optional: Wanted, progress: Progress
    ) -> Iterator[tuple[bytes, rows.Layout, int]]:
        """The rows below the header in pieces, each with the layout and its first line's number."""
        member, file = self._source.tables.get(table), f"{table}.txt"
        if member is None:
            return
        most_rows = limits.STOP_TIME_ROWS if table == "stop_times" else limits.TABLE_ROWS
        layout, line, done = None, 1, 0
        for data, lines in self._pieces(member):
            done += len(data)
            body, first_line = data, line
            line += lines
            if line > most_rows:
                raise InputError(f"{file} has more rows than the limit of {most_rows:,}")
            if layout is None:
                if not data.strip(b" \t\r\n,;\x1a"):
                    continue
                layout, body, skipped = rows.find_header(file, data, required, optional)
                first_line += skipped
            if body and not body.isspace():
                yield body, layout, first_line
            progress(f"Reading {file}", min(done, member.size), member.size)

    def numbers(self, table: str, column: str, cells: pd.Series, read: Callable[[str], int], expected: str) -> Ints:
        """A column as `read` converts it. Raises InputError for the first cell that it finds unreadable."""
        converter = values.Converter(read)
        numbers = converter(cells)
        if converter.unreadable:
            raise self.bad_value(table, column, converter.unreadable[0], expected)
        return numbers

    def flags(self, table: str, column: str, cells: pd.Series) -> Flags:
        return self.numbers(table, column, cells, lambda cell: _TRUTH.get(cell.lower(), UNREADABLE), "0 or 1") > 0

    def bad_value(self, table: str, column: str, value: str, expected: str) -> InputError:
        """The error for a value that cannot be read, with the file and line that it is first on."""
        field = re.compile(rb'(?m)(^|[,;\t|])[ "]*' + re.escape(value.strip().encode()) + rb'[ "]*([,;\t|\r]|$)')
        problem = f'{column} is "{value}", but must be {expected}'
        members = self._members(table)
        for name, member in members.items() if value.strip() else ():
            line = 1
            for data, lines in self._pieces(member):
                if found := field.search(data):
                    return InputError(f"{name}.txt, line {line + data.count(10, 0, found.start())}: {problem}")
                line += lines
        return InputError(f"{' or '.join(f'{name}.txt' for name in members)}: {problem}")

    def _pieces(self, member: Member) -> Iterator[tuple[bytes, int]]:
        """A table as UTF-8 in pieces of whole rows, each with its number of lines."""
        for number, data in enumerate(rows.whole_rows(member, CHUNK_BYTES)):
            if number == 0:
                data = data.removeprefix(codecs.BOM_UTF8)
            if not data.isascii() and not text.decodes(data, "utf-8"):
                if self._code_page is None:
                    self._code_page = text.guess_code_page(data, self._language)
                    self._notices.add("encoding_guessed", 1, [f"{member.name} read as {self._code_page}"])
                data = data.decode(self._code_page, errors="replace").encode()
            yield data, rows.count(b"\n", data)


def stripped(piece: pa.Table) -> pa.Table:
    """A piece of a table without the space round its values, and without its blank rows."""
    piece = pa.table([pc.utf8_trim_whitespace(column) for column in piece.columns], piece.column_names)
    filled = reduce(pc.or_, (pc.not_equal(column, "") for column in piece.columns))
    return piece if pc.all(filled).as_py() else piece.filter(filled)


def in_parallel[Item, Result](work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`, with a few items in hand at once. `pyarrow.set_cpu_count(1)` keeps it to the caller's thread."""
    threads = min(within_quota(pa.cpu_count()), MOST_THREADS)
    if threads == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        started: deque[Future[Result]] = deque()
        for item in items:
            started.append(pool.submit(work, item))
            if len(started) > threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
