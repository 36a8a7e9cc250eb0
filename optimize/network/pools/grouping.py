"""Which routes may share buses."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial import KDTree

from estimate.estimates import Estimates
from ingest.files.values import Floats, Ints
from ingest.groups import components

REGIONS_APART_M = 50_000
"""Routes with no terminal this close to another's are in another city."""
MOST_TERMINALS = 2500
"""A pool holds a time for every two terminals, so a larger one is halved on the map. New York has 1,500."""


def find_pools(estimates: Estimates, named: Mapping[int, str]) -> list[list[int]]:
    """Each pool's routes, by number. `named` gives the pool of each route that the settings put in one.

    A pool is one operator's buses of one kind, in one region. Routes that the agency's blocks mix are in one
    pool whoever operates them, unless their kinds or the settings keep them apart.
    """
    day, routes = estimates.inputs.day, estimates.routes
    places = [day.stops.points[route.route.terminals] for route in routes]
    kinds = [(route.route.label.trolleybus, named.get(number)) for number, route in enumerate(routes)]
    keys = [
        (kind, route.wired, route.route.label.operator, region)
        for kind, route, region in zip(kinds, routes, _regions(places).tolist(), strict=True)
    ]
    first_with: dict[object, int] = {}
    pairs = [(number, first_with.setdefault(key, number)) for number, key in enumerate(keys)]
    mixed = mixed_routes(estimates)
    pairs += [pair for pair in mixed if kinds[pair[0]] == kinds[pair[1]]]
    pool = components(len(routes), *np.array(pairs).T)
    members = (np.flatnonzero(pool == number).tolist() for number in range(pool.max() + 1))
    return [part for whole in members for part in _halved(whole, places)]


def mixed_routes(estimates: Estimates) -> list[tuple[int, int]]:
    """Each pair of routes between which the agency's blocks pass a bus."""
    route_of, following = estimates.inputs.day.trips["route"].to_numpy(), estimates.agency.next_trip
    links = np.sort([route_of[following >= 0], route_of[following[following >= 0]]], axis=0)
    return [(one, other) for one, other in np.unique(links, axis=1).T.tolist() if one != other]


def _regions(places: Sequence[Floats]) -> Ints:
    """Each route's region, from its terminals. They are put on a coarse grid first, so that pairs are few."""
    step = REGIONS_APART_M / 10
    cells, cell = np.unique(np.rint(np.concatenate(places) / step), axis=0, return_inverse=True)
    near = KDTree(cells * step).query_pairs(REGIONS_APART_M, output_type="ndarray")
    route = np.repeat(np.arange(len(places)), [len(terminals) for terminals in places])
    serves = np.column_stack([len(cells) + route, cell.ravel()])
    return components(len(cells) + len(places), *np.concatenate([near, serves]).T)[len(cells) :]


def _halved(routes: list[int], places: Sequence[Floats]) -> list[list[int]]:
    if len(routes) == 1 or sum(len(places[route]) for route in routes) <= MOST_TERMINALS:
        return [routes]
    middles = np.array([places[route].mean(axis=0) for route in routes])
    order = np.argsort(middles[:, np.ptp(middles, axis=0).argmax()], kind="stable")
    return [
        part for half in np.array_split(np.array(routes)[order], 2) for part in _halved(sorted(half.tolist()), places)
    ]
