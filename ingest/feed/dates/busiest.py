"""Count each weekday's buses, since a school break may have nearly all of term's trips but not its peak."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ingest.feed.dates.calendar import Calendar, typical_day
from ingest.files.values import Floats, Ints

MANY_MORE, FEWEST_MORE = 1.1, 2
"""A day needs many more buses than another at this multiple, and this many more."""
FREAK_DAYS, REGULAR_DAYS = 2, 10
OVERLAP = 1.5
"""At this multiple of the buses at midday, two timetables may be running at once."""
_STEP_S = 120
_STEPS = 48 * 3600 // _STEP_S
_MIDDAY = slice(11 * 3600 // _STEP_S, 13 * 3600 // _STEP_S)


@dataclass(frozen=True)
class BusierDay:
    day: int
    days: int
    """How many weekdays need many more buses."""
    buses: int
    instead_of: int
    regular: bool
    """Whether it is plainly an ordinary day, so that it is the better one to screen."""


def busier_day(calendar: Calendar, day: int, trips: pd.DataFrame, frequencies: pd.DataFrame) -> BusierDay | None:
    """A weekday with many more buses on the road at once than `day`. One or two exceptional dates do not count.

    `trips` are those of every day, with their `trip_id`, `route_id`, `service` (number), `start` and `end`.
    """
    changes = _changes(trips, frequencies, len(calendar.services))
    # Days with the same sum of random whole numbers have the same services.
    weights = np.random.default_rng(0).integers(1, 2**32, len(calendar.services)) * (np.diff(changes.indptr) > 0)
    days, sums = calendar.daily_trips(weights.astype(float))
    weekday = (days - 1) % 7 < 5
    days, sums = days[weekday], sums[weekday]
    _, sample, kind = np.unique(sums, return_index=True, return_inverse=True)
    running = np.array([calendar.running(other) for other in [day, *days[sample].tolist()]])
    on_road = np.cumsum(running @ changes, axis=1)
    peak, midday = on_road.max(axis=1).round(), on_road[:, _MIDDAY].mean(axis=1)

    busier = (peak[1:] >= max(MANY_MORE * peak[0], peak[0] + FEWEST_MORE))[kind]
    few = busier.sum() <= FREAK_DAYS and len(days) > REGULAR_DAYS
    if not busier.any() or (few and np.isin(days[busier], calendar.changed_day).all()):
        return None
    ordinary = busier & (midday[1:] <= OVERLAP * midday[0])[kind]
    regular = ordinary.sum() >= REGULAR_DAYS
    among = ordinary if regular else busier
    chosen = typical_day(calendar, days[among], peak[1:][kind][among])
    buses = peak[1:][kind][np.searchsorted(days, chosen)]
    return BusierDay(chosen, int(busier.sum()), int(buses), int(peak[0]), bool(regular))


def _changes(trips: pd.DataFrame, frequencies: pd.DataFrame, services: int) -> csr_array:
    """For each service and step of the day, the buses that take to the road, less those that leave it."""
    run = trips["end"] - trips["start"]
    usual = run.groupby(trips["route_id"]).transform("median")
    trips = trips.assign(run=run, buses=1.0)[run <= 3 * usual + 7200]  # a wrong time would hold a bus all day
    if len(frequencies):
        rows = frequencies[frequencies["count"] > 0].merge(trips, on="trip_id")
        lasts = np.maximum(rows["count"] * rows["headway"], rows["run"])
        start = rows["first"] + rows["run"] // 2
        rows = rows.assign(start=start, end=start + lasts, buses=rows["count"] * rows["run"] / lasts)
        trips = pd.concat([trips[~trips["trip_id"].isin(frequencies["trip_id"])], rows])
    step: Ints = np.minimum(np.append(trips["start"], trips["end"]) // _STEP_S, _STEPS)
    change: Floats = np.append(trips["buses"], -trips["buses"])
    return csr_array((change, (np.tile(trips["service"], 2), step)), shape=(services, _STEPS + 1))
