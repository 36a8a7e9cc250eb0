"""Count each weekday's buses, since a school break may have nearly all of term's trips but not its peak."""

from dataclasses import dataclass

import numpy as np

from ingest.feed.dates.calendar import typical_day
from ingest.feed.dates.weekdays import STEP_S, Weekdays

MANY_MORE, FEWEST_MORE = 1.1, 2
"""A day needs many more buses than another at this multiple, and this many more."""
FREAK_DAYS, REGULAR_DAYS = 2, 10
OVERLAP = 1.5
"""At this multiple of the buses at midday, two timetables may be running at once."""
_MIDDAY = slice(11 * 3600 // STEP_S, 13 * 3600 // STEP_S)


@dataclass(frozen=True)
class BusierDay:
    day: int
    days: int
    """How many weekdays need many more buses."""
    buses: int
    instead_of: int
    regular: bool
    """Whether it is plainly an ordinary day, so that it is the better one to screen."""


def busier_day(weekdays: Weekdays, day: int) -> BusierDay | None:
    """A weekday with many more buses on the road at once than `day`. One or two exceptional dates do not count."""
    calendar, days = weekdays.calendar, weekdays.days
    own, on_road = weekdays.on_road(day)
    own_peak, peak = own.max().round(), on_road.max(axis=1).round()[weekdays.timetable]
    midday = on_road[:, _MIDDAY].mean(axis=1)[weekdays.timetable]

    busier = peak >= max(MANY_MORE * own_peak, own_peak + FEWEST_MORE)
    few = busier.sum() <= FREAK_DAYS and len(days) > REGULAR_DAYS
    if not busier.any() or (few and np.isin(days[busier], calendar.changed_day).all()):
        return None
    ordinary = busier & (midday <= OVERLAP * own[_MIDDAY].mean())
    regular = ordinary.sum() >= REGULAR_DAYS
    among = ordinary if regular else busier
    chosen = typical_day(calendar, days[among], peak[among])
    return BusierDay(chosen, int(busier.sum()), int(peak[days.searchsorted(chosen)]), int(own_peak), bool(regular))
