"""Ways for a bus over a road map, by Valhalla. Nothing leaves the machine."""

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


@dataclass(frozen=True)
class Way:
    free_s: float
    """With no traffic."""
    metres: float
    line: Floats
    """Rows of longitude and latitude."""


class Router:
    """Remembers its answers."""

    def __init__(self, tiles: Path, stops: Stops) -> None:
        valhalla = load_valhalla()
        with tempfile.TemporaryDirectory() as folder:
            self._actor = valhalla.Actor(write_config(tiles, Path(folder, "config.json")))
        self._stops = stops
        self.on_map, self.way = cache(self._on_map), cache(self._way)

    def _on_map(self, stop: int) -> bool:
        return bool(self._actor.locate({"locations": [self._location(stop)], "costing": "bus"})[0]["edges"])

    def _way(self, left: int, reached: int) -> Way | None:
        """None if a stop is off the map, or no road that a bus may take joins the two."""
        locations = [self._location(left), self._location(reached)]
        form = {"format": "osrm", "shape_format": "geojson", "directions_type": "none"}
        try:
            route = self._actor.route({"locations": locations, "costing": "bus"} | form)["routes"][0]
        except RuntimeError:
            return None
        return Way(route["duration"], route["distance"], np.array(route["geometry"]["coordinates"], float))

    def _location(self, stop: int) -> dict[str, float]:
        return {
            "lat": self._stops.latitude.item(stop),
            "lon": self._stops.longitude.item(stop),
            "search_cutoff": SNAP_M,
        }
