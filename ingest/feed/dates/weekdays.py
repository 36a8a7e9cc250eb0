"""Compare a feed's weekdays by the buses that each has on the road.

A school break may have nearly all of term's trips but not its peak, and one more trip at the peak may need a bus.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ingest.feed.dates.calendar import WEEKDAYS, Calendar, typical_day
from ingest.feed.dates.choice import Dated
from ingest.files.values import Flags, Floats, Ints, is_in
from ingest.notices import Notices

STEP_S = 120
_STEPS = 48 * 3600 // STEP_S

MANY_MORE, FEWEST_MORE = 1.1, 2
"""A day is busier than another if it has 10% more buses on the road at once, and at least 2 more."""
FREAK_DAYS, REGULAR_DAYS = 2, 10
"""Up to 2 busier dates that calendar_dates.txt makes are events. With 10 or more, one of them is screened."""
OVERLAP = 1.5
"""At this multiple of the buses at midday, two timetables may be running at once."""
_MIDDAY = slice(11 * 3600 // STEP_S, 13 * 3600 // STEP_S)

NEAR_PEAK = 0.9
"""The peak is whenever the screened day has at least this share of its most buses on the road."""
LEAST_DATES = 3
"""A timetable that calendar_dates.txt makes is ordinary only if it runs on at least this many dates."""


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
    def of(cls, calendar: Calendar, trips: pd.DataFrame, frequencies: pd.DataFrame) -> "Weekdays":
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
