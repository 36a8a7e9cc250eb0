"""Which services run on a date, and which date is typical."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.feed.tables import Tables
from ingest.files import values
from ingest.files.values import Flags, Floats, Ints

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class Calendar:
    """Days are date ordinals. A service is its index in `services`."""

    services: pd.Index
    weekly: Flags
    """Seven flags for each service, Monday first."""
    first: Ints
    last: Ints
    changed_service: Ints
    changed_day: Ints
    change: Ints
    """+1 or -1, for each exception that departs from the weekly pattern."""

    def running(self, day: int) -> Flags:
        runs = self.weekly[:, (day - 1) % 7] & (self.first <= day) & (day <= self.last)
        today = self.changed_day == day
        runs[self.changed_service[today]] = self.change[today] > 0
        return runs

    def service_ids(self, date: dt.date) -> set[str]:
        return set(self.services[self.running(date.toordinal())])

    def grid(self, days: Ints, services: Ints | None = None) -> Flags:
        """Whether each service runs on each day. Both arrays must be sorted. By default every service is given."""
        services = np.arange(len(self.services)) if services is None else services
        runs = self.weekly[services][:, (days - 1) % 7]
        runs &= (self.first[services, None] <= days) & (days <= self.last[services, None])
        asked = np.isin(self.changed_day, days) & np.isin(self.changed_service, services)
        cells = services.searchsorted(self.changed_service[asked]), days.searchsorted(self.changed_day[asked])
        runs[cells] = self.change[asked] > 0
        return runs

    def began(self) -> dict[str, int]:
        """The first day of each service that has a weekly pattern."""
        weekly = self.weekly.any(axis=1)
        return dict(zip(self.services[weekly].tolist(), self.first[weekly].tolist(), strict=True))

    def daily_trips(self, trips: Floats) -> tuple[Ints, Floats]:
        """The days with service and the trips on each, given the trips of each service."""
        regular = self.weekly.any(axis=1) & (self.first <= self.last)
        first, last, weights = self.first[regular], self.last[regular], trips[regular]
        bounds = np.concatenate([first, last, self.changed_day])
        if not len(bounds):
            return bounds, np.zeros(0)
        days = np.arange(bounds.min(), bounds.max() + 2)
        total = np.zeros(len(days))
        np.add.at(total, self.changed_day - days[0], self.change * trips[self.changed_service])
        for weekday in range(7):
            weight = weights * self.weekly[regular, weekday]
            steps = np.bincount(first - days[0], weight, len(days)) - np.bincount(last + 1 - days[0], weight, len(days))
            total += np.cumsum(steps) * ((days - 1) % 7 == weekday)
        return days[total > 0], total[total > 0]


def read_calendar(tables: Tables) -> Calendar:
    weeks = tables.read("calendar", ["service_id", *WEEKDAYS, "start_date", "end_date"]).drop_duplicates()
    dates = tables.read("calendar_dates", ["service_id", "date", "exception_type"])
    repeated = weeks["service_id"][weeks["service_id"].duplicated()]
    if len(repeated):
        raise InputError(f'calendar.txt has two different rows for the service_id "{repeated.iloc[0]}"')
    services = pd.Index(pd.concat([weeks["service_id"], dates["service_id"]]).unique())

    def days(table: str, cells: pd.Series) -> Ints:
        return tables.numbers(table, str(cells.name), cells, values.day_number, "a date written YYYYMMDD")

    weekly = np.zeros((len(services), 7), dtype=bool)
    first, last = np.zeros((2, len(services)), dtype=np.int64)
    weekly[: len(weeks)] = np.column_stack([tables.flags("calendar", name, weeks[name]) for name in WEEKDAYS])
    first[: len(weeks)], last[: len(weeks)] = days("calendar", weeks["start_date"]), days("calendar", weeks["end_date"])
    exceptions = pd.DataFrame(
        {
            "service": services.get_indexer(dates["service_id"]),
            "day": days("calendar_dates", dates["date"]),
            "runs": tables.numbers("calendar_dates", "exception_type", dates["exception_type"], _is_added, "1 or 2"),
        }
    ).sort_values("runs").drop_duplicates(["service", "day"])  # fmt: skip
    service, day, runs = exceptions.to_numpy().T
    change = runs - (weekly[service, (day - 1) % 7] & (first[service] <= day) & (day <= last[service]))
    real = change != 0
    return Calendar(services, weekly, first, last, service[real], day[real], change[real])


def _is_added(exception_type: str) -> int:
    return {1: 1, 2: 0}.get(values.whole(exception_type), values.UNREADABLE)


def typical_day(calendar: Calendar, days: Ints, trips: Floats) -> int:
    """A weekday with the commonest full timetable.

    Holidays carry few of a feed's trips, so the median trip runs on an ordinary day. A fuller timetable
    wins if it runs on more days, since some feeds start their routes one by one; but not one so full that
    two timetables must overlap. Of its days, the first Tuesday to Thursday without exceptions is taken.
    """
    weekday = (days - 1) % 7 < 5
    if weekday.any():
        days, trips = days[weekday], trips[weekday]
    ranked = np.sort(trips)
    # One small service that runs for decades must not outvote the timetable.
    ranked = ranked[ranked >= ranked[-min(5, len(ranked))] / 4]
    carried = np.cumsum(ranked)
    median = ranked[np.searchsorted(carried, carried[-1] / 2)]
    sizes, day_counts = np.unique(ranked[(ranked >= median) & (ranked <= 1.6 * median)], return_counts=True)
    usual = days[trips == sizes[day_counts.argmax()]]
    exceptional = np.isin(usual, calendar.changed_day)
    midweek = np.isin((usual - 1) % 7, (1, 2, 3))
    return int(usual[np.lexsort((usual, ~midweek, exceptional))[0]])


def no_service_message(date: dt.date, days: Ints) -> str:
    nearest = np.sort(days[np.argsort(np.abs(days - date.toordinal()), kind="stable")[:3]])
    first, last, *near = (dt.date.fromordinal(day).isoformat() for day in [days[0], days[-1], *nearest])
    return (
        f"No bus runs on {date}. The feed has bus service on {len(days):,} days from {first} to {last}; "
        f"the nearest: {', '.join(near)}"
    )
