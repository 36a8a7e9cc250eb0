"""The flow solvers, against NetworkX on random networks."""

import networkx as nx
import numpy as np
import pytest

from optimize.scheduling.solvers import Arcs, MaximumFlow, cheapest_flow

NODES = 12


def random_network(seed):
    """Some arcs are parallel and some cost nothing. The supplies are those of a random flow, so they can be met."""
    random = np.random.default_rng(seed)
    tail, step = random.integers(NODES, size=40), random.integers(1, NODES, size=40)
    arcs, some_flow = Arcs(tail, (tail + step) % NODES), random.integers(4, size=40)
    return arcs, random.integers(6, size=40), -arcs.surplus(some_flow, np.zeros(NODES, np.int64))


@pytest.mark.parametrize("seed", range(30))
def test_the_cheapest_flow_costs_what_the_network_simplex_finds(seed):
    arcs, cost, supply = random_network(seed)
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"demand": -own}) for node, own in enumerate(supply.tolist()))
    graph.add_weighted_edges_from(zip(arcs.tail.tolist(), arcs.head.tolist(), cost.tolist(), strict=True))
    flow = cheapest_flow(arcs, cost, supply)
    sent = [flow[arcs.tail == node].sum() - flow[arcs.head == node].sum() for node in range(NODES)]
    assert sent == supply.tolist() and flow.min() >= 0
    assert flow @ cost == nx.network_simplex(graph)[0]


def test_a_demand_that_no_supply_can_reach_is_an_error():
    with pytest.raises(RuntimeError, match="no flow meets every demand"):
        cheapest_flow(Arcs(np.array([1]), np.array([0])), np.array([1]), np.array([1, -1]))


@pytest.mark.parametrize("seed", range(30))
def test_a_maximum_flow_meets_as_much_demand_from_any_start(seed):
    random = np.random.default_rng(seed)
    arcs, supply = random_network(seed)[0].only(np.arange(12)), random.integers(-3, 4, size=NODES)
    graph = nx.DiGraph(zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True))
    for node, own in enumerate(supply.tolist()):
        graph.add_edge("source", node, capacity=max(own, 0))
        graph.add_edge(node, "sink", capacity=max(-own, 0))
    unmet = -supply[supply < 0].sum() - nx.maximum_flow_value(graph, "source", "sink")
    for start in np.zeros(12, np.int64), random.integers(3, size=12):
        assert MaximumFlow(arcs, supply, start).unmet == unmet
