"""The table of moves between the terminals of routes that may share buses."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from estimate.deadheads.bus_roads import BusRoads
from estimate.deadheads.estimator import whole_minutes
from estimate.deadheads.joins import goes_round
from estimate.deadheads.paths import SHORTEST_S
from estimate.estimates import Estimates
from estimate.route import RouteEstimate
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.groups import components
from ingest.model import Route
from ingest.service.terminals import TERMINAL_M


@dataclass(frozen=True, eq=False)
class TerminalMoves:
    """Terminals are numbered route after route. The first four arrays are by zone, terminal left and reached."""

    seconds: Ints
    """Without layover. It is 0 only within one place, where no deadhead is needed."""
    given: Flags
    """The user gave the time."""
    no_road: Flags
    """The feed's buses show no road and nobody gave a time, so the move may never be made. `seconds` is a guess."""
    long_way: Flags
    """The stops are close, but the estimate is that of a long way round, so the move is worth timing."""
    stop: Ints
    """Each terminal's most used stop."""
    route: Ints
    """Each terminal's route, as its place in the routes given."""
    place: Ints
    """Terminals share a number, from 0, if moves of no time join them. The ends of a chain may still be a deadhead
    apart, so only `seconds` says whether a move is free."""
    land: Ints
    """Terminals share a number if the feed's buses show a road between them."""
    uses: Ints
    """The trips that start or end at each terminal."""


def moves_between(estimates: Estimates, routes: Sequence[RouteEstimate]) -> TerminalMoves:
    """The moves between every two terminals of these routes. A route keeps its own times between its own."""
    points, roads = estimates.inputs.day.stops.points, estimates.deadheads.roads
    assert roads, "a day with routes has roads"
    stop = np.concatenate([own.route.terminals for own in routes])
    route = np.repeat(np.arange(len(routes)), [len(own.route.terminals) for own in routes])
    offsets = route.searchsorted(np.arange(len(routes) + 1))
    distinct, row = np.unique(stop, return_inverse=True)
    between = estimates.deadheads.between(distinct)
    seconds, given = between.seconds.take(row, 1).take(row, 2), between.given.take(row, 1).take(row, 2)
    metres = distance(points[distinct][:, None], points[distinct]).take(row, 0).take(row, 1)

    one_place, round_s = _near_terminals([own.route for own in routes], offsets, points, roads)
    # Near terminals that the user timed are not one place. The time is also the best guess for the way back, and
    # for the other periods.
    timed_s = np.where(metres <= TERMINAL_M, seconds.max(axis=0, where=given, initial=0), 0)
    timed_s = np.maximum(timed_s, timed_s.T)
    one_place, round_s = one_place & (timed_s == 0), np.maximum(round_s, timed_s)
    left, reached = round_s.nonzero()
    slowest = np.maximum(seconds[:, left, reached], round_s[left, reached])
    land = roads.joins.land[roads.node[stop]]
    joined = land[:, None] == land
    kept = given[:, left, reached] | ~joined[left, reached]
    seconds[:, left, reached] = np.where(kept, seconds[:, left, reached], slowest)
    np.maximum(seconds, SHORTEST_S, out=seconds, where=~given)

    # A time that the user gave for one route holds for any bus between the same two places.
    near = (metres <= TERMINAL_M) & joined & (timed_s == 0)
    near[near] = np.isnan(roads.joins.way_round_s(*roads.node[stop[np.array(near.nonzero())]]))
    for own, offset in zip(routes, offsets, strict=False):
        for zone, start, end in np.argwhere(own.deadheads.given).tolist():
            alike = np.ix_([zone], near[offset + start], near[offset + end])
            beside = one_place[alike[1:]]
            own_s = np.maximum(seconds[alike] * given[alike], own.deadheads.seconds[zone, start, end])
            seconds[alike] = np.where(beside, seconds[alike], own_s)
            given[alike] |= ~beside

    seconds[one_place & ~given] = 0
    np.maximum(seconds, 1, out=seconds, where=given)
    for own, (start, end) in zip(routes, pairwise(offsets.tolist()), strict=True):
        within = (slice(None), slice(start, end), slice(start, end))
        seconds[within] = np.maximum(own.deadheads.seconds, 1) * (1 - np.eye(end - start, dtype=np.int64))
        given[within] = own.deadheads.given

    no_road = ~joined & ~given & (seconds > 0)
    long_way = goes_round(seconds, metres) & ~given & ~no_road
    place = components(len(stop), *(seconds == 0).any(axis=0).nonzero())
    ends = [
        offset + np.append(own.route.origin, own.route.destination)
        for own, offset in zip(routes, offsets, strict=False)
    ]
    return TerminalMoves(seconds, given, no_road, long_way, stop, route, place, land, np.bincount(np.concatenate(ends)))


def _near_terminals(routes: list[Route], offsets: Ints, points: Floats, roads: BusRoads) -> tuple[Flags, Ints]:
    """By terminal left and reached: whether they are one place, and the longest way round between their near stops.

    They are one place if every trip ends within TERMINAL_M of where every one from there starts, with nothing to
    part the two stops.
    """
    numbered = list(zip(routes, offsets, strict=False))
    (left, end), (reached, start) = (
        np.divmod(np.unique(np.concatenate(keys)), len(points))
        for keys in (
            [(offset + route.destination) * len(points) + route.last_stop for route, offset in numbered],
            [(offset + route.origin) * len(points) + route.first_stop for route, offset in numbered],
        )
    )
    near = KDTree(points[end]).sparse_distance_matrix(KDTree(points[start]), TERMINAL_M, output_type="ndarray")
    way_s = roads.joins.way_round_s(roads.node[end[near["i"]]], roads.node[start[near["j"]]])
    move, count, free = (left[near["i"]], reached[near["j"]]), offsets[-1], np.isnan(way_s)
    free_pairs = csr_array((free.astype(np.int64), move), (count, count)).toarray()
    all_pairs = np.outer(np.bincount(left, minlength=count), np.bincount(reached, minlength=count))
    round_s = np.zeros((count, count), np.int64)
    np.maximum.at(round_s, move, whole_minutes(np.nan_to_num(way_s)))
    return (free_pairs == all_pairs) & (all_pairs > 0), round_s
