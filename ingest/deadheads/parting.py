"""Part a route's terminal where the user gives a time from one of its stops to another."""

from collections import Counter
from dataclasses import replace
from math import dist

import numpy as np
import pandas as pd

from ingest.files.values import Floats
from ingest.geometry import distance
from ingest.model import Route, ServiceDay
from ingest.service.terminals import TERMINAL_M


def part_terminals(day: ServiceDay, moves: pd.DataFrame) -> ServiceDay:
    """The day with no terminal that holds both the `origin` and the `destination` stop of one of these moves."""
    pairs, points = moves[["origin", "destination"]].drop_duplicates().to_numpy(np.int64), day.stops.points
    pairs = pairs[(pairs.max(axis=1) < len(points)) & (pairs[:, 0] != pairs[:, 1])]
    timed: dict[int, set[int]] = {}
    for one, other in pairs[distance(points[pairs[:, 0]], points[pairs[:, 1]]) <= TERMINAL_M].tolist():
        timed.setdefault(one, set()).add(other)
        timed.setdefault(other, set()).add(one)
    return replace(day, routes=[_parted(route, timed, points) for route in day.routes]) if timed else day


def _parted(route: Route, timed: dict[int, set[int]], points: Floats) -> Route:
    """Each stop of a terminal that is parted goes to the nearest of its new terminals."""
    stops, terminal = np.append(route.first_stop, route.last_stop), np.append(route.origin, route.destination)
    terminals = route.terminals.tolist()
    for number in range(len(route.terminals)):
        rows = np.flatnonzero(terminal == number)
        if heads := _heads(Counter(stops[rows].tolist()), timed, points):
            away = distance(points[stops[rows]][:, None], points[heads]) + (stops[rows][:, None] != heads)
            numbers = np.array([number, *range(len(terminals), len(terminals) + len(heads) - 1)])
            terminal[rows], terminals[number] = numbers[away.argmin(axis=1)], heads[0]
            terminals += heads[1:]
    origin, destination = np.split(terminal, 2)
    return replace(route, origin=origin, destination=destination, terminals=np.array(terminals))


def _heads(uses: Counter[int], timed: dict[int, set[int]], points: Floats) -> list[int]:
    """The stop that stands for each part of a terminal, most used first. There are none if it stays whole."""
    heads: list[int] = []
    for stop in sorted(uses, key=lambda stop: (-uses[stop], stop)):
        if others := timed.get(stop, set()) & uses.keys():
            # A stop on the same side as an earlier one, such as the bay opposite, stays with it.
            reach_m = min(dist(points[stop], points[other]) for other in others) / 2
            if all(dist(points[stop], points[head]) >= reach_m for head in heads):
                heads.append(stop)
    return heads
