"""TODS 2.1 supplements: each deadhead as a trip in its block."""

import numpy as np
import pandas as pd

from ingest.files.values import clock
from reports.export.feed.day_feed import DayFeed
from reports.export.notes import Notes
from reports.export.plan.movements import unused_id


def supplements(feed: DayFeed, notes: Notes) -> dict[str, pd.DataFrame]:
    """A deadhead has the route and service of the trip that it leads to, and takes no riders."""
    empty = feed.moves[feed.moves["kind"] == "deadhead"]
    led_to = feed.tables["trips"].take(feed.trips["move"].searchsorted(empty.index).clip(max=len(feed.trips) - 1))
    taken = set(feed.trips["trip_id"])
    trip_ids = np.array(
        [unused_id(f"deadhead-{row.block_id}-{clock(row.depart)}", taken) for row in empty.itertuples()], object
    )
    notes.add(
        "Deadheads of no duration, where the agency's own blocks link two trips with no time between them",
        trip_ids[empty["depart"] == empty["arrive"]],
    )
    trips = {
        "route_id": led_to["route_id"].to_numpy(),
        "service_id": led_to["service_id"].to_numpy(),
        "trip_id": trip_ids,
        "block_id": empty["block_id"].to_numpy(),
        "TODS_trip_type": "deadhead",
    }
    times = [clock(time) for time in empty[["depart", "arrive"]].to_numpy().ravel().tolist()]
    stop_times = {
        "trip_id": trip_ids.repeat(2),
        "arrival_time": times,
        "departure_time": times,
        "stop_id": empty[["from_stop_id", "to_stop_id"]].to_numpy().ravel(),
        "stop_sequence": ["1", "2"] * len(empty),
        "pickup_type": "1",
        "drop_off_type": "1",
    }
    return {"trips_supplement": pd.DataFrame(trips), "stop_times_supplement": pd.DataFrame(stop_times)}
