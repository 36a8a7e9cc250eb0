"""TODS 2.1 supplements: each empty run as a trip in its block."""

import numpy as np
import pandas as pd

from ingest.files.values import clock
from reports.export.feed.references import Feed
from reports.export.ids import unused_id
from reports.export.tods.empty_runs import EmptyRuns


def supplements(empty: EmptyRuns, trips: pd.DataFrame, taken: set[str]) -> Feed:
    """A run has the route, service and block of its row of `trips`. `taken` holds the trip_ids in use."""
    runs = empty.runs
    own = trips[["route_id", "service_id", "block_id"]].take(runs["trip"]).reset_index(drop=True)
    names = zip(runs["kind"], own["block_id"], runs["depart"], strict=True)
    trip_ids = np.array([unused_id(f"{kind}-{block}-{clock(depart)}", taken) for kind, block, depart in names], object)
    own.insert(2, "trip_id", trip_ids)
    times = [clock(time) for time in runs[["depart", "arrive"]].to_numpy().ravel().tolist()]
    stop_times = {
        "trip_id": trip_ids.repeat(2),
        "arrival_time": times,
        "departure_time": times,
        "stop_id": runs[["from_stop_id", "to_stop_id"]].to_numpy().ravel(),
        "stop_sequence": ["1", "2"] * len(runs),
        "pickup_type": "1",
        "drop_off_type": "1",
        "timepoint": "1",
    }
    tables = {
        "trips_supplement": own.assign(TODS_trip_type=runs["kind"]),
        "stop_times_supplement": pd.DataFrame(stop_times),
    }
    return tables | ({"stops_supplement": empty.garages} if len(empty.garages) else {})
