"""Ways for a bus over a road map, by Valhalla. Nothing leaves the machine."""

import datetime as dt
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ingest.deadheads.tiles import load_valhalla, write_config
from ingest.files.values import Floats
from ingest.model import Stops

SNAP_M = 150
"""A stop farther than this from any road for buses is off the map. By default it would snap to one 35 km away."""
BUS = {"height": 3.4, "width": 2.55, "length": 12, "weight": 13}
"""An empty single-deck city bus, in metres and tonnes."""
_COSTING = {"costing": "bus", "costing_options": {"bus": BUS}}
_CLOCK_STANDS_STILL = 3
"""The type of `date_time` that judges every road of a way at the same moment."""


@dataclass(frozen=True)
class Way:
    free_s: float
    """With no traffic."""
    metres: float
    line: Floats
    """Rows of longitude and latitude."""


class Router:
    """Finds the way from stop to stop, and remembers each answer."""

    def __init__(self, tiles: Path, stops: Stops) -> None:
        valhalla = load_valhalla()
        with tempfile.TemporaryDirectory() as folder:
            self._actor = valhalla.Actor(write_config(tiles, Path(folder, "config.json")))
        self._stops = stops
        self.on_map, self.way = cache(self._on_map), cache(self._way)

    def _on_map(self, stop: int) -> bool:
        return bool(self._actor.locate({"locations": [self._location(stop)]} | _COSTING)[0]["edges"])

    def _way(self, left: int, reached: int, when: dt.datetime | None = None) -> Way | None:
        """None if a stop is off the map, or no road that a bus may take joins the two.

        `when` is a local time. Without it, roads that close at some times of day count as open.
        """
        locations = [self._location(left), self._location(reached)]
        options: dict[str, object] = {"format": "osrm", "shape_format": "geojson", "directions_type": "none"}
        if when:
            options["date_time"] = {"type": _CLOCK_STANDS_STILL, "value": f"{when:%Y-%m-%dT%H:%M}"}
        try:
            route = self._actor.route({"locations": locations} | _COSTING | options)["routes"][0]
        except RuntimeError:
            return None
        return Way(route["duration"], route["distance"], np.array(route["geometry"]["coordinates"], float))

    def _location(self, stop: int) -> dict[str, float]:
        return {
            "lat": self._stops.latitude.item(stop),
            "lon": self._stops.longitude.item(stop),
            "search_cutoff": SNAP_M,
        }
