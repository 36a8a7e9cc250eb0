"""What is known of the ground between two stops, apart from the links that buses drive in service."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimate.agency_blocks import block_links
from ingest.deadheads.table import IMPOSSIBLE_KMH
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.model import ServiceDay
from ingest.notices import Notices
from ingest.service.corridors import TURN_M

SAME_STREET_M = 75
"""Stops this close face each other across a street or a junction. There is no room for a river between them."""
LONG_WAY_S = 600
"""A move between near stops goes a long way round if it takes this much longer than the straight line."""
JOIN_KMH = 12
"""The speed along the straight line between near stops."""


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
    links = block_links(day, Notices())  # what is wrong with them is noted with each route's blocks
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
