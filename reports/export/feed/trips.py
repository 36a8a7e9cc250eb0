"""The proposal's trips.txt: the plan's trips, in the feed's own terms."""

import pandas as pd

from ingest.model import ServiceDay
from reports.export.ids import unused_id
from reports.export.reader import column


def feed_trips(moves: pd.DataFrame, day: ServiceDay, listed: set[str]) -> pd.DataFrame:
    """A row for each trip to write, in the order of `moves`. A through trip has one for each of its parts.

    Columns: `move`, the row of `moves`; `trip_id`; `block_id`; `added`; `source_id`, the trip of trips.txt that it
    is or copies; and `start`, the time at which frequencies.txt runs that, or blank. `listed` is every trip_id.
    """
    service, taken, rows = moves[moves["kind"] == "service"], set(listed), []
    models = day.trips["trip_id"].to_numpy(object)[service["model"]]
    for move, trip_id, added, model in zip(service.index, service["trip_id"], service["added"], models, strict=True):
        for number, part in enumerate(day.trip_parts.get(model, (model,)), 1):
            source_id, _, start = (part, "", "") if part in listed else part.rpartition("@")
            own_id = unused_id(trip_id if number == 1 else f"{trip_id}-part-{number}", taken) if added else part
            rows.append((move, own_id, added, source_id, start))
    trips = pd.DataFrame(rows, columns=["move", "trip_id", "added", "source_id", "start"])
    return trips.assign(block_id=moves["block_id"].to_numpy()[trips["move"]])


def trips_table(trips: pd.DataFrame, published: pd.DataFrame, day: ServiceDay) -> pd.DataFrame:
    """`published` has one row for each trip_id. The result is in the order of `trips`."""
    table = published.set_index("trip_id", drop=False).loc[trips["source_id"]].reset_index(drop=True)
    table = table.assign(trip_id=trips["trip_id"], block_id=trips["block_id"])
    if "trip_short_name" in table:  # riders know one departure by it
        table.loc[trips["added"], "trip_short_name"] = ""
    # A copy does not inherit a wrong direction.
    right = trips["source_id"].map({trip_id: str(right) for trip_id, right in day.mended.directions.items()})
    if (wrong := trips["added"] & right.notna() & (column(table, "direction_id") != "")).any():
        table.loc[wrong, "direction_id"] = right[wrong]
    return table
