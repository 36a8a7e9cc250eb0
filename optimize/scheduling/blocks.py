"""Give each trip a bus: so many buses, with the least empty running and the fewest changes of route."""

from bisect import bisect_left

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from optimize.scheduling.graph import Graph, build_graph
from optimize.scheduling.links import ROUTE_CHANGE_S, Links, Turns
from optimize.scheduling.rules import linked_positions
from optimize.scheduling.trips import Ints, Trips

_ON_STAND_S = 3600
"""A bus that has waited longer is taken to be parked, and is used only when no other is there."""
_KEEPING_ROUNDS = 40


def next_trips(turns: Turns, moves: Ints, buses: int) -> Ints:
    """For each trip, the position of the next on its bus, or -1. `buses` must be enough, with these moves."""
    trips, links, every = turns.trips, turns.links, np.ones(len(turns.trips), bool)
    graph = build_graph(turns, moves, every, every)
    tail, head, capacity = graph.with_ends()
    queue, reached = np.divmod(graph.move, links.terminals)
    changes_route = links.route[queue % links.terminals] != links.route[reached]
    move_s = links.rules.deadhead_s.take(graph.move) + ROUTE_CHANGE_S * changes_route
    cost_s = np.where(graph.move >= 0, move_s, np.where(graph.grid_s > 0, graph.grid_s + ROUTE_CHANGE_S + 60, 0))
    # The solver's time grows with the range of its costs, so they are whole minutes where routes share buses.
    cost = np.append((cost_s + 30) // 60 if links.route.any() else cost_s, np.zeros(2 * len(trips), np.int64))
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, cost)
    flow.set_node_supply(graph.source, len(trips) - buses)
    flow.set_node_supply(graph.sink, buses - len(trips))
    if flow.solve() != flow.OPTIMAL:
        raise ValueError(f"{buses} buses cannot run these trips")
    return _follow(graph, tail, head, flow.flows(arcs))


def _follow(graph: Graph, tail: Ints, head: Ints, flow: Ints) -> Ints:
    """Follow each unit of flow from the source to the sink. Which bus leaves a queue changes no cost."""
    trips = len(graph.supply)
    # A hop is one bus on one arc between queues.
    arc = np.repeat(np.arange(graph.waits, len(flow)), flow[graph.waits :])
    entering, leaving = np.flatnonzero(head[arc] != graph.sink), np.flatnonzero(tail[arc] != graph.source)
    hops, nodes = np.append(entering, leaving), np.append(head[arc[entering]], tail[arc[leaving]])
    order = np.argsort(nodes, kind="stable")
    onward = np.arange(len(arc))
    waiting: list[tuple[int, int]] = []  # as many leave each queue as enter it, so one list serves them all
    for event, hop, time in zip(order.tolist(), hops[order].tolist(), graph.time[nodes[order]].tolist(), strict=True):
        if event < len(entering):
            waiting.append((time, hop))
        else:  # first in, first out
            onward[waiting.pop(min(bisect_left(waiting, (time - _ON_STAND_S, 0)), len(waiting) - 1))[1]] = hop
    first = last = np.flatnonzero(tail[arc] == graph.source)
    while (onward[last] != last).any():
        last = onward[last]
    following = np.full(trips, -1)
    following[arc[first] - len(graph.tail)] = arc[last] - len(graph.tail) - trips
    return following


def keeping_links(trips: Trips, links: Links, following: Ints, familiar: Ints) -> Ints:
    """`following`, with each link of `familiar` restored where two buses can swap the rest of their days at no cost.

    `familiar` gives each published trip's successor.
    """
    before, after = linked_positions(trips, familiar)

    def cost_s(first: Ints, second: Ints) -> np.ndarray:
        pairs = trips[first], trips[second]
        possible = links.allowed(*pairs)
        return np.where((first < 0) | (second < 0), 0, np.where(possible, links.cost_s(*pairs), np.inf))

    following = np.append(following, -1)  # the last entry stands for no trip
    for _ in range(_KEEPING_ROUNDS):
        previous = np.full(len(following), -1)
        previous[following] = np.arange(len(following))
        broken = following[before] != after
        trip, wanted = before[broken], after[broken]
        other, instead = previous[wanted], following[trip]
        swapped, unswapped = (
            cost_s(trip, wanted) + cost_s(other, instead),
            cost_s(trip, instead) + cost_s(other, wanted),
        )
        free = np.isfinite(swapped) & (swapped <= unswapped) & ((other >= 0) | (instead >= 0))
        swaps = np.array([trip, wanted, other, instead])[:, free]
        # Swaps that touch the same link cannot be made together, so each link goes to the first that wants it.
        number, first_wanting = np.arange(swaps.shape[1]), np.full(len(following), len(following))
        np.minimum.at(first_wanting, swaps[[0, 2]].ravel(), np.tile(number, 2))
        alone = (first_wanting[swaps[0]] == number) & ((first_wanting[swaps[2]] == number) | (swaps[2] < 0))
        if not alone.any():
            break
        trip, wanted, other, instead = swaps[:, alone]
        following[trip], following[other], following[-1] = wanted, instead, -1
    return following[:-1]
