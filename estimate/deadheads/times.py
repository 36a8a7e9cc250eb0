"""A day's deadhead times, from the best source for each move."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from estimate.deadheads.bus_roads import BusRoads, build_bus_roads
from estimate.deadheads.estimator import Estimator, own_moves
from estimate.deadheads.evidence import PUBLISHED, TABLE, Correction, Evidence, gather_evidence
from estimate.deadheads.paths import Deadheads, Move, Moves
from estimate.deadheads.real_roads import use_real_roads
from estimate.deadheads.search import StopsPassed
from estimate.settings import PeriodSettings
from estimate.traffic import Traffic
from ingest.deadheads.router import Router
from ingest.files.values import Ints
from ingest.inputs import Inputs
from ingest.model import ServiceDay
from ingest.notices import Notices
from ingest.progress import Progress
from ingest.service.corridors import Corridor, Leg


@dataclass(frozen=True)
class DeadheadTimes:
    routes: list[Deadheads]
    """Between each route's own terminals."""
    between: Callable[[Ints], Moves]
    """Between every two of these stops, each the most used of some route's terminal."""
    unmatched: list[dict[str, Any]] = field(default_factory=list)
    """The `line`, `value` and `reason` of each row of the user's table that times no move."""
    correction: Correction | None = None
    """None unless that table times a move."""
    roads: BusRoads | None = None
    """None on a day with no routes."""


def estimate_deadheads(
    inputs: Inputs, settings: list[list[PeriodSettings]], traffic: Traffic, notices: Notices, progress: Progress
) -> DeadheadTimes:
    """`settings` are by route and period."""
    day, unmatched = inputs.day, inputs.deadheads.unmatched
    if not day.routes:
        return DeadheadTimes([], _no_moves, unmatched)
    roads = build_bus_roads(day, inputs.periods, inputs.deadheads.moves, traffic, notices)
    timed = inputs.deadheads.moves[["origin", "destination"]].to_numpy(np.int64).ravel()
    terminals = np.concatenate([*(route.terminals for route in day.routes), timed])
    estimator = Estimator(roads, day.stops.points, terminals)
    evidence = gather_evidence(inputs, estimator, notices)
    routes = list(_route_deadheads(day, estimator, evidence, progress))
    main_moves = list(_ways_back(inputs))
    for number, move, way_back in main_moves:
        found, own_min = routes[number], settings[number][move[0]].deadhead_min
        if own_min is not None:
            found.seconds[move], found.source[move] = round(60 * own_min), "settings"
        elif found.seconds[move] > way_back.run_s and found.source[move] != "table":
            found.seconds[move], found.source[move] = way_back.run_s, "reverse_trip"
    if inputs.road_tiles:
        ratio = evidence.correction.ratio if evidence.correction else 1
        router = Router(inputs.road_tiles, day.stops)
        use_real_roads(router, day, inputs.periods, roads, routes, main_moves, ratio, notices, progress)
    between = partial(_moves_between, estimator, evidence)
    return DeadheadTimes(routes, between, unmatched, evidence.correction, roads)


def _route_deadheads(
    day: ServiceDay, estimator: Estimator, evidence: Evidence, progress: Progress
) -> Iterator[Deadheads]:
    left, reached, side_streets, optional = own_moves(day.routes)
    estimate_s, metres, by_road = estimator.pairs(left, reached, side_streets, progress, optional)
    seconds, kind = evidence.apply(estimate_s, left, reached)
    source = np.select([kind == TABLE, kind == PUBLISHED, by_road], ["table", "published", "network"], "straight_line")
    source, first = source.astype(object), 0
    for route in day.routes:
        count = len(route.terminals)
        own = (slice(None), np.arange(first, first + count**2).reshape(count, count))
        paths = StopsPassed(estimator.roads, route.terminals, by_road[own])
        yield Deadheads(seconds[own], metres[own], source[own], paths, day.stops, route.terminals)
        first += count**2


def _moves_between(estimator: Estimator, evidence: Evidence, stops: Ints) -> Moves:
    estimate_s = estimator.every_pair(stops)
    left, reached = stops.repeat(len(stops)), np.tile(stops, len(stops))
    seconds, kind = evidence.apply(estimate_s.reshape(len(estimate_s), -1), left, reached)
    return Moves(seconds.reshape(estimate_s.shape), kind.reshape(estimate_s.shape) == TABLE)


def _no_moves(stops: Ints) -> Moves:
    return Moves(np.zeros((0, 0, 0), np.int64), np.zeros((0, 0, 0), bool))


def _ways_back(inputs: Inputs) -> Iterator[tuple[int, Move, Leg]]:
    """Each corridor's empty returns: the route's number, the move, and the leg that goes that way in service.

    Either direction may be the heavy one, so both are given. A period with no corridor takes the other periods'.
    """
    for number, corridors in enumerate(inputs.corridors):
        screened = [corridor for corridor in corridors if isinstance(corridor, Corridor)]
        for zone, own in enumerate(corridors):
            for corridor in [own] if isinstance(own, Corridor) else screened:
                for leg, in_service in (corridor.legs, corridor.legs[::-1]):
                    yield number, (zone, leg.destination, leg.origin), in_service
