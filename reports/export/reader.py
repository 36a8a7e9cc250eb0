"""Read any table of the screened feed whole, with every column, as text."""

from collections.abc import Collection, Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from gtfs_kit import DTYPES

from ingest.errors import InputError
from ingest.feed import rows
from ingest.feed.tables import Tables
from ingest.files import text
from ingest.files.source import Source
from ingest.notices import Notices
from reports.export.notes import Notes
from reports.export.spec import KEYS, REFERENCES, ZONES

_SPELT_AS_GTFS = {
    *(column for columns in DTYPES.values() for column in columns),
    *KEYS.values(),
    *(column for _, column, _ in REFERENCES),
}


class WholeTables(Tables):
    """`code_page` is the encoding of any that are not UTF-8; by default it is guessed."""

    def __init__(self, source: Source, code_page: str | None, notes: Notes) -> None:
        others = {file.removesuffix(".txt"): member for file, member in source.other_files.items()}
        super().__init__(Source(source.name, others | source.tables), Notices(), code_page)
        self._notes = notes
        notes.add(
            "Files that are not part of GTFS, and are left out",
            sorted(member.name for table, member in others.items() if table not in KEYS and table != ZONES),
        )

    def whole(self, table: str, keys: Collection[str] | None = None) -> pd.DataFrame:
        """A table with its values stripped; or only the rows with one of these in its column of `KEYS`.

        An absent table has that column alone. Raises InputError for a malformed one.
        """
        key, wanted = KEYS[table], None if keys is None else pa.array(list(keys), pa.string())
        parts = []
        for chunk in self._all_columns(table):
            if wanted is not None:
                chunk = chunk.filter(pc.is_in(pc.utf8_trim_whitespace(chunk[key]), wanted))
            parts.append(pa.table([pc.utf8_trim_whitespace(column) for column in chunk.columns], chunk.column_names))
        found = pa.concat_tables(parts or [pa.table({key: pa.array([], pa.string())})]).to_pandas(use_threads=False)
        return found[(found != "").any(axis=1)].reset_index(drop=True)

    def optional(self, table: str, keys: Collection[str] | None = None) -> pd.DataFrame:
        """The same, but a malformed table is taken as absent, with a note. The screening did not need it."""
        try:
            return self.whole(table, keys)
        except InputError as fault:
            self._notes.lines.append(f"{table}.txt is left out, because it cannot be read: {fault}")
            return pd.DataFrame({KEYS[table]: []}, dtype=str)

    def note_guesses(self) -> None:
        """Call it last. A table that only the export reads may be the first that is not UTF-8."""
        guesses = (example for notice in self._notices.all() for example in notice.examples)
        self._notes.add("Text that is not UTF-8, and whose encoding was guessed", guesses)

    def content(self, file: str) -> bytes | None:
        member = self._source.tables.get(file)
        return b"".join(member.blocks(2**20)) if member else None

    def _all_columns(self, table: str) -> Iterator[pa.Table]:
        layout, line = None, 1
        for data, lines in self._pieces(self._source.tables[table]) if table in self._source.tables else ():
            above = 0
            if layout is None and data.strip(b" \t\r\n,;\x1a"):
                found, body, above = rows.find_header(f"{table}.txt", data, [KEYS[table]], [])
                header = data.split(b"\n", above)[above - 1].decode().split(found.delimiter)
                layout, data = rows.Layout(found.file, found.delimiter, found.width, _positions(header)), body
            if layout and data.strip():
                yield rows.parse(data, layout, line + above)
            line += lines


def _positions(header: list[str]) -> dict[str, int]:
    """Where each named column first is. The agency's own columns keep their spelling."""
    positions: dict[str, int] = {}
    for position, written in enumerate(header):
        if key := text.column_key(written):
            positions.setdefault(key if key in _SPELT_AS_GTFS else written.strip().strip('"').strip(), position)
    return positions


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """Blank if the table lacks it."""
    return table[name] if name in table else pa.repeat("", len(table)).to_pandas().set_axis(table.index)
