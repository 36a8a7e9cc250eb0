"""Choose the day to screen: first by its number of trips, and then by the buses that it has on the road.

A school break may have nearly all of term's trips but not its peak, and one more trip at the peak may need a bus.
"""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ingest.errors import InputError
from ingest.feed import frequencies
from ingest.feed.dates.calendar import WEEKDAYS, Calendar, no_service_message, typical_day
from ingest.files.values import Flags, Floats, Ints, is_in
from ingest.notices import Notices

STEP_S = 120
_STEPS = 48 * 3600 // STEP_S

MANY_MORE, FEWEST_MORE = 1.1, 2
"""A day is busier than another if it has 10% more buses on the road at once, and at least 2 more."""
FREAK_DAYS, REGULAR_DAYS = 2, 10
"""Up to 2 busier dates that calendar_dates.txt makes are events. With 10 or more, one of them is screened."""
OVERLAP = 1.5
"""A day with over this many times the screened day's midday buses may be running two timetables at once."""
_MIDDAY = slice(11 * 3600 // STEP_S, 13 * 3600 // STEP_S)

NEAR_PEAK = 0.9
"""The peak is whenever the screened day has at least this share of its most buses on the road."""
LEAST_DATES = 3
"""A timetable that calendar_dates.txt makes is ordinary only if it runs on at least this many dates."""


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


@dataclass(frozen=True)
class Weekdays:
    """Days that have the same services share a timetable, and it is counted once."""

    calendar: Calendar
    days: Ints
    """The dates from Monday to Friday that have service, as ordinals."""
    timetable: Ints
    """The number of each day's timetable."""
    _running: Flags
    """By timetable and service."""
    _spans: pd.DataFrame
    _changes: csr_array
    """For each service and step of the day, the buses that take to the road, less those that leave it."""

    @classmethod
    def of(cls, calendar: Calendar, trips: pd.DataFrame, frequencies: pd.DataFrame) -> Weekdays:
        """`trips` are those of every day, with their `trip_id`, `route_id`, `service` (number), `start` and `end`."""
        spans, services = _spans(trips, frequencies), len(calendar.services)
        cells = np.tile(spans["service"], 2), np.append(spans["start"], spans["end"])
        changes = csr_array((np.append(spans["buses"], -spans["buses"]), cells), shape=(services, _STEPS + 1))
        # Days with the same sum of random whole numbers have the same services.
        weights = np.random.default_rng(0).integers(1, 2**32, services) * (np.diff(changes.indptr) > 0)
        days, sums = calendar.daily_trips(weights.astype(float))
        weekday = (days - 1) % 7 < 5
        days = days[weekday]
        _, sample, timetable = np.unique(sums[weekday], return_index=True, return_inverse=True)
        running = np.array([calendar.running(day) for day in days[sample].tolist()], bool).reshape(-1, services)
        return cls(calendar, days, timetable, running, spans, changes)

    def on_road(self, day: int) -> tuple[Floats, Floats]:
        """The buses on the road at each step: on this day, and under each timetable."""
        buses = np.cumsum(self._with(day) @ self._changes, axis=1)
        return buses[0], buses[1:]

    def trips_during(self, day: int, steps: Flags) -> tuple[float, Floats]:
        """The trips that are on the road at any of these steps: on this day, and under each timetable."""
        spans, so_far = self._spans, np.append(0, np.cumsum(steps))
        start, end, count = (spans[name].to_numpy() for name in ("start", "end", "count"))
        trips = np.ceil(count * (so_far[end] - so_far[start]) / np.maximum(end - start, 1))
        totals = self._with(day) @ np.bincount(spans["service"], trips, len(self.calendar.services))
        return float(totals[0]), totals[1:].astype(float)

    def _with(self, day: int) -> Flags:
        return np.vstack([self.calendar.running(day), self._running])


def _spans(trips: pd.DataFrame, frequencies: pd.DataFrame) -> pd.DataFrame:
    """For each trip, or row of frequencies.txt: its `service`, its `count` of trips, and the `buses` that it holds.

    It holds them from the step `start` to the step `end`.
    """
    run = trips["end"] - trips["start"]
    usual = run.groupby(trips["route_id"]).transform("median")
    trips = trips.assign(run=run)[run <= 3 * usual + 7200]  # a wrong time would hold a bus all day
    spans = trips.assign(buses=1.0, count=1)
    if len(frequencies):
        rows = frequencies[frequencies["count"] > 0].merge(trips, on="trip_id")
        lasts = np.maximum(rows["count"] * rows["headway"], rows["run"])
        start = rows["first"] + rows["run"] // 2
        rows = rows.assign(start=start, end=start + lasts, buses=rows["count"] * rows["run"] / lasts)
        spans = pd.concat([spans[~is_in(spans["trip_id"], frequencies["trip_id"])], rows])
    steps = {name: np.minimum(spans[name].to_numpy(np.int64) // STEP_S, _STEPS) for name in ("start", "end")}
    return spans[["service", "count", "buses"]].assign(**steps)


def better_date(
    dated: Dated, spans: pd.DataFrame, headways: pd.DataFrame, may_change: bool, notices: Notices
) -> dt.date | None:
    """The date chosen, or an ordinary weekday if that proves to be in a school break or the like.

    A notice names any weekday that is busier than the date returned.
    """
    if dated.date is None or dated.date.weekday() >= 5 or dated.trips["service"].nunique() < 2:
        return dated.date
    trips = dated.trips.loc[dated.trips["selected"], ["trip_id", "route_id", "service"]].join(spans, how="inner")
    weekdays, date = Weekdays.of(dated.calendar, trips, headways), dated.date
    calendar, days = weekdays.calendar, weekdays.days
    own, on_road = weekdays.on_road(date.toordinal())
    own_peak, peak = own.max().round(), on_road.max(axis=1).round()[weekdays.timetable]
    busier = peak >= max(MANY_MORE * own_peak, own_peak + FEWEST_MORE)
    few = busier.sum() <= FREAK_DAYS and len(days) > REGULAR_DAYS
    if busier.any() and not (few and np.isin(days[busier], calendar.changed_day).all()):
        ordinary = busier & (on_road[:, _MIDDAY].mean(axis=1)[weekdays.timetable] <= OVERLAP * own[_MIDDAY].mean())
        regular = ordinary.sum() >= REGULAR_DAYS
        among = ordinary if regular else busier
        other = dt.date.fromordinal(typical_day(calendar, days[among], peak[among]))
        if not (regular and may_change):
            buses = peak[days.searchsorted(other.toordinal())]
            example = f"{other} has {buses:,.0f} buses on the road at once, and {date} has {own_peak:,.0f}"
            notices.add("busier_weekdays", busier.sum(), [example])
            return date
        date = other
    if date.toordinal() in days:
        _note_fuller_peaks(weekdays, date.toordinal(), notices)
    return date


def _note_fuller_peaks(weekdays: Weekdays, day: int, notices: Notices) -> None:
    """Name each day of the week that has a fuller peak than `day` in most of the weeks that have its timetable."""
    days, timetable = weekdays.days, weekdays.timetable
    own_buses, buses = weekdays.on_road(day)
    own_trips, trips = weekdays.trips_during(day, own_buses >= NEAR_PEAK * own_buses.max())
    # A day on which schools close early may have its peak at another time.
    more = np.maximum(trips - own_trips, np.floor(buses.max(axis=1) - own_buses.max() + 1e-6))[timetable]
    week, weekday = np.divmod(days - 1, 7)
    in_season = np.isin(week, week[timetable == timetable[days.searchsorted(day)]])
    ordinary = (np.bincount(timetable)[timetable] >= LEAST_DATES) | ~np.isin(days, weekdays.calendar.changed_day)
    found = []
    for number in range(5):
        dates = in_season & (weekday == number)
        fuller = np.flatnonzero(dates & ordinary & (more > 0))
        if 2 * len(fuller) > dates.sum():
            typical = fuller[np.bincount(timetable[fuller])[timetable[fuller]].argmax()]
            found.append((int(more[typical]), dt.date.fromordinal(days[typical])))
    for count, date in sorted(found, key=lambda fuller: -fuller[0]):
        example = f"{WEEKDAYS[date.weekday()].title()}s have {count:,} more trip{'s' * (count > 1)} at the peak"
        notices.add("fuller_peak_weekdays", 1, [f"{example}: try --date {date}"])
