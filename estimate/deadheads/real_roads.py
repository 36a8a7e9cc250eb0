"""Each screened route's way back over a road map, slowed by the traffic that the feed's own buses meet."""

import datetime as dt
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from estimate.deadheads.bus_roads import BusRoads
from estimate.deadheads.estimator import whole_minutes
from estimate.deadheads.paths import Deadheads, Move
from ingest.deadheads.router import Router, Way
from ingest.files.values import Ints
from ingest.geometry import distance
from ingest.model import Period, ServiceDay
from ingest.notices import Notices
from ingest.progress import Progress
from ingest.service.corridors import Leg

CONGESTION_QUANTILE = 0.75
"""A way back is taken to be as congested as this quantile of the routes, or as its own route if that is worse."""
LEAST_RUN_SHARE = 0.5
"""A way back takes at least this share of the trip in service, since the scaling is barely tested on motorways."""
MUCH_SLOWER, MUCH_SLOWER_S = 1.25, 300
"""A road draws a notice if it takes this many times the estimate, and this much longer."""
_MOST_LINKS = 20
"""The most links of one route that are routed to measure its congestion."""
_MOST_DETOUR, _SPARE_M = 1.3, 100
"""A link whose road is longer than this snapped to the wrong street or carriageway, and says nothing of traffic."""


def use_real_roads(
    router: Router,
    day: ServiceDay,
    periods: list[Period],
    roads: BusRoads,
    routes: list[Deadheads],
    ways_back: list[tuple[int, Move, Leg]],
    ratio: float,
    notices: Notices,
    progress: Progress,
) -> None:
    """Change `routes` where the road is quicker than the estimate. `ratio` is the table's correction."""
    assert day.date, "a day with routes has a date"
    moments = [_moments(day.date, period) for period in periods]
    stages = 2 * len(ways_back)
    own = []
    for done, (_, move, leg) in enumerate(ways_back):
        progress("Routing deadheads on the road map", done, stages)
        own.append(_congestion(router, roads, day.patterns[leg.pattern], move[0]))
    usual = pd.Series(own, [move[0] for _, move, _ in ways_back], float).groupby(level=0).quantile(CONGESTION_QUANTILE)

    doubts: dict[str, dict[int, str]] = {}
    for done, ((number, move, leg), congestion) in enumerate(zip(ways_back, own, strict=True), len(ways_back)):
        progress("Routing deadheads on the road map", done, stages)
        if routes[number].source[move] in ("network", "straight_line", "reverse_trip"):
            factor = np.fmax(usual[move[0]], congestion) * max(ratio, 1)
            if doubt := _try_road(router, routes[number], move, moments[move[0]], leg.run_s, factor):
                doubts.setdefault(doubt.code, {}).setdefault(number, doubt.detail)
    for code, details in doubts.items():
        labels = [day.routes[number].label for number in details]
        examples = (label.name + detail for label, detail in zip(labels, details.values(), strict=True))
        notices.add(code, len(labels), examples, (label.route_id for label in labels))


@dataclass(frozen=True)
class _Doubt:
    code: str
    detail: str = ""


def _try_road(
    router: Router, found: Deadheads, move: Move, moments: list[dt.datetime], run_s: int, factor: float
) -> _Doubt | None:
    ends = found.terminals[list(move[1:])].tolist()
    names = found.stops.names[ends]
    for stop, name in zip(ends, names, strict=True):
        if not router.on_map(stop):
            return _Doubt("roads_outside_map", f" at {name}")
    if not (way := _slowest_way(router, ends[0], ends[1], moments)):
        return _Doubt("roads_no_way", f" from {names[0]}")
    if np.isnan(factor):
        return _Doubt("roads_not_scaled")
    road_s, estimate_s = whole_minutes(np.array([way.free_s * factor, LEAST_RUN_SHARE * run_s])), found.seconds[move]
    if road_s.max() < estimate_s:
        found.seconds[move], found.metres[move], found.source[move] = road_s.max(), way.metres, "roads"
        found.road_lines[move] = way.line
    elif road_s[0] > max(MUCH_SLOWER * estimate_s, estimate_s + MUCH_SLOWER_S):
        return _Doubt("roads_much_slower", f" from {names[0]}: {road_s[0] // 60} minutes against {estimate_s / 60:.0f}")
    return None


def _moments(date: dt.date, period: Period) -> list[dt.datetime]:
    """The middle of each of the period's hours, so that no closure of an hour falls between two of them."""
    length_s, midnight = period.end - period.start, dt.datetime.combine(date, dt.time())
    count = math.ceil(length_s / 3600)
    return [midnight + dt.timedelta(seconds=period.start + (part + 0.5) * length_s / count) for part in range(count)]


def _slowest_way(router: Router, left: int, reached: int, moments: list[dt.datetime]) -> Way | None:
    """One time serves the whole period, so it must hold at its worst moment. None if at any there is no way."""
    ways = [way for when in moments if (way := router.way(left, reached, when))]
    return max(ways, key=lambda way: way.free_s) if len(ways) == len(moments) else None


def _congestion(router: Router, roads: BusRoads, stops: Ints, period: int) -> float:
    """The buses' time over links of this pattern, net of stops, ÷ the router's; at least 1. NaN off the map."""
    links = list(pairwise(stops.tolist()))
    bus_s = free_s = 0.0
    for left, reached in links[:: len(links) // _MOST_LINKS + 1]:
        start, end = roads.node[left], roads.node[reached]
        longest_m = _MOST_DETOUR * distance(roads.points[start], roads.points[end]) + _SPARE_M
        if start != end and (way := router.way(left, reached)) and way.metres <= longest_m:
            bus_s, free_s = bus_s + roads.seconds[period][start, end], free_s + way.free_s
    return max(bus_s / free_s, 1) if free_s else np.nan
