"""Where a stored run's buses go, by which an agency is known when its name changes."""

import json
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from deadhead.batch.store import damaged

STOPS_FILE = "stops.json"
"""The longitude and latitude of the stops on each route's main pattern. Not every run has it."""

_SAME_STOP_M = 60
"""A stop surveyed afresh moves less; the next stop along the street is further."""
_EARTH_RADIUS_M = 6_371_000


def stops_bytes(lines: Iterable[NDArray[np.float64]]) -> bytes:
    points = np.concatenate([np.empty((0, 2)), *lines])
    longitude, latitude = np.unique(points[np.isfinite(points).all(axis=1)].round(4), axis=0).T.tolist()
    return json.dumps({"longitude": longitude, "latitude": latitude}, separators=(",", ":")).encode()


class Footprint:
    """A run's stops and routes, read when first needed. "The same" is more than half, on each side."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def same_stops(self, other: "Footprint") -> bool:
        """By position, since two agencies may well number or name their stops alike; by terminals' names without it."""
        if self._positions_m is None or other._positions_m is None:
            return _mostly_shared(self._terminals, other._terminals)
        return _mostly_near(self._positions_m, other._positions_m) and _mostly_near(
            other._positions_m, self._positions_m
        )

    def same_routes(self, other: "Footprint") -> bool:
        return _mostly_shared(self._routes, other._routes)

    @cached_property
    def _positions_m(self) -> NDArray[np.float64] | None:
        """In three dimensions, so that straight distances hold anywhere on the globe."""
        try:
            stops = json.loads((self._folder / STOPS_FILE).read_bytes())
            longitude, latitude = np.radians([stops["longitude"], stops["latitude"]])
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            raise damaged(self._folder) from None
        ring = np.cos(latitude)
        return _EARTH_RADIUS_M * np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])

    @cached_property
    def _terminals(self) -> set[str]:
        """A network of loops has none in its tables, and its routes' long names stand in."""
        return self._names("route_periods", "peak_from", "peak_to") or self._names("routes", "route_long_name")

    @cached_property
    def _routes(self) -> set[str]:
        return self._names("routes", "route_name")

    def _names(self, table: str, *columns: str) -> set[str]:
        try:
            with pq.ParquetFile(self._folder / f"{table}.parquet") as file:
                found = file.read(columns=list(columns), use_threads=False)
        except (FileNotFoundError, pa.ArrowInvalid):
            raise damaged(self._folder) from None
        return {name.casefold() for column in found.columns for name in column.to_pylist() if name}


def _mostly_shared(some: set[str], others: set[str]) -> bool:
    return 2 * len(some & others) > max(len(some), len(others))


def _mostly_near(stops_m: NDArray[np.float64], others_m: NDArray[np.float64]) -> bool:
    from scipy.spatial import KDTree

    distances_m, _ = KDTree(others_m).query(stops_m, distance_upper_bound=_SAME_STOP_M)
    return 2 * int(np.isfinite(distances_m).sum()) > len(stops_m)
