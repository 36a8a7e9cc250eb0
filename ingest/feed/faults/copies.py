"""Count each trip once, where a timetable is published twice: under two routes, two services, or one.

A layer is one route's trips under one service. `original` holds, for each trip, the row that it copies, or -1.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from ingest.feed.faults.twins import (
    ALL_DAY_HOURS,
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
from ingest.files.values import Floats, Ints
from ingest.model import Patterns
from ingest.notices import Notices

IN_STEP_S = 4 * 3600
"""Two blocks that spend this long on twin trips are one block, published twice."""


@dataclass(frozen=True)
class _Layer:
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
    block: Ints,
    notices: Notices,
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The trips with each counted once; and for each route that is mostly a copy, the route that it repeats.

    `block` is each trip's block or -1, `names` each route's name, and `began` each weekly service's first day.
    """
    route, route_ids = pd.factorize(trips["route_id"])
    layer, layers = _layers(trips, block, began)
    depart, pattern = trips["depart"].to_numpy(), trips["pattern"].to_numpy()
    every = Trips(
        row=np.arange(len(trips)),
        moment=find_ways(patterns, points)[pattern] * WAY_S + depart,
        run=trips["arrive"].to_numpy() - depart,
        block=block,
        branch=np.where(trips["trip_id"] != trips["feed_trip_id"], pattern, -1),
    )
    # Of two twins the first in this order is kept, so one that has a block comes before one that has none.
    order = np.lexsort((block, block < 0, every.branch, every.moment, layer))
    order = order[(pattern[order] >= 0) & ~trips["keep_duplicates"].to_numpy(bool)[order]]
    original, stale = _exact_copies(every.take(order), layer, route, pattern), np.zeros(len(trips), bool)
    by_layer = np.split(order, np.searchsorted(layer[order], np.arange(1, len(layers))))
    large = {
        number: every.take(rows[original[rows] < 0]) for number, rows in enumerate(by_layer) if len(rows) >= FEWEST
    }
    for own in large.values():
        copy, of = copies_within(own)
        original[own.row[copy]] = own.row[of]

    routes_of: dict[str, set[str]] = {}
    for each in layers:
        routes_of.setdefault(each.service_id, set()).add(each.route_id)
    for pair in _sharing_a_way(large):
        kept, rest = (own.take((original[own.row] < 0) & ~stale[own.row]) for own in map(large.__getitem__, pair))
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
            old, new = sorted(pair, key=lambda number: layers[number].began)
            example = f'route {one.route_id}: service "{layers[old].service_id}" by "{layers[new].service_id}"'
            notices.add("timetable_superseded", len(by_layer[old]), [example], [one.route_id])
            stale[by_layer[old]] = True
        elif surely:
            original[rest.row[copy]] = kept.row[of]
        elif maybe:
            both = (f'route {each.route_id} (service "{each.service_id}")' for each in (other, one))
            notices.add("timetable_maybe_twice", 1, [" and ".join(both)], [one.route_id, other.route_id])
    original[stale | stale[original]] = -1  # a trip that the new timetable shares with the old one still runs
    if not (original >= 0).any():
        return trips[~stale] if stale.any() else trips, {}

    service = pd.factorize(trips["service_id"])[0]
    real = _extra_buses(every, layer, service, original)
    original[real] = -1
    left = order[(original[order] < 0) & ~stale[order]]
    _rest_of_copied_services(every, left, service, trips["route_id"].map(names).tolist(), original)
    notices.add_trips("twin_trips_kept", trips.iloc[real], original[real] < 0)

    copies, ids = np.flatnonzero(original >= 0), trips["trip_id"].array
    repeats = Counter(zip(route_ids[route[copies]], route_ids[route[original[copies]]], strict=True))
    examples = (f"{ids[row]} repeats {ids[original[row]]}" for row in copies)
    notices.add("duplicate_trip", len(copies), examples, (route_id for both in repeats for route_id in both))
    size = dict(zip(route_ids, np.bincount(route).tolist(), strict=True))
    hosts = {own: host for (own, host), count in repeats.items() if own != host and 2 * count > size[own]}
    return trips[(original < 0) & ~stale], hosts


def _layers(trips: pd.DataFrame, block: Ints, began: Mapping[str, int]) -> tuple[Ints, list[_Layer]]:
    """Each trip's layer, and the layers, with the best to keep first.

    A route, and then a service of it, is better if it has more trips, is newer, has more trips in blocks, or runs
    earlier. Ids decide only between timetables that are alike in all these.
    """
    groups = trips[["route_id", "service_id", "depart"]].assign(trips=1, blocked=block >= 0)
    groups = groups.groupby(["route_id", "service_id"])
    layers = groups.sum().reset_index()
    layers["began"] = [began.get(service_id, 0) for service_id in layers["service_id"].tolist()]
    routes = layers.groupby("route_id")[["trips", "blocked", "depart"]].transform("sum")
    by_route = (pd.factorize(layers["route_id"])[0], routes["depart"], -routes["blocked"], -routes["trips"])
    best_first = np.lexsort((layers["depart"], -layers["blocked"], -layers["began"], -layers["trips"], *by_route))
    listed = layers[["route_id", "service_id", "began"]].to_numpy()[best_first].tolist()
    return best_first.argsort()[groups.ngroup()], [_Layer(*layer) for layer in listed]


def _exact_copies(trips: Trips, layer: Ints, route: Ints, pattern: Ints) -> Ints:
    """`original`, for the trips that repeat another to the second, under another service or in the same block."""
    original = np.full(len(layer), -1)
    trips = trips.take(pd.Series(trips.moment).duplicated(keep=False).to_numpy())
    rows = pd.Series(trips.row)
    same = [trips.moment, trips.run, pattern[rows], route[rows]]
    first = rows.groupby(same).transform("first")
    one_bus = (rows.groupby([*same, trips.block]).cumcount() > 0) & (trips.block >= 0)
    original[rows] = np.where(one_bus | (layer[rows] != layer[first]), first, -1)
    return original


def _extra_buses(trips: Trips, layer: Ints, service: Ints, original: Ints) -> Ints:
    """The rows of the seeming copies that are real, such as buses that leave a school together.

    Each has a block that no other twin of its departure has. A copied timetable may have new blocks too, so the
    twins must not amount to a timetable.
    """
    copies = np.flatnonzero(original >= 0)
    first = original[copies]
    while (original[first] >= 0).any():
        first = np.where(original[first] >= 0, original[first], first)
    twins = pd.DataFrame({"first": first, "block": trips.block[copies], "beside": trips.block[first]}, copies)
    own_bus = (twins[["block", "beside"]].min(axis=1) >= 0) & (twins["block"] != twins["beside"])
    own_bus &= ~twins.duplicated(["first", "block"])
    twins["in_step_s"] = twins.assign(run=trips.run[copies]).groupby(["block", "beside"])["run"].transform("sum")
    twins["only_twin"] = ~twins.duplicated("first", keep=False)
    for (own, host), group in twins[own_bus].groupby([layer[copies[own_bus]], layer[first[own_bus]]]):
        departures = np.count_nonzero((layer == own) & (original < 0)) + len(group) * (own != host)
        in_step = group["in_step_s"].median() >= IN_STEP_S
        # A commuter route runs one way in each peak, as school buses do. But its copy doubles every trip, just once.
        doubled = own != host and group["only_twin"].sum() >= max(IN_ALL, departures)
        if in_step or doubled or _is_timetable(trips.take(group["first"].unique()), departures):
            own_bus[group.index] = False
    # Where a third of a service's trips are copies, all of it was published twice, its small routes included.
    copied = 3 * np.bincount(service[copies], ~own_bus) >= np.bincount(service)[: service[copies].max() + 1]
    return copies[own_bus & ~(copied[service[copies]] & twins["only_twin"])]


def _is_timetable(twinned: Trips, departures: int) -> bool:
    """Are at least 20 departures twinned, and half of all? They must also run all day, or both ways in one hour."""
    both_ways = len(set((twinned.moment // 3600).tolist())) > len(twinned.hours)
    return len(twinned) >= max(IN_ALL, departures / 2) and (both_ways or len(twinned.hours) >= ALL_DAY_HOURS)


def _rest_of_copied_services(trips: Trips, left: Ints, service: Ints, name: list[str], original: Ints) -> None:
    """If a service is mostly a copy, mark its other twins too, such as those of a small route. Changes `original`."""
    copies = np.flatnonzero((original >= 0) & (service != service[original]))
    shift = trips.moment[copies] - trips.moment[original[copies]]
    kinds = Counter(zip(service[copies].tolist(), service[original[copies]].tolist(), shift.tolist(), strict=True))
    size = np.bincount(service)
    for (own, host, late), count in kinds.items():
        if count >= max(IN_ALL, size[own] / 3):
            rows, hosts = (left[(service[left] == number) & (original[left] < 0)].tolist() for number in (own, host))
            at = {(name[row], trips.moment[row] + late, trips.run[row]): row for row in reversed(hosts)}
            original[rows] = [at.get((name[row], trips.moment[row], trips.run[row]), -1) for row in rows]


def _sharing_a_way(layers: Mapping[int, Trips]) -> list[tuple[int, int]]:
    users: dict[int, list[int]] = {}
    for number, trips in layers.items():
        for way in set(trips.way.tolist()):
            users.setdefault(way, []).append(number)
    return sorted({pair for numbers in users.values() for pair in combinations(numbers, 2)})


def _one_succeeds(one: _Layer, other: _Layer, routes_of: Mapping[str, set[str]]) -> bool:
    """Do two services of a route start at least a week apart, and cover much the same routes?"""
    first, second = routes_of[one.service_id], routes_of[other.service_id]
    weeks_apart = min(one.began, other.began) > 0 and abs(one.began - other.began) >= 7
    return one.route_id == other.route_id and weeks_apart and len(first & second) >= 0.8 * len(first | second)
