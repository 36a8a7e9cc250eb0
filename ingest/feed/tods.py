"""The agency's own TODS (Transit Operational Data Standard): its supplement files, and the trips that run empty."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ingest.feed.words import SCHOOL, says
from ingest.files import values
from ingest.files.values import Flags

TRIP_TYPE, LOCATION_TYPE, DELETE = "tods_trip_type", "tods_location_type", "tods_delete"
PRIMARY_KEYS = {
    "routes": ["route_id"],
    "stops": ["stop_id"],
    "trips": ["trip_id"],
    "stop_times": ["trip_id", "stop_sequence"],
    "calendar": ["service_id"],
    "calendar_dates": ["service_id", "date"],
}
"""Of each table that may have a supplement."""
GARAGE_RUN = re.compile(r"pull[\W_]*(?:out|in|back)|garage|depot|yard", re.IGNORECASE)
_EMPTY = re.compile(
    rf"{GARAGE_RUN.pattern}|dead|empty|\b(?:non?|not|out[\W_]*of|to|from)[\W_]*(?:in[\W_]*)?(?:rev|serv|pass)",
    re.IGNORECASE,
)
_IN_SERVICE = re.compile(
    rf"{SCHOOL.pattern}|revenue|service|regular|normal|standard|passenger|public|tripper|express|local"
    r"|^(?:-*|0|n/?a|nan|null|none)$",
    re.IGNORECASE,
)
_NUMBERED = {"stop_sequence": values.whole, "date": values.day_number}


def runs_empty(trip_types: pd.Series) -> Flags:
    """Which trips take no riders, by their TODS_trip_type.

    The type is free text, which the standard leaves blank for a trip in service. Some publishers name those too, so
    a type means empty unless it speaks of riders, or is an unknown word that most trips have.
    """
    number, types = pd.factorize(trip_types)
    types, most_trips = pd.Series(types), 2 * np.bincount(number) > len(number)
    return (says(types, _EMPTY) | ~(says(types, _IN_SERVICE) | most_trips))[number]


class Supplement:
    """The edits to one table, applied to it piece by piece.

    A row with the primary key of one of the table's deletes it, or overwrites it with the cells that are not blank.
    Any other row is added.
    """

    def __init__(self, rows: pd.DataFrame, key: Sequence[str]) -> None:
        """`rows` are stripped text, with DELETE as a flag. Where several have one key they apply in order."""
        self._key, deletes = key, rows[DELETE]
        keys = self._keys_of(pa.table({name: pa.array(rows[name], pa.string()) for name in key})).dictionary_encode()
        edit, self._keys = keys.indices.to_numpy(), keys.dictionary
        # What stands before a key's last deletion is lost with it.
        lost = deletes[::-1].groupby(edit[::-1]).cummax()[::-1]
        cells = rows.drop(columns=DELETE)
        cells = cells.mask(cells == "").mask(lost, axis=0).groupby(edit).last()
        self._cells = pa.table({name: pa.array(cells[name], pa.string()) for name in cells})
        """A row for each key, with nulls for the cells that it leaves alone."""
        self._deletes = deletes.groupby(edit).any().to_numpy(bool)
        self._adds = ~lost.groupby(edit).all().to_numpy(bool)
        self._ids = pa.array(rows[key[0]].unique(), pa.string())

    def applied(self, piece: pa.Table) -> pa.Table:
        """A piece of the table, with its rows overwritten or deleted. It may be called from several threads at once."""
        named = pc.is_in(pc.utf8_trim_whitespace(piece[self._key[0]]), self._ids).to_numpy()
        edit = np.full(len(piece), -1)
        if named.any():
            edit[named] = pc.index_in(self._keys_of(piece.filter(named)), self._keys).fill_null(-1).to_numpy()
        deleted = (edit >= 0) & self._deletes[edit]
        self._adds[edit[(edit >= 0) & ~deleted]] = False
        cells, blank = self._cells.take(pa.array(edit, mask=edit < 0)), pa.repeat("", len(piece))
        columns = dict(zip(piece.column_names, piece.columns, strict=True))
        columns |= {name: pc.coalesce(cells[name], columns.get(name, blank)) for name in cells.column_names}
        return pa.table(columns).filter(~deleted)

    def added(self, columns: Sequence[str]) -> pa.Table:
        """The new rows, with at least these columns. Call it once every piece has been through `applied`."""
        rows = self._cells.filter(self._adds)
        blanks = dict.fromkeys(columns, pa.repeat("", len(rows)))
        return pa.table(blanks | {name: rows[name].fill_null("") for name in rows.column_names})

    def _keys_of(self, rows: pa.Table) -> pa.Array:
        """Each row's key as one text. A number or a date is the same key however it is written."""
        parts = [
            pa.array(values.convert(rows[name], _NUMBERED[name])) if name in _NUMBERED else rows[name]
            for name in self._key
        ]
        texts = (pc.utf8_trim_whitespace(part.cast(pa.string())) for part in parts)
        return values.in_one_piece(pc.binary_join_element_wise(*texts, "\n"))
