"""Services that run on exactly some dates."""

import datetime as dt
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ingest.feed.dates.calendar import WEEKDAYS
from ingest.files.values import Ints
from reports.export.published import Published
from reports.export.tables import Feed, unused_id


def calendar_tables(days_of: dict[str, Ints], weekly: bool = True) -> Feed:
    """`calendar` and `calendar_dates` for services that run on exactly these days, which are rising ordinals.

    With `weekly`, a service runs on each day of the week on which it mostly does, and the rest are exceptions.
    """
    weeks, dates = [], []
    for service_id, days in days_of.items():
        usual = days[:0]
        if weekly:
            span = np.arange(days[0], days[-1] + 1)
            week = 2 * np.bincount((days - 1) % 7, minlength=7) > np.bincount((span - 1) % 7, minlength=7)
            usual = span[week[(span - 1) % 7]]
            if week.any():
                weeks.append((service_id, *week.astype(int).astype(str), gtfs_date(days[0]), gtfs_date(days[-1])))
        changed = np.setxor1d(days, usual)
        kinds = np.where(np.isin(changed, days), "1", "2")
        dates += [
            (service_id, gtfs_date(day), kind) for day, kind in zip(changed.tolist(), kinds.tolist(), strict=True)
        ]
    return {
        "calendar": pd.DataFrame(weeks, columns=["service_id", *WEEKDAYS, "start_date", "end_date"], dtype=str),
        "calendar_dates": pd.DataFrame(dates, columns=["service_id", "date", "exception_type"], dtype=str),
    }


def gtfs_date(day: int) -> str:
    return dt.date.fromordinal(day).isoformat().replace("-", "")


class Services:
    """The services that confine an edit to the plan's dates, since a supplement's edit holds on every date of its own.

    No published service is edited, since trains, other routes and fares may share it.
    """

    def __init__(self, published: Published) -> None:
        calendar, self._weekly = published.calendar, len(published.tables["calendar"]) > 0
        self._first_day = published.days[0]
        self._taken = {*calendar.services, *published.tables["trips"]["service_id"].unique()}
        self._new: dict[str, Ints] = {}
        self._by_days: dict[tuple[int, ...], str] = {}
        self.never = unused_id("never", self._taken)
        self.other_days: dict[str, str] = {}
        """For each service whose trips may change and which runs on other dates too, a new one of those dates alone."""
        for service_id in sorted({*published.screened["service_id"], *published.old_runs["service_id"]}):
            own, _ = calendar.daily_trips((calendar.services == service_id).astype(float))
            rest = np.setdiff1d(own, published.days)
            if len(rest):
                self.other_days[service_id] = self._add(f"{service_id}-other-days", rest)
            else:
                self._by_days.setdefault(tuple(own.tolist()), service_id)

    def on(self, days: Ints) -> str:
        """A service that runs on exactly these of the plan's dates."""
        key = tuple(days.tolist())
        if key not in self._by_days:
            self._by_days[key] = self._add("plan", days)
        return self._by_days[key]

    def _add(self, wanted: str, days: Ints) -> str:
        name = unused_id(wanted, self._taken)
        self._new[name] = days
        return name

    def supplements(self, used: Iterable[str]) -> Feed:
        """The calendars of those of these services that are new."""
        used = set(used)
        tables = calendar_tables({name: days for name, days in self._new.items() if name in used}, self._weekly)
        if self.never in used:  # a date on which it does not run is enough to define it
            dates = tables["calendar_dates"]
            dates.loc[len(dates)] = [self.never, gtfs_date(self._first_day), "2"]
        return {f"{name}_supplement": table for name, table in tables.items()}
