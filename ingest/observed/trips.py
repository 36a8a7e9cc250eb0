"""Find the trip that each record names."""

import numpy as np
import pandas as pd

from ingest.blocks import trip_ids
from ingest.feed.tables import Tables
from ingest.files.values import DAY_S, Floats, Ints
from ingest.geometry import distance
from ingest.model import ServiceDay
from ingest.observed.coding import Words
from ingest.observed.reasons import Why
from ingest.service.terminals import TERMINAL_M

_REASONS = {
    "": Why.USED,
    trip_ids.NOT_IN_FEED: Why.NOT_IN_FEED,
    trip_ids.DIGITS_LOST: Why.DIGITS_LOST,
    trip_ids.OTHER_DAY: Why.OTHER_DAY,
    trip_ids.NOT_SCREENED: Why.NOT_SCREENED,
}
_MINUTES = DAY_S // 60


class NamedTrips:
    """What each word of the trip_id column names. Those of the attributes that are dicts are by end of the trip."""

    def __init__(self, words: Words, day: ServiceDay, tables: Tables) -> None:
        finder, own_ids = trip_ids.TripFinder(day, tables), day.trips["trip_id"].tolist()
        self.row = np.full(len(words), -1)
        """The row of `day.trips`. For an id with many departures it is the first of them."""
        self.why = np.zeros(len(words), np.int8)
        self.reaches = {end: np.ones(len(words), bool) for end in ("departure", "arrival")}
        """False for a part of a through trip that does not have that end of the whole."""
        self.closed = np.zeros(len(words), bool)
        """Whether the trip was screened without stops at an end, where the records may have timed it."""
        self.feed_ids = [""] * len(words)
        departures = []
        for code, (written, text) in enumerate(zip(words.written(), words.texts(), strict=True)):
            rows, reason = finder.find(written)
            self.why[code] = Why.MANY_DEPARTURES if len(rows) > 1 else _REASONS[reason]
            if not rows:
                self.why[code] = self.why[code] if text else Why.NO_TRIP_ID
                continue
            self.row[code] = rows[0]
            self.feed_ids[code] = feed_id = finder.feed_id(written) or finder.feed_id(written.rpartition("@")[0]) or ""
            self.closed[code] = feed_id in day.mended.open_part
            if parts := day.trip_parts.get(own_ids[rows[0]]):
                for end, part in (("departure", parts[0]), ("arrival", parts[-1])):
                    self.reaches[end][code] = feed_id in (part, part.rpartition("@")[0])
            departures += [(code, row) for row in rows if len(rows) > 1]
        self._many = np.array(departures, np.int64).reshape(-1, 2).T

    def departure_at(self, codes: Ints, time_s: Floats, timetable_s: Ints) -> Ints:
        """Of the many departures of each id, the row whose time in `timetable_s` is in the same minute, or -1."""
        code, row = self._many
        rows = pd.Series(row, code * _MINUTES + timetable_s[row] // 60 % _MINUTES)
        wanted = np.nan_to_num(codes.astype(np.int64) * _MINUTES + time_s // 60 % _MINUTES, nan=-1).astype(np.int64)
        return rows[~rows.index.duplicated(keep=False)].reindex(wanted, fill_value=-1).to_numpy()


class NamedStops:
    """Where each word of a column of stop ids is."""

    def __init__(self, words: Words, day: ServiceDay) -> None:
        stops, self._day = day.all_stops, day
        self._points = np.vstack([stops.points, np.full(stops.points.shape[1], np.nan)])[stops.numbers(words.texts())]

    def away_from(self, codes: Ints, stops: Ints) -> np.ndarray:
        """Whether each is known to be at another place than that stop of the day."""
        return distance(self._points[codes], self._day.stops.points[stops]) > TERMINAL_M
