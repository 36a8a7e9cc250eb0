"""Join the parts of a through trip, so that no plan can take away one and leave the other."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from ingest.feed.links import ROUNDING_S, block_pairs
from ingest.files.values import Floats, Ints
from ingest.geometry import distance, locate
from ingest.model import Patterns
from ingest.notices import Notices
from ingest.service.directions import SAME_STREET_M
from ingest.service.terminals import TERMINAL_M

LONGEST_HOLD_S = 900
"""A bus that stands longer between two trips is laying over, whoever may stay aboard."""
LONGEST_DWELL_S = 300
"""The same, where only a block joins two trips of one route and direction."""
FEWEST_HALVES = 5


@dataclass(frozen=True)
class Joined:
    trips: pd.DataFrame
    patterns: Patterns
    parts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    hosts: dict[str, str] = field(default_factory=dict)
    """For each route whose trips mostly run through to another, that other."""


def join_through_trips(
    trips: pd.DataFrame, pairs: pd.DataFrame, patterns: Patterns, points: Floats, notices: Notices
) -> Joined:
    """A joined trip has its first part's id, and the route and direction of its part on the busiest route."""
    seated = set(pairs["first"][pairs["in_seat"]].tolist())
    chains = _chains(trips, _continuations(trips, pairs, points), seated, patterns, points)
    if not chains:
        return Joined(trips, patterns)
    ids, route_ids = trips["trip_id"].tolist(), trips["route_id"].tolist()
    pattern, depart = trips["pattern"].tolist(), trips["depart"].tolist()
    size = Counter(trips["route_id"][trips["selected"]])
    main = [min(chain, key=lambda row: (-size[route_ids[row]], route_ids[row])) for chain in chains]
    first, last = [chain[0] for chain in chains], [chain[-1] for chain in chains]

    alike: dict[tuple[int, ...], list[list[int]]] = {}
    for chain in chains:
        alike.setdefault(tuple(pattern[row] for row in chain), []).append(chain)
    number = {parts: len(patterns) + count for count, parts in enumerate(alike)}
    samples = [
        sorted(group, key=lambda chain: depart[chain[-1]] - depart[chain[0]])[len(group) // 2]
        for group in alike.values()
    ]
    added = [
        _end_to_end(patterns, [pattern[row] for row in chain], [depart[row] for row in chain]) for chain in samples
    ]
    block = trips["block"].to_numpy()
    own_bus = np.bincount(block + 1)[block[first] + 1] <= np.array([len(chain) for chain in chains])
    whole = trips.iloc[main].assign(
        **{name: trips[name].array[first] for name in ("trip_id", "depart", "first_stop")},
        **{name: trips[name].array[last] for name in ("arrive", "last_stop")},
        pattern=[number[tuple(pattern[row] for row in chain)] for chain in chains],
        # A link between its own parts says nothing of the bus's other work.
        block=np.where(own_bus & (trips["block_id"].array[first] == ""), -1, block[first]),
    )
    moves = Counter(
        (route_ids[row], route_ids[host]) for chain, host in zip(chains, main, strict=True) for row in chain
    )
    parts = {ids[chain[0]]: tuple(ids[row] for row in chain) for chain in chains}
    notices.add("through_trips_joined", len(parts), map(" + ".join, parts.values()), (own for own, _ in moves))
    hosts = {own: host for (own, host), count in moves.items() if own != host and 2 * count > size[own] > 0}
    single = np.ones(len(trips), bool)
    single[np.concatenate(chains)] = False
    return Joined(pd.concat([trips[single], whole], ignore_index=True), patterns.adding(added), parts, hosts)


def _continuations(trips: pd.DataFrame, pairs: pd.DataFrame, points: Floats) -> dict[int, int]:
    """For each trip that riders may stay aboard from, the row of the trip that starts where and when it ends."""
    pattern, depart, arrive, first_stop, last_stop = (
        trips[name].to_numpy() for name in ("pattern", "depart", "arrive", "first_stop", "last_stop")
    )

    def meeting(first: Ints, second: Ints, longest_s: int) -> tuple[Ints, Ints]:
        gap = depart[second] - arrive[first]
        meet = (gap >= -ROUNDING_S) & (gap <= longest_s) & (depart[second] > depart[first])
        meet &= (pattern[first] >= 0) & (pattern[second] >= 0) & (arrive[second] > arrive[first])
        meet &= distance(points[last_stop[first]], points[first_stop[second]]) <= TERMINAL_M
        return first[meet], second[meet]

    linked_from, linked_to, in_seat = (pairs[name].to_numpy() for name in ("first", "second", "in_seat"))
    first, second = meeting(*block_pairs(trips), LONGEST_DWELL_S)
    halves = ~np.isin(first, linked_from) & ~np.isin(second, linked_to)
    for name in ("route_id", "direction_id"):
        halves &= np.asarray(trips[name].array[first] == trips[name].array[second], bool)
    first, second = first[halves], second[halves]
    # A run in from the depot also leads straight into a trip. Halves are the usual way of running both patterns.
    least = np.maximum(FEWEST_HALVES, np.bincount(pattern[pattern >= 0]) / 3)
    usual = np.logical_and(*(np.bincount(part)[part] >= least[part] for part in (pattern[first], pattern[second])))
    seated_from, seated_to = meeting(linked_from[in_seat], linked_to[in_seat], LONGEST_HOLD_S)
    return dict(
        zip(np.append(first[usual], seated_from).tolist(), np.append(second[usual], seated_to).tolist(), strict=True)
    )


def _chains(
    trips: pd.DataFrame, following: dict[int, int], seated: set[int], patterns: Patterns, points: Floats
) -> list[list[int]]:
    """The rows of each through trip. A bus that turns back, or comes round again, has started another trip."""
    if not following:
        return []
    pattern = trips["pattern"].tolist()
    way = list(zip(trips["route_id"], trips["direction_id"], strict=True))
    labels = Counter(route_id for route_id, direction in set(way) if direction)

    @cache
    def carries_on(so_far: tuple[int, ...], onward: int, same_way: bool) -> bool:
        behind, ahead = (points[np.concatenate([patterns[part] for part in parts])] for parts in (so_far, [onward]))
        spans = [float(distance(line[0], line[-1])) for line in (behind, ahead)]
        if same_way and onward not in so_far and spans[0] >= TERMINAL_M and not _mirrors(ahead, behind):
            return True  # the feed says that it is still going the same way, however the road winds
        if min(spans) < SAME_STREET_M or distance(behind[0], ahead[-1]) < max(spans) / 3:
            return False
        return not (_retraces(ahead, behind) or _retraces(behind[::-1], ahead[::-1]))

    chains = []
    for row in sorted(following.keys() - following.values()):
        chains.append([row])
        while row in following:
            # A route with one direction_id may be a loop. Or its labels mean nothing, so a block is not enough.
            labelled = labels[way[row][0]] > (0 if row in seated else 1)
            same_way = labelled and way[row] == way[following[row]]
            row = following[row]
            if carries_on(tuple(pattern[part] for part in chains[-1]), pattern[row], same_way):
                chains[-1].append(row)
            else:
                chains.append([row])
    return [chain for chain in chains if len(chain) > 1]


def _mirrors(ahead: Floats, behind: Floats) -> bool:
    """Is one line the whole way back along the other? That is a new trip, whatever its direction_id."""
    return bool(distance(behind[0], ahead[-1]) <= TERMINAL_M) and _retraces(ahead, behind)


def _retraces(ahead: Floats, behind: Floats) -> bool:
    """Do most stops of a line lie along the one that leads to it, and not just at its end?"""
    away, position = locate(ahead[1:], behind)
    length = distance(behind[1:], behind[:-1]).sum()
    return bool(np.mean((away <= TERMINAL_M) & (position < length - SAME_STREET_M)) > 0.5)


def _end_to_end(patterns: Patterns, parts: list[int], departures: list[int]) -> tuple[Ints, Ints]:
    """The stops and elapsed times of several patterns run in turn. A stop that two share is called at once."""
    rows = [np.arange(*patterns.starts[part : part + 2]) for part in parts]
    later = np.repeat(np.array(departures) - departures[0], [len(part) for part in rows])
    stops, elapsed = (column[np.concatenate(rows)] for column in (patterns.stops, patterns.elapsed))
    elapsed = np.where(elapsed < 0, -1, np.maximum.accumulate(np.where(elapsed < 0, 0, elapsed + later)))
    new = np.append(True, np.diff(stops) != 0)
    return stops[new], elapsed[new]
