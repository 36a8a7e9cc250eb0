"""Read stops.txt."""

import re
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd

from ingest.feed.tables import Tables
from ingest.feed.tods import LOCATION_TYPE
from ingest.feed.words import GARAGE, says
from ingest.files.values import Flags, Floats, Ints, degrees
from ingest.geometry import distance, to_points
from ingest.model import Stops
from ingest.notices import Notices

ABROAD_M = 1_000_000
_POSITION = ("stop_lat", "stop_lon")


def first_of_each(rows: pd.DataFrame, key: str, notices: Notices) -> pd.DataFrame:
    """The rows without those that repeat an id, in order of id so that the file's order never matters."""
    repeated = rows[key].duplicated()
    notices.add("repeated_id", repeated.sum(), (f"{key} {value}" for value in rows[key][repeated]))
    return rows[~repeated].sort_values(key, ignore_index=True)


def read_stops(tables: Tables, timezone: str, notices: Notices) -> Stops:
    """Every stop, at its own position or its station's. The points of one with neither are NaN, as for (0, 0)."""
    rows = tables.read("stops", ["stop_id", *_POSITION], ["stop_name", "parent_station", LOCATION_TYPE])
    rows = first_of_each(rows[rows["stop_id"] != ""], "stop_id", notices)
    latitude, longitude = (degrees(rows[name]) for name in _POSITION)
    if _all_swapped(latitude, longitude, timezone):
        latitude, longitude = longitude, latitude
        count = _placed(latitude, longitude).sum()
        notices.add("stop_position_mended", count, ["every stop: stop_lat and stop_lon were swapped"])
    place, lost = np.arange(len(rows)), ~_placed(latitude, longitude)
    parent = pd.Index(rows["stop_id"]).get_indexer(rows["parent_station"][lost])
    place[lost] = np.where((parent >= 0) & ~lost[parent], parent, place[lost])
    ids = rows["stop_id"].to_numpy(object)
    names = rows["stop_name"].where(rows["stop_name"] != "", rows["stop_id"]).to_numpy(object)
    latitude, longitude = latitude[place], longitude[place]
    stops = Stops(ids, names, latitude, longitude, points_of(latitude, longitude), says(rows[LOCATION_TYPE], GARAGE))
    return stops.take(np.lexsort((-longitude, -latitude)))


def points_of(latitude: Floats, longitude: Floats) -> Floats:
    """As `to_points`, but NaN for what is no position."""
    return to_points(*np.where(_placed(latitude, longitude), [latitude, longitude], np.nan))


def moved(stops: Stops, which: Ints, latitude: Floats, longitude: Floats) -> Stops:
    north, east = stops.latitude.copy(), stops.longitude.copy()
    north[which], east[which] = latitude, longitude
    return replace(stops, latitude=north, longitude=east, points=points_of(north, east))


def _placed(latitude: Floats, longitude: Floats) -> Flags:
    return (np.abs(latitude) <= 90) & (np.abs(longitude) <= 180) & ((latitude != 0) | (longitude != 0))


def _all_swapped(latitude: Floats, longitude: Floats, timezone: str) -> bool:
    """Are the columns the wrong way round? The middle stop is then off the globe, or far from the agency's zone."""
    either = _placed(latitude, longitude) | _placed(longitude, latitude)
    if not either.any():
        return False
    north, east = (np.sort(column[either])[either.sum() // 2 :][:1] for column in (latitude, longitude))
    if abs(east[0]) > 90:
        return False
    if not -60 <= north[0] <= 80:  # no bus runs nearer a pole
        return True
    city = _city_of(timezone)
    if city is None:
        return False
    published, swapped = (distance(to_points(*position), city)[0] for position in ((north, east), (east, north)))
    return published > ABROAD_M and swapped < min(published / 3, 2.5 * ABROAD_M)


def _city_of(timezone: str) -> Floats | None:
    """The place that a time zone is named after. The tz database gives it in degrees and minutes."""
    angles = r"([+-])(\d\d)(\d\d)\d*([+-])(\d{3})(\d\d)\d*"
    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    found = re.search(rf"\t{angles}\t{re.escape(timezone)}\s", table)
    if not found:
        return None
    parts = (found.groups()[:3], found.groups()[3:])
    return to_points(*(np.array([int(f"{sign}1") * (int(whole) + int(rest) / 60)]) for sign, whole, rest in parts))
