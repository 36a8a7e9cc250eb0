"""The time that an empty trolleybus takes. It follows its route's wires, behind the trolleybuses in service."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import floyd_warshall

from estimate.deadheads.paths import SHORTEST_S, Deadheads
from estimate.settings import PeriodSettings
from ingest.files.values import Flags, Floats
from ingest.geometry import distance
from ingest.inputs import Inputs
from ingest.model import Route, ServiceDay
from ingest.service.corridors import TURN_M, Corridor
from ingest.service.terminals import TERMINAL_M


def on_wires(inputs: Inputs, number: int, settings: Sequence[PeriodSettings], by_road: Deadheads) -> Deadheads:
    """Route `number`'s deadheads, with the source `wires` in place of each estimate over roads.

    Only the user's times stay. The feed's own empty trips may be those of a diesel bus.
    """
    day, route = inputs.day, inputs.day.routes[number]
    seconds, metres = np.empty_like(by_road.seconds), np.empty_like(by_road.metres)
    lengths, paths = _lengths(day, route), {}
    for zone, (period, corridor) in enumerate(zip(inputs.periods, inputs.corridors[number], strict=True)):
        time, length = _hops(day, route, lengths, period.holds(route.depart))
        _add_turns(day, route, time, length, by_road.seconds[zone], by_road.metres[zone])
        time, length = floyd_warshall(time), floyd_warshall(length)
        # Parts of a route that no terminal joins: the road's length, at the route's pace in service.
        pace = (route.arrive - route.depart).sum() / max(sum(lengths[pattern][-1] for pattern in route.pattern), 1)
        apart = np.maximum(pace * by_road.metres[zone], by_road.seconds[zone])
        seconds[zone] = np.ceil(np.where(np.isinf(time), apart, time).round(3))
        metres[zone] = np.where(np.isinf(length), by_road.metres[zone], length)
        for leg in corridor.legs if isinstance(corridor, Corridor) else ():
            seconds[zone, leg.origin, leg.destination] = leg.run_s
            paths[zone, leg.origin, leg.destination] = day.patterns[leg.pattern]

    seconds = np.maximum(seconds, SHORTEST_S) * (1 - np.eye(len(route.terminals), dtype=np.int64))
    off_wire = np.array([keys.off_wire for keys in settings])[:, None, None]
    stays = by_road.given | off_wire
    return replace(
        by_road,
        seconds=np.where(stays, by_road.seconds, seconds),
        metres=np.where(stays, by_road.metres, metres),
        source=np.where(stays, by_road.source, "wires"),
        paths={move: by_road.paths[move] for move in by_road.paths if stays[move]}
        | {move: path for move, path in paths.items() if not stays[move]},
        road_lines={move: line for move, line in by_road.road_lines.items() if stays[move]},
    )


def _lengths(day: ServiceDay, route: Route) -> dict[int, Floats]:
    """For each of the route's patterns, the metres from its first stop to each stop."""
    points = {pattern: day.stops.points[day.patterns[pattern]] for pattern in np.unique(route.pattern).tolist()}
    return {pattern: np.append(0, distance(line[1:], line[:-1]).cumsum()) for pattern, line in points.items()}


def _hops(day: ServiceDay, route: Route, lengths: dict[int, Floats], in_period: Flags) -> tuple[Floats, Floats]:
    """Seconds and metres from each terminal to the next that some trip passes; infinite between the others.

    A pattern takes its mean time in the period, or in the day if it does not run then, spread evenly over its length.
    """
    count, terminals = len(route.terminals), day.stops.points[route.terminals]
    time, length = np.full((2, count, count), np.inf)
    for pattern, along in lengths.items():
        trips = route.pattern == pattern
        trips = trips & in_period if (trips & in_period).any() else trips
        run_s, example = (route.arrive - route.depart)[trips].mean(), trips.argmax()
        origin, destination = route.origin[example], route.destination[example]
        away = distance(terminals[:, None], day.stops.points[day.patterns[pattern]])
        passed = sorted(
            (along[away[terminal].argmin()], terminal)
            for terminal in range(count)
            if terminal not in (origin, destination) and away[terminal].min() <= TERMINAL_M
        )
        for (start_m, start), (end_m, end) in pairwise([(0.0, origin), *passed, (along[-1], destination)]):
            # Two terminals beside the line may be nearest to one stop of it, yet hundreds of metres apart.
            # A hop of no length would be read as no hop at all.
            hop_m = max(end_m - start_m, float(distance(terminals[start], terminals[end])), 1)
            time[start, end] = min(time[start, end], max(run_s * hop_m / max(along[-1], 1), 1))
            length[start, end] = min(length[start, end], hop_m)
    return time, length


def _add_turns(day: ServiceDay, route: Route, time: Floats, length: Floats, road_s: Floats, road_m: Floats) -> None:
    """Add the wires that no trip shows: back along a hop that is run one way, and between near terminals."""
    for hops in (time, length):
        np.copyto(hops, hops.T.copy(), where=np.isinf(hops))
    points = day.stops.points[route.terminals]
    turn = np.isinf(time) & (distance(points[:, None], points) <= TURN_M)
    time[turn], length[turn] = road_s[turn], road_m[turn]
