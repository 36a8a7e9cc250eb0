"""Read stops.txt."""

import numpy as np
import pandas as pd

from ingest.feed.tables import Tables
from ingest.geometry import to_points
from ingest.model import Stops
from ingest.notices import Notices


def first_of_each(rows: pd.DataFrame, key: str, notices: Notices) -> pd.DataFrame:
    """The rows without those that repeat an id, in order of id so that the file's order never matters."""
    repeated = rows[key].duplicated()
    notices.add("repeated_id", repeated.sum(), (f"{key} {value}" for value in rows[key][repeated]))
    return rows[~repeated].sort_values(key, ignore_index=True)


def read_stops(tables: Tables, notices: Notices) -> Stops:
    """The stops with a position, their own or their station's. (0, 0) stands for none."""
    rows = tables.read("stops", ["stop_id", "stop_lat", "stop_lon"], ["stop_name", "parent_station"])
    rows = first_of_each(rows, "stop_id", notices)
    latitude, longitude = (
        pd.to_numeric(rows[name].str.replace(",", ".").str.replace("\u2212", "-"), errors="coerce").to_numpy(float)
        for name in ("stop_lat", "stop_lon")
    )
    placed = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 180) & ((latitude != 0) | (longitude != 0))
    parent = pd.Index(rows["stop_id"]).get_indexer(rows["parent_station"])
    place = np.where(placed | (parent < 0), np.arange(len(rows)), parent)
    kept = placed[place]
    latitude, longitude = latitude[place[kept]], longitude[place[kept]]
    names = rows["stop_name"].where(rows["stop_name"] != "", rows["stop_id"])
    return Stops(
        rows["stop_id"].to_numpy(object)[kept],
        names.to_numpy(object)[kept],
        latitude,
        longitude,
        to_points(latitude, longitude),
    )
