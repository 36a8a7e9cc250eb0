"""The fastest ways over the bus roads."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from estimate.deadheads.bus_roads import BusRoads
from estimate.deadheads.paths import Move
from estimate.deadheads.shortcuts import shrink
from ingest.cores import spread
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.progress import Progress, silent

REACH_M = 100_000
"""Between routes, no way is sought to a stop much farther off than this."""
_TILE_M = 60_000
LEAST_NODES_TO_TILE = 6000
"""A smaller network is quicker searched whole."""
_MARGIN_M = 15_000
"""How far a way may stray beyond its ends."""
_SOURCES_AT_ONCE = 64
_SOURCES_TO_SHARE = 128
"""Other cores help only above this many sources, since a smaller search is over before they have started."""


class Search:
    """Between any of `stops`. Times are infinite where there is no way.

    Each group of stops is searched only in the region round it, so the work grows in step with a national feed.
    """

    def __init__(self, roads: BusRoads, stops: Ints) -> None:
        self.stops = stops
        nodes, self._links = shrink(roads.seconds, roads.points, roads.node[stops])
        self._node = nodes.searchsorted(roads.node)
        self._points = roads.points[nodes]
        self._tree = KDTree(self._points)
        self._graphs = [self._links.graph(period) for period in range(len(roads.seconds))]
        self._keys = self._links.keys

    def every_pair(self, stops: Ints) -> Floats:
        """Seconds by period, stop left and stop reached."""
        nodes = self._node[stops]
        seconds = np.full((len(self._graphs), len(nodes), len(nodes)), np.inf)
        for rows in self._tiles(nodes):
            region = self._region(nodes[rows], REACH_M)
            columns = np.flatnonzero(np.isin(nodes, region))
            graphs = [whole[region][:, region] for whole in self._graphs]
            batches = np.array_split(region.searchsorted(nodes[rows]), len(rows) // _SOURCES_AT_ONCE + 1)
            search = partial(_seconds, ends=region.searchsorted(nodes[columns]))
            parts = list(product(graphs, batches))
            found = spread(search, parts) if len(rows) > _SOURCES_TO_SHARE else list(map(search, parts))
            seconds[:, rows[:, None], columns] = np.concatenate(found).reshape(len(graphs), len(rows), -1)
        return seconds

    def pairs(self, left: Ints, reached: Ints, likely_s: Floats, progress: Progress = silent) -> tuple[Floats, Floats]:
        """Seconds and metres, by period and pair. Each is sought within `likely_s` first, which only saves work."""
        start, end = self._node[left], self._node[reached]
        seconds, metres = np.zeros((2, len(self._graphs), len(start)))
        tiles = self._tiles(start)
        regions = [self._region(np.append(start[rows], end[rows]), _MARGIN_M) for rows in tiles]
        parts = list(product(range(len(tiles)), range(len(self._graphs))))

        def search(part: tuple[int, int]) -> Floats:
            tile, period = part
            rows, region = tiles[tile], regions[tile]
            graph = self._graphs[period][region][:, region]
            found = self._ways(period, region, graph, start[rows], end[rows], likely_s[rows])
            missed = rows[np.isinf(found[0])]
            unlimited = np.full(len(missed), np.inf)
            found[:, np.isinf(found[0])] = self._ways(period, region, graph, start[missed], end[missed], unlimited)
            return found

        searched = spread(search, parts, reached=lambda done: progress("Finding deadhead paths", done, len(parts)))
        for (tile, period), found in zip(parts, searched, strict=True):
            seconds[period, tiles[tile]], metres[period, tiles[tile]] = found
        return seconds, metres

    def _tiles(self, nodes: Ints) -> list[Ints]:
        """The positions in `nodes` of those in each tile."""
        tile = (self._points[nodes] // _TILE_M).astype(np.int64) @ [2**40, 2**20, 1]
        tile *= len(self._points) >= LEAST_NODES_TO_TILE
        order = np.argsort(tile, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if len(order) else []

    def _region(self, nodes: Ints, margin_m: float) -> Ints:
        """The nodes in a circle round these, in order."""
        points = self._points[nodes]
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        radius_m = distance(points, middle).max() + margin_m
        return np.array(self._tree.query_ball_point(middle, radius_m, return_sorted=True))

    def _ways(self, period: int, region: Ints, graph: csr_array, start: Ints, end: Ints, limit_s: Floats) -> Floats:
        """A row of seconds and a row of metres. Starts with like limits are searched together."""
        found = np.zeros((2, len(start)))
        sources, source = np.unique(region.searchsorted(start), return_inverse=True)
        limits = np.zeros(len(sources))
        np.maximum.at(limits, source, limit_s)
        order = np.argsort(limits, kind="stable")
        batch_of, row = np.divmod(np.argsort(order)[source], _SOURCES_AT_ONCE)
        for first in range(0, len(order), _SOURCES_AT_ONCE):
            batch, own = order[first : first + _SOURCES_AT_ONCE], batch_of == first // _SOURCES_AT_ONCE
            times, previous = dijkstra(graph, indices=sources[batch], limit=limits[batch[-1]], return_predecessors=True)
            ends = region.searchsorted(end[own])
            found[:, own] = times[row[own], ends], self._metres(period, region, previous, row[own], ends)
        return found

    def _metres(self, period: int, region: Ints, previous: Ints, row: Ints, node: Ints) -> Floats:
        """The length of the way to each `node` in its `row` of `previous`. All are walked back together."""
        metres = np.zeros(len(node))
        walking: Ints = np.arange(len(node))
        while len(walking):
            before = previous[row[walking], node]
            walking, node, before = (part[before >= 0] for part in (walking, node, before))
            link = self._keys.searchsorted(region[before] * len(self._points) + region[node])
            metres[walking] += self._links.metres[period, link]
            node = before
        return metres


def _seconds(part: tuple[csr_array, Ints], ends: Ints) -> Floats:
    graph, sources = part
    return dijkstra(graph, indices=sources)[:, ends]


@dataclass(frozen=True, eq=False)
class StopsPassed(Mapping[Move, Ints]):
    """The stops along each of a route's moves that is `by_road`. Few are drawn, so each is found when asked for."""

    roads: BusRoads
    terminals: Ints
    by_road: Flags

    def __getitem__(self, move: Move) -> Ints:
        if not self.by_road[move]:
            raise KeyError(move)
        start, end = self.roads.node[self.terminals[list(move[1:])]]
        _, previous = dijkstra(self.roads.seconds[move[0]], indices=start, return_predecessors=True)
        path = [end]
        while previous[path[-1]] >= 0:
            path.append(previous[path[-1]])
        return self.roads.stop[path[::-1]]

    def __iter__(self) -> Iterator[Move]:
        return ((period, left, reached) for period, left, reached in np.argwhere(self.by_road).tolist())

    def __len__(self) -> int:
        return int(self.by_road.sum())
