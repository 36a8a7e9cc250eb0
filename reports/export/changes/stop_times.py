"""How the plan's stop times differ from those published."""

import numpy as np
import pandas as pd

from ingest.files import values
from ingest.files.values import Ints
from reports.export.feed.calls import TIMES
from reports.export.feed.day_feed import DayFeed
from reports.export.reader import column

KEY = ["trip_id", "stop_sequence"]


def on_published_days(feed: DayFeed) -> tuple[pd.DataFrame, Ints]:
    """The stop times of gtfs.zip with each trip back on its published service day, and how far each trip went back.

    Left a day later, a trip would run on a date that does not have it, after the last of a run of the plan's dates.
    """
    trips, calls = feed.trips, feed.tables["stop_times"]
    back_s = trips["later_s"].where(trips["later_s"] <= trips["start_s"], 0).to_numpy()
    if back_s.any():
        by_call = back_s[pd.Index(trips["trip_id"]).get_indexer(calls["trip_id"])]
        times = zip(TIMES, (_seconds(calls) - by_call[:, None]).T, strict=True)
        calls = calls.assign(
            **{
                name: calls[name].mask(calls[name] != "", [values.clock(max(time, 0)) for time in seconds.tolist()])
                for name, seconds in times
                if name in calls
            }
        )
    return calls, back_s


def differences(planned: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The supplement's rows that turn the published stop times of some trips into those planned, under the same ids.

    A stop between timepoints stays without a time.
    """
    published = published[published["trip_id"].isin(planned["trip_id"].unique())].drop_duplicates(KEY)
    planned = planned.drop_duplicates(KEY)
    row = pd.MultiIndex.from_frame(published[KEY]).get_indexer(pd.MultiIndex.from_frame(planned[KEY]))
    old, new = _seconds(published)[row], _seconds(planned)
    at_end = ~planned["trip_id"].duplicated() | ~planned["trip_id"].duplicated(keep="last")
    differs = (old != new).any(axis=1) & ((old >= 0).any(axis=1) | at_end.to_numpy())
    retimed = planned.loc[differs, [*KEY, *(name for name in TIMES if name in planned)]]
    cut = published.loc[~np.isin(np.arange(len(published)), row), KEY]
    return pd.concat([retimed, cut.assign(TODS_delete="1")])


def _seconds(calls: pd.DataFrame) -> Ints:
    """A column for each of `TIMES`, negative where blank. A lone arrival or departure stands for both."""
    times = np.column_stack([values.convert(column(calls, name), values.seconds) for name in TIMES]).clip(-1)
    times[:, :2] = np.where(times[:, :2] < 0, times[:, :2].max(axis=1, keepdims=True), times[:, :2])
    return times
