"""The buses that each weekday of a feed has on the road, roughly, through the day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ingest.feed.dates.calendar import Calendar
from ingest.files.values import Flags, Floats, Ints, is_in

STEP_S = 120
_STEPS = 48 * 3600 // STEP_S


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
