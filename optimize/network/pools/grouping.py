"""Which trips may share buses."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from estimate.estimates import Estimates
from ingest.files.values import Floats, Ints
from ingest.groups import components
from ingest.model import ServiceDay
from ingest.notices import Notices

REGIONS_APART_M = 50_000
"""Routes with no terminal this close to another's are in another city."""
MOST_TERMINALS = 2500
"""A pool holds a time for every two terminals, so a larger one is halved on the map. New York has 1,500."""


class Members(NamedTuple):
    """The trips of one pool. A route that runs from two garages, or with two types of bus, has trips in two pools."""

    routes: list[int]
    rows: Ints
    garage: int
    """-1 where it is not known."""

    def links_within(self, following: Ints) -> Ints:
        """Some links between rows of the day, as places in `rows`. One that leads out of the pool becomes -1."""
        place = np.full(len(following) + 1, -1)  # the last entry stands for no trip
        place[self.rows] = np.arange(len(self.rows))
        return place[following[self.rows]]


def find_pools(estimates: Estimates, named: Mapping[int, str], notices: Notices) -> list[Members]:
    """`named` gives the pool of each route that the settings put in one.

    A pool is one operator's buses of one kind and vehicle type, in one region and from one garage. Routes that the
    agency's blocks mix are in one pool whoever operates them, unless their kinds or the settings keep them apart.
    """
    day, routes = estimates.inputs.day, estimates.routes
    places = [day.stops.points[route.route.terminals] for route in routes]
    kinds = [
        (route.label.trolleybus, route.clock_shift_s, named.get(number)) for number, route in enumerate(day.routes)
    ]
    keys = [
        (kind, route.wired, route.route.label.operator, region)
        for kind, route, region in zip(kinds, routes, _regions(places).tolist(), strict=True)
    ]
    first_with: dict[object, int] = {}
    pairs = [(number, first_with.setdefault(key, number)) for number, key in enumerate(keys)]
    route_of, garage = day.trips["route"].to_numpy(), _kept_aboard(estimates.garages.of_trip, day)
    following, vehicle = estimates.agency.next_trip, _vehicle_types(estimates, notices)
    following = np.where(garage[following] == garage, following, -1)
    mixed = _route_pairs(route_of, following)
    changes_type = np.flatnonzero((following >= 0) & (vehicle[following] != vehicle))
    pairs += [pair for pair in mixed if kinds[pair[0]] == kinds[pair[1]]] + _route_pairs(route_of, day.stays_aboard)
    group = components(len(routes), *np.array(pairs).T)

    split = [(one, other) for one, other in mixed if group[one] != group[other]]
    names = (f"{day.routes[one].label.name} and {day.routes[other].label.name}" for one, other in split)
    notices.add("pools_split_blocks", len(split), names)
    blocks = day.trips["block_name"].iloc[changes_type].unique()
    notices.add("pools_split_blocks", len(blocks), (f"block {name} has two vehicle types" for name in blocks))
    pools = []
    for number, home, bus_type in np.unique([group[route_of], garage, vehicle], axis=1).T.tolist():
        own = (group[route_of] == number) & (garage == home) & (vehicle == bus_type)
        for part in _halved(np.unique(route_of[own]).tolist(), places):
            pools.append(Members(part, np.flatnonzero(own & np.isin(route_of, part)), home))
    return pools


def buses_added_by_splitting(estimates: Estimates, pools: Sequence[Members], fleets: Sequence[int]) -> int:
    """The most by which the pools' fleets, added up, overstate today's because the agency's blocks cross between them.

    A block adds at most one bus for each further pool that it works in. And the agency needs at least the buses that
    it has out at once, or those of the largest pool.
    """
    block, blocked = estimates.inputs.day.trips["block"].to_numpy(), estimates.agency.blocked
    in_pools = sum(len(np.unique(block[pool.rows[blocked[pool.rows]]])) for pool in pools)
    crossings = in_pools - len(np.unique(block[blocked]))
    return max(min(crossings, sum(fleets) - max(estimates.agency.buses or 0, *fleets)), 0)


def _vehicle_types(estimates: Estimates, notices: Notices) -> Ints:
    """A number for each trip's vehicle type, or -1. A trip with none takes its block's commonest, or its route's."""
    day, given = estimates.inputs.day, estimates.inputs.blocks.vehicle_types
    types = pd.Series(given, day.trips.index).where(given != "")
    for column in ("block", "route"):
        known = pd.DataFrame({"key": day.trips[column], "type": types})[day.trips[column] >= 0].dropna()
        commonest = known.value_counts().reset_index().drop_duplicates("key").set_index("key")["type"]
        types = types.where(types.notna(), day.trips[column].map(commonest))
    inferred = day.trips["trip_id"][types.notna() & (given == "")]
    notices.add("vehicle_type_inferred", len(inferred), inferred)
    return _kept_aboard(pd.factorize(types)[0], day)


def _kept_aboard(of_trip: Ints, day: ServiceDay) -> Ints:
    """A trip that riders stay aboard for has the garage, or the vehicle type, of the trip before it."""
    of_trip, through = of_trip.copy(), np.flatnonzero(day.stays_aboard >= 0)
    for row in through[np.argsort(day.trips["depart"].to_numpy()[through], kind="stable")].tolist():
        of_trip[day.stays_aboard[row]] = of_trip[row]
    return of_trip


def _route_pairs(route_of: Ints, following: Ints) -> list[tuple[int, int]]:
    """Each pair of routes between which these links pass a bus."""
    before = np.flatnonzero(following >= 0)
    links = np.sort([route_of[before], route_of[following[before]]], axis=0)
    return [(one, other) for one, other in np.unique(links, axis=1).T.tolist() if one != other]


def _regions(places: Sequence[Floats]) -> Ints:
    """Each route's region, from its terminals. They are put on a coarse grid first, so that pairs are few."""
    step = REGIONS_APART_M / 10
    cells, cell = np.unique(np.rint(np.concatenate(places) / step), axis=0, return_inverse=True)
    near = KDTree(cells * step).query_pairs(REGIONS_APART_M, output_type="ndarray")
    route = np.repeat(np.arange(len(places)), [len(terminals) for terminals in places])
    serves = np.column_stack([len(cells) + route, cell.ravel()])
    return components(len(cells) + len(places), *np.concatenate([near, serves]).T)[len(cells) :]


def _halved(routes: list[int], places: Sequence[Floats]) -> list[list[int]]:
    if len(routes) == 1 or sum(len(places[route]) for route in routes) <= MOST_TERMINALS:
        return [routes]
    middles = np.array([places[route].mean(axis=0) for route in routes])
    order = np.argsort(middles[:, np.ptp(middles, axis=0).argmax()], kind="stable")
    return [
        part for half in np.array_split(np.array(routes)[order], 2) for part in _halved(sorted(half.tolist()), places)
    ]
