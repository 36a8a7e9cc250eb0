"""Find routes whose afternoon trips are wholly on a 12-hour clock, so that no time of theirs jumps."""

import numpy as np
import pandas as pd

from ingest.feed.calls import Calls
from ingest.feed.faults.wrong_times import HALF_DAY_S, HOUR_S
from ingest.files.values import Flags, Ints
from ingest.notices import Notices

FEWEST_AT_NIGHT = 4


def mend_afternoons(trips: pd.DataFrame, calls: Calls, usable: Flags, notices: Notices) -> Ints:
    """Move such trips on by twelve hours, in place, where their order in trips.txt shows which they are.

    Returns the rows changed. A route is suspect if it runs at night and in the morning, but never after 13:00.
    """
    as_listed = trips["row"].to_numpy().argsort()
    rows = as_listed[usable[as_listed]]
    depart = calls.departure[calls.starts[rows]]
    route, route_ids = pd.factorize(trips["route_id"].array[rows])
    night, morning, later = (
        np.bincount(route, (depart >= start * HOUR_S) & (depart < end * HOUR_S), len(route_ids))
        for start, end in ((1, 4), (8, 13), (13, 99))
    )
    afternoon = np.zeros(len(trips), bool)
    for suspect in np.flatnonzero((np.minimum(night, morning) >= FEWEST_AT_NIGHT) & (later == 0)).tolist():
        own = (route == suspect) & (depart >= 0)
        lists = trips.iloc[rows[own]].groupby(["service_id", "direction_id"]).indices.values()
        wrapped = [_after_the_wrap(depart[own][listed]) for listed in lists]
        if all(flags.any() for flags in wrapped):
            afternoon[rows[own][np.concatenate(list(lists))]] = np.concatenate(wrapped)
        else:
            notices.add("clock_twelve_hour", 1, [route_ids[suspect]], [route_ids[suspect]])
    if not afternoon.any():
        return rows[:0]
    changed = np.flatnonzero(afternoon[calls.trip] & (calls.arrival >= 0))
    calls.arrival[changed] += HALF_DAY_S
    calls.departure[changed] += HALF_DAY_S
    return changed


def _after_the_wrap(depart: Ints) -> Flags:
    """If the departures rise, fall back once and rise again, those after the fall. Otherwise none."""
    falls = np.flatnonzero(np.diff(depart) < 0)
    # Night trips may be listed last. An afternoon runs on into the hours at which the morning began.
    once = len(falls) == 1 and depart[-1] >= 5 * HOUR_S
    return np.arange(len(depart)) > (falls[0] if once else len(depart))
