"""The proposal's stop_times.txt."""

from itertools import groupby

import numpy as np
import pandas as pd

from ingest.files import values
from ingest.files.values import is_in
from ingest.model import ServiceDay
from reports.export.feed.calls import ARRIVAL, DEPARTURE, TIMES, TripCalls, published_calls
from reports.export.feed.fit import fit_to_blocks
from reports.export.notes import Notes


def stop_times_table(
    trips: pd.DataFrame, moves: pd.DataFrame, published: pd.DataFrame, day: ServiceDay, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table, and a row about each of `trips`. Those are from `feed_trips`; `published` has their stop times.

    That row has the `first_stop_id`, `start_s`, `last_stop_id` and `end_s` that are written; and `later_s`, the whole
    days by which the trip is written later than it was published.
    """
    published = published[is_in(published["trip_id"], trips["source_id"].unique())]
    by_id = dict(published_calls(published, day))
    spans = moves[["depart", "arrive"]].to_numpy().tolist()
    calls: list[TripCalls] = []
    later_s: list[int] = []
    for (move, added), rows in groupby(trips.itertuples(), lambda row: (row.move, row.added)):
        parts = [_as_run(by_id[row.source_id], row.start) for row in rows]
        days_s = values.DAY_S * round((spans[move][0] - parts[0].depart) / values.DAY_S)
        if added:
            span = parts[0].depart, parts[-1].arrive
            parts = [part.in_full().stretched(span, spans[move]) for part in parts]
        elif days_s:
            parts = [part.shifted(days_s) for part in parts]
        later_s += [days_s] * len(parts)
        calls += parts
    notes.add(
        "Trips that gtfs.zip has 24 hours later than published, since the plan is for one day at the stops",
        trips["trip_id"][np.array(later_s) != 0],
    )
    mended = trips["source_id"].isin(list(day.mended.times)) & ~trips["added"]
    notes.add("Trips whose times were mended for the screening, and are written so", trips["trip_id"][mended])
    calls, stop_ids = fit_to_blocks(calls, trips, moves, notes), published["stop_id"].to_numpy(object)
    ends = [
        (stop_ids[trip.rows[first]], trip.times[first, ARRIVAL], stop_ids[trip.rows[last]], trip.times[last, DEPARTURE])
        for trip in calls
        for first, last in [trip.timed[[0, -1]]]
    ]
    about = pd.DataFrame(ends, columns=["first_stop_id", "start_s", "last_stop_id", "end_s"]).assign(later_s=later_s)
    return _table(calls, trips["trip_id"], published), about


def _as_run(trip: TripCalls, start: str) -> TripCalls:
    """A trip of frequencies.txt leaves its first stop at `start`, whatever stop_times.txt says."""
    if not start:
        return trip
    first = trip.times[trip.at_stop, DEPARTURE][0]
    return trip.in_full().shifted(values.seconds(start) - (first if first >= 0 else trip.depart))


def _table(calls: list[TripCalls], trip_ids: pd.Series, published: pd.DataFrame) -> pd.DataFrame:
    table = published.take(np.concatenate([trip.rows for trip in calls])).reset_index(drop=True)
    table["trip_id"] = trip_ids.repeat([len(trip.rows) for trip in calls]).array
    times = np.concatenate([trip.times for trip in calls])
    for name, seconds in zip(TIMES, times.T, strict=True):
        if name in table:
            number, distinct = pd.factorize(seconds)
            texts = pd.Series([values.clock(time) if time >= 0 else "" for time in distinct.tolist()])
            table[name] = texts.array.take(number)
    if (interpolated := np.concatenate([trip.interpolated for trip in calls])).any():
        if "timepoint" not in table:
            table["timepoint"] = np.where(times[:, ARRIVAL] >= 0, "1", "0")
        table.loc[interpolated, "timepoint"] = "0"
    return table
