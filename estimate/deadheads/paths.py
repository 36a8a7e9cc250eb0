"""The time that an empty bus takes between the terminals of each route."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from estimate.deadheads.blend import DETOUR, blend, usual_seconds
from estimate.deadheads.bus_roads import BusRoads
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.model import Route, ServiceDay, Stops
from ingest.progress import Progress, silent

RIVER_S = 900
"""Near stops whose bus road takes this much longer than is usual, both ways, have something between them."""
_TILE_M = 30_000
_MARGIN_M = 15_000
_SOURCES_AT_ONCE = 256


@dataclass(frozen=True)
class Deadheads:
    """Arrays indexed by period, terminal left and terminal reached. Times are whole minutes, without layover."""

    seconds: Ints
    metres: Floats
    source: np.ndarray
    """`network`, `straight_line`, `reverse_trip` or `settings`."""
    paths: dict[tuple[int, int, int], Ints]
    """The stops passed, where the way is over the network."""
    stops: Stops
    terminals: Ints

    def line(self, move: tuple[int, int, int]) -> Floats:
        """The way taken, as rows of longitude and latitude. It is straight where no way is known."""
        passed = self.paths.get(move, self.terminals[list(move[1:])])
        return np.column_stack([self.stops.longitude[passed], self.stops.latitude[passed]])

    @property
    def given(self) -> Flags:
        """The times that the user gave."""
        return self.source == "settings"

    def slower(self, margin: Floats) -> Ints:
        """`seconds` with each period's margin on the estimated ones."""
        return with_margin(self.seconds, self.given, margin)


@dataclass(frozen=True)
class Moves:
    """Deadheads between any stops, indexed by period, stop left and stop reached. Without layover."""

    seconds: Ints
    given: Flags


def with_margin(seconds: Ints, given: Flags, margin: Floats | float) -> Ints:
    """Each estimated time longer by a share of itself, to the second. `margin` is one share, or each period's."""
    slower = np.ceil(seconds * (1 + np.reshape(margin, (-1, 1, 1))) - 1e-6).astype(np.int64)
    return np.where(given, seconds, slower)


def moves_between(points: Floats, roads: BusRoads, stops: Ints) -> Moves:
    metres = distance(points[stops][:, None], points[stops])
    nodes = roads.node[stops]
    seconds = []
    for graph, paces in zip(roads.seconds, roads.paces, strict=True):
        batches = np.array_split(nodes, len(nodes) // _SOURCES_AT_ONCE + 1)
        road_s = np.concatenate([dijkstra(graph, indices=batch)[:, nodes] for batch in batches])
        pace = paces.at(points[stops])
        pace = (pace[:, None] + pace) / 2
        river = np.minimum(road_s, road_s.T) > usual_seconds(metres, pace) + RIVER_S
        seconds.append(blend(road_s, metres, pace, ~river)[0])
    return Moves(np.array(seconds), np.zeros((len(seconds), len(stops), len(stops)), bool))


def route_deadheads(day: ServiceDay, roads: BusRoads, progress: Progress = silent) -> list[Deadheads]:
    """The fastest way between every two terminals of each route of `day.routes`."""
    found = [_straight_lines(day, route, len(roads.seconds)) for route in day.routes]
    tiles: dict[tuple[int, ...], list[int]] = {}
    for number, route in enumerate(day.routes):
        if len(route.terminals) > 1:
            tiles.setdefault(tuple((day.stops.points[route.terminals[0]] // _TILE_M).tolist()), []).append(number)
    # Searching only round each group of routes keeps the work linear in the size of a national feed.
    tree = KDTree(roads.points)
    for done, numbers in enumerate(tiles.values()):
        progress("Finding deadhead paths", done, len(tiles))
        ends = [roads.node[day.routes[number].terminals] for number in numbers]
        corners = roads.points[np.concatenate(ends)]
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        nodes = np.array(tree.query_ball_point(middle, distance(corners, middle).max() + _MARGIN_M, return_sorted=True))
        _search(roads, nodes, [np.searchsorted(nodes, end) for end in ends], [found[number] for number in numbers])
    pace = np.array([paces.at(day.stops.points) for paces in roads.paces])
    return [_blended(day, route, ways, pace) for route, ways in zip(day.routes, found, strict=True)]


def _straight_lines(day: ServiceDay, route: Route, periods: int) -> Deadheads:
    points = day.stops.points[route.terminals]
    metres = np.repeat(DETOUR * distance(points[:, None], points)[None], periods, axis=0)
    seconds = np.where(metres > 0, -1, 0)
    return Deadheads(seconds, metres, np.full(metres.shape, "straight_line", object), {}, day.stops, route.terminals)


def _blended(day: ServiceDay, route: Route, found: Deadheads, pace: Floats) -> Deadheads:
    """Terminals that the route's own trips join have no side streets: they may be close only across a river."""
    points, pace = day.stops.points[route.terminals], pace[:, route.terminals]
    metres = distance(points[:, None], points)
    side_streets = np.ones(metres.shape, bool)
    side_streets[route.origin, route.destination] = side_streets[route.destination, route.origin] = False
    road_s = np.where(found.seconds < 0, np.inf, found.seconds)
    seconds, by_road = blend(road_s, metres, (pace[:, :, None] + pace[:, None]) / 2, side_streets)
    return replace(
        found,
        seconds=seconds,
        metres=np.where(by_road, found.metres, DETOUR * metres),
        source=np.where(by_road, found.source, "straight_line"),
        paths={move: path for move, path in found.paths.items() if by_road[move]},
    )


def _search(roads: BusRoads, nodes: Ints, terminals: list[Ints], found: list[Deadheads]) -> None:
    """Replace the straight lines in `found` by paths over the part of the network that `nodes` span."""
    wanted: dict[int, list[tuple[Deadheads, int, list[int]]]] = {}
    for own, deadheads in zip(terminals, found, strict=True):
        for origin, node in enumerate(own.tolist()):
            wanted.setdefault(node, []).append((deadheads, origin, own.tolist()))
    sources = list(wanted)
    for period, whole in enumerate(roads.seconds):
        graph = whole[nodes][:, nodes]
        for batch in range(0, len(sources), _SOURCES_AT_ONCE):
            starts = sources[batch : batch + _SOURCES_AT_ONCE]
            times, previous = dijkstra(graph, indices=starts, return_predecessors=True)
            for start, seconds, came_from in zip(starts, times, previous, strict=True):
                for deadheads, origin, ends in wanted[start]:
                    for destination, end in enumerate(ends):
                        move = (period, origin, destination)
                        if end != start and seconds[end] < np.inf:
                            path = nodes[_path_to(end, came_from)]
                            deadheads.seconds[move] = np.ceil(seconds[end])
                            deadheads.metres[move] = distance(roads.points[path[1:]], roads.points[path[:-1]]).sum()
                            deadheads.source[move] = "network"
                            deadheads.paths[move] = roads.stop[path]


def _path_to(end: int, came_from: Ints) -> list[int]:
    path = [end]
    while (before := came_from.item(path[-1])) >= 0:
        path.append(before)
    return path[::-1]
