"""The places that riders head for in the morning."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ingest.files.values import Floats
from ingest.model import ServiceDay

CENTRE_RADIUS_M = 500
CENTRES_APART_M = 10_000
REGION_M = 50_000
LEAST_CENTRE_ROUTES = 3
LEAST_CENTRE_SHARE = 0.25
"""A further centre needs this share of the departures of the largest in its region."""


@dataclass(frozen=True)
class Centres:
    points: Floats
    departures: Floats


def find_centres(day: ServiceDay, named: Sequence[str]) -> Centres:
    """The stops with the most departures within 500 m, where several routes meet, well apart."""
    patterns, points = day.patterns, day.stops.points
    trips = np.bincount(day.trips["pattern"], minlength=len(patterns))
    places, place = np.unique(points, axis=0, return_inverse=True)
    called_at = place.ravel()[patterns.stops]
    calls = np.bincount(called_at, trips[patterns.owner], len(places))
    pairs = KDTree(places).query_pairs(CENTRE_RADIUS_M, output_type="ndarray")
    itself = np.arange(len(places))
    ends = (np.concatenate([pairs[:, 0], pairs[:, 1], itself]), np.concatenate([pairs[:, 1], pairs[:, 0], itself]))
    near = csr_array((np.ones(len(ends[0]), np.float32), ends), shape=(len(places), len(places)))
    route_of = np.zeros(len(patterns), np.int64)
    route_of[day.trips["pattern"]] = day.trips["route"]
    served = csr_array(
        (np.ones(len(called_at), np.float32), (called_at, route_of[patterns.owner])),
        shape=(len(places), len(day.routes)),
    )
    departures = near @ calls
    candidates = np.flatnonzero(np.diff((near @ served).indptr) >= LEAST_CENTRE_ROUTES)
    candidates = candidates[np.argsort(-departures[candidates], kind="stable")]

    tree = KDTree(places[candidates])
    open_to = np.ones(len(candidates), dtype=bool)
    centres = []
    while open_to.any():
        centre = candidates[open_to.argmax()]
        centres.append(centre)
        open_to[tree.query_ball_point(places[centre], CENTRES_APART_M)] = False
        region = np.array(tree.query_ball_point(places[centre], REGION_M))
        open_to[region[departures[candidates[region]] < LEAST_CENTRE_SHARE * departures[centre]]] = False
    return Centres(places[centres], departures[centres])
