"""A road network made of the links that the feed's buses drive, timed for an empty bus."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from estimate.deadheads.joins import Joins, find_crossings, find_joins, pair_ends, pair_keys, straight_seconds
from estimate.traffic import Traffic
from ingest.deadheads.table import IMPOSSIBLE_KMH
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.model import Period, ServiceDay
from ingest.notices import Notices

FASTEST_KMH = 100
STREET_M, STREET_KMH = 1000, 50
"""Stops this close are on a street, not a freeway, whatever the timetable says."""
LOCAL_M = 6000
"""The links this close to a place give its pace."""
FREEWAY_M, FREEWAY_SHARE = 2000, 0.9
"""A link of over 2 km is a freeway if it takes under 90% of the time that it would at the local pace."""
FREEWAYS_WITHIN_M = 30_000
_CELLS_IN_RADIUS = 6

SMOOTH_M = 750
"""Timetables round to the minute, so a short link takes its pace from this far on either side."""
STOP_S = 20
MOST_STOP_SHARE = 0.25
"""An empty bus saves STOP_S at each stop, but no more than this share of a link's time."""
UNKNOWN_KMH = 15
"""The speed of a link whose every time implies more than IMPOSSIBLE_KMH."""


@dataclass(frozen=True)
class LocalPace:
    """Seconds a metre, summed over small cells so that the mean round any place is quick to find."""

    cells: KDTree
    weighted_paces: Floats
    weights: Floats
    radius_m: float

    @classmethod
    def of(cls, points: Floats, paces: Floats, weights: Floats, radius_m: float) -> LocalPace:
        """From a pace and its weight at each of `points`."""
        cube = np.floor(points * _CELLS_IN_RADIUS / radius_m).astype(np.int64)
        _, first, cell = np.unique(cube @ [2**40, 2**20, 1], return_index=True, return_inverse=True)
        middles = (cube[first] + 0.5) * radius_m / _CELLS_IN_RADIUS
        total, weight = (np.bincount(cell, part).astype(float) for part in (paces * weights, weights))
        return cls(KDTree(middles), total, weight, radius_m)

    def at(self, points: Floats) -> Floats:
        """The mean pace within the radius of each point, or the whole feed's where nothing is that near."""
        near = KDTree(points).sparse_distance_matrix(self.cells, self.radius_m, output_type="ndarray")
        total, weight = (
            np.bincount(near["i"], sums[near["j"]], len(points)) + 1e-12 * sums.sum()
            for sums in (self.weighted_paces, self.weights)
        )
        return total / weight


def street_pace(ends: Floats, link_s: Floats, counted: Flags) -> LocalPace:
    """The pace of the `counted` links. Each weighs as its length, up to STREET_M.

    `ends` holds the points where the links start, and then those where they end.
    """
    metres = np.maximum(distance(ends[0], ends[1]), 1)
    pace = np.maximum(link_s / metres, 3.6 / FASTEST_KMH)
    weight = np.minimum(metres, STREET_M) * np.where(counted, 1, 1e-6)
    return LocalPace.of(np.concatenate(ends), np.tile(pace, 2), np.tile(weight, 2), LOCAL_M)


def find_freeways(ends: Floats, link_s: Floats, timed: Flags) -> Flags:
    metres = distance(ends[0], ends[1])
    found = timed & (metres > FREEWAY_M)
    local_s = metres[found] * street_pace(ends, link_s, timed).at(ends[0, found])
    found[found] = link_s[found] < FREEWAY_SHARE * local_s
    return found


def tempered(ends: Floats, link_s: Floats) -> Floats:
    """The freeways' times, with each that is quicker than those round it slowed half way to their pace.

    An express's times are often hopeful where it only sets down, and the fastest path seeks those out.
    """
    metres = distance(ends[0], ends[1])
    usual_s = metres * LocalPace.of(ends[0], link_s / metres, metres, FREEWAYS_WITHIN_M).at(ends[0])
    return np.maximum(link_s, (link_s + usual_s) / 2)


@dataclass(frozen=True)
class BusRoads:
    node: Ints
    """Each stop's node. Stops at one position share it."""
    stop: Ints
    """A stop of each node."""
    points: Floats
    seconds: list[csr_array]
    """The driving time from node to node, for each period."""
    paces: list[LocalPace]
    """Of an empty bus on the streets, for each period."""
    joins: Joins


def build_bus_roads(
    day: ServiceDay, periods: Sequence[Period], table: pd.DataFrame, traffic: Traffic, notices: Notices
) -> BusRoads:
    """`table` holds the moves that the user timed, which may show that near stops have no street between them."""
    patterns = day.patterns
    points, stop, node = np.unique(day.stops.points, axis=0, return_index=True, return_inverse=True)
    node = node.ravel()
    within = patterns.owner[1:] == patterns.owner[:-1]
    owner, start, end = (
        patterns.owner[1:][within],
        node[patterns.stops[:-1][within]],
        node[patterns.stops[1:][within]],
    )
    metres = distance(points[start], points[end])
    shares = _time_shares(day, within, metres)
    links, link = np.unique(start * len(points) + end, return_inverse=True)

    trips = _credible_trips(day, np.bincount(owner, metres, len(patterns)), notices)
    least_s = metres * 3.6 / np.where(metres < STREET_M, STREET_KMH, FASTEST_KMH)
    link_ends = points[np.array(np.divmod(links, len(points)))]
    times, paces = [], []
    for period in periods:
        run_s, trust = _pattern_times(trips, len(patterns), period, traffic)
        in_service = shares * run_s[owner]
        credible = in_service >= metres * 3.6 / IMPOSSIBLE_KMH
        empty = np.maximum(in_service - np.minimum(STOP_S, MOST_STOP_SHARE * in_service), least_s)
        empty, weight = np.where(credible, empty, metres * 3.6 / UNKNOWN_KMH), np.where(credible, trust[owner], 1e-12)
        # The mean over a link's buses, since the least of many rough times would flatter it.
        link_s = np.bincount(link, empty * weight) / np.bincount(link, weight)
        timed = np.bincount(link, credible) > 0
        freeways = find_freeways(link_ends, link_s, timed)
        paces.append(street_pace(link_ends, link_s, timed & ~freeways))
        link_s[freeways] = tempered(link_ends[:, freeways], link_s[freeways])
        times.append(link_s)

    quickest = pd.Series(np.min(times, axis=0), pair_keys(*np.divmod(links, len(points))))
    terminals = np.unique(node[np.append(day.trips["first_stop"], day.trips["last_stop"])])
    joins = find_joins(
        points, pd.factorize(day.stops.names[stop])[0], quickest, terminals, find_crossings(day, table, node)
    )
    return BusRoads(node, stop, points, _graphs(points, links, times, joins), paces, joins)


def _graphs(points: Floats, links: Ints, times: list[Floats], joins: Joins) -> list[csr_array]:
    """Each period's graph of the links, given as start × nodes + end, and of the joins in both directions."""
    first, second = pair_ends(joins.streets)
    join_s = np.tile(straight_seconds(distance(points[first], points[second])), 2)
    keys = np.concatenate([links, first * len(points) + second, second * len(points) + first])
    edges, edge = np.unique(keys, return_inverse=True)
    ends = (edges // len(points)).astype(np.int32), (edges % len(points)).astype(np.int32)
    graphs = []
    for link_s in times:
        seconds = np.full(len(edges), np.inf)
        np.minimum.at(seconds, edge, np.append(link_s, join_s) + 0.01)
        graphs.append(csr_array((seconds, ends), shape=(len(points), len(points))))
    return graphs


def _credible_trips(day: ServiceDay, pattern_m: np.ndarray, notices: Notices) -> pd.DataFrame:
    trips = day.trips
    too_fast = pattern_m[trips["pattern"]] * 3.6 > IMPOSSIBLE_KMH * (trips["arrive"] - trips["depart"])
    route_ids = (day.routes[number].label.route_id for number in trips["route"][too_fast].unique())
    notices.add("trip_too_fast", too_fast.sum(), trips["trip_id"][too_fast], route_ids)
    return trips[~too_fast]


def _time_shares(day: ServiceDay, within: np.ndarray, metres: Floats) -> Floats:
    """Each link's share of its pattern's run time. Blank times are filled in by distance."""
    patterns = day.patterns
    owner = patterns.owner[1:][within]
    # Lay the patterns end to end on one axis, so that a single interpolation serves them all.
    step = np.full(len(within), 1.0)
    step[within] = metres + 0.1
    along = np.append(0, np.cumsum(step))
    # Some feeds repeat the last timepoint's time at the stops after it, which would make those links take none.
    # So a time counts only if it is later than those before it, and earlier than the trip's last.
    first, last = patterns.starts[:-1], patterns.starts[1:] - 1
    latest = np.maximum.accumulate(patterns.elapsed + patterns.owner * 10**6)
    timed = np.append(True, np.diff(latest) > 0) & (patterns.elapsed < patterns.elapsed[last][patterns.owner])
    timed[first] = timed[last] = True
    elapsed = patterns.elapsed[timed]
    start, end = along[:-1][within], along[1:][within]
    reach = np.maximum(SMOOTH_M - (end - start) / 2, 0)
    before = np.maximum(start - reach, along[first][owner])
    after = np.minimum(end + reach, along[last][owner])
    pace = (np.interp(after, along[timed], elapsed) - np.interp(before, along[timed], elapsed)) / (after - before)
    seconds = np.maximum(pace, 1e-3) * (end - start)
    return seconds / np.bincount(owner, seconds)[owner]


def _pattern_times(trips: pd.DataFrame, patterns: int, period: Period, traffic: Traffic) -> tuple[Floats, Floats]:
    """Each pattern's mean run time in the period, and the weight that it deserves.

    A pattern that runs only at other times is slowed to the period's traffic, and counts for little.
    """
    pattern, depart, arrive = (trips[column].to_numpy() for column in ("pattern", "depart", "arrive"))
    inside = period.holds(depart)
    then = traffic.slowness((depart + arrive) / 2)
    now = traffic.slowness(np.linspace(period.start, period.end, 15))
    slowed = 1 if then is None or now is None else np.clip((1 + now.mean()) / np.maximum(1 + then, 0.1), 0.5, 2)
    weight = np.where(inside, 1, 1e-6)
    trust: Floats = np.bincount(pattern, weight, patterns).astype(float) + 1e-12
    return np.bincount(pattern, weight * (arrive - depart) * np.where(inside, 1, slowed), len(trust)) / trust, trust
