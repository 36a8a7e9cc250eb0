"""Where a network or a route runs, by which it is known when names change or are reused."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ingest.geometry import to_points

SAME_STOP_M = 60
"""A stop that is surveyed afresh moves less than this, and the next stop along the street is further."""
SAME_AREA_M = 400
"""A network that is redesigned keeps most of its stops within this walk of the old ones."""


class Places:
    """Stops, by their positions. Results of earlier releases have only the names of the terminals."""

    def __init__(self, names: Iterable[str | None], stops: dict[str, list[float]] | None, per_degree: int = 1) -> None:
        self._names = {name.casefold() for name in names if name}
        degrees = np.array([stops["latitude"], stops["longitude"]] if stops else [[], []], float) / per_degree
        self._points = to_points(*degrees)

    def same_as(self, other: Places, share: float = 0.5) -> bool:
        """Whether each has more than this share of its stops in the other."""
        if len(self._points) and len(other._points):
            return self._share_in(other, SAME_STOP_M) > share and other._share_in(self, SAME_STOP_M) > share
        return mostly_shared(self._names, other._names)

    def apart_from(self, other: Places, within_m: int) -> bool:
        """Whether neither has most of its stops near the other's. It is False where the results cannot tell."""
        if len(self._points) and len(other._points):
            return self._share_in(other, within_m) <= 0.5 and other._share_in(self, within_m) <= 0.5
        return bool(self._names and other._names) and self._names.isdisjoint(other._names)

    def _share_in(self, other: Places, within_m: int) -> float:
        distances_m, _ = other._tree.query(self._points, distance_upper_bound=within_m)
        return float(np.isfinite(distances_m).mean())

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._points)


def mostly_shared(some: set[str], others: set[str]) -> bool:
    return 2 * len(some & others) > max(len(some), len(others))
