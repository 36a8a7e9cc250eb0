"""A timetable as a time-space network, in which a unit of flow is a bus passing from one trip to another."""

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from optimize.scheduling.links import Links, Turns
from optimize.scheduling.trips import Flags, Ints, Pairs

_SPAN = 2**24
"""Longer than any time, so that a queue and a time make one sort key."""
_GRID_S = 600
"""Moves from area to area start and end at multiples of this time."""


@dataclass(frozen=True)
class Graph:
    """A node is a time in a queue. Arcs lead along each queue, and from it to the first node within reach in others.

    That takes a few arcs a trip, where linking every pair of trips would take their square. Arcs have no limit.
    """

    tail: Ints
    head: Ints
    move: Ints
    """For each arc, the exact move that it makes, as an index into the flattened `Links.lag_s`; or -1."""
    lag_s: Ints
    """For each arc, the least time that its move takes. It is 0 for waiting."""
    waits: int
    """Number of waiting arcs. They come first in `tail` and `head`."""
    keys: Ints
    """The queue and the time of each node, as one number. They are in order."""
    ready_node: Ints
    """For each trip that ends in this network, the node where its bus joins a queue."""
    depart_node: Ints
    """For each trip that starts in this network, the node where it can take a bus."""

    @property
    def time(self) -> Ints:
        return self.keys % _SPAN


class _Moves(NamedTuple):
    """For each move, the queue left, the queue reached and the time between them."""

    left: Ints
    reached: Ints
    lag_s: Ints


class _Grid:
    """The long moves, made from area to area at the pace of the slowest pair of terminals, and at whole grid times.

    A move for every pair of terminals would make a large pool's network too big. The grid never allows a link that
    the rules forbid, and `least_fleet` adds the exact moves that matter.

    The queues are numbered in turn: buses by zone and terminal, then by zone and area; departures by area, then by
    terminal.
    """

    def __init__(self, links: Links) -> None:
        zones, areas = len(links.direct), int(links.area.max()) + 1
        self.area_of_queue = (np.arange(zones)[:, None] * areas + links.area).ravel()
        self.area_buses = len(self.area_of_queue)
        self.area_departures = self.area_buses + zones * areas
        self.departures = self.area_departures + areas
        self.queues = self.departures + links.terminals

        order = np.argsort(links.area, kind="stable")
        firsts = links.area[order].searchsorted(np.arange(areas))
        from_area = np.array(
            [links.lag_s[self.area_of_queue == area].max(axis=0) for area in range(zones * areas)], np.int64
        )
        slowest_s = np.maximum.reduceat(from_area[:, order], firsts, axis=1)
        area_left, area_reached = np.indices(slowest_s.shape).reshape(2, -1)
        moves: list[tuple[Ints | int, ...]] = [
            (np.arange(self.area_buses), self.area_buses + self.area_of_queue, 0),
            (self.area_buses + area_left, self.area_departures + area_reached, slowest_s.ravel()),
            (self.area_departures + links.area, self.departures + np.arange(links.terminals), 0),
        ]
        self.moves = np.concatenate([np.broadcast_arrays(*move) for move in moves], axis=1)


_GRIDS: WeakKeyDictionary[Links, _Grid] = WeakKeyDictionary()


def _grid(links: Links) -> _Grid:
    return _GRIDS.get(links) or _GRIDS.setdefault(links, _Grid(links))


def build_graph(turns: Turns, moves: Ints, ends: Flags, starts: Flags) -> Graph:
    """The network that links the trips marked in `ends` to those marked in `starts`.

    It holds the grid, and these exact `moves`, given as indices into the flattened `Links.lag_s`.
    """
    links, trips = turns.links, turns.trips
    grid = _grid(links)
    queue, ready, origin, depart = turns.queue[ends], turns.ready[ends], trips.origin[starts], trips.depart[starts]
    places = [
        (queue, ready),
        (grid.area_buses + grid.area_of_queue[queue], -(-ready // _GRID_S) * _GRID_S),
        (grid.area_departures + links.area[origin], depart // _GRID_S * _GRID_S),
        (grid.departures + origin, depart),
    ]
    keys, node = np.unique(np.concatenate([number * _SPAN + time for number, time in places]), return_inverse=True)
    ready_node, depart_node = node[: len(ready)], node[len(node) - len(depart) :]
    every_move = _Moves(*np.concatenate([_exact(links, moves), grid.moves], axis=1))
    tail, head, move = _arcs_between_queues(keys, grid.queues, every_move)
    waits = np.flatnonzero(keys[1:] // _SPAN == keys[:-1] // _SPAN)
    return Graph(
        tail=np.concatenate([waits, tail], dtype=np.int32),
        head=np.concatenate([waits + 1, head], dtype=np.int32),
        move=np.append(np.full(len(waits), -1), np.append(moves, np.full(grid.moves.shape[1], -1))[move]),
        lag_s=np.append(0 * waits, every_move.lag_s[move]),
        waits=len(waits),
        keys=keys,
        ready_node=ready_node,
        depart_node=depart_node,
    )


def arcs_of_moves(graph: Graph, links: Links, moves: Ints) -> Pairs:
    """The tails and heads of the arcs that further exact moves would add to a graph."""
    return _arcs_between_queues(graph.keys, _grid(links).queues, _exact(links, moves))[:2]


def _exact(links: Links, moves: Ints) -> _Moves:
    left, reached = np.divmod(moves, links.terminals)
    return _Moves(left, _grid(links).departures + reached, links.lag_s.take(moves))


def _arcs_between_queues(keys: Ints, queues: int, moves: _Moves) -> tuple[Ints, Ints, Ints]:
    """The tail, head and move of each arc. A node has no arc if the next in its queue reaches the same head."""
    first_node = keys.searchsorted(np.arange(queues + 1) * _SPAN)
    length = np.diff(first_node)
    # Each move is tried from every node of the queue that it leaves.
    tries = length[moves.left] * (length[moves.reached] > 0)
    first_try = tries.cumsum() - tries
    tail = np.arange(tries.sum()) + (first_node[moves.left] - first_try).repeat(tries)
    head = keys.searchsorted(keys.take(tail) + ((moves.reached - moves.left) * _SPAN + moves.lag_s).repeat(tries))
    last_to_reach = np.append(head[1:] != head[:-1], True)[: len(head)]
    last_to_reach[(first_try + tries - 1)[tries > 0]] = True
    wanted = np.flatnonzero(last_to_reach & (head < first_node[moves.reached + 1].repeat(tries)))
    return tail.take(wanted), head.take(wanted), np.arange(len(tries), dtype=np.int32).repeat(tries).take(wanted)
