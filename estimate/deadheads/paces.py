"""How fast the feed's own buses go in each part of its network."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ingest.files.values import Floats

_CELLS_IN_RADIUS = 6


@dataclass(frozen=True)
class LocalPace:
    """Seconds a metre, summed over small cells so that the mean round any place is quick to find."""

    cells: KDTree
    weighted_paces: Floats
    weights: Floats
    radius_m: float

    @classmethod
    def of(cls, points: Floats, paces: Floats, weights: Floats, radius_m: float) -> "LocalPace":
        """From a pace and its weight at each of `points`."""
        cube = np.floor(points * _CELLS_IN_RADIUS / radius_m).astype(np.int64)
        _, first, cell = np.unique(cube @ [2**40, 2**20, 1], return_index=True, return_inverse=True)
        middles = (cube[first] + 0.5) * radius_m / _CELLS_IN_RADIUS
        total, weight = (np.bincount(cell, part).astype(float) for part in (paces * weights, weights))
        return cls(KDTree(middles), total, weight, radius_m)

    def at(self, points: Floats) -> Floats:
        """The mean pace within the radius of each point, or the whole feed's where nothing is that near."""
        near = KDTree(points).sparse_distance_matrix(self.cells, self.radius_m, output_type="ndarray")
        total, weight = (
            np.bincount(near["i"], sums[near["j"]], len(points)) + 1e-12 * sums.sum()
            for sums in (self.weighted_paces, self.weights)
        )
        return total / weight
