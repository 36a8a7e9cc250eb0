"""Which near stops have a street between them, and which stops no road joins at all.

A feed shows no water, so near stops are joined unless there is evidence of a barrier. The closest pairs are joined
first. Pairs farther apart are then tested against the road network that those joins have made.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from estimate.agency_blocks import block_links
from ingest.deadheads.table import IMPOSSIBLE_KMH
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.groups import components
from ingest.model import ServiceDay
from ingest.service.corridors import TURN_M
from ingest.service.terminals import TERMINAL_M

SAME_STREET_M = 75
"""Stops this close face each other across a street or a junction. There is no room for a river between them."""
LONG_WAY_S = 600
"""A move between near stops goes a long way round if it takes this much longer than the straight line."""
JOIN_KMH = 12
"""The speed along the straight line between near stops."""

JOIN_M = 150
"""Stops this close may be on connecting streets."""
JOIN_DETOUR_S = 2 * LONG_WAY_S
"""Few rivers are under JOIN_M wide, so stops that close are kept apart only if the way round is this long."""
LONGEST_STRAIGHT_M = 8000
"""A longer link may run far from the straight line between its stops, so it is not known what it passes."""
_SAMPLE_M = 100
_SEED_SPACINGS = (61, 37, 23, 13)
_SOURCES_AT_ONCE = 64


@dataclass(frozen=True)
class Crossings:
    """Pairs of nodes, in either direction. Each series holds seconds, and its index is the pairs' `pair_keys`."""

    driven: pd.Series
    """The least time in which the agency's buses are known to get from one to the other."""
    barriers: pd.Series
    """The time that the user gave between near stops, where it is that of a long way round."""


def pair_keys(first: Ints, second: Ints) -> Ints:
    """One number for each pair, whichever way round it is."""
    return np.minimum(first, second).astype(np.int64) * 2**32 + np.maximum(first, second)


def pair_ends(keys: Ints | pd.Index) -> tuple[Ints, Ints]:
    return np.divmod(np.asarray(keys, np.int64), 2**32)


def straight_seconds(metres: Floats) -> Floats:
    return metres * 3.6 / JOIN_KMH


def goes_round(seconds: Floats | Ints, metres: Floats) -> Flags:
    """Whether each move is between near stops, and takes as long as a long way round."""
    return (metres <= TURN_M) & (seconds > straight_seconds(metres) + LONG_WAY_S)


def find_crossings(day: ServiceDay, table: pd.DataFrame, node: Ints) -> Crossings:
    """`table` holds the moves that the user timed, and `node` is each stop's node."""
    points = day.stops.points

    def by_pair(moves: Ints) -> pd.Series:
        return pd.Series(moves[2].astype(float), pair_keys(node[moves[0]], node[moves[1]]))

    shown = np.concatenate([_empty_moves(day), *_turns(day)], axis=1)
    given = table[["origin", "destination", "seconds"]].to_numpy(np.int64).T
    metres = distance(points[given[0]], points[given[1]])
    slow = goes_round(given[2], metres)
    barriers = by_pair(given[:, slow]).groupby(level=0).max()
    # A far move that the user timed may go by ferry, so it shows no road for any other move.
    driven = by_pair(np.append(shown, given[:, ~slow & (metres <= TURN_M)], axis=1)).groupby(level=0).min()
    return Crossings(driven.drop(barriers.index, errors="ignore"), barriers)


def _empty_moves(day: ServiceDay) -> Ints:
    """Rows of the stop left, the stop reached and the seconds allowed, from the blocks and the published empty runs."""
    links = block_links(day)
    in_blocks = links.loc[links["gap"] >= 0, ["last_stop", "next_stop", "gap"]].to_numpy(np.int64)
    runs = np.array([(run.from_stop, run.to_stop, run.arrive - run.depart) for run in day.empty_runs], np.int64)
    moves = np.concatenate([in_blocks, runs.reshape(-1, 3)]).T
    metres = distance(day.stops.points[moves[0]], day.stops.points[moves[1]])
    return moves[:, (metres <= TURN_M) | (metres * 3.6 <= IMPOSSIBLE_KMH * moves[2])]


def _turns(day: ServiceDay) -> Iterator[Ints]:
    """The turns that the routes' buses must make, in the same rows and with no time.

    Where trips end and none of the route's starts, as on a one-way loop, its buses go on to the nearest start.
    In the same way, a stop where trips only start is reached from the nearest end.
    """
    by_route = day.trips.groupby("route")
    can_turn = by_route["arrive"].transform("min") <= by_route["depart"].transform("max")
    ends, starts = (day.trips.loc[can_turn, ["route", stop]].drop_duplicates() for stop in ("last_stop", "first_stop"))
    turns = ends.merge(starts, on="route")
    turns["metres"] = distance(day.stops.points[turns["last_stop"]], day.stops.points[turns["first_stop"]])
    turns = turns[turns["metres"] <= TURN_M].sort_values(["metres", "last_stop", "first_stop"])
    for stop in ("last_stop", "first_stop"):
        nearest = turns.drop_duplicates(["route", stop])
        yield np.array([nearest["last_stop"], nearest["first_stop"], np.zeros(len(nearest))], np.int64)


@dataclass(frozen=True)
class Joins:
    """Pairs of nodes are given as `pair_keys`."""

    streets: Ints
    """The pairs that a bus may drive between, both ways."""
    parted: pd.Series
    """The near pairs that it may not, with the seconds of the way round, or 0 if none is known."""
    land: Ints
    """By node. No road is known between nodes with different numbers."""

    def way_round_s(self, first: Ints, second: Ints) -> Floats:
        """The value in `parted` of each pair of nodes, or NaN if they are not parted."""
        return self.parted.reindex(pair_keys(first, second)).to_numpy(float)


def find_joins(points: Floats, names: Ints, links: pd.Series, ends: Ints, known: Crossings) -> Joins:
    """`links` holds the seconds of the links in service, by pair. Trips start or end at the nodes `ends`.

    `names` is equal for nodes whose stops have the same name.
    """
    served = np.unique(pair_ends(links.index))
    near, terminals = _pairs_within(points, served, JOIN_M), _pairs_within(points, ends, TERMINAL_M)
    tried = np.union1d(near, terminals)
    first, second = pair_ends(tried)
    sure = tried[(_metres(points, tried) <= SAME_STREET_M) | (names[first] == names[second])]
    streets, parted = np.setdiff1d(sure, known.barriers.index), [known.barriers]

    def roads() -> pd.Series:
        return pd.concat([links, pd.Series(straight_seconds(_metres(points, streets)), streets)])

    for kind, detour_s in ((near, JOIN_DETOUR_S), (np.setdiff1d(terminals, near), LONG_WAY_S)):
        doubted = np.setdiff1d(kind, np.append(sure, known.barriers.index))
        round_s = _ways_round(points, roads(), doubted, detour_s)
        doubted, round_s = doubted[round_s > 0], round_s[round_s > 0]
        # If a bus is known to get there faster than the way round, there must be a direct street.
        shown = known.driven.reindex(doubted).to_numpy(float) < round_s
        shown |= _streets_meet(points, links, doubted)
        streets = np.union1d(streets, np.setdiff1d(kind, np.append(doubted[~shown], known.barriers.index)))
        doubted = doubted[~shown]
        unjoined = doubted[np.isinf(round_s[~shown])]
        doubted = np.setdiff1d(doubted, unjoined)
        round_s = _ways_round(points, roads(), doubted, detour_s)
        free = _crossing_no_barrier(points, roads(), unjoined, known)
        streets = np.concatenate([streets, doubted[round_s == 0], unjoined[free]])
        parted += [pd.Series(round_s, doubted)[round_s > 0], pd.Series(0.0, unjoined[~free])]

    passing = _passing_near(points, links, _lands(points, roads().index))
    streets = np.append(streets, passing[_crossing_no_barrier(points, roads(), passing, known)])
    land = _lands(points, np.append(roads().index, known.driven.index))
    return Joins(streets, pd.concat(parted), land)


def _metres(points: Floats, pairs: Ints) -> Floats:
    first, second = pair_ends(pairs)
    return distance(points[first], points[second])


def _lands(points: Floats, pairs: Ints | pd.Index) -> Ints:
    return components(len(points), *pair_ends(pairs))


def _pairs_within(points: Floats, nodes: Ints, metres: float) -> Ints:
    return pair_keys(*nodes[KDTree(points[nodes]).query_pairs(metres, output_type="ndarray")].T)


def _ways_round(points: Floats, roads: pd.Series, pairs: Ints, detour_s: float) -> Floats:
    """The seconds between each pair: 0 if within `detour_s` of the straight line's, and infinite if there is no way.

    Roads count in both directions here, since a one-way street is no sign of a river.
    """
    roads = roads.groupby(level=0).min()
    start, end = (nodes.astype(np.int32) for nodes in pair_ends(roads.index))
    graph = csr_array((np.tile(roads + 0.01, 2), (np.append(start, end), np.append(end, start))), (len(points),) * 2)
    (first, second), land = pair_ends(pairs), _lands(points, roads.index)
    long_s = straight_seconds(_metres(points, pairs)) + detour_s
    seconds, sought = np.where(land[first] == land[second], 0, np.inf), land[first] == land[second]
    # Most pairs are a short way from one node, and one search from many such seeds settles them together.
    for spacing in _SEED_SPACINGS:
        if sought.sum() > _SOURCES_AT_ONCE:
            away, _, seed = dijkstra(graph, indices=first[sought][::spacing], min_only=True, return_predecessors=True)
            sought &= (seed[first] != seed[second]) | (away[first] + away[second] > long_s)
    for limit_s in (LONG_WAY_S / 3, long_s.max(initial=0), np.inf):
        rows = np.flatnonzero(sought)
        for batch in np.array_split(rows, len(rows) // _SOURCES_AT_ONCE + 1):
            sources, source = np.unique(first[batch], return_inverse=True)
            seconds[batch] = dijkstra(graph, indices=sources, limit=limit_s)[source, second[batch]]
        sought &= np.isinf(seconds)
    return np.where(seconds > long_s, seconds, 0)


def _crossing_no_barrier(points: Floats, roads: pd.Series, pairs: Ints, known: Crossings) -> Flags:
    """Which pairs may be joined, shortest first, without joining two banks that the user's times keep apart."""
    land, free = _lands(points, roads.index), np.ones(len(pairs), bool)
    banks = {(one, other) for one, other in land[np.array(pair_ends(known.barriers.index))].T.tolist() if one != other}
    if banks:
        joined, lands = DisjointSet(range(land.max() + 1)), land[np.array(pair_ends(pairs))].T.tolist()
        for row in np.argsort(_metres(points, pairs), kind="stable").tolist():
            sides = {joined[side] for side in lands[row]}
            free[row] = all(sides != {joined[one], joined[other]} for one, other in banks)
            if free[row]:
                joined.merge(*lands[row])
    return free


def _along(points: Floats, links: Ints | pd.Index) -> tuple[Floats, Ints]:
    """Spots along the straight line of each link, and the nearer of its two nodes to each."""
    start, end = pair_ends(links)
    metres = distance(points[start], points[end])
    steps = np.where(metres <= LONGEST_STRAIGHT_M, metres // _SAMPLE_M + 1, 1).astype(np.int64)
    link = np.repeat(np.arange(len(start)), steps + 1)
    share = (np.arange(len(link)) - link.searchsorted(link)) / steps[link]
    start, end = start[link], end[link]
    return points[start] + share[:, None] * (points[end] - points[start]), np.where(share < 0.5, start, end)


def _streets_meet(points: Floats, links: pd.Series, pairs: Ints) -> Flags:
    """Whether the links at one node of each pair cross or touch those at the other near by, as at a junction."""
    spots, node = _along(points, links.index[np.isin(pair_ends(links.index), pair_ends(pairs)).any(axis=0)])
    close = distance(spots, points[node]) <= TERMINAL_M
    spots, node = spots[close], node[close]
    return np.isin(pairs, pair_keys(*node[KDTree(spots).query_pairs(SAME_STREET_M, output_type="ndarray")].T))


def _passing_near(points: Floats, links: pd.Series, land: Ints) -> Ints:
    """The pairs of nodes, with no road between them yet, whose links pass within TERMINAL_M of each other."""
    lands, counts = np.unique(land[pair_ends(links.index)[0]], return_counts=True)
    if len(lands) < 2:
        return np.zeros(0, np.int64)
    spots, node = _along(points, links.index)
    bordering = _near_another_land(spots, land[node])
    spots, node = spots[bordering], node[bordering]
    lesser = np.flatnonzero(land[node] != lands[counts.argmax()])
    found = KDTree(spots[lesser]).sparse_distance_matrix(KDTree(spots), TERMINAL_M, output_type="ndarray")
    first, second = node[lesser[found["i"]]], node[found["j"]]
    return np.unique(pair_keys(first, second)[land[first] != land[second]])


def _near_another_land(spots: Floats, land: Ints) -> Flags:
    """Whether each spot's cell of a grid touches one with a spot of another land. The cells are TERMINAL_M wide.

    Without this sieve, a feed of many towns would list every near pair of spots within each.
    """
    cells = pd.DataFrame(np.column_stack([land, spots // TERMINAL_M]))
    cell = cells.groupby(list(cells.columns), sort=False).ngroup().to_numpy()
    distinct = cells.drop_duplicates().to_numpy()
    touching = KDTree(distinct[:, 1:]).query_pairs(1, p=np.inf, output_type="ndarray")
    return np.isin(cell, touching[distinct[touching[:, 0], 0] != distinct[touching[:, 1], 0]])
