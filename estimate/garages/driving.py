"""Estimate the drive between a garage and any stop, as other deadheads are estimated."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from estimate.deadheads.bus_roads import BusRoads
from estimate.deadheads.estimator import DETOUR, blend
from ingest.files.values import Floats, Ints
from ingest.geometry import distance

ACCESS_M = 500
"""A bus may join the bus roads at any stop that is within this much of being the nearest to its garage."""
FIXED_S, SHARE = 164, 0.76
"""A garage run takes FIXED_S, plus SHARE of a deadhead over the same ground. `benchmarks.garage_runs` fits them."""


def garage_seconds(deadhead_s: Floats) -> Floats:
    return FIXED_S + SHARE * deadhead_s


def deadhead_seconds(roads: BusRoads, garage: Floats, stops: Ints) -> Floats:
    """From the point `garage` to each stop, and back from each: indexed by those two ways, period and stop."""
    nodes, away_m = roads.node[stops], distance(roads.points, garage)
    # The garage's own stop may be a node that no bus road reaches.
    on_road = np.diff(roads.seconds[0].indptr) > 0
    gates = np.flatnonzero(on_road & (away_m <= away_m[on_road].min(initial=np.inf) + ACCESS_M))
    seconds = np.zeros((2, len(roads.seconds), len(stops)))
    for period, (graph, paces) in enumerate(zip(roads.seconds, roads.paces, strict=True)):
        pace = paces.at(np.vstack([garage, roads.points[nodes]]))
        access_s = DETOUR * away_m[gates] * pace[0] + 0.01
        road_s = np.array([_from_gates(way, gates, access_s)[nodes] for way in (graph, graph.T.tocsr())])
        seconds[:, period] = blend(road_s, away_m[nodes], (pace[0] + pace[1:]) / 2, np.ones(len(stops), bool))[0]
    return seconds


def _from_gates(graph: csr_array, gates: Ints, access_s: Floats) -> Floats:
    """The seconds to each node from a new last one, which is `access_s` from each of `gates`."""
    size = graph.shape[0] + 1
    heads = np.concatenate([graph.indices, gates], dtype=np.int32)
    row_starts = np.concatenate([graph.indptr, [len(heads)]], dtype=np.int32)
    joined = csr_array((np.append(graph.data, access_s), heads, row_starts), shape=(size, size))
    return dijkstra(joined, indices=size - 1)
