"""Choose the day to screen, and find its trips."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.feed import frequencies
from ingest.feed.dates.calendar import Calendar, no_service_message, typical_day
from ingest.files.values import Ints, is_in
from ingest.notices import Notices


@dataclass(frozen=True)
class Dated:
    calendar: Calendar
    trips: pd.DataFrame
    """The bus trips of every day, with the number of their `service`."""
    date: dt.date | None

    def on(self, date: dt.date | None) -> pd.DataFrame:
        return self.trips[self.calendar.running(date.toordinal())[self.trips["service"]]] if date else self.trips

    def days_like(self, date: dt.date, trip_ids: pd.Series) -> Ints:
        """The days on which all these trips of `date` run, and no trip of the selected routes that `date` lacks."""
        today, service = self.on(date), self.trips["service"]
        needed = today["service"][is_in(today["trip_id"], trip_ids)].unique()
        weights = np.zeros(len(self.calendar.services))
        weights[service[self.trips["selected"] & ~service.isin(today["service"])].unique()] = len(needed) + 1
        weights[needed] = 1
        days, sums = self.calendar.daily_trips(weights)
        return days[sums == len(needed)]


def choose_date(
    calendar: Calendar, trips: pd.DataFrame, headways: pd.DataFrame, date: dt.date | None, notices: Notices
) -> Dated:
    """The date set, or a typical weekday by its number of trips. Raises InputError if no bus runs then."""
    service = calendar.services.get_indexer(trips["service_id"])
    trips, unknown = trips.assign(service=service), service < 0
    if trips.empty:
        days, weights = calendar.daily_trips(np.ones(len(calendar.services)))
        typical = dt.date.fromordinal(typical_day(calendar, days, weights)) if len(days) else None
        return Dated(calendar, trips, date or typical)
    if unknown.all():
        raise InputError(
            f"No bus trip has a service_id that is in calendar.txt or calendar_dates.txt: "
            f'"{trips["service_id"].iloc[0]}" is not'
        )
    notices.add_trips("trip_unknown_service", trips, unknown)
    trips = trips[~unknown]
    runs = np.maximum(frequencies.departures_per_trip(trips["trip_id"], headways), 1) * trips["selected"]
    calendar, reversed_rows = _with_reversed_rows(calendar, trips, notices)
    days, daily = calendar.daily_trips(np.bincount(trips["service"], runs, len(calendar.services)).astype(float))
    blame = f". In calendar.txt, {'; '.join(reversed_rows[:3])}" if reversed_rows else ""
    if not len(days):
        raise InputError(
            f"No bus trip runs on any date: calendar.txt and calendar_dates.txt give their services no day{blame}"
        )
    if date is None:
        date = dt.date.fromordinal(typical_day(calendar, days, daily))
        notices.add("no_weekday_service", date.weekday() >= 5, [date])
    elif date.toordinal() not in days:
        raise InputError(f"{no_service_message(date, days)}{blame}")
    last = dt.date.fromordinal(days[-1])
    notices.add("feed_expired", last < dt.date.today(), [f"last day {last}"])
    return Dated(calendar, trips, date)


def _with_reversed_rows(calendar: Calendar, trips: pd.DataFrame, notices: Notices) -> tuple[Calendar, list[str]]:
    """Name the bus services that end before they start, and run each for its first week if nothing else does.

    Some exporters retire a timetable that way. Then another serves its routes, and it is rightly left out.
    """
    wrong = np.flatnonzero(calendar.weekly.any(axis=1) & (calendar.first > calendar.last))
    wrong = wrong[np.isin(wrong, trips["service"])]
    service, route = trips["service"].to_numpy(), pd.factorize(trips["route_id"])[0]
    last, faults = calendar.last.copy(), []
    for number in wrong[np.argsort(-np.bincount(service)[wrong], kind="stable")].tolist():
        own, start = service == number, int(calendar.first[number])
        rivals = service[np.isin(route, route[own])]
        week = [day for day in range(start, start + 7) if calendar.weekly[number, (day - 1) % 7]]
        needed = min(calendar.running(day)[rivals].sum() for day in week) < own.sum() / 2
        if needed:
            last[number] = min(start + 6, dt.date.max.toordinal())
        first_date, last_date = (dt.date.fromordinal(day) for day in (start, calendar.last[number]))
        faults.append(f'service "{calendar.services[number]}" starts on {first_date} but ends on {last_date}')
        taken = "run for its first week" if needed else "left out"
        notices.add("calendar_reversed", 1, [f"{faults[-1]}: {taken}"], trips["route_id"][own].unique())
    return replace(calendar, last=last), faults
