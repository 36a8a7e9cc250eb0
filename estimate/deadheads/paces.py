"""How fast the feed's own buses go in each part of its network."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ingest.files.values import Flags, Floats
from ingest.geometry import distance

FASTEST_KMH = 100
STREET_M, STREET_KMH = 1000, 50
"""Stops this close are on a street, not a freeway, whatever the timetable says."""
LOCAL_M = 6000
"""The links this close to a place give its pace."""
FREEWAY_M, FREEWAY_SHARE = 2000, 0.9
"""A longer link is a freeway if it takes less than this share of its time at the local pace."""
FREEWAYS_WITHIN_M = 30_000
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


def street_pace(ends: Floats, link_s: Floats, counted: Flags) -> LocalPace:
    """The pace of the `counted` links. Each weighs as its length, up to STREET_M.

    `ends` holds the points where the links start, and then those where they end.
    """
    metres = np.maximum(distance(ends[0], ends[1]), 1)
    pace = np.maximum(link_s / metres, 3.6 / FASTEST_KMH)
    weight = np.minimum(metres, STREET_M) * np.where(counted, 1, 1e-6)
    return LocalPace.of(np.concatenate(ends), np.tile(pace, 2), np.tile(weight, 2), LOCAL_M)


def find_freeways(ends: Floats, link_s: Floats, timed: Flags) -> Flags:
    metres = distance(ends[0], ends[1])
    found = timed & (metres > FREEWAY_M)
    local_s = metres[found] * street_pace(ends, link_s, timed).at(ends[0, found])
    found[found] = link_s[found] < FREEWAY_SHARE * local_s
    return found


def tempered(ends: Floats, link_s: Floats) -> Floats:
    """The freeways' times, with each that is quicker than those round it slowed half way to their pace.

    An express's times are often hopeful where it only sets down, and the fastest path seeks those out.
    """
    metres = distance(ends[0], ends[1])
    usual_s = metres * LocalPace.of(ends[0], link_s / metres, metres, FREEWAYS_WITHIN_M).at(ends[0])
    return np.maximum(link_s, (link_s + usual_s) / 2)
