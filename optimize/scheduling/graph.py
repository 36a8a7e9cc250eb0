"""A timetable as a time-space network, in which a unit of flow is a bus passing from one trip to another."""

from typing import NamedTuple

import numpy as np

from optimize.scheduling.links import Turns
from optimize.scheduling.rules import NEVER
from optimize.scheduling.trips import Ints

_SPAN = 2**22
"""Longer than any time, so that a queue and a time make one sort key."""


class Graph(NamedTuple):
    """A node is a time in a queue. Arcs lead along each queue, and from it to the first node within reach in others.

    That takes a few arcs a trip, where linking every pair of trips would take their square. Arcs have no limit.
    """

    tail: Ints
    head: Ints
    move: Ints
    """For each arc after the waiting ones, which come first, its place in `Links.moves`."""
    time: Ints
    """By node."""
    entry: Ints
    """For each trip that ends in this network, the node where its bus joins a queue."""
    exit: Ints
    """For each trip that starts in this network, the node where it can take a bus."""

    @property
    def waits(self) -> int:
        return len(self.tail) - len(self.move)


def road_graph(turns: Turns, ends: Ints, starts: Ints, only_if_quicker: bool = False) -> Graph:
    """The network that links the trips at `ends` to those at `starts` by road.

    It has a queue of buses for each zone and terminal, and then a queue of departures for each terminal.
    With `only_if_quicker`, it leaves out the arcs that every bus could as well replace by a visit to the garage.
    """
    links, moves = turns.links, turns.links.moves
    buses = turns.queue[ends] * _SPAN + turns.ready[ends]
    departures = (links.queues + turns.trips.origin[starts]) * _SPAN + turns.leave[starts].clip(0)
    keys, node = np.unique(np.concatenate([buses, departures]), return_inverse=True)
    first_node = keys.searchsorted(np.arange(links.queues + links.terminals + 1) * _SPAN)
    length, reached = np.diff(first_node), links.queues + moves.reached

    # Each move is tried from every node of the queue that it leaves.
    tries = length[moves.queue] * (length[reached] > 0)
    first_try, move = tries.cumsum() - tries, np.arange(len(tries)).repeat(tries)
    tail = np.arange(len(move)) + (first_node[moves.queue] - first_try).take(move)
    head = keys.searchsorted(keys.take(tail) + ((reached - moves.queue) * _SPAN + links.lag_s).take(move))
    # A node needs no arc if the next in its queue reaches the same head.
    last_to_reach = np.ones(len(move), bool)
    last_to_reach[:-1] = (head[1:] != head[:-1]) | (move[1:] != move[:-1])
    wanted = np.flatnonzero(last_to_reach & (head < first_node[reached + 1].take(move)))

    tail, head, move, time = tail.take(wanted), head.take(wanted), move.take(wanted), keys % _SPAN
    if only_if_quicker and links.garage:
        # The most by which any bus of a queue is back later than it is ready, or must pull out before it leaves.
        longest_s = np.full(links.queues + links.terminals, -NEVER)
        np.maximum.at(longest_s, turns.queue[ends], (turns.back - turns.ready)[ends])
        np.maximum.at(longest_s, links.queues + turns.trips.origin[starts], (turns.leave - turns.pull_out)[starts])
        by_garage_s = (longest_s[moves.queue] + longest_s[reached]).take(move)
        quicker = np.flatnonzero(time.take(head) - time.take(tail) < by_garage_s)
        tail, head, move = tail.take(quicker), head.take(quicker), move.take(quicker)

    waits = np.flatnonzero(keys[1:] // _SPAN == keys[:-1] // _SPAN)
    return Graph(np.append(waits, tail), np.append(waits + 1, head), move, time, node[: len(ends)], node[len(ends) :])


def garage_graph(pull_out: Ints, back: Ints) -> Graph:
    """The one queue at the garage. Its last node is for the buses that are back too late for any pull-out."""
    in_order = np.sort(pull_out)
    # Pull-outs with no bus coming back between them share a node.
    opens_node = np.bincount(np.append(0, in_order.searchsorted(back)), minlength=len(in_order) + 1) > 0
    time = np.unique(in_order[opens_node[:-1]])
    waits = np.arange(len(time))
    nodes = time.searchsorted(back), time.searchsorted(pull_out, side="right") - 1
    return Graph(waits, waits + 1, waits[:0], np.append(time, NEVER), *nodes)
