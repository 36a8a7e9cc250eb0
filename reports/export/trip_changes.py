"""trip_changes.csv: the trips that the plan withdraws, moves and adds."""

import numpy as np
import pandas as pd

from ingest.files.values import clock
from ingest.model import ServiceDay
from reports.export.day_feed import DayFeed

_COLUMNS = [
    *("change", "route_id", "direction_id", "trip_id", "depart", "arrive", "new_depart", "new_arrive"),
    *("trip_id_in_gtfs_zip", "trip_id_in_changes"),
]


def trip_changes(feed: DayFeed, day: ServiceDay, merged_ids: pd.Series) -> pd.DataFrame:
    """By route and local time. A through trip goes by its first part. `merged_ids` are by row of the feed's trips."""
    moves, published, rows = feed.moves, list(day.trips.itertuples()), []
    for number in np.setdiff1d(np.arange(len(published)), moves["model"][moves["stands_for_model"]]).tolist():
        old = published[number]
        rows.append((old, old.depart, "withdrawn", [old.trip_id, clock(old.depart), clock(old.arrive), "", "", "", ""]))
    for move in moves[moves["added"]].itertuples():
        old, first = published[move.model], feed.trips["move"].searchsorted(move.Index)
        times = move.local_depart, move.local_depart + move.arrive - move.depart
        new = [*map(clock, times), feed.trips["trip_id"].iat[first], merged_ids.iat[first]]
        if not move.stands_for_model:
            rows.append((old, times[0], "added", ["", "", "", *new]))
        elif times != (old.depart, old.arrive):
            rows.append((old, old.depart, "moved", [old.trip_id, clock(old.depart), clock(old.arrive), *new]))
    rows.sort(key=lambda row: (row[0].route, row[1]))
    return pd.DataFrame(
        [(change, day.routes[old.route].label.route_id, old.direction, *rest) for old, _, change, rest in rows],
        columns=_COLUMNS,
    )
