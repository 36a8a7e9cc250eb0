"""Shrink a road network to its terminals and junctions, keeping the fastest time between every two.

A node is taken out by joining each link into it with each link out of it, as in contraction hierarchies.
Most stops lie along a street, so most nodes go, and a search of the rest is several times quicker.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance

_MOST_SHORTCUTS = (36, 64, 100)
"""In each pass, a node stays if taking it out needs more. Between passes, the slow links are dropped."""
_LEAST_GAIN = 0.05
"""The rounds stop when one would take out less than this share of the nodes."""


@dataclass(frozen=True)
class Links:
    """One-way links, in order of start and then of end, with no two alike."""

    nodes: int
    start: Ints
    end: Ints
    seconds: Floats
    """By period and link, as is `metres`: a shortcut's way may differ between periods."""
    metres: Floats

    def __getitem__(self, chosen: Flags) -> Links:
        rows = np.flatnonzero(chosen)
        return Links(
            self.nodes, self.start[rows], self.end[rows], self.seconds.take(rows, 1), self.metres.take(rows, 1)
        )

    @property
    def keys(self) -> Ints:
        return self.start * self.nodes + self.end

    def graph(self, period: int) -> csr_array:
        ends = self.start.astype(np.int32), self.end.astype(np.int32)
        return csr_array((self.seconds[period], ends), shape=(self.nodes, self.nodes))


def shrink(graphs: list[csr_array], points: Floats, kept: Ints) -> tuple[Ints, Links]:
    """The nodes left, and links between their places in that list which give the same fastest ways between `kept`.

    `graphs` are the periods' times over one set of links.
    """
    edges = graphs[0].tocoo()
    start, end = edges.row.astype(np.int64), edges.col.astype(np.int64)
    seconds = np.array([graph.data for graph in graphs])
    metres = np.broadcast_to(distance(points[start], points[end]), seconds.shape)
    links = _fastest(Links(len(points), start, end, seconds, metres))
    # Any fixed shuffle will do. In order of position, only one node of a street would go in each round.
    tie_break = np.random.default_rng(0).random(len(points))
    tie_break[kept] = np.inf
    for most in _MOST_SHORTCUTS:
        while (going := _next_to_go(links, tie_break, most)) is not None:
            links = _fastest(links[~going[links.start] & ~going[links.end]], _continued(links, going[links.end]))
        links = _without_slow_links(links)
    nodes = np.flatnonzero(np.bincount(np.concatenate([links.start, links.end, kept])))
    ends = nodes.searchsorted(links.start), nodes.searchsorted(links.end)
    return nodes, Links(len(nodes), *ends, links.seconds, links.metres)


def _next_to_go(links: Links, tie_break: Floats, most: int) -> Flags | None:
    """The nodes that need fewer shortcuts than any neighbour, so that no two are linked. None if they are few."""
    leaving, arriving = (np.bincount(ends, minlength=links.nodes) for ends in (links.start, links.end))
    cost, linked = leaving * arriving + tie_break, leaving + arriving > 0
    going = linked & (cost < most)
    going[np.where(cost[links.start] > cost[links.end], links.start, links.end)] = False
    return going if going.sum() > _LEAST_GAIN * linked.sum() else None


def _in_succession(links: Links, chosen: Flags) -> tuple[Ints, Ints]:
    """The rows of each chosen link and of every link that leaves its end, pair by pair."""
    leaving = np.bincount(links.start, minlength=links.nodes)
    via = links.end[chosen]
    onward = leaving[via]
    first_row, first_pair = np.cumsum(leaving) - leaving, np.cumsum(onward) - onward
    first = np.repeat(np.flatnonzero(chosen), onward)
    return first, np.repeat(first_row[via] - first_pair, onward) + np.arange(len(first))


def _continued(links: Links, chosen: Flags) -> Links:
    """Each chosen link joined with every link that leaves its end. The result is in no order."""
    first, second = _in_succession(links, chosen)
    seconds, metres = (part.take(first, 1) + part.take(second, 1) for part in (links.seconds, links.metres))
    return Links(links.nodes, links.start[first], links.end[second], seconds, metres)


def _without_slow_links(links: Links) -> Links:
    """Drop each link that two others beat in every period, since no fastest way takes it."""
    first, second = _in_succession(links, np.ones(len(links.start), bool))
    keys, pair_keys = links.keys, links.start[first] * links.nodes + links.end[second]
    direct = np.minimum(keys.searchsorted(pair_keys), len(keys) - 1)
    rival = np.flatnonzero(keys[direct] == pair_keys)
    first, second, direct = first[rival], second[rival], direct[rival]
    needed = np.zeros(len(keys), bool)
    for seconds in links.seconds:
        needed |= np.bincount(direct[seconds[first] + seconds[second] < seconds[direct]], minlength=len(keys)) == 0
    return links[needed]


def _fastest(*parts: Links) -> Links:
    """In each period, the fastest of these links between each two different nodes."""
    columns = zip(*((part.start, part.end, part.seconds, part.metres) for part in parts), strict=True)
    links = Links(parts[0].nodes, *(np.concatenate(column, axis=-1) for column in columns))
    order = np.argsort(links.keys, kind="stable")
    order = order[(links.start != links.end)[order]]
    is_first = np.diff(links.keys[order], prepend=-1) > 0
    first, rivals, group = order[is_first], order[~is_first], np.cumsum(is_first)[~is_first] - 1
    seconds, metres = links.seconds.take(first, 1), links.metres.take(first, 1)
    for period, rival_s in enumerate(links.seconds.take(rivals, 1)):
        np.minimum.at(seconds[period], group, rival_s)
        won = rival_s == seconds[period, group]
        metres[period, group[won]] = links.metres[period, rivals[won]]
    return Links(links.nodes, links.start[first], links.end[first], seconds, metres)
