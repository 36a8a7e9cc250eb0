"""Point out one-way routes that may be the two directions of one line."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ingest.model import Route, Stops
from ingest.notices import Notices
from ingest.service.terminals import TERMINAL_M

_WAYS = (
    "[udioabr012]|up|dn|down|[ionsew]b|[nsew]|(?:in|out|north|south|east|west)(?:bound)?"
    "|ida|volta|vuelta|aller|retour|hin|rück"
)
_SUFFIX = re.compile(rf"(?:[\s_./:(-]+|(?<=\d)(?=\D))(?:{_WAYS})\)?$", re.IGNORECASE)


def note_split_routes(routes: Sequence[Route], stops: Stops, notices: Notices) -> None:
    """They share a name; or their names differ by a suffix, such as -U and -D; or each ends where the other starts."""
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
