"""The services that confine an edit to the plan's dates. A supplement's edit holds on every date of its service."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ingest.files.values import Ints
from reports.export.feed.dates import calendar_tables, gtfs_date
from reports.export.feed.day_feed import Published
from reports.export.feed.references import Feed
from reports.export.ids import unused_id


class Services:
    """No published service is edited, since trains, other routes and fares may share it."""

    def __init__(self, published: Published, days: Ints, edited: set[str]) -> None:
        """`edited` holds the services of the trips that may change."""
        calendar, self._days, self._weekly = published.calendar, days, len(published.tables["calendar"]) > 0
        taken = {*calendar.services, *published.tables["trips"]["service_id"].unique()}
        self.other_days: dict[str, str] = {}
        """For each of those that runs on other dates too, a new service of those dates alone."""
        self.mended: list[str] = []
        """Those that lack some of the plan's dates. A screened one does only if its own dates had to be mended."""
        self._new: dict[str, Ints] = {}
        exact = []
        for service_id in sorted(edited):
            own, _ = calendar.daily_trips((calendar.services == service_id).astype(float))
            if not np.isin(days, own).all():
                self.mended.append(service_id)
            if len(rest := np.setdiff1d(own, days)):
                self.other_days[service_id] = name = unused_id(f"{service_id}-other-days", taken)
                self._new[name] = rest
            elif np.array_equal(own, days):
                exact.append(service_id)
        self.plan = exact[0] if exact else unused_id("plan", taken)
        """A service that runs on exactly the plan's dates."""
        self.never = unused_id("never", taken)
        if not exact:
            self._new[self.plan] = days

    def supplements(self, used: Iterable[str]) -> Feed:
        """The calendars of those of these services that are new."""
        used = set(used)
        tables = calendar_tables({name: days for name, days in self._new.items() if name in used}, self._weekly)
        if self.never in used:  # a date on which it does not run is enough to define it
            tables["calendar_dates"] = pd.concat(
                [
                    tables["calendar_dates"],
                    pd.DataFrame([{"service_id": self.never, "date": gtfs_date(self._days[0]), "exception_type": "2"}]),
                ]
            )
        return {f"{name}_supplement": table for name, table in tables.items()}
