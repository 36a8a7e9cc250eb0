"""Find the trip that each record names, and whether its date ran the timetable that is screened."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ingest import finders
from ingest.feed.dates.calendar import read_calendar
from ingest.feed.tables import Tables
from ingest.files.values import DAY_S, Flags, Floats, Ints
from ingest.model import ServiceDay
from ingest.observed.file import Words
from ingest.observed.reasons import Why

_REASONS = {
    "": Why.USED,
    finders.NOT_IN_FEED: Why.NOT_IN_FEED,
    finders.DIGITS_LOST: Why.DIGITS_LOST,
    finders.OTHER_DAY: Why.OTHER_DAY,
    finders.NOT_SCREENED: Why.NOT_SCREENED,
}
_MINUTES = DAY_S // 60


class NamedTrips:
    """What each different text of the trip_id column names. Every array has an entry for each text."""

    def __init__(self, words: Words, day: ServiceDay, tables: Tables) -> None:
        finder, own_ids = finders.TripFinder(day, tables), day.trips["trip_id"].tolist()
        self.row = np.full(len(words), -1)
        """The row of `day.trips`. For an id with many departures it is the first of them."""
        self.why = np.zeros(len(words), np.int8)
        self.reaches = {end: np.ones(len(words), bool) for end in ("departure", "arrival")}
        """By end of the trip. It is false for a part of a through trip that does not have that end of the whole."""
        self.closed = np.zeros(len(words), bool)
        """Whether the trip was screened without stops closed to riders, where the records may have timed it."""
        self.shortened = np.zeros(len(words), bool)
        """Whether it lost any stop at an end: a closed one, or one that was repeated for a layover."""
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
            self.closed[code], self.shortened[code] = feed_id in day.mended.closed_ends, feed_id in day.mended.open_part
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


class DateJudge:
    """Says whether a trip ran on a record's date. Within the route's dates in the feed, its calendar decides.

    Records are often a little older than the feed. Outside those dates, any day of the same kind is accepted.
    """

    def __init__(self, feed_ids: Sequence[str], tables: Tables, screened: dt.date, excluded: Sequence[dt.date]) -> None:
        """`feed_ids` has the trip that each word of the trip_id column names."""
        self._calendar = calendar = read_calendar(tables)
        self._kind, self._excluded = _kind(np.array(screened.toordinal())), [date.toordinal() for date in excluded]
        weekly, added = calendar.weekly.any(axis=1), calendar.change > 0
        first, last = np.where(weekly, calendar.first, dt.date.max.toordinal()), np.where(weekly, calendar.last, 0)
        np.minimum.at(first, calendar.changed_service[added], calendar.changed_day[added])
        np.maximum.at(last, calendar.changed_service[added], calendar.changed_day[added])

        trips = tables.read("trips", ["trip_id", "route_id", "service_id"], []).drop_duplicates("trip_id")
        trips = trips.assign(service=calendar.services.get_indexer(trips["service_id"])).query("service >= 0")
        by_route = trips.assign(first=first[trips["service"]], last=last[trips["service"]]).groupby("route_id")
        spans = trips.assign(first=by_route["first"].transform("min"), last=by_route["last"].transform("max"))
        named = spans.set_index("trip_id")[["service", "first", "last"]].reindex(pd.Index(feed_ids), fill_value=0)
        self._service, self._first, self._last = named.to_numpy(np.int64).T

    def outside_feed(self, codes: Ints, days: Ints) -> Flags:
        return (days < self._first[codes]) | (days > self._last[codes])

    def why_not(self, codes: Ints, days: Ints) -> Ints:
        (day, distinct_days), (service, services) = (pd.factorize(of, sort=True) for of in (days, self._service[codes]))
        runs = self._calendar.grid(distinct_days, services)[service, day]
        faults = {
            Why.NO_DATE: days <= 0,
            Why.EXCLUDED: np.isin(days, self._excluded),
            Why.OTHER_KIND_OF_DAY: _kind(days) != self._kind,
            Why.NOT_RUNNING: ~runs & ~self.outside_feed(codes, days),
        }
        return np.select(list(faults.values()), list(faults), Why.USED)


def _kind(days: Ints) -> Ints:
    """Monday to Friday share a number. Saturday and Sunday each have their own."""
    return np.maximum((days - 1) % 7, 4)
