"""Peak loads from an export with a row for each trip and date."""

import numpy as np
import pandas as pd

from ingest.counts.context import Context
from ingest.counts.loads import Load, busiest_hour, if_counted, nearest, trips_per_hour
from ingest.files.values import Ints
from ingest.model import Period

SAME_TRIP_S = 180
LEAST_ON_TIMETABLE = 0.8
"""Counts are of the screened timetable if this share of their start times are near one of its departures."""
_DAY_S = 86_400


def trip_loads(rows: pd.DataFrame, context: Context) -> None:
    """`rows` have `route`, `section`, `direction`, `day`, `start`, `riders` and `boardings`, and perhaps `stop`."""
    trip = ["route", "section", "direction", "day", "start"]
    # Several rows for one trip are its stops, if the file has any; or else repeated counts of it.
    load, boardings = ("max", "sum") if "stop" in rows else ("mean", "mean")
    trips = rows.groupby(trip).agg(riders=("riders", load), boardings=("boardings", boardings)).reset_index()
    for (route, _, direction), own in trips.groupby(["route", "section", "direction"]):
        for period in context.periods:
            if len(counted := _within(own, period)):
                found = _load(counted, context.departures(route, direction, period))
                context.add(route, direction, period.name, found)


def _within(trips: pd.DataFrame, period: Period) -> pd.DataFrame:
    """A clock that wraps at midnight writes 25:00 as 01:00."""
    start = trips["start"].where(trips["start"] >= period.start, trips["start"] + _DAY_S)
    return trips.assign(start=start)[period.holds(start.to_numpy())]


def _load(trips: pd.DataFrame, scheduled: Ints) -> Load:
    """Riders in the busiest hour, on the timetable that was counted.

    That is the screened one if it fits the start times, and then the counts may be any sample of it. Otherwise it
    is the date with most trips. Those too may be only a sample, so the screened timetable gives a higher reading.
    """
    starts = trips["start"].to_numpy()
    fullest = np.sort(starts[trips["day"] == trips["day"].value_counts().idxmax()])
    fits = len(fullest) <= len(scheduled) and (
        np.mean(np.abs(scheduled[nearest(scheduled, starts)] - starts) <= SAME_TRIP_S) >= LEAST_ON_TIMETABLE
    )
    timetable = scheduled if fits else fullest

    def riders(departures: Ints) -> float:
        by_trip = trips["riders"].groupby(nearest(departures, starts)).mean()
        return busiest_hour(departures, by_trip.reindex(range(len(departures))).to_numpy())

    boardings = trips["boardings"].groupby(nearest(timetable, starts)).mean().mean() * trips_per_hour(timetable)
    higher = riders(scheduled) if len(scheduled) > len(timetable) else 0
    return Load(riders(timetable), if_counted(boardings), higher)
