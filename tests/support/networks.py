"""Small random networks, and slow, obvious ways to count their buses."""

from dataclasses import replace
from itertools import product
from math import ceil

import numpy as np

from optimize.network.draws.uncertainty import Uncertainty
from optimize.network.options.choices import Choices
from optimize.network.options.menus import make_menu
from optimize.network.pools.pool import Pool, PoolOptions
from optimize.scheduling.links import Links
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
    links = Links(rules, route, own | (deadhead_s <= 900), np.array([0, 1, 0, 2, 1, 2]))
    menus = [make_menu(trips[part], 100.0, today, {today + 240: 30, 2 * today: 90}, 4) for part, today in reverse]
    return trips, links, [menu.only(random.choice(len(menu), 3, replace=False)) for menu in menus]


def pool_options(trips, links, menus, layover_error_s=0, spread=0.0):
    errors = np.full((2, 6), layover_error_s), np.full((2, 6, 6), spread, np.float32)
    pool = Pool(np.arange(len(trips)), np.arange(6), Uncertainty(links, *errors, np.arange(6), 0))
    return PoolOptions(pool, Choices(trips, menus))


def without_agency(links):
    return replace(links, rules=replace(links.rules, agency=None))


def is_agency_link(links, before, after):
    """Trips are columns of `Trips`."""
    agency = links.rules.agency
    return bool(agency) and agency.following[before[4]] == after[4] and after[0] - before[1] >= agency.gap_s[before[4]]


def can_follow(links, before, after):
    rules = links.rules

    def ready(depart, arrive, terminal):
        cell = int(depart >= NOON), terminal
        layover = max(rules.layover_s[cell], ceil(rules.layover_share[cell] * (arrive - depart)))
        return arrive + max(layover + (0 if rules.layover_error_s is None else rules.layover_error_s[cell]), 0)

    free = ready(before[0], before[1], before[3])
    move = int(free >= NOON), before[3], after[2]
    drive = int(rules.deadhead_s[move])
    directly = links.direct[move] and (ready(free, free + drive, after[2]) if drive else free) <= after[0]
    return directly or free + drive + 3600 <= after[0] or is_agency_link(links, before, after)


def fleet_by_matching(trips, links):
    return path_cover(trips.columns.T.tolist(), lambda before, after: can_follow(links, before, after))


def every_choice(choices):
    ranges = (range(len(choices))[choices.options_of(menu)] for menu in range(len(choices.menus)))
    return [np.array(choice) for choice in product(*ranges)]
