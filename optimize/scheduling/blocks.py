"""Link trips into blocks, by minimum-cost flow.

With the number of buses fixed, the blocks differ from familiar ones in as few places as they can. After that they have
the least platform time where the pool has a garage, and the least empty running where it has none.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from optimize.scheduling.flow import among
from optimize.scheduling.graph import Graph, garage_graph, road_graph
from optimize.scheduling.links import LONG_GAP_S, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.solvers import Arcs, cheapest_flow
from optimize.scheduling.trips import Flags, Ints, Pairs

ROUTE_CHANGE_S = 300
EMPTY_SHARE = 0.25
"""Beside platform time, a change of route weighs so many seconds, and empty running this share of its own time."""
EDIT_S = 6 * 3600
"""To break a familiar link, or to change where a familiar piece starts or ends, weighs so much platform time."""
_ON_STAND_S = 3600
"""A bus that has waited longer is taken to be parked, and is used only when no other is there."""


class Familiar(NamedTuple):
    """What a timetable's blocks should keep of earlier ones."""

    links: Pairs
    """Links on the road, all of which must be allowed."""
    pulls_out: Flags
    pulls_in: Flags
    """The trips that start a piece, and those that end one."""


class _Layer(NamedTuple):
    """One way to pass a gap: a network, and what it costs to use each arc, to enter it and to leave it."""

    graph: Graph
    arc_s: Ints | int = 0
    entry_s: Ints | int = 0
    exit_s: Ints | int = 0


def next_trips(turns: Turns, buses: int, reduction: Reduction, familiar: Familiar | None = None) -> Ints:
    """For each trip, the position of the next that its bus runs without going to the garage, or -1.

    So many `buses` must be enough under the reduction, with the same familiar links.
    """
    following = np.full(len(turns.trips), -1)
    before, after = _fixed_links(turns, reduction, familiar)
    following[before] = after
    ends, starts = following < 0, np.ones(len(following), bool)
    starts[after] = False
    end_trip, start_trip = np.flatnonzero(ends), np.flatnonzero(starts)
    leaving_s, joining_s = _end_costs_s(turns, familiar)

    road, moves = road_graph(turns, end_trip, start_trip), turns.links.moves
    move_s = _move_cost_s(turns, moves.drive_s, moves.left, moves.reached)
    arc_s = np.append(np.zeros(road.waits, np.int64), move_s[road.move])
    layers = [_Layer(road, arc_s, leaving_s[ends], joining_s[starts])]
    if turns.links.garage:
        layers.append(_Layer(garage_graph(turns.pull_out[starts], turns.back[ends])))

    # Links that the queues cannot tell from others get arcs of their own.
    tight = among(turns.tight, ends, starts)
    end, start = np.concatenate([tight, among(familiar.links, ends, starts)], axis=1) if familiar else tight
    before, after, trips = end_trip[end], start_trip[start], turns.trips
    named_s = _move_cost_s(turns, turns.deadhead_s(before, after), trips.destination[before], trips.origin[after])
    named_s += leaving_s[before] + joining_s[after]
    named_s[len(tight[0]) :] -= EDIT_S

    unit_s = 60 if turns.links.garage else 1  # the solver takes more rounds where fewer costs are equal
    for linked_end, linked_start in _cheapest_links(layers, (end, start), named_s, len(start_trip) - buses, unit_s):
        following[end_trip[linked_end]] = start_trip[linked_start]
    return following


def _fixed_links(turns: Turns, reduction: Reduction, familiar: Familiar | None) -> Pairs:
    """Through running; and far from the times that set a large pool's fleet, familiar links or else short turns."""
    trips, every = turns.trips, np.ones(len(turns.trips), bool)
    before, after = reduction.fixed_links(turns, every, every, familiar.links if familiar else None)
    loose = ~turns.through[before]
    before, after = before[loose], after[loose]
    if not familiar:
        short = (trips.depart[after] - trips.arrive[before] <= LONG_GAP_S) & turns.by_road(before, after)
        before, after = before[short], after[short]
        # The same buses leave each terminal first in, first out, which evens out their layovers.
        before = before[np.lexsort((turns.ready[before], trips.destination[before]))]
        after = after[np.lexsort((trips.depart[after], trips.origin[after]))]
    through = turns.through[turns.tight[0]]
    return np.append(before, turns.tight[0][through]), np.append(after, turns.tight[1][through])


def _end_costs_s(turns: Turns, familiar: Familiar | None) -> tuple[Ints, Ints]:
    """For each trip, the cost of going on from it by road, and that of coming to it by road.

    They are measured from going back to the garage and out again. A bus that stays out is also paid from when it would
    have pulled in until it would have pulled out. A visit to the garage must save LONG_GAP_S to be worth making.
    """
    if not turns.links.garage:
        return 0 * turns.ready, 0 * turns.ready
    pull_in_s, pull_out_s = turns.pull_in - turns.trips.arrive, turns.trips.depart - turns.pull_out
    leaving_s = -turns.pull_in - (EMPTY_SHARE * pull_in_s).astype(np.int64)
    joining_s = turns.pull_out - (EMPTY_SHARE * pull_out_s).astype(np.int64) - LONG_GAP_S
    if familiar:
        return leaving_s + EDIT_S * familiar.pulls_in, joining_s + EDIT_S * familiar.pulls_out
    return leaving_s, joining_s


def _move_cost_s(turns: Turns, drive_s: Ints, left: Ints, reached: Ints) -> Ints:
    if not turns.links.garage:
        return drive_s.astype(np.int64)
    changes_route = turns.links.route[left] != turns.links.route[reached]
    return (EMPTY_SHARE * np.minimum(drive_s, _ON_STAND_S)).astype(np.int64) + ROUTE_CHANGE_S * changes_route


def _cheapest_links(layers: list[_Layer], named: Pairs, named_s: Ints, wanted: int, unit_s: int) -> list[Pairs]:
    """So many links from ends to starts, at the least cost. Each passes through one layer, or by a named arc.

    Only those by a named arc or through the first layer are returned.
    """
    ends, starts = len(layers[0].graph.entry), len(layers[0].graph.exit)
    # The source stands for the buses that begin their day, and the sink for those that end it.
    end, source, start, sink = np.arange(ends), ends, ends + 1 + np.arange(starts), ends + starts + 1
    groups: list[tuple[Ints | int, Ints | int, Ints | int]] = [(end[named[0]], start[named[1]], named_s)]
    nodes = sink + 1
    for graph, arc_s, entry_s, exit_s in layers:
        groups += [(nodes + graph.tail, nodes + graph.head, arc_s), (end, nodes + graph.entry, entry_s)]
        groups += [(nodes + graph.exit, start, exit_s)]
        nodes += len(graph.time)
    by_group = [np.array(np.broadcast_arrays(*group)) for group in [*groups, (source, start, 0), (end, sink, 0)]]
    tail, head, cost_s = np.hstack(by_group)

    # Each bus leaves one supply and reaches one demand, so adding the same to all such arcs changes no choice.
    cost = (cost_s + unit_s // 2) // unit_s
    leaves_supply, reaches_demand = tail <= source, (head > source) & (head <= sink)
    cost -= cost.min(initial=0) * (leaves_supply.astype(np.int64) + reaches_demand)
    supply = np.zeros(nodes, np.int64)
    supply[end], supply[source], supply[start], supply[sink] = 1, starts - wanted, -1, wanted - ends

    flow = cheapest_flow(Arcs(tail, head), cost, supply)
    by_name, within, entered, left, *_ = np.split(flow, np.cumsum([group.shape[1] for group in by_group]))
    return [(named[0][by_name > 0], named[1][by_name > 0]), _follow(layers[0].graph, within, entered, left)]


def _follow(graph: Graph, flow: Ints, entered: Ints, left: Ints) -> Pairs:
    """Follow each bus from where it enters the network to where it leaves. Which bus leaves a queue changes no cost."""
    # A hop is one bus entering, on an arc between queues, or leaving. They are numbered in that order.
    end, start = np.flatnonzero(entered), np.flatnonzero(left)
    arc = np.repeat(np.arange(graph.waits, len(flow)), flow[graph.waits :])
    joins = np.append(graph.entry[end], graph.head[arc])
    nodes = np.concatenate([joins, graph.tail[arc], graph.exit[start]])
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
