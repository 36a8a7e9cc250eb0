"""Find the trips that riders stay aboard between, and join the parts of a through trip so that no plan can part them.

A block says only that one bus runs both trips. Most such pairs are a layover, or a run to or from the garage.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from ingest.feed.calls import ON_ARRIVAL
from ingest.feed.links import ROUNDING_S, block_numbers, block_pairs
from ingest.feed.riders.kinds import PROMISES
from ingest.feed.words import GARAGE, says
from ingest.files.values import DAY_S, Flags, Floats, Ints
from ingest.geometry import distance, locate
from ingest.model import Patterns
from ingest.notices import Notices
from ingest.service.directions import SAME_STREET_M
from ingest.service.terminals import TERMINAL_M

_CarriesOn = Callable[[tuple[int, ...], int, bool], bool]
"""Given the patterns run so far, the next, and whether they are labelled as one direction: is it still one ride?"""

LONGEST_HOLD_S = 900
"""A bus that stands longer between two linked trips is laying over, and they are not one trip."""
LONGEST_SEATED_S = 3600
"""Nobody stays in a seat for longer, whatever transfers.txt allows."""
LONGEST_DWELL_S = 300
"""The longest stand in the middle of a trip that only a block shows."""
NO_LAYOVER_S = 120
"""A stand this short is a call at a stop, even if the headsign changes."""
FEWEST_HALVES = 5
NEARLY_ALL = 0.9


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
            # A route with only one direction_id may be a loop, so that id counts only with an in-seat transfer.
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


def handovers(trips: pd.DataFrame, pairs: pd.DataFrame, points: Floats) -> pd.DataFrame:
    """Rows of `trips`, `first` and `second`, between which riders stay with the bus, provided that it carries on.

    `seated` says that transfers.txt allows it, `by_block` that only block_id shows it, and `halves` that the two
    are to be screened as one trip.
    """
    linked = _measured(trips, pairs["first"].to_numpy(), pairs["second"].to_numpy(), points)
    seated = pairs["in_seat"].to_numpy(bool)
    linked = linked.assign(
        seated=seated, by_block=False, halves=seated & linked["meets"] & (linked["gap"] <= LONGEST_HOLD_S)
    )
    # Riders who must get off and on again still count on the same bus, if it goes straight on.
    reboards = linked["meets"] & (linked["gap"] <= NO_LAYOVER_S)
    linked = linked[linked["in_turn"] & np.where(seated, linked["gap"] <= LONGEST_SEATED_S, reboards)]

    blocked = _measured(trips, *block_pairs(trips), points)
    blocked = blocked[blocked["meets"] & ~blocked["first"].isin(pairs["first"])]
    blocked = _by_block(trips, blocked[~blocked["second"].isin(pairs["second"])])
    return pd.concat([linked, blocked])[["first", "second", "seated", "by_block", "halves"]]


def _measured(trips: pd.DataFrame, first: Ints, second: Ints, points: Floats) -> pd.DataFrame:
    """The pairs with their `gap`; whether both are open and run `in_turn`; and whether they also share a terminal."""
    pattern, depart, arrive, first_stop, last_stop = (
        trips[name].to_numpy() for name in ("pattern", "depart", "arrive", "first_stop", "last_stop")
    )
    gap = depart[second] - arrive[first]
    in_turn = (gap >= -ROUNDING_S) & (depart[second] > depart[first]) & (arrive[second] > arrive[first])
    in_turn &= (pattern[first] >= 0) & (pattern[second] >= 0)
    meets = in_turn & (distance(points[last_stop[first]], points[first_stop[second]]) <= TERMINAL_M)
    return pd.DataFrame({"first": first, "second": second, "gap": gap, "in_turn": in_turn, "meets": meets})


def _by_block(trips: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Those of a block's pairs that look like one ride: on one route and in one direction, or on two routes."""
    first, second, gap = (pairs[name].to_numpy() for name in ("first", "second", "gap"))
    pattern, block = trips["pattern"].to_numpy(), block_numbers(trips)
    route, feed_route, direction, sign = (
        pd.factorize(trips[name])[0] for name in ("route_id", "feed_route_id", "direction_id", "trip_headsign")
    )
    signed = (trips["trip_headsign"] != "").to_numpy(bool)
    both_signed = signed[first] & signed[second]
    same_sign, new_sign = both_signed & (sign[first] == sign[second]), both_signed & (sign[first] != sign[second])
    brief, dwells = gap <= NO_LAYOVER_S, (gap <= LONGEST_DWELL_S) & ~_garage_runs(trips, first, second, same_sign)

    def usual(among: Flags) -> Flags:
        """Two rows of flags: are such pairs common among the trips of the first pattern, and of the second?"""
        least = np.maximum(FEWEST_HALVES, np.bincount(pattern[pattern >= 0]) / 3)
        return among & [np.bincount(part, among)[part] >= least[part] for part in (pattern[first], pattern[second])]

    one_way = (route[first] == route[second]) & (direction[first] == direction[second])
    halves = usual(dwells & one_way & (brief | ~new_sign)).all(axis=0)

    crosses = dwells & ~one_way & (feed_route[first] != feed_route[second])
    # Some feeds give a block_id only to show a through trip. A run to the garage has no such twin the other way.
    alone = crosses & (np.bincount(block + 1)[block[first] + 1] == 2)
    onward, back = (feed_route[one] * len(trips) + feed_route[two] for one, two in ((first, second), (second, first)))
    alone &= np.isin(back, onward[alone]) & (np.bincount(block + 1)[1:].max(initial=0) <= 3)
    through = (crosses & same_sign & brief) | alone | usual(crosses & (same_sign | brief)).any(axis=0)
    # Two routes are one line if nearly every trip of each runs through to the other.
    line = np.unique(np.minimum(onward, back), return_inverse=True)[1]
    size = np.bincount(feed_route[pattern >= 0], minlength=len(trips))
    one_line = np.bincount(line, through)[line] >= NEARLY_ALL * np.maximum(*size[feed_route[[first, second]]])
    halves |= through & (one_line | (route[first] == route[second]))
    return pairs.assign(seated=False, by_block=True, halves=halves)[halves | through]


def _garage_runs(trips: pd.DataFrame, first: Ints, second: Ints, same_sign: Flags) -> Flags:
    """Is either trip a run to or from the garage? Its headsign says so, or its pattern only ends or starts blocks."""
    pattern = trips["pattern"].to_numpy() + 1
    followed, preceded = (np.bincount(rows, minlength=len(trips)) > 0 for rows in block_pairs(trips))

    def nearly_always(flags: Flags) -> Flags:
        return (np.bincount(pattern, flags) >= NEARLY_ALL * np.bincount(pattern))[pattern]

    pulls_in = nearly_always(~followed)[second] & ~nearly_always(~preceded)[first]
    pulls_out = nearly_always(~preceded)[first] & ~nearly_always(~followed)[second]
    return (pulls_in | pulls_out | says(trips["trip_headsign"], GARAGE)[second]) & ~same_sign


def stays_aboard(trips: pd.DataFrame, aboard: Mapping[str, str]) -> Ints:
    """For each row of `trips`, the row that the same bus must run next, or -1."""
    following = np.full(len(trips), -1)
    if aboard:
        row = {trip_id: number for number, trip_id in enumerate(trips["trip_id"].tolist())}
        depart = trips["depart"].tolist()
        for first, second in ((row[one], row[other]) for one, other in aboard.items() if one in row and other in row):
            # The move to local time can put the two at opposite ends of the day.
            if 0 < depart[second] - depart[first] < DAY_S // 2:
                following[first] = second
    return following
