"""Find the days of the week that regularly have more trips at the peak. Even one more may need another bus."""

from dataclasses import dataclass

import numpy as np

from ingest.feed.dates.weekdays import Weekdays

NEAR_PEAK = 0.9
"""The peak is whenever the screened day has at least this share of its most buses on the road."""
LEAST_DATES = 3
"""A timetable that calendar_dates.txt makes is ordinary only if it runs on so many dates."""


@dataclass(frozen=True)
class FullerPeak:
    day: int
    """A typical date of that weekday, as an ordinal."""
    more_trips: int


def fuller_peaks(weekdays: Weekdays, day: int) -> list[FullerPeak]:
    """One for each day of the week that has a fuller peak than `day` in most of the weeks that have its timetable.

    The fullest comes first.
    """
    days, timetable = weekdays.days, weekdays.timetable
    if day not in days:
        return []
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
            found.append(FullerPeak(int(days[typical]), int(more[typical])))
    return sorted(found, key=lambda peak: -peak.more_trips)
