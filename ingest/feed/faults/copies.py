"""Count each trip once, where a timetable is published twice: under two routes, two services, or one."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from ingest.feed.faults.twins import (
    FEWEST,
    IN_ALL,
    WAY_S,
    Trips,
    across_names,
    copies_between,
    copies_within,
    find_ways,
    rival_timetables,
    same_service,
)
from ingest.feed.links import block_numbers
from ingest.files.values import Flags, Floats, Ints
from ingest.model import Patterns
from ingest.notices import Notices


@dataclass(frozen=True)
class _Layer:
    """One route's trips under one service."""

    route_id: str
    service_id: str
    began: int
    """The service's first day, or 0 if it has only single dates."""


def without_copies(
    trips: pd.DataFrame,
    patterns: Patterns,
    points: Floats,
    names: Mapping[str, str],
    began: Mapping[str, int],
    notices: Notices,
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The trips with each counted once; and for each route that is mostly a copy, the route that it repeats.

    `names` gives each route's name, and `began` the first day of each service with a weekly calendar.
    """
    route, route_ids = pd.factorize(trips["route_id"], sort=True)
    layer, layers = _layers(route, route_ids.tolist(), trips["service_id"], began)
    depart, pattern = trips["depart"].to_numpy(), trips["pattern"].to_numpy()
    every = Trips(
        row=np.arange(len(trips)),
        moment=find_ways(patterns, points)[pattern] * WAY_S + depart,
        run=trips["arrive"].to_numpy() - depart,
        block=block_numbers(trips),
        branch=np.where(trips["trip_id"] != trips["feed_trip_id"], pattern, -1),
    )
    original = _exact_copies(every, layer, route, pattern)

    order = np.lexsort((every.branch, every.moment, layer))
    order = order[(original[order] < 0) & (pattern[order] >= 0)]
    size = np.bincount(layer[order], minlength=len(layers))
    ends = np.cumsum(size)
    large = {
        number: every.take(order[ends[number] - size[number] : ends[number]])
        for number in np.flatnonzero(size >= FEWEST).tolist()
    }
    for own in large.values():
        copy, of = copies_within(own)
        original[own.row[copy]] = own.row[of]

    gone = original >= 0
    routes_of: dict[str, set[str]] = {}
    for each in layers:
        routes_of.setdefault(each.service_id, set()).add(each.route_id)
    for pair in _sharing_a_way(large):
        kept, rest = (large[number].take(~gone[large[number].row]) for number in pair)
        if min(len(kept), len(rest)) < FEWEST:
            continue
        one, other = (layers[number] for number in pair)
        same_name = names.get(one.route_id, "") == names.get(other.route_id)
        copy, of = copies_between(kept, rest, same_name)
        succeeds = len(copy) < 0.95 * len(rest) and _one_succeeds(one, other, routes_of) and same_service(kept, rest)
        surely, maybe = len(copy) > 0, succeeds
        if surely and not same_name:
            late_s = rest.moment[copy] - kept.moment[of]
            surely, maybe = across_names(pattern[rest.row[copy]], pattern[kept.row[of]], late_s, patterns, points)
        if succeeds and rival_timetables(kept, rest):
            old, new, stale = (one, other, kept) if one.began < other.began else (other, one, rest)
            example = f'route {old.route_id}: service "{old.service_id}" by "{new.service_id}"'
            notices.add("timetable_superseded", len(stale), [example], [old.route_id])
            gone[stale.row] = True
        elif surely:
            original[rest.row[copy]], gone[rest.row[copy]] = kept.row[of], True
        elif maybe:
            both = (f'route {each.route_id} (service "{each.service_id}")' for each in (other, one))
            notices.add("timetable_maybe_twice", 1, [" and ".join(both)], [one.route_id, other.route_id])
    if not gone.any():
        return trips, {}
    _left_over(trips, every, names, original, gone)

    copies, ids = np.flatnonzero(original >= 0), trips["trip_id"].array
    repeats = Counter(zip(route_ids[route[copies]], route_ids[route[original[copies]]], strict=True))
    examples = (f"{ids[row]} repeats {ids[original[row]]}" for row in copies)
    notices.add("duplicate_trip", len(copies), examples, (route_id for both in repeats for route_id in both))
    trips_of = dict(zip(route_ids, np.bincount(route).tolist(), strict=True))
    return trips[~gone], {
        own: host for (own, host), count in repeats.items() if own != host and 2 * count > trips_of[own]
    }


def _layers(
    route: Ints, route_ids: list[str], service_ids: pd.Series, began: Mapping[str, int]
) -> tuple[Ints, list[_Layer]]:
    """Each trip's layer, and the layers. The best to keep is first: the busiest route's, the fullest, the newest."""
    service, services = pd.factorize(service_ids, sort=True)
    pairs, pair, size = np.unique(route * len(services) + service, return_inverse=True, return_counts=True)
    of_route, of_service = np.divmod(pairs, len(services))
    layers = [
        _Layer(route_ids[number], service_id, began.get(service_id, 0))
        for number, service_id in zip(of_route.tolist(), services[of_service].tolist(), strict=True)
    ]
    best_first = np.lexsort(
        (-np.array([layer.began for layer in layers]), -size, of_route, -np.bincount(route)[of_route])
    )
    return best_first.argsort()[pair], [layers[number] for number in best_first]


def _exact_copies(trips: Trips, layer: Ints, route: Ints, pattern: Ints) -> Ints:
    """For each trip, the row that it repeats to the second, under another service or in the same block; or -1."""
    original = np.full(len(trips), -1)
    rows = np.flatnonzero(pd.Series(trips.moment).duplicated(keep=False) & (pattern >= 0))
    if len(rows):
        same = [key[rows] for key in (trips.run, pattern, route, trips.moment)]
        order = np.lexsort((trips.block[rows], layer[rows], *same))
        rows = rows[order]
        repeats = np.append(False, np.logical_and.reduce([np.diff(key[order]) == 0 for key in same]))
        leader = rows[np.maximum.accumulate(np.where(repeats, 0, np.arange(len(rows))))]
        one_bus = np.append(False, np.diff(trips.block[rows]) == 0) & (trips.block[rows] >= 0)
        original[rows] = np.where(repeats & (one_bus | (layer[rows] != layer[leader])), leader, -1)
    return original


def _left_over(trips: pd.DataFrame, every: Trips, names: Mapping[str, str], original: Ints, gone: Flags) -> None:
    """Where a service is a copy throughout, mark in place its copies that were too few or too close to show it."""
    service = pd.factorize(trips["service_id"])[0]
    copies = np.flatnonzero(original >= 0)
    copies = copies[service[copies] != service[original[copies]]]
    shift = every.moment[copies] - every.moment[original[copies]]
    kinds = Counter(zip(service[copies].tolist(), service[original[copies]].tolist(), shift.tolist(), strict=True))
    size = np.bincount(service)
    for (own, host, late), count in kinds.items():
        if count < max(IN_ALL, size[own] / 3):
            continue
        left = ~gone & (trips["pattern"].to_numpy() >= 0)
        rows, hosts = (np.flatnonzero(left & (service == number)).tolist() for number in (own, host))
        name = trips["route_id"].map(names).tolist()
        at = {(name[row], every.moment[row] + late, every.run[row]): row for row in reversed(hosts)}
        for row in rows:
            if (twin := at.get((name[row], every.moment[row], every.run[row]))) is not None:
                original[row], gone[row] = twin, True


def _sharing_a_way(layers: Mapping[int, Trips]) -> list[tuple[int, int]]:
    users: dict[int, list[int]] = {}
    for number, trips in layers.items():
        for way in set(trips.way.tolist()):
            users.setdefault(way, []).append(number)
    return sorted({pair for numbers in users.values() for pair in combinations(numbers, 2)})


def _one_succeeds(one: _Layer, other: _Layer, routes_of: Mapping[str, set[str]]) -> bool:
    """Do two services of a route start weeks apart, and cover much the same routes?"""
    first, second = routes_of[one.service_id], routes_of[other.service_id]
    weeks_apart = min(one.began, other.began) > 0 and abs(one.began - other.began) >= 7
    return one.route_id == other.route_id and weeks_apart and len(first & second) >= 0.8 * len(first | second)
