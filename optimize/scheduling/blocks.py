"""Give each trip a bus, by minimum-cost flow.

With the number of buses fixed, the blocks keep as many familiar links as they can. After that they have the least
platform time where the pool has a garage, and the least empty running where it has none.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from optimize.scheduling.fleet import among
from optimize.scheduling.garage import LONG_GAP_S, Garage
from optimize.scheduling.graph import Graph, build_graph
from optimize.scheduling.links import Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.trips import Flags, Ints, Pairs

ROUTE_CHANGE_S = 300
EMPTY_SHARE = 0.25
"""Beside platform time, a change of route weighs so many seconds, and empty running this share of its own time."""
_KEPT_LINK_MIN = 1000
_RANK_FACTOR = 20
"""A link of the last kind to keep weighs so many minutes of platform time, and each kind before it so many times more.
Larger weights keep no more links on real feeds, and slow the solver."""
_ON_STAND_S = 3600
"""A bus that has waited longer is taken to be parked, and is used only when no other is there."""


@dataclass(frozen=True)
class _Layer:
    """One way to pass a gap: a network, and what it costs to use each arc, to enter it and to leave it."""

    graph: Graph
    arc_s: Ints
    entry_s: Ints
    exit_s: Ints


def next_trips(
    turns: Turns,
    buses: int,
    reduction: Reduction,
    garage: Garage | None = None,
    keep: Sequence[Pairs] = (),
    new_link_s: int = 0,
) -> Ints:
    """For each trip, the position of the next on its bus, or -1.

    `keep` holds allowed links to keep, the most important kind first. So many `buses` must be enough under the
    reduction, with the last kind as its familiar links. Any other link that does not go by the garage weighs
    `new_link_s` more than its platform time.
    """
    following = np.full(len(turns.trips), -1)
    before, after = _fixed_links(turns, reduction, keep[-1] if keep else None)
    following[before] = after
    ends, starts = following < 0, ~np.isin(np.arange(len(following)), after)
    layers = _layers(turns, reduction, garage, ends, starts, new_link_s)

    # Links that the queues cannot tell from others get arcs of their own.
    named = [among(pairs, ends, starts) for pairs in (turns.tight, *keep)]
    (end, start), bonus_min = _with_bonuses(named, int(starts.sum()))
    end_trip, start_trip = np.flatnonzero(ends), np.flatnonzero(starts)
    unit_s = 60 if garage else 1  # the solver's time grows with the range of its costs
    named_cost = _link_cost_s(turns, garage, end_trip[end], start_trip[start]) - 60 * bonus_min

    wanted = len(start_trip) - buses
    for linked_end, linked_start in _cheapest_links(layers, (end, start), named_cost, wanted, unit_s):
        following[end_trip[linked_end]] = start_trip[linked_start]
    return following


def _fixed_links(turns: Turns, reduction: Reduction, familiar: Pairs | None) -> Pairs:
    """Through running; and far from the times that set a large pool's fleet, familiar links or else short turns."""
    trips, through = turns.trips, turns.through[turns.tight[0]]
    before, after = reduction.fixed_links(turns, np.ones(len(trips), bool), familiar)
    if familiar:
        known = np.isin(before * len(trips) + after, familiar[0] * len(trips) + familiar[1]) & ~turns.through[before]
        before, after = before[known], after[known]
    else:
        short = (trips.depart[after] - trips.arrive[before] <= LONG_GAP_S) & ~turns.through[before]
        before, after = before[short], after[short]
        # The same buses leave each terminal first in, first out, which evens out their layovers.
        before = before[np.lexsort((turns.ready[before], trips.destination[before]))]
        after = after[np.lexsort((trips.depart[after], trips.origin[after]))]
    return np.append(before, turns.tight[0][through]), np.append(after, turns.tight[1][through])


def _layers(
    turns: Turns, reduction: Reduction, garage: Garage | None, ends: Flags, starts: Flags, new_link_s: int
) -> list[_Layer]:
    """Costs are measured from going back to the garage and out again, which every unlinked trip must do."""
    trips, links = turns.trips, turns.links
    road = build_graph(turns, reduction.moves, ends, starts)
    queue, reached = np.divmod(road.move, links.terminals)
    # A move by the grid is charged for all the time that it may take.
    exact, by_grid = road.move >= 0, (road.move < 0) & (road.lag_s > 0)
    drive_s = np.where(exact, links.rules.deadhead_s.take(road.move), road.lag_s + 60 * by_grid)
    if not garage:
        return [_Layer(road, drive_s, 0 * road.ready_node, 0 * road.depart_node)]
    changes_route = by_grid | (exact & (links.route[queue % links.terminals] != links.route[reached]))
    pull_out_s, pull_in_s = garage.runs_s(turns)
    # On the road the whole gap is paid, which is the departure less the arrival.
    on_the_road = _Layer(
        road,
        _besides_platform_s(drive_s, changes_route),
        new_link_s - (trips.arrive + pull_in_s)[ends],
        (trips.depart - pull_out_s)[starts],
    )
    after_long_gap = replace(turns, ready=np.maximum(turns.ready, trips.arrive + LONG_GAP_S + 1))
    # A large pool's buses leave the garage by the grid, or for their own route or place. The road layer has the rest.
    left, reached = np.divmod(reduction.moves, links.terminals)
    local = (links.route[left % links.terminals] == links.route[reached]) | (links.lag_s[left, reached] == 0)
    parked = build_graph(after_long_gap, reduction.moves[local | reduction.free.all()], ends, starts)
    return [on_the_road, _Layer(parked, 0 * parked.lag_s, 0 * parked.ready_node, 0 * parked.depart_node)]


def _besides_platform_s(drive_s: Ints, changes_route: Flags) -> Ints:
    return (EMPTY_SHARE * drive_s).astype(np.int64) + ROUTE_CHANGE_S * changes_route


def _link_cost_s(turns: Turns, garage: Garage | None, before: Ints, after: Ints) -> Ints:
    drive_s = turns.deadhead_s(before, after)
    if not garage:
        return drive_s
    (paid_s, by_garage), (pull_out_s, pull_in_s) = garage.paid_s(turns, before, after), garage.runs_s(turns)
    route = turns.links.route
    changes_route = route[turns.trips.destination[before]] != route[turns.trips.origin[after]]
    return paid_s - pull_in_s[before] - pull_out_s[after] + _besides_platform_s(drive_s, changes_route) * ~by_garage


def _with_bonuses(named: list[Pairs], starts: int) -> tuple[Pairs, Ints]:
    """The distinct links, and the minutes that keeping each is worth. The first kind, tight links, earns nothing."""
    worth = [0, *(_KEPT_LINK_MIN * _RANK_FACTOR**rank for rank in reversed(range(len(named) - 1)))]
    keys, link = np.unique(np.concatenate([end * starts + start for end, start in named]), return_inverse=True)
    bonus = np.bincount(link, np.repeat(worth, [len(end) for end, _ in named]), len(keys))
    return np.divmod(keys, starts), bonus.astype(np.int64)


def _cheapest_links(layers: list[_Layer], named: Pairs, named_s: Ints, wanted: int, unit_s: int) -> list[Pairs]:
    """So many links from ends to starts, at the least cost. Each passes through one layer, or by a named arc."""
    ends, starts = len(layers[0].entry_s), len(layers[0].exit_s)
    end, start, source, sink = np.arange(ends), ends + np.arange(starts), ends + starts, ends + starts + 1
    flow = SimpleMinCostFlow()

    def add(tail: Ints | int, head: Ints | int, cost_s: Ints | int, capacity: int = 1) -> Ints:
        """It is solved backward, from the starts to the ends, which is a quarter quicker on real timetables."""
        tails, heads, costs = np.broadcast_arrays(tail, head, (cost_s + unit_s // 2) // unit_s)
        capacities = np.full(len(tails), capacity)
        return flow.add_arcs_with_capacity_and_unit_cost(
            heads.astype(np.int32), tails.astype(np.int32), capacities, costs.copy()
        )

    add(source, end, 0)
    add(start, sink, 0)
    named_arcs, layer_arcs, first = add(end[named[0]], start[named[1]], named_s), [], sink + 1
    for layer in layers:
        graph = layer.graph
        layer_arcs.append(
            (
                add(first + graph.tail, first + graph.head, layer.arc_s, ends),
                add(end, first + graph.ready_node, layer.entry_s),
                add(first + graph.depart_node, start, layer.exit_s),
            )
        )
        first += len(graph.keys)
    flow.set_node_supply(sink, wanted)
    flow.set_node_supply(source, -wanted)
    if flow.solve() != flow.OPTIMAL:
        raise ValueError("there are too few buses to run these trips")
    used = flow.flows(named_arcs) > 0
    by_layer = (_follow(layer.graph, *map(flow.flows, arcs)) for layer, arcs in zip(layers, layer_arcs, strict=True))
    return [(named[0][used], named[1][used]), *by_layer]


def _follow(graph: Graph, flow: Ints, entered: Ints, left: Ints) -> Pairs:
    """Follow each bus from where it enters the network to where it leaves. Which bus leaves a queue changes no cost."""
    # A hop is one bus entering, on an arc between queues, or leaving. They are numbered in that order.
    end, start = np.flatnonzero(entered), np.flatnonzero(left)
    arc = np.repeat(np.arange(graph.waits, len(flow)), flow[graph.waits :])
    joins = np.append(graph.ready_node[end], graph.head[arc])
    nodes = np.concatenate([joins, graph.tail[arc], graph.depart_node[start]])
    hops = np.append(np.arange(len(joins)), len(end) + np.arange(len(arc) + len(start)))
    order = np.argsort(nodes, kind="stable")
    onward = np.arange(len(joins) + len(start))
    waiting: list[tuple[int, int]] = []  # as many leave each queue as join it, so one list serves them all
    for event, hop, time in zip(order.tolist(), hops[order].tolist(), graph.time[nodes[order]].tolist(), strict=True):
        if event < len(joins):
            waiting.append((time, hop))
        else:  # first in, first out
            onward[waiting.pop(min(bisect_left(waiting, (time - _ON_STAND_S, 0)), len(waiting) - 1))[1]] = hop
    last = np.arange(len(end))
    while (onward[last] != last).any():
        last = onward[last]
    return end, start[last - len(joins)]
