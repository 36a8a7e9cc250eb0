"""A day's deadhead times, from the best source for each move."""

from dataclasses import dataclass

from estimate.deadheads.bus_roads import build_bus_roads
from estimate.deadheads.paths import Deadheads, route_deadheads
from estimate.settings import PeriodSettings
from estimate.traffic import Traffic
from ingest.inputs import Inputs
from ingest.notices import Notices
from ingest.progress import Progress
from ingest.service.corridors import Corridor, Skipped


@dataclass(frozen=True)
class DeadheadTimes:
    routes: list[Deadheads]
    """Between each route's own terminals."""


def estimate_deadheads(
    inputs: Inputs, settings: list[list[PeriodSettings]], traffic: Traffic, notices: Notices, progress: Progress
) -> DeadheadTimes:
    """`settings` are by route and period."""
    day = inputs.day
    found = route_deadheads(day, build_bus_roads(day, inputs.periods, traffic, notices), progress) if day.routes else []
    return DeadheadTimes(list(map(_settle_deadheads, found, inputs.corridors, settings)))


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
    return Deadheads(seconds, found.metres, source, found.paths)
