"""Estimated deadheads, from the feed's buses alone: each move's fastest bus road, weighed against the usual time.

The fastest road alone picks out whichever link's timetable is most hopeful, and misses every street that no
bus serves. The shape of `blend` was fitted to New York's scheduled deadheads. It holds no speed: those are the feed's.
"""

from collections.abc import Sequence

import numpy as np

from estimate.deadheads.bus_roads import BusRoads
from estimate.deadheads.search import Search
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.model import Route
from ingest.progress import Progress, silent

EVEN_M, POWER = 10_000, 0.7
"""A move of EVEN_M, as the crow flies, goes at the local buses' pace. Time grows as this power of the distance:
shorter moves lose more to turns and detours, and longer ones find faster roads."""
MOST_CHANGE = 0.25
"""The estimate stays within this share of the bus road's time, so a freeway is still a freeway."""
BARRIER = 2
"""A bus road that takes this many times the usual goes round something, such as a river, and is not shortened."""
SHORT_MOVE_M = 2000
"""Bus roads miss the side streets, so a shorter move takes little more than is usual, however long its bus road."""
RIVER_S = 900
"""Near stops whose bus roads take this much longer than is usual, both ways, have no side street between them."""
DETOUR = 1.4
"""Road ÷ straight distance, where no bus road gives the length."""

_LIKELY = 1.3
"""Most bus roads take less than this many times the usual, plus RIVER_S."""


def usual_seconds(metres: Floats, pace: Floats) -> Floats:
    """The time of a move of this straight distance, where empty buses take `pace` seconds a metre."""
    return pace * EVEN_M * (metres / EVEN_M) ** POWER


def blend(road_s: Floats, metres: Floats, pace: Floats, side_streets: Flags) -> tuple[Floats, Flags]:
    """Each move's estimate in seconds, and whether it goes by its bus road.

    `road_s` is infinite where there is no bus road. `side_streets` marks the moves that may leave it, if short.
    """
    usual, straight = usual_seconds(metres, pace), metres * pace
    # A road that is already as direct as a straight line has no short cut to find.
    least = np.maximum((1 - MOST_CHANGE) * road_s, np.minimum(road_s, straight))
    least = np.where(road_s > BARRIER * usual, road_s, least)
    by_road = np.clip(np.sqrt(road_s * np.maximum(usual, 1)), least, (1 + MOST_CHANGE) * road_s)
    cut_across = np.where(side_streets & (metres < SHORT_MOVE_M), (1 + MOST_CHANGE) * usual, np.inf)
    seconds = np.where(np.isinf(road_s), np.maximum(usual, straight), np.minimum(by_road, cut_across))
    return seconds, np.isfinite(road_s) & (by_road <= cut_across)


def whole_minutes(seconds: Floats) -> Ints:
    """Seconds, rounded up to the minute."""
    return 60 * np.ceil(seconds / 60 - 1e-9).astype(np.int64)


class Estimator:
    """Seconds are not yet rounded. `points` are those of the day's stops."""

    def __init__(self, roads: BusRoads, points: Floats, terminals: Ints) -> None:
        self.roads = roads
        self._points = points
        self._search = Search(roads, terminals)

    def pairs(
        self, left: Ints, reached: Ints, side_streets: Flags, progress: Progress = silent, optional: Flags | None = None
    ) -> tuple[Floats, Floats, Flags]:
        """By period and pair of terminals: the seconds, the metres, and whether the way is a bus road.

        An `optional` move takes no side street where there may be a river. Its reverse must be among the pairs.
        """
        straight_m = distance(self._points[left], self._points[reached])
        stops, ends = np.unique([left, reached], return_inverse=True)
        pace = self._paces(stops)[:, ends.reshape(2, -1)].mean(axis=1)
        likely_s = _LIKELY * usual_seconds(straight_m, pace.max(axis=0)) + RIVER_S
        road_s, road_m = self._search.pairs(left, reached, likely_s, progress)
        if optional is not None:
            moves, first = np.unique(left * len(self._points) + reached, return_index=True)
            back = first[moves.searchsorted(reached * len(self._points) + left)]
            quicker_s = np.minimum(road_s, road_s[:, back])
            parted = ~np.isnan(self.roads.joins.way_round_s(self.roads.node[left], self.roads.node[reached]))
            side_streets = (
                side_streets & ~parted & ~(optional & (quicker_s > usual_seconds(straight_m, pace) + RIVER_S))
            )
        seconds, by_road = blend(road_s, straight_m, pace, side_streets)
        return seconds, np.where(by_road, road_m, DETOUR * straight_m), by_road & (straight_m > 0)

    def every_pair(self, stops: Ints) -> Floats:
        """Seconds by period, stop left and stop reached."""
        search = self._search if np.isin(stops, self._search.stops).all() else Search(self.roads, stops)
        seconds = search.every_pair(stops)
        straight_m = distance(self._points[stops][:, None], self._points[stops])
        for road_s, at_stops in zip(seconds, self._paces(stops), strict=True):
            pace = (at_stops[:, None] + at_stops) / 2
            # Most pairs of a national feed are far apart with no bus road, and `blend` would send those straight.
            near = np.isfinite(road_s) | (straight_m < EVEN_M)
            near_m, near_pace = straight_m[near], pace[near]
            river = np.minimum(road_s[near], road_s.T[near]) > usual_seconds(near_m, near_pace) + RIVER_S
            road_s[near] = blend(road_s[near], near_m, near_pace, ~river)[0]
            np.multiply(straight_m, pace, out=road_s, where=~near)
        return seconds

    def _paces(self, stops: Ints) -> Floats:
        return np.array([paces.at(self._points[stops]) for paces in self.roads.paces])


def own_moves(routes: Sequence[Route]) -> tuple[Ints, Ints, Flags, Flags]:
    """Every move between each route's terminals: the stops left and reached, if side streets may do, and if optional.

    Side streets may not do between terminals that the route's own trips join, which may be close only across a river.
    A move is optional if trips start and end at both its terminals, so that no bus has to turn that way.
    """
    turns = [np.isin(range(len(route.terminals)), np.intersect1d(route.origin, route.destination)) for route in routes]
    side_streets = [np.ones((len(route.terminals),) * 2, bool) for route in routes]
    for route, allowed in zip(routes, side_streets, strict=True):
        allowed[route.origin, route.destination] = allowed[route.destination, route.origin] = False
    return (
        np.concatenate([route.terminals.repeat(len(route.terminals)) for route in routes]),
        np.concatenate([np.tile(route.terminals, len(route.terminals)) for route in routes]),
        np.concatenate(side_streets, axis=None),
        np.concatenate([np.outer(both, both) for both in turns], axis=None),
    )
