"""The nearest garage to each route, among those that could be its own."""

import numpy as np
from scipy.spatial import KDTree

from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.groups import components
from ingest.model import ServiceDay

REGION_GAP_M = 10_000
"""Routes are in one region if a chain of terminals, each this near the last, joins them."""
FARTHEST_M = 60_000
"""No garage runs a route whose every terminal is farther off than this."""
_NEAR_M = 1000


def nearest_garages(day: ServiceDay, garages: Floats, known: Ints) -> Ints:
    """For each route, the nearest garage of its own region and operator, or -1. `garages` are points.

    `known` is each trip's garage so far. A garage with no trips yet belongs to the operator with the most service
    near it, and to the region of the terminal nearest to it.
    """
    terminals = np.concatenate([route.terminals for route in day.routes])
    sizes = np.array([len(route.terminals) for route in day.routes])
    starts, owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    uses = np.concatenate(
        [
            np.bincount(np.append(route.origin, route.destination), minlength=len(route.terminals))
            for route in day.routes
        ]
    )
    points = day.stops.points[terminals]
    metres = distance(points[:, None], garages)
    mean_m = np.add.reduceat(metres * uses[:, None], starts) / np.add.reduceat(uses, starts)[:, None]

    region, operator = _regions(points, owner), _operators(day)
    nearness = np.zeros((operator.max() + 1, len(garages)))
    np.add.at(nearness, operator[owner], uses[:, None] / (_NEAR_M + metres) ** 2)
    its_operator = nearness.argmax(axis=0)
    for garage in np.unique(known[known >= 0]):
        its_operator[garage] = np.bincount(operator[day.trips["route"][known == garage]]).argmax()
    own: Flags = operator[:, None] == its_operator
    own &= region[:, None] == region[owner[np.where(own[owner], metres, np.inf).argmin(axis=0)]]
    own &= np.minimum.reduceat(metres, starts) <= FARTHEST_M
    return np.where(own.any(axis=1), np.where(own, mean_m, np.inf).argmin(axis=1), -1)


def _regions(points: Floats, owner: Ints) -> Ints:
    """Each route's region. Terminals are first gathered into cells, since a city has millions of near pairs."""
    _, first, cell = np.unique(points // (REGION_GAP_M / 10), axis=0, return_index=True, return_inverse=True)
    routes = int(owner.max()) + 1
    pairs = routes + KDTree(points[first]).query_pairs(REGION_GAP_M, output_type="ndarray")
    joined = np.append(owner, pairs[:, 0]), np.append(routes + cell.ravel(), pairs[:, 1])
    return components(routes + len(first), *joined)[:routes]


def _operators(day: ServiceDay) -> Ints:
    return np.unique([route.label.operator for route in day.routes], return_inverse=True)[1]
