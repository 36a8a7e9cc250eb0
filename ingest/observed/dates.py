"""Whether a record's date ran the timetable that is screened."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ingest.feed.dates.calendar import read_calendar
from ingest.feed.tables import Tables
from ingest.files.values import Flags, Ints
from ingest.observed.reasons import Why


class DateJudge:
    """The feed's calendar decides for the dates that it covers on the trip's route.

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
