"""Which trips must stay exactly as published, and which must stay on one bus."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ingest.files.values import DAY_S, Flags, Ints, is_in
from ingest.notices import Notices


def pinned_trips(trips: pd.DataFrame, aboard: Mapping[str, str], astray: set[str], notices: Notices) -> Flags:
    """`aboard` is that of `Joined`, and `astray` that of `Clocks`. Each reason has its notice."""
    reasons = {
        "connection_guaranteed": trips["connects"],
        "riders_stay_aboard": trips["inferred"] | is_in(trips["trip_id"], {*aboard, *aboard.values()}),
        "time_zones_mixed": trips["route_id"].isin(astray),
    }
    for code, held in reasons.items():
        notices.add(code, held.sum(), trips["trip_id"][held], trips["route_id"][held].unique())
    return np.logical_or.reduce([held.to_numpy(bool) for held in reasons.values()])


def stays_aboard(trips: pd.DataFrame, aboard: Mapping[str, str]) -> Ints:
    """`ServiceDay.stays_aboard`, for `ServiceDay.trips`."""
    following = np.full(len(trips), -1)
    if aboard:
        row = {trip_id: number for number, trip_id in enumerate(trips["trip_id"].tolist())}
        depart = trips["depart"].tolist()
        for first, second in ((row[one], row[other]) for one, other in aboard.items() if one in row and other in row):
            # The move to local time can put the two at opposite ends of the day.
            if 0 < depart[second] - depart[first] < DAY_S // 2:
                following[first] = second
    return following
