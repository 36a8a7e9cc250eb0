"""The places that riders head for in the morning."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from math import dist

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ingest.files.values import Floats, Ints
from ingest.geometry import distance, to_points
from ingest.model import Route, ServiceDay
from ingest.service.places import find_place

CENTRE_RADIUS_M = 500
LEAST_CENTRE_ROUTES = 3
SATELLITE_SHARE = 0.25
"""A place is no centre if more of its trips than this go on to a busier place, or to a rival."""
RIVAL_SHARE = 0.8
"""A rival is in another district, and has this share of the place's trips."""
DISTRICT_M = 3000
REACH_M = 1000
"""A centre that was found, not named, says nothing of a route that stays farther from it."""
_Point = list[float]


@dataclass(frozen=True)
class Centres:
    names: list[str]
    latitude: Floats
    longitude: Floats
    named: bool
    """Whether the settings gave them."""
    inbound: dict[str, int]
    """By route_id, the direction_id that heads for a centre. Crosstown and through routes have none."""


def find_centres(day: ServiceDay, named: Sequence[str]) -> Centres:
    """The centres named in the settings; or else those of the feed that some route heads for."""
    if named:
        names, latitude, longitude = map(
            np.array, zip(*(find_place(day, name, f'[feed] centres has "{name}"')[:3] for name in named), strict=True)
        )
        reached = [list(range(len(named)))] * len(day.routes)
    else:
        hubs = _hubs(day)
        names, latitude, longitude = day.stops.names[hubs], day.stops.latitude[hubs], day.stops.longitude[hubs]
        reached = _in_reach(day, hubs)
    points = to_points(latitude, longitude).tolist()
    ends = [_last_stops(day, route) for route in day.routes]

    def headings(among: Container[int]) -> Iterator[tuple[str, int, int]]:
        """The id of each route that heads for one of these centres, its direction that does, and the centre."""
        for route, last_stops, own in zip(day.routes, ends, reached, strict=True):
            if found := _heading(last_stops, {one: points[one] for one in own if one in among}, bool(named)):
                yield route.label.route_id, *found

    kept = list(range(len(points)))
    if not named:
        kept = sorted({centre for _, _, centre in headings(range(len(points)))})
    inbound = {route_id: direction for route_id, direction, _ in headings(set(kept))}
    return Centres(names[kept].tolist(), latitude[kept], longitude[kept], bool(named), inbound)


def _in_reach(day: ServiceDay, hubs: Ints) -> list[list[int]]:
    """For each route, the places in `hubs` of those within REACH_M of one of its stops."""
    if not len(hubs):
        return [[]] * len(day.routes)
    points, patterns = day.stops.points, day.patterns
    pairs = KDTree(points).sparse_distance_matrix(KDTree(points[hubs]), REACH_M, output_type="ndarray")
    near = _links(pairs["i"], pairs["j"], (len(points), len(hubs)))
    calls = _links(patterns.owner, patterns.stops, (len(patterns), len(points)))
    return [sorted(row) for row in (_routes_of_patterns(day).T @ calls @ near).tolil().rows]


def _last_stops(day: ServiceDay, route: Route) -> list[_Point]:
    """Where most trips end, by direction_id."""
    outward = route.direction == 0
    start = np.bincount(np.where(outward, route.origin, route.destination)).argmax()
    end = np.bincount(np.where(outward, route.destination, route.origin)).argmax()
    return day.stops.points[route.terminals[[end, start]]].tolist()


def _heading(last_stops: list[_Point], centres: dict[int, _Point], named: bool) -> tuple[int, int] | None:
    """The direction_id that heads for one of these centres, and which. None for a crosstown or a through route."""
    if not centres:
        return None
    away = [{centre: dist(stop, point) for centre, point in centres.items()} for stop in last_stops]
    near, inbound, centre = min((metres, way, centre) for way in (0, 1) for centre, metres in away[way].items())
    from_outer_end = away[1 - inbound]
    far = from_outer_end.pop(centre)
    radial = near <= far / 2 and far - near >= max(REACH_M, dist(*last_stops) / 2)
    runs_through = near > DISTRICT_M and not named
    joins_two_centres = any(metres <= max(2 * near, DISTRICT_M) for metres in from_outer_end.values())
    return (inbound, centre) if radial and not runs_through and not joins_two_centres else None


def _hubs(day: ServiceDay) -> Ints:
    """The stops that most buses pass, where several routes meet, busiest first.

    A stop is compared only with those that its own buses go on to, so a district elsewhere has no say.
    """
    patterns = day.patterns
    trips = np.bincount(day.trips["pattern"], minlength=len(patterns))
    served = np.unique(patterns.stops)
    if not len(served):
        return served
    places, first, place = np.unique(day.stops.points[served], axis=0, return_index=True, return_inverse=True)
    called_at = place.ravel()[np.searchsorted(served, patterns.stops)]
    calls = _links(called_at, patterns.owner, (len(places), len(patterns)))
    pairs = KDTree(places).query_pairs(CENTRE_RADIUS_M, output_type="ndarray")
    near = _links(pairs[:, 0], pairs[:, 1], (len(places), len(places)))
    passes = calls + near @ calls + near.T @ calls  # by place and pattern: does it stop within the radius?
    routes, passing = np.diff((passes @ _routes_of_patterns(day)).indptr), passes @ trips

    by_size = np.lexsort((calls @ trips, passing))
    rank = np.argsort(by_size)
    here, pattern = passes.nonzero()
    busiest_passed = np.zeros(len(patterns), np.int64)
    np.maximum.at(busiest_passed, pattern, rank[here])
    to_busier = np.bincount(here, trips[pattern] * (busiest_passed[pattern] > rank[here]), len(places))
    leading = (routes >= LEAST_CENTRE_ROUTES) & (to_busier <= SATELLITE_SHARE * passing)

    def stands_out(hub: int) -> bool:
        to_rival = []
        for own in passes[[hub]].indices:
            line = called_at[patterns.starts[own] : patterns.starts[own + 1]]
            busy = line[passing[line] >= RIVAL_SHARE * passing[hub]]
            if (distance(places[busy], places[hub]) > DISTRICT_M).any():
                to_rival.append(own)
        return bool(trips[to_rival].sum() <= SATELLITE_SHARE * passing[hub])

    return served[first[[hub for hub in by_size[leading[by_size]][::-1] if stands_out(hub)]]]


def _routes_of_patterns(day: ServiceDay) -> csr_array:
    return _links(day.trips["pattern"].to_numpy(), day.trips["route"].to_numpy(), (len(day.patterns), len(day.routes)))


def _links(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=shape)
