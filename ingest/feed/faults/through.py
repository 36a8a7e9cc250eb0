"""Join the parts of a through trip, so that no plan can take away one and leave the other."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from ingest.feed.calls import ON_ARRIVAL
from ingest.feed.riders.aboard import handovers
from ingest.feed.riders.kinds import PROMISES
from ingest.files.values import Floats, Ints
from ingest.geometry import distance, locate
from ingest.model import Patterns
from ingest.notices import Notices
from ingest.service.directions import SAME_STREET_M
from ingest.service.terminals import TERMINAL_M

_CarriesOn = Callable[[tuple[int, ...], int, bool], bool]
"""Given the patterns run so far, the next, and whether they are labelled as one direction: is it still one ride?"""


@dataclass(frozen=True)
class Joined:
    trips: pd.DataFrame
    patterns: Patterns
    aboard: dict[str, str]
    """By trip_id, the trip that riders stay aboard for, where the two are not joined."""
    parts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    hosts: dict[str, str] = field(default_factory=dict)
    """For each route whose trips mostly run through to another, that other."""


def join_through_trips(
    trips: pd.DataFrame, pairs: pd.DataFrame, patterns: Patterns, points: Floats, notices: Notices
) -> Joined:
    """A joined trip has its first part's id, and the route and direction of its part on the busiest route.

    It is `inferred` if only a block shows that it runs through two routes. Parts that are not joined, though riders
    stay aboard, are listed in `aboard`.
    """
    onward = handovers(trips, pairs, points)
    halves, carries_on = onward[onward["halves"]], _way_test(patterns, points)
    chains = _chains(trips, halves, carries_on)
    aboard = _aboard(trips, onward, chains, carries_on)
    trips = trips.assign(inferred=False)
    if not chains:
        return Joined(trips, patterns, aboard)
    by_block = set(halves["first"][halves["by_block"]].tolist())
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
    rows, starts = np.concatenate(chains), np.cumsum([0, *map(len, chains[:-1])])
    whole = trips.iloc[main].assign(
        **{name: np.logical_or.reduceat(trips[name].to_numpy(bool)[rows], starts) for name in ("connects", "school")},
        **{name: np.maximum.reduceat(trips[name].to_numpy(object)[rows], starts) for name in PROMISES},
        exact=np.logical_and.reduceat(trips["exact"].to_numpy(bool)[rows], starts),
        inferred=[
            any(one in by_block and route_ids[one] != route_ids[other] for one, other in pairwise(chain))
            for chain in chains
        ],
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
    single[rows] = False
    return Joined(pd.concat([trips[single], whole], ignore_index=True), patterns.adding(added), aboard, parts, hosts)


def _way_test(patterns: Patterns, points: Floats) -> _CarriesOn:
    @cache
    def carries_on(so_far: tuple[int, ...], onward: int, same_way: bool) -> bool:
        behind, ahead = (points[np.concatenate([patterns[part] for part in parts])] for parts in (so_far, [onward]))
        spans = [float(distance(line[0], line[-1])) for line in (behind, ahead)]
        if same_way and onward not in so_far and spans[0] >= TERMINAL_M and not _mirrors(ahead, behind):
            return True  # the feed says that it is still going the same way, however the road winds
        if min(spans) < SAME_STREET_M or distance(behind[0], ahead[-1]) < max(spans) / 3:
            return False
        return not (_retraces(ahead, behind) or _retraces(behind[::-1], ahead[::-1]))

    return carries_on


def _chains(trips: pd.DataFrame, halves: pd.DataFrame, carries_on: _CarriesOn) -> list[list[int]]:
    """The rows of each through trip. A bus that turns back, or comes round again, has started another trip."""
    if halves.empty:
        return []
    following = dict(zip(halves["first"].tolist(), halves["second"].tolist(), strict=True))
    seated = set(halves["first"][halves["seated"]].tolist())
    pattern = trips["pattern"].tolist()
    way = list(zip(trips["route_id"].tolist(), trips["direction_id"].tolist(), strict=True))
    labels = Counter(route_id for route_id, direction in set(way) if direction)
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


def _aboard(
    trips: pd.DataFrame, onward: pd.DataFrame, chains: list[list[int]], carries_on: _CarriesOn
) -> dict[str, str]:
    """The handovers that were not joined, but have riders aboard. A through trip goes by its first part."""
    joined = {row for chain in chains for row in chain[:-1]}
    onward = onward[~onward["first"].isin(joined)]
    if onward.empty:
        return {}
    head = {row: chain[0] for chain in chains for row in chain}
    ids, pattern, route = (trips[name].tolist() for name in ("trip_id", "pattern", "route_id"))
    return {
        ids[head.get(first, first)]: ids[second]
        for first, second, seated in onward[["first", "second", "seated"]].to_numpy().tolist()
        if (seated and route[first] != route[second]) or carries_on((pattern[first],), pattern[second], False)
    }


def _mirrors(ahead: Floats, behind: Floats) -> bool:
    """Is one line the whole way back along the other? That is a new trip, whatever its direction_id."""
    return bool(distance(behind[0], ahead[-1]) <= TERMINAL_M) and _retraces(ahead, behind)


def _retraces(ahead: Floats, behind: Floats) -> bool:
    """Do most stops of a line lie along the one that leads to it, and not just at its end?"""
    away, position = locate(ahead[1:], behind)
    length = distance(behind[1:], behind[:-1]).sum()
    return bool(np.mean((away <= TERMINAL_M) & (position < length - SAME_STREET_M)) > 0.5)


def _end_to_end(patterns: Patterns, parts: list[int], departures: list[int]) -> tuple[Ints, Ints, Ints]:
    """The stops, elapsed times and terms of several patterns run in turn. A stop that two share is called at once."""
    rows = [np.arange(*patterns.starts[part : part + 2]) for part in parts]
    later = np.repeat(np.array(departures) - departures[0], [len(part) for part in rows])
    stops, elapsed, terms = (part[np.concatenate(rows)] for part in (patterns.stops, patterns.elapsed, patterns.terms))
    elapsed = np.where(elapsed < 0, -1, np.maximum.accumulate(np.where(elapsed < 0, 0, elapsed + later)))
    new = np.append(True, np.diff(stops) != 0)
    leaves = np.append(new[1:], True)
    return stops[new], elapsed[new], terms[new] & ON_ARRIVAL | terms[leaves] & ~ON_ARRIVAL
