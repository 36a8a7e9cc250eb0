"""Give each trip one garage, or none. docs/garages.md lists the rules in order."""

from collections.abc import Iterable
from heapq import heappop, heappush

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from estimate.agency_blocks import block_links
from ingest.files.values import Flags, Floats, Ints
from ingest.garages.sites import Site, site_points
from ingest.geometry import distance
from ingest.groups import components
from ingest.model import ServiceDay
from ingest.notices import Notices

REGION_GAP_M = 10_000
"""Routes are in one region if a chain of terminals, each this near the last, joins them."""
FARTHEST_M = 60_000
"""No garage runs a route whose every terminal is farther off than this."""
_NEAR_M = 1000


def assign_trips(day: ServiceDay, sites: list[Site], notices: Notices) -> Ints:
    """The garage of each row of `day.trips`, or -1."""
    if not sites:
        return np.full(len(day.trips), -1)
    links = block_links(day)
    block, route = np.full(len(day.trips), -1), day.trips["route"].to_numpy()
    block[links.index] = links["block"]
    allowed = _candidates(len(block), sites)
    choices = allowed.sum(axis=1)
    garage = np.where(choices == 1, allowed.argmax(axis=1), -1)

    shared = choices > 1
    if shared.any():
        garage[shared] = _share_out(day, sites, allowed, _of_block(garage, block), block, shared)
        _note_routes("garage_routes_shared", day, route[shared], notices)

    unstated = garage < 0
    garage = np.where(unstated, _of_block(garage, block), garage)
    garage = _guessing(garage, _of_nearest_trip(day, garage), block)
    inferred = unstated & (garage >= 0)
    if all(site.source == "feed" for site in sites):
        inferred &= ~np.isin(block, block[~unstated & (block >= 0)])  # a pull-out speaks for its whole block
    notices.add("garage_inferred", inferred.sum(), day.trips["trip_id"][inferred])

    left = garage < 0
    if left.any() and all(site.source == "settings" and not site.lists_work for site in sites):
        garage = _guessing(garage, _nearest_garages(day, site_points(sites), garage)[route], block)
        if len(sites) > 1 or (garage < 0).any():
            _note_routes("garage_nearest", day, route[left & (garage >= 0)], notices)

    unknown = [day.routes[number].label for number in np.unique(route[garage < 0])]
    notices.add("garage_unknown", (garage < 0).sum(), (f"route {label.name}" for label in unknown))
    idle = [site.name for number, site in enumerate(sites) if number not in garage]
    notices.add("garage_no_trips", len(idle), idle)
    _note_straddles(day, sites, garage, block, notices)
    return garage


def _candidates(trips: int, sites: list[Site]) -> Flags:
    """By trip and garage, those that the strongest statement allows. A weaker one may choose among them."""
    allowed = np.zeros((trips, len(sites)), bool)
    for statement in ("by_blocks", "by_services", "by_routes", "by_feed"):
        said = np.zeros_like(allowed)
        for number, site in enumerate(sites):
            said[getattr(site, statement), number] = True
        both, stated = allowed & said, allowed.any(axis=1, keepdims=True)
        allowed = np.where(both.any(axis=1, keepdims=True), both, np.where(stated, allowed, said))
    return allowed


def _of_block(garage: Ints, block: Ints) -> Ints:
    """For each trip, the garage that has most of its block's trips, or -1."""
    known = (garage >= 0) & (block >= 0)
    votes = np.zeros((block.max() + 2, garage.max() + 2), np.int32)
    np.add.at(votes, (block[known], garage[known] + 1), 1)
    return votes.argmax(axis=1)[block] - 1


def _guessing(garage: Ints, guess: Ints, block: Ints) -> Ints:
    """`garage`, with guesses for the trips that have none. A guess never splits a block."""
    guess = np.where(garage < 0, guess, -1)
    return np.where(garage >= 0, garage, np.where(block >= 0, _of_block(guess, block), guess))


def _share_out(day: ServiceDay, sites: list[Site], allowed: Flags, of_block: Ints, block: Ints, shared: Flags) -> Ints:
    """For the `shared` trips, their block's garage if it is allowed, or else the one nearest the ends of their day."""
    bus = np.where(block >= 0, block, block.max() + 1 + _bus_days(day, shared & (block < 0)))
    by_bus = day.trips.assign(bus=bus).sort_values("depart", kind="stable").groupby("bus")
    ends = by_bus["first_stop"].transform("first"), by_bus["last_stop"].transform("last")
    garages = site_points(sites)
    metres = sum(distance(day.stops.points[end.sort_index()[shared]][:, None], garages) for end in ends)
    suits_bus = pd.DataFrame(allowed[shared]).groupby(bus[shared]).transform("all").to_numpy(bool)
    preference = 2 * (of_block[shared][:, None] == np.arange(len(sites))) + suits_bus + 4 * allowed[shared]
    return np.where(preference == preference.max(axis=1, keepdims=True), np.nan_to_num(metres), np.inf).argmin(axis=1)


def _of_nearest_trip(day: ServiceDay, garage: Ints) -> Ints:
    """The garage of the route's trip that leaves nearest in time, on the same pattern if there is one; or -1."""
    found = garage.copy()
    trips = day.trips[["route", "pattern", "depart"]].assign(garage=garage).sort_values("depart", kind="stable")
    known = trips[trips["garage"] >= 0]
    for alike in (["route", "pattern"], ["route"]):
        wanted = trips[found[trips.index] < 0].drop(columns="garage")
        nearest = pd.merge_asof(wanted, known, on="depart", by=alike, direction="nearest")
        found[wanted.index] = nearest["garage"].fillna(-1)
    return found


def _note_routes(code: str, day: ServiceDay, routes: Iterable[int], notices: Notices) -> None:
    names = [day.routes[number].label.name for number in sorted(set(routes))]
    notices.add(code, len(names), names)


def _note_straddles(day: ServiceDay, sites: list[Site], garage: Ints, block: Ints, notices: Notices) -> None:
    usual = _of_block(garage, block)
    odd = np.flatnonzero((block >= 0) & (garage != usual))
    rows = odd[np.unique(block[odd], return_index=True)[1]]
    examples = (
        f"trip {day.trips['trip_id'].iat[row]} of {sites[garage[row]].name}, in a block of {sites[usual[row]].name}"
        for row in rows
    )
    notices.add("blocks_straddle_garages", len(rows), examples)


def _bus_days(day: ServiceDay, chosen: Flags) -> Ints:
    """A rough bus for each `chosen` row of `day.trips`, and -1 for the others. It only shares out routes.

    A trip takes the bus of its own route that has waited longest at its terminal, or else a new one.
    """
    bus, first, buses = np.full(len(chosen), -1), 0, 0
    for route in day.routes:
        waiting: list[list[tuple[int, int]]] = [[] for _ in route.terminals]
        for trip in np.flatnonzero(chosen[first : first + len(route.depart)]):
            queue = waiting[route.origin[trip]]
            if queue and queue[0][0] <= route.depart[trip]:
                number = heappop(queue)[1]
            else:
                number, buses = buses, buses + 1
            bus[first + trip] = number
            heappush(waiting[route.destination[trip]], (int(route.arrive[trip]), number))
        first += len(route.depart)
    return bus


def _nearest_garages(day: ServiceDay, garages: Floats, known: Ints) -> Ints:
    """For each route, the nearest garage of its own region and operator, or -1. `garages` are points.

    `known` is each trip's garage so far. A garage with no trips yet belongs to the operator with the most service
    near it, and to the region of the terminal nearest to it.
    """
    terminals = np.concatenate([route.terminals for route in day.routes])
    sizes = np.array([len(route.terminals) for route in day.routes])
    starts, owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    uses = np.concatenate(
        [
            np.bincount(np.append(route.origin, route.destination), minlength=len(route.terminals))
            for route in day.routes
        ]
    )
    points = day.stops.points[terminals]
    metres = distance(points[:, None], garages)
    mean_m = np.add.reduceat(metres * uses[:, None], starts) / np.add.reduceat(uses, starts)[:, None]

    region, operator = _regions(points, owner), _operators(day)
    nearness = np.zeros((operator.max() + 1, len(garages)))
    np.add.at(nearness, operator[owner], uses[:, None] / (_NEAR_M + metres) ** 2)
    its_operator = nearness.argmax(axis=0)
    for garage in np.unique(known[known >= 0]):
        its_operator[garage] = np.bincount(operator[day.trips["route"][known == garage]]).argmax()
    own: Flags = operator[:, None] == its_operator
    own &= region[:, None] == region[owner[np.where(own[owner], metres, np.inf).argmin(axis=0)]]
    own &= np.minimum.reduceat(metres, starts) <= FARTHEST_M
    return np.where(own.any(axis=1), np.where(own, mean_m, np.inf).argmin(axis=1), -1)


def _regions(points: Floats, owner: Ints) -> Ints:
    """Each route's region. Terminals are first gathered into cells, since a city has millions of near pairs."""
    _, first, cell = np.unique(points // (REGION_GAP_M / 10), axis=0, return_index=True, return_inverse=True)
    routes = int(owner.max()) + 1
    pairs = routes + KDTree(points[first]).query_pairs(REGION_GAP_M, output_type="ndarray")
    joined = np.append(owner, pairs[:, 0]), np.append(routes + cell.ravel(), pairs[:, 1])
    return components(routes + len(first), *joined)[:routes]


def _operators(day: ServiceDay) -> Ints:
    return np.unique([route.label.operator for route in day.routes], return_inverse=True)[1]
