"""The places that riders head for in the morning."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ingest.errors import InputError
from ingest.files.text import folded
from ingest.files.values import Floats, Ints
from ingest.geometry import distance, to_points
from ingest.model import Route, ServiceDay

CENTRE_RADIUS_M = 500
LEAST_CENTRE_ROUTES = 3
SATELLITE_SHARE = 0.25
"""A place is no centre if more of its trips than this go on to a busier place, or to a rival."""
RIVAL_SHARE = 0.8
"""A rival is in another district, and has this share of the place's trips."""
DISTRICT_M = 3000
REACH_M = 1000
"""A centre that was found, not named, says nothing of a route that stays farther from it."""
NAMED_WITHIN_M = 50_000
ONE_PLACE_M = 2000
_POSITION = re.compile(r"\s*([-+]?\d{1,2}(?:\.\d+)?)\s*[,; ]\s*([-+]?\d{1,3}(?:\.\d+)?)\s*")


@dataclass(frozen=True)
class Centres:
    names: list[str]
    latitude: Floats
    longitude: Floats
    named: bool
    """Whether the settings gave them."""

    @cached_property
    def points(self) -> Floats:
        return to_points(self.latitude, self.longitude)


def find_centres(day: ServiceDay, named: Sequence[str]) -> Centres:
    """The centres named in the settings; or else those of the feed that some route heads for."""
    if named:
        names, latitude, longitude = zip(*(_place(day, name) for name in named), strict=True)
        return Centres(list(names), np.array(latitude), np.array(longitude), named=True)

    def at(stops: Ints) -> Centres:
        return Centres(list(day.stops.names[stops]), day.stops.latitude[stops], day.stops.longitude[stops], named=False)

    hubs = _hubs(day)
    candidates = at(hubs)
    used = {found[1] for route in day.routes if (found := heading(day, route, candidates))}
    return at(hubs[sorted(used)])


def heading(day: ServiceDay, route: Route, centres: Centres) -> tuple[int, int] | None:
    """The direction_id that heads for a centre, and which centre. None for a crosstown or a through route."""
    points = centres.points
    if not centres.named:
        stops = day.stops.points[np.concatenate([day.patterns[pattern] for pattern in np.unique(route.pattern)])]
        # Only a centre near the route's own extent can be in reach of a stop.
        middle = stops.mean(axis=0)
        nearby = np.flatnonzero(distance(points, middle) <= distance(stops, middle).max() + REACH_M)
        reached = nearby[(distance(points[nearby, None], stops) <= REACH_M).any(axis=1)]
    else:
        reached = np.arange(len(points))
    if not len(reached):
        return None
    outward = route.direction == 0
    start = np.bincount(np.where(outward, route.origin, route.destination)).argmax()
    end = np.bincount(np.where(outward, route.destination, route.origin)).argmax()
    last_stops = day.stops.points[route.terminals[[end, start]]]  # by direction_id
    away = distance(last_stops[:, None], points[reached])
    inbound, centre = divmod(int(away.argmin()), len(reached))
    near, far = away[inbound, centre], away[1 - inbound, centre]
    radial = near <= far / 2 and far - near >= max(REACH_M, float(distance(*last_stops)) / 2)
    runs_through = near > DISTRICT_M and not centres.named
    joins_two_centres = (np.delete(away[1 - inbound], centre) <= max(2 * near, DISTRICT_M)).any()
    return (inbound, int(reached[centre])) if radial and not runs_through and not joins_two_centres else None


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
    route_of = _links(day.trips["pattern"].to_numpy(), day.trips["route"].to_numpy(), (len(patterns), len(day.routes)))
    routes, passing = np.diff((passes @ route_of).indptr), passes @ trips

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


def _links(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=shape)


def _place(day: ServiceDay, name: str) -> tuple[str, float, float]:
    """The name, latitude and longitude of a stop's id, a stop's name, or a position."""
    stops, where = day.all_stops, f'[feed] centres has "{name}"'
    found = np.flatnonzero(stops.ids == name.strip())
    if not len(found):
        wanted = folded(name).split()
        found = np.flatnonzero([folded(stop).split() == wanted for stop in stops.names])
    if len(found):
        if distance(stops.points[found], stops.points[found[0]]).max() > ONE_PLACE_M:
            ids = ", ".join(stops.ids[found[:5]])
            raise InputError(f"{where}, the name of stops far apart ({ids}). Give one stop_id, or a position")
        return stops.names[found[0]], float(stops.latitude[found[0]]), float(stops.longitude[found[0]])
    position = _POSITION.fullmatch(name)
    if not position:
        names = {folded(stop): stop for stop in stops.names}
        like = [key for key in names if folded(name) in key][:3] or difflib.get_close_matches(folded(name), names)
        hint = f". The nearest names: {'; '.join(names[key] for key in like)}" if like else ""
        raise InputError(f'{where}, which is no stop\'s name or id, and no position such as "40.755,-73.985"{hint}')
    latitude, longitude = float(position[1]), float(position[2])
    away = distance(stops.points, to_points(np.array([latitude]), np.array([longitude])))
    if len(away) and away.min() > NAMED_WITHIN_M:
        raise InputError(f"{where}, which is {away.min() / 1000:,.0f} km from the nearest stop. Write latitude first")
    return name.strip(), latitude, longitude
