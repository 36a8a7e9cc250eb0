"""The feed's tables as text: read whole, with every column, and handed to gtfs-kit."""

from collections.abc import Collection
from itertools import count

import gtfs_kit
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from gtfs_kit import DTYPES

from ingest.errors import InputError
from ingest.feed import tods
from ingest.feed.tables import Tables, stripped
from ingest.files import text
from ingest.files.source import Source
from ingest.notices import Notices
from reports.export.notes import Notes
from reports.export.spec import KEYS, REFERENCES, ZONES

Feed = dict[str, pd.DataFrame]
"""Tables of text, by name."""

_SPELT_AS_GTFS = {
    *(column for columns in DTYPES.values() for column in columns),
    *KEYS.values(),
    *(tods.TRIP_TYPE, tods.LOCATION_TYPE, tods.DELETE),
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

        def tidy(piece: pa.Table) -> pa.Table:
            if wanted is not None:
                piece = piece.filter(pc.is_in(pc.utf8_trim_whitespace(piece[key]), wanted))
            return stripped(piece)

        parts = [*self.chunks(table, [key], _column_name, tidy)] or [pa.table({key: pa.array([], pa.string())})]
        return pa.concat_tables(parts, promote_options="default").to_pandas(use_threads=False).fillna("")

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


def _column_name(heading: str) -> str:
    """The agency's own columns keep their spelling."""
    key = text.column_key(heading)
    return key if key in _SPELT_AS_GTFS else heading.strip().strip('"').strip()


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """Blank if the table lacks it."""
    return table[name] if name in table else pa.repeat("", len(table)).to_pandas().set_axis(table.index)


def unused_id(wanted: str, taken: set[str]) -> str:
    """`wanted`, with a number added if it is in use. The result is added to `taken`."""
    names = (f"{wanted}-{number}" if number > 1 else wanted for number in count(1))
    taken.add(name := next(name for name in names if name not in taken))
    return name


def as_gtfs_kit(tables: Feed, dist_units: str | None = None) -> gtfs_kit.Feed:
    """Only a blank is a missing value, so the id `NA` survives. By default the units are found from the shapes."""
    typed = {name: typed_table(name, table) for name, table in tables.items() if name in gtfs_kit.DTYPES}
    return gtfs_kit.Feed(dist_units or gtfs_kit.infer_dist_units(typed.get("shapes")), **typed)


def typed_table(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """With gtfs-kit's types, without which it finds no service. A number that cannot be read is missing."""
    return pd.DataFrame({key: _typed(table[key], gtfs_kit.DTYPES[name].get(key, "string")) for key in table})


def _typed(texts: pd.Series, kind: str) -> pd.Series:
    texts = texts.astype("string").mask(texts == "")
    if kind == "string":
        return texts
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float)
    if kind == "float":
        return numbers
    # Some of its columns are Int16, which a day's pass in seconds would overflow.
    return numbers.where((numbers % 1 == 0) & (numbers.abs() < 2**31)).astype("Int32")
