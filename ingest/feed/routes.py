"""Sort the day's trips into routes, each with its terminals and directions."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ingest import limits
from ingest.errors import InputError
from ingest.feed.selection import Catalogue
from ingest.files import values
from ingest.model import Patterns, Route, Stops
from ingest.notices import Notices
from ingest.service.directions import infer_directions, mend_directions
from ingest.service.terminals import TERMINAL_M, find_terminals

_NUMBERS = ["route", "direction", "pattern", "depart", "arrive", "first_stop", "last_stop", "block", "kind"]
_COLUMNS: dict[str, type] = {
    "trip_id": object,
    "service_id": object,
    "block_name": object,
    **dict.fromkeys(_NUMBERS, np.int64),
    "pinned": bool,
    "exact": bool,
}
_OF_ROUTE = ["pattern", "depart", "arrive", "first_stop", "last_stop", "kind", "pinned", "exact"]
NO_TRIPS = pd.DataFrame({name: np.zeros(0, holds) for name, holds in _COLUMNS.items()})

_WAYS = (
    "[udioabr012]|up|dn|down|[ionsew]b|[nsew]|(?:in|out|north|south|east|west)(?:bound)?"
    "|ida|volta|vuelta|aller|retour|hin|rück"
)
_SUFFIX = re.compile(rf"(?:[\s_./:(-]+|(?<=\d)(?=\D))(?:{_WAYS})\)?$", re.IGNORECASE)


def build_routes(
    trips: pd.DataFrame,
    catalogue: Catalogue,
    patterns: Patterns,
    stops: Stops,
    clock_shift_s: Mapping[str, int],
    notices: Notices,
) -> tuple[list[Route], pd.DataFrame, dict[str, int]]:
    """The routes in order of id, `ServiceDay.trips`, and `Mended.directions`."""
    labels = {route.route_id: route for route in catalogue.screened.values()}
    own, own_ids = pd.factorize(trips["route_id"])
    screened_as = own_ids.map(lambda route_id: (labels.get(route_id) or catalogue.screened[route_id]).route_id)
    number, route_ids = pd.factorize(screened_as, sort=True)
    published = values.convert(trips["direction_id"], values.whole)
    trips = trips.assign(route=number[own], direction=np.where(published > 1, values.BLANK, published))[list(_COLUMNS)]
    trips = trips.sort_values(["route", "depart", "arrive"], ignore_index=True)
    columns = {name: trips[name].to_numpy(holds) for name, holds in _COLUMNS.items()}
    starts = np.searchsorted(columns["route"], np.arange(len(route_ids) + 1)).tolist()
    routes = []
    turned: dict[str, int] = {}
    for route_id, start, end in zip(route_ids, starts[:-1], starts[1:], strict=True):
        rows = {name: columns[name][start:end] for name in _OF_ROUTE}
        trip_ids, published = columns["trip_id"][start:end], columns["direction"][start:end]
        _check_size(route_id, rows["first_stop"], rows["last_stop"])
        origin, destination, terminals = find_terminals(rows["first_stop"], rows["last_stop"], stops.points)
        direction = mend_directions(published, origin, destination, rows["pattern"], patterns, stops)
        wrong = (direction != published) & (direction >= 0)
        turned.update(zip(trip_ids[wrong], direction[wrong].tolist(), strict=True))
        notices.add("direction_mended", wrong.sum(), trip_ids[wrong], [route_id])
        if (direction < 0).any():
            direction = infer_directions(direction, rows["pattern"], patterns, stops)
            notices.add("direction_inferred", 1, [labels[route_id].name])
        rows |= {"origin": origin, "destination": destination, "terminals": terminals}
        shift_s = clock_shift_s.get(route_id, 0)
        routes.append(Route(labels[route_id], trip_ids, direction, clock_shift_s=shift_s, **rows))
    _note_split_routes(routes, stops, notices)
    return routes, trips.assign(direction=np.concatenate([route.direction for route in routes])), turned


def _check_size(route_id: str, first_stop: values.Ints, last_stop: values.Ints) -> None:
    ends = len({*first_stop.tolist(), *last_stop.tolist()})
    sizes = (len(first_stop), limits.ROUTE_TRIPS, "trips"), (ends, limits.ROUTE_TERMINALS, "terminal stops")
    for count, most, what in sizes:
        if count > most:
            raise InputError(
                f'The route "{route_id}" has {count:,} {what} in the day, past the limit of {most:,}. '
                "Leave it out with exclude_routes"
            )


def _note_split_routes(routes: Sequence[Route], stops: Stops, notices: Notices) -> None:
    """Point out the one-way routes that may be the two directions of one line.

    They share a name, or their names differ by a suffix such as -U and -D, or each ends where the other starts.
    """
    one_way = [route for route in routes if route.direction.min() == route.direction.max()]
    by_name: dict[str, list[Route]] = {}
    for route in one_way:
        by_name.setdefault(route.label.name, []).append(route)
    shared = {name: len(alike) for name, alike in by_name.items() if len(alike) > 1}
    notices.add("routes_look_split", sum(shared.values()), shared)

    lines = [route for route in one_way if route.label.name not in shared and (route.origin != route.destination).any()]
    if len(lines) < 2:
        return
    groups: dict[tuple[str, str], list[Route]] = {}
    for route in lines:
        groups.setdefault((route.label.operator, _SUFFIX.sub("", route.label.name).casefold()), []).append(route)
    found = [group for group in groups.values() if len(group) > 1]
    rest = [group[0] for group in groups.values() if len(group) == 1]
    found += _mirrored(rest, stops) if len(rest) > 1 else []
    examples = ("[" + ", ".join(f'"{route.label.route_id}"' for route in group) + "]" for group in found)
    notices.add("routes_look_split", sum(map(len, found)), examples)


def _mirrored(routes: Sequence[Route], stops: Stops) -> list[list[Route]]:
    journeys = [np.bincount(route.origin * len(route.terminals) + route.destination).argmax() for route in routes]
    ends = np.array(
        [
            route.terminals[list(divmod(journey, len(route.terminals)))]
            for route, journey in zip(routes, journeys, strict=True)
        ]
    )
    forward, backward = (stops.points[order].reshape(-1, 6) for order in (ends, ends[:, ::-1]))
    away, mirror = KDTree(forward).query(backward)
    mutual = (away <= 1.5 * TERMINAL_M) & (mirror[mirror] == np.arange(len(routes))) & (mirror > np.arange(len(routes)))
    return [[routes[one], routes[mirror[one]]] for one in np.flatnonzero(mutual).tolist()]
