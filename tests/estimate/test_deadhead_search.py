"""The quick search of the bus roads, against a plain search of the whole network."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import floyd_warshall

from estimate.deadheads import search as search_module
from estimate.deadheads.bus_roads import BusRoads
from estimate.deadheads.estimator import blend
from estimate.deadheads.search import Search, StopsPassed
from ingest.geometry import distance


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(2, 60), st.floats(0.5, 4))
def test_shortcuts_and_limits_change_no_time_or_length(seed, nodes, links_each):
    random = np.random.default_rng(seed)
    points = random.uniform(-4000, 4000, (nodes, 3))
    ends = np.divmod(np.unique(random.integers(nodes**2, size=round(nodes * links_each))), nodes)
    graphs = [csr_array((random.uniform(10, 600, len(ends[0])), ends), shape=(nodes, nodes)) for _ in range(2)]
    roads = BusRoads(np.arange(nodes), np.arange(nodes), points, graphs, [], joins=None)
    stops = random.permutation(nodes)[: random.integers(1, 7)]
    expected = np.array([floyd_warshall(graph)[np.ix_(stops, stops)] for graph in graphs])

    search = Search(roads, stops)
    assert search.every_pair(stops) == pytest.approx(expected)
    pairs = stops.repeat(len(stops)), np.tile(stops, len(stops))
    seconds, metres = np.reshape(search.pairs(*pairs, random.uniform(0, 900, len(pairs[0]))), (2, *expected.shape))
    assert seconds == pytest.approx(expected)
    for move, path in StopsPassed(roads, stops, np.isfinite(expected)).items():
        assert metres[move] == pytest.approx(distance(points[path[1:]], points[path[:-1]]).sum())


def test_the_regions_of_a_national_feed_are_searched_apart(monkeypatch):
    monkeypatch.setattr(search_module, "LEAST_NODES_TO_TILE", 0)
    # One road east, with a stop every 5 km and a minute between stops. Stops 11 and 13 are in different tiles.
    nodes = np.arange(101)
    points = np.column_stack([5000.0 * nodes, 0 * nodes, 0 * nodes])
    graph = csr_array((np.full(100, 60.0), (nodes[:-1], nodes[1:])), shape=(101, 101))
    stops = np.array([11, 13, 98, 100])
    search = Search(BusRoads(nodes, nodes, points, [graph], [], joins=None), stops)
    inf = np.inf
    assert search.every_pair(stops)[0].tolist() == [
        [0, 120, inf, inf],
        [inf, 0, inf, inf],
        [inf, inf, 0, 120],
        [inf, inf, inf, 0],
    ]
    seconds, metres = search.pairs(np.array([11, 98]), np.array([100, 100]), np.zeros(2))
    assert (seconds.tolist(), metres.tolist()) == ([[89 * 60, 120]], [[445_000, 10_000]])


@settings(max_examples=50)
@given(st.floats(0.3, 3), st.floats(100, 60_000), st.floats(0.05, 0.4), st.floats(0.2, 5), st.booleans())
def test_the_estimate_has_no_speed_of_its_own(times_slower, metres, pace, detour, side_streets):
    def estimate(pace):
        road_s = np.array([metres * pace * detour, np.inf])
        return blend(road_s, np.full(2, metres), np.full(2, pace), np.full(2, side_streets))[0]

    assert estimate(pace * times_slower) == pytest.approx(estimate(pace) * times_slower)
