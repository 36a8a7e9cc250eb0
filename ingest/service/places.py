"""Find a place that the settings name."""

import difflib
import re
from typing import NamedTuple

import numpy as np

from ingest.errors import InputError
from ingest.files.text import folded
from ingest.geometry import distance, to_points
from ingest.model import ServiceDay

NAMED_WITHIN_M = 50_000
ONE_PLACE_M = 2000
_POSITION = re.compile(r"\s*([-+]?\d{1,3}(?:\.\d+)?)\s*[,; ]\s*([-+]?\d{1,3}(?:\.\d+)?)\s*")


class Place(NamedTuple):
    name: str
    latitude: float
    longitude: float
    stop_id: str | None


def find_place(day: ServiceDay, name: str, where: str) -> Place:
    """A stop's id, a stop's name, or a position. Otherwise raises InputError, with a message that starts `where`."""
    stops = day.all_stops
    found = np.flatnonzero(stops.ids == name.strip())
    position = _POSITION.fullmatch(name.replace("−", "-"))
    # Searching the names is slow in a large feed, and none looks like a position with decimals.
    if not len(found) and not (position and "." in name):
        wanted = folded(name).split()
        found = np.flatnonzero([folded(stop).split() == wanted for stop in stops.names])
    if len(found):
        stop = found[0]
        if distance(stops.points[found], stops.points[stop]).max() > ONE_PLACE_M:
            ids = ", ".join(stops.ids[found[:5]])
            raise InputError(f"{where}, the name of stops far apart ({ids}). Give one stop_id, or a position")
        return Place(stops.names[stop], float(stops.latitude[stop]), float(stops.longitude[stop]), stops.ids[stop])
    if not position:
        names = {folded(stop): stop for stop in stops.names}
        like = [key for key in names if folded(name) in key][:3] or difflib.get_close_matches(folded(name), names)
        hint = f". The nearest names: {'; '.join(names[key] for key in like)}" if like else ""
        raise InputError(f'{where}, which is no stop\'s name or id, and no position such as "40.755,-73.985"{hint}')
    latitude, longitude = float(position[1]), float(position[2])
    away = distance(stops.points[:, None], to_points(np.array([latitude, longitude]), np.array([longitude, latitude])))
    as_given_m, swapped_m = away.min(axis=0) if len(away) else (0, 0)
    if as_given_m > NAMED_WITHIN_M or abs(latitude) > 90:
        fault = (
            "has a latitude over 90" if abs(latitude) > 90 else f"is {as_given_m / 1000:,.0f} km from the nearest stop"
        )
        swap = f'Write latitude first, as in "{position[2]},{position[1]}"'
        raise InputError(
            f"{where}, which {fault}. {swap if swapped_m <= NAMED_WITHIN_M else 'Check its digits and signs'}"
        )
    return Place(name.strip(), latitude, longitude, None)
