"""A day's deadhead times, from the best source for each move."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimate.deadheads.bus_roads import build_bus_roads
from estimate.deadheads.paths import Deadheads, Moves, moves_between, route_deadheads
from estimate.settings import PeriodSettings
from estimate.traffic import Traffic
from ingest.files.values import Ints
from ingest.inputs import Inputs
from ingest.notices import Notices
from ingest.progress import Progress
from ingest.service.corridors import Corridor, Skipped


@dataclass(frozen=True)
class DeadheadTimes:
    routes: list[Deadheads]
    """Between each route's own terminals."""
    between: Callable[[Ints], Moves]
    """Between every two of these stops, each the most used of some route's terminal."""


def estimate_deadheads(
    inputs: Inputs, settings: list[list[PeriodSettings]], traffic: Traffic, notices: Notices, progress: Progress
) -> DeadheadTimes:
    """`settings` are by route and period."""
    day = inputs.day
    if not day.routes:
        return DeadheadTimes([], lambda stops: Moves(np.zeros((0, 0, 0), np.int64), np.zeros((0, 0, 0), bool)))
    roads = build_bus_roads(day, inputs.periods, traffic, notices)
    found = route_deadheads(day, roads, progress)
    return DeadheadTimes(
        list(map(_settle_deadheads, found, inputs.corridors, settings)), partial(moves_between, day.stops.points, roads)
    )


def _settle_deadheads(
    found: Deadheads, corridors: list[Corridor | Skipped], settings: list[PeriodSettings]
) -> Deadheads:
    """Between the main terminals: the user's time, or else never longer than the trip in service."""
    seconds, source = found.seconds.copy(), found.source.copy()
    screened = [corridor for corridor in corridors if isinstance(corridor, Corridor)]
    for zone, (own, keys) in enumerate(zip(corridors, settings, strict=True)):
        for corridor in [own] if isinstance(own, Corridor) else screened:
            for leg, way_back in (corridor.legs, corridor.legs[::-1]):
                move = (zone, leg.destination, leg.origin)
                if keys.deadhead_min is not None:
                    seconds[move], source[move] = round(60 * keys.deadhead_min), "settings"
                elif seconds[move] > way_back.run_s:
                    seconds[move], source[move] = way_back.run_s, "reverse_trip"
    return replace(found, seconds=seconds, source=source)
