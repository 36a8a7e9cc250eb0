"""Small random networks, and slow, obvious ways to count their buses."""

from dataclasses import replace
from functools import cache
from itertools import product
from math import ceil

import numpy as np

from optimize.network.draws.uncertainty import Uncertainty, hashed
from optimize.network.options.choices import Choices
from optimize.network.options.menus import make_menu
from optimize.network.pools.pool import Pool, PoolOptions
from optimize.scheduling.links import Garage, Links, Moves
from optimize.scheduling.respace import Series
from optimize.scheduling.rules import AgencyLinks, Rules
from optimize.scheduling.trips import Trips
from tests.support.helpers import path_cover

NOON = 2 * 3600
ROUTES = 3


def network(seed, trips_each_way=9, agency_links=6):
    """Three routes' trips, the rules that link them, and a few options for each route."""
    random = np.random.default_rng(seed)
    rows, reverse = [], []
    for route in range(ROUTES):
        headway, run = random.integers(9, 14), random.integers(20, 45)
        for way in (0, 1):
            first, evenly = len(rows), 30 + random.integers(0, 12) + headway * np.arange(trips_each_way)
            for depart in evenly + random.integers(0, 3, trips_each_way):
                arrive = depart + run + random.integers(0, 3)
                rows.append((60 * depart, 60 * arrive, 2 * route + way, 2 * route + 1 - way))
        reverse.append((slice(first, len(rows)), 60 * int(headway)))
    trips, route = Trips.published(*np.array(rows).T), np.arange(2 * ROUTES) // 2
    own = route[:, None] == route
    deadhead_s = 60 * np.where(own, random.integers(8, 25, (2, 6, 6)), random.choice([0, 4, 9, 14, 20], (2, 6, 6)))
    deadhead_s *= 1 - np.eye(6, dtype=int)
    following = np.full(len(rows), -1)
    for trip in random.choice(len(rows), agency_links, replace=False):
        later = (other for other in np.argsort(trips.depart) if rows[other][0] >= rows[trip][1])
        following[trip] = next((other for other in later if other not in following), -1)
    layovers = 60 * random.integers(0, 5, (2, 6)), random.integers(0, 2, (2, 6)) / 8
    rules = Rules(np.array([NOON]), *layovers, deadhead_s, AgencyLinks.of(trips, following))
    runs_s, guarded = 60 * random.integers(2, 20, (2, 2, 6)), Moves.marked(rules, random.random((2, 6, 6)) < 0.1)
    garage = Garage(None, *runs_s, np.zeros((2, 2, 6), bool), 300, guarded)
    links = Links(rules, route, Moves.marked(rules, own | (deadhead_s <= 500)), garage)
    menus = [make_menu(series(trips[part], gap), 100.0, {gap + 240: 30, 2 * gap: 90}, 4) for part, gap in reverse]
    return trips, links, [menu.only(random.choice(len(menu), 3, replace=False)) for menu in menus]


def series(trips, headway_s, fixed=(), tick_s=1):
    return Series(trips, np.ones(len(trips), bool), np.isin(np.arange(len(trips)), fixed), headway_s, tick_s)


def pool_options(trips, links, menus, layover_error_s=0, spread=0.0):
    errors = np.full((2, 6), layover_error_s), np.full((2, 6, 6), spread), np.full((2, 2, 6), spread)
    keys = hashed(np.arange(6))
    pool = Pool(np.arange(len(trips)), np.arange(6), Uncertainty(links, *errors, keys, keys))
    return PoolOptions(pool, Choices(trips, menus))


def without_agency(links):
    return replace(links, rules=replace(links.rules, agency=None))


def is_agency_link(links, before, after):
    """Trips are columns of `Trips`."""
    agency = links.rules.agency
    return bool(agency) and agency.following[before[4]] == after[4] and after[0] - before[1] >= agency.gap_s[before[4]]


def _ready(links, depart, arrive, terminal):
    rules, cell = links.rules, (int(depart >= NOON), terminal)
    layover = max(rules.layover_s[cell], ceil(rules.layover_share[cell] * (arrive - depart)))
    return arrive + max(layover + (0 if rules.layover_error_s is None else rules.layover_error_s[cell]), 0)


def _after_moves(links, moves, before):
    """By terminal, when the bus of a trip could leave from there after each of these moves that it may make."""
    free = _ready(links, before[0], before[1], before[3])
    return {
        reached: _ready(links, free, free + drive, reached) if drive else free
        for _, zone, left, reached, drive in zip(*(column.tolist() for column in moves), strict=True)
        if (zone, left) == (int(free >= NOON), before[3])
    }


def pull_out(links, trip):
    return trip[0] - links.garage.pull_out_s[int(trip[0] >= NOON), trip[2]]


@cache
def back(links, trip):
    """When the trip's bus may pull out again: after its run and turn, and too late to beat any guarded move."""
    garage = links.garage
    turned = trip[1] + garage.pull_in_s[int(trip[1] >= NOON), trip[3]] + garage.turn_s
    guarded = _after_moves(links, garage.guarded, trip).items()
    return max([turned, *(time - garage.pull_out_s[:, reached].min() for reached, time in guarded)])


@cache
def _by_road(links, trip):
    return _after_moves(links, links.moves, trip)


def can_follow(links, before, after):
    by_road = _by_road(links, tuple(before)).get(after[2], np.inf) <= after[0]
    return by_road or back(links, tuple(before)) <= pull_out(links, after) or is_agency_link(links, before, after)


def fleet_by_matching(trips, links):
    return path_cover(trips.columns.T.tolist(), lambda before, after: can_follow(links, before, after))


def every_choice(choices):
    ranges = (range(len(choices))[choices.options_of(menu)] for menu in range(len(choices.menus)))
    return [np.array(choice) for choice in product(*ranges)]
