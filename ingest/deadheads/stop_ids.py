"""Find the stops that a table of deadheads names."""

import numpy as np
import pandas as pd

from ingest.feed.tables import Tables
from ingest.files.ids import UNKNOWN, as_saved, unambiguous
from ingest.geometry import to_points
from ingest.model import Stops


class StopFinder:
    """Every stop of the feed: a scheduler's table also names stations, stands, and stops not served that day."""

    def __init__(self, served: Stops, tables: Tables) -> None:
        listed = tables.read("stops", ["stop_id", "stop_lat", "stop_lon"], ["stop_code"]).drop_duplicates("stop_id")
        others = listed[~listed["stop_id"].isin(served.ids)]
        latitude, longitude = (
            pd.to_numeric(others[name].str.replace(",", "."), errors="coerce").to_numpy(float)
            for name in ("stop_lat", "stop_lon")
        )
        placed = np.isfinite(latitude + longitude)
        self.points = np.concatenate([served.points, to_points(latitude[placed], longitude[placed])])
        """The served stops' first, in their order."""
        self._exact = {stop_id: row for row, stop_id in enumerate([*served.ids, *others["stop_id"][placed]])}
        self._loose = unambiguous([(stop_id, row) for stop_id, row in self._exact.items()])
        codes = zip(listed["stop_code"], listed["stop_id"], strict=True)
        self._codes = unambiguous([(code, self._exact.get(stop_id, UNKNOWN)) for code, stop_id in codes if code])

    def find(self, cell: str) -> int:
        """The row of `points` of the stop with this id, or else this stop_code; or UNKNOWN."""
        # A leading apostrophe is how spreadsheets, and our own template, keep a cell as text.
        bare = cell.removeprefix("'")
        for stop_id in (cell, bare):
            if stop_id in self._exact:
                return self._exact[stop_id]
        return self._loose.get(as_saved(bare), self._codes.get(as_saved(bare), UNKNOWN))
