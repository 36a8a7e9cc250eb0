"""Flows, cuts, blocks and the search on small random networks, against matchings over every pair and brute force."""

from dataclasses import replace
from itertools import product
from math import ceil

import networkx as nx
import numpy as np
import pytest

from optimize.network import search
from optimize.network.blocks import keeping_links, next_trips
from optimize.network.choices import Choices
from optimize.network.fleet import least_fleet
from optimize.network.flows import Flows
from optimize.network.links import Links
from optimize.network.options import make_menu
from optimize.network.search import Effort
from optimize.timetable.trips import Rules, Trips
from tests.helpers import path_cover

NOON = 2 * 3600
ROUTES = 3


def network(seed, coarse=False):
    """Three routes of about twenty trips, the rules at two speeds, and a few options for each route."""
    random = np.random.default_rng(seed)
    rows, reverse = [], []
    for route in range(ROUTES):
        headway, run = random.integers(9, 14), random.integers(20, 45)
        for way in (0, 1):
            first = len(rows)
            for depart in 30 + random.integers(0, 12) + headway * np.arange(9) + random.integers(0, 3, 9):
                rows.append(
                    (60 * depart, 60 * (depart + run + random.integers(0, 3)), 2 * route + way, 2 * route + 1 - way)
                )
        reverse.append((slice(first, len(rows)), 60 * int(headway)))
    trips, route = Trips.published(*np.array(rows).T), np.arange(2 * ROUTES) // 2
    own = route[:, None] == route
    deadhead_s = 60 * np.where(own, random.integers(8, 25, (2, 6, 6)), random.choice([0, 4, 9, 14, 20], (2, 6, 6)))
    deadhead_s *= 1 - np.eye(6, dtype=int)
    rules = Rules(np.array([NOON]), 60 * random.integers(0, 5, (2, 6)), random.integers(0, 2, (2, 6)) / 8, deadhead_s)
    agency_next = np.full(len(rows), -1)
    for trip in random.choice(len(rows), 6, replace=False):
        later = [
            other for other in np.argsort(trips.depart) if rows[other][0] >= rows[trip][1] and other not in agency_next
        ]
        agency_next[trip] = later[0] if later else -1
    areas, slot_s = (np.array([0, 1, 0, 2, 1, 2]), 600) if coarse else (np.arange(6), 1)
    links = Links(rules, route, own | (deadhead_s <= 900), areas, slot_s, agency_next)
    slower = replace(links, rules=replace(rules, deadhead_s=deadhead_s * 5 // 4))
    menus = [make_menu(trips[part], 100.0, today, {today + 240: 30, 2 * today: 90}, 4) for part, today in reverse]
    return trips, [links, slower], [menu.only(random.choice(len(menu), 3, replace=False)) for menu in menus]


def link_cost(links, before, after):
    """What it weighs for one trip to follow another, or None if it cannot. Trips are columns of `Trips`."""
    rules = links.rules

    def ready(depart, arrive, terminal):
        zone = int(depart >= NOON)
        return arrive + max(
            rules.layover_s[zone, terminal], ceil(rules.layover_share[zone, terminal] * (arrive - depart))
        )

    free = ready(before[0], before[1], before[3])
    move = int(free >= NOON), before[3], after[2]
    drive = int(rules.deadhead_s[move])
    cost = drive + 300 * (before[3] // 2 != after[2] // 2)
    if links.direct[move] and (ready(free, free + drive, after[2]) if drive else free) <= after[0]:
        return cost
    by_agency = not before[5] and not after[5] and links.agency_next[before[4]] == after[4]
    return cost + 60 if by_agency or free + drive + 3600 <= after[0] else None


def blocks(trips, links, buses, familiar):
    return keeping_links(trips, links, next_trips(trips, links, buses), familiar)


def fleet_by_matching(trips, links):
    return path_cover(trips.columns.T.tolist(), lambda before, after: link_cost(links, before, after) is not None)


def every_choice(choices):
    return map(
        np.array,
        product(
            *(start + np.arange(len(menu) + 1) for start, menu in zip(choices.unchanged, choices.menus, strict=True))
        ),
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_fleet_is_a_minimum_path_cover_and_cuts_bound_every_timetable(seed):
    trips, (links, _), menus = network(seed)
    choices = Choices(trips, menus, links)
    sample = list(every_choice(choices))[::21]
    buses = [fleet_by_matching(choices.timetable(choice), links) for choice in sample]
    for place, choice in enumerate(sample):
        fleet = least_fleet(choices.timetable(choice), trips, links)
        assert fleet.buses == buses[place]
        for cut in fleet.cuts:
            bounds = [cut.weight.sum() - choices.gains(cut)[other].sum() for other in sample]
            assert bounds[place] == buses[place]
            assert np.less_equal(bounds, buses).all()


@pytest.mark.parametrize("seed", range(12))
def test_coarse_areas_never_allow_more_than_the_rule_and_their_cuts_are_exact(seed):
    trips, (links, _), _ = network(seed, coarse=True)
    fleet = least_fleet(trips, trips, links)
    assert [cut.weight.sum() for cut in fleet.cuts] == [fleet.buses] * 2
    following, rows = blocks(trips, links, fleet.buses, links.agency_next), trips.columns.T.tolist()
    assert len(set(following) - {-1}) == (following >= 0).sum() == len(trips) - fleet.buses
    assert all(
        link_cost(links, rows[one], rows[other]) is not None for one, other in enumerate(following) if other >= 0
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("spare_buses", [0, 1])
def test_blocks_have_the_least_empty_running_and_changes_of_route(seed, spare_buses):
    trips, (links, _), _ = network(seed)
    rows, buses = trips.columns.T.tolist(), least_fleet(trips, trips, links).buses + spare_buses
    graph = nx.DiGraph()
    graph.add_nodes_from([("source", {"demand": buses - len(rows)}), ("sink", {"demand": len(rows) - buses})])
    for one, before in enumerate(rows):
        graph.add_edges_from([("source", ("end", one)), (("start", one), "sink")], capacity=1)
        for other, after in enumerate(rows):
            if (cost := link_cost(links, before, after)) is not None:
                graph.add_edge(("end", one), ("start", other), weight=cost)
    following = blocks(trips, links, buses, links.agency_next)
    costs = [link_cost(links, rows[one], rows[other]) for one, other in enumerate(following) if other >= 0]
    assert len(costs) == len(set(following) - {-1}) == len(rows) - buses
    assert sum(costs) == nx.min_cost_flow_cost(graph)


def test_familiar_links_are_kept_where_that_is_free():
    # Two buses wait at one terminal. First in, first out would swap their days.
    trips = Trips.published(*np.array([(0, 600, 0, 1), (60, 660, 0, 1), (900, 1500, 1, 0), (960, 1560, 1, 0)]).T)
    rules = Rules(np.array([], int), np.zeros((1, 2), int), np.zeros((1, 2)), np.array([[[0, 600], [600, 0]]]))
    links = Links(rules, np.zeros(2, int), np.ones((1, 2, 2), bool), np.arange(2), 1, np.full(4, -1))
    for familiar in ([3, 2, -1, -1], [2, 3, -1, -1]):
        assert blocks(trips, links, 2, np.array(familiar)).tolist() == familiar


def test_the_search_equals_brute_force():
    freed = []
    for seed in range(10):
        trips, speeds, menus = network(seed)
        choices = Choices(trips, menus, speeds[0])
        today = [fleet_by_matching(trips, links) for links in speeds]

        def saved(choice, fleet, choices=choices, speeds=speeds, today=today):
            return min(now - fleet(choices.timetable(choice), links) for now, links in zip(today, speeds, strict=True))

        def by_flow(timetable, links, trips=trips):
            return least_fleet(timetable, trips, links).buses

        most, harm = max((saved(choice, by_flow), -choices.harm[choice].sum()) for choice in every_choice(choices))
        # A window that sees only part of the service: the whole day must put the search right.
        flows, allowed = (
            Flows(choices, speeds, [(3000, 6000 + 600 * seed)]),
            np.ones(len(choices), bool),
        )
        best, most_possible = search.most_buses(flows, allowed, Effort(400, 30), lambda: None)
        best = search.gentlest(flows, allowed, Effort(400, 30), lambda: None)
        assert best.saved == most_possible == most == saved(best.choice, fleet_by_matching)
        assert best.harm == pytest.approx(-harm)
        freed.append(most)
    assert len(set(freed)) >= 3, "the networks differ in what they can free"


@pytest.mark.parametrize("seed", range(3))
def test_a_menu_describes_its_respacings(seed):
    trips, _, _ = network(seed)
    menu = make_menu(trips[9:18], 120.0, 600, {780: 0, 1200: 45}, 4)
    changes = [menu.respacing(option) for option in range(len(menu))]
    assert menu.trips_removed.tolist() == [change.trips_removed for change in changes]
    assert menu.added_wait_hours == pytest.approx([change.added_waiting_s(120) / 3600 for change in changes])
    assert (menu.added().columns[:4] == Trips.joined(change.added for change in changes).columns[:4]).all()
    assert {0, 1, 2} <= set(menu.trips_removed) and min(menu.trips_removed) == 0
    assert all(
        np.diff([change.start, *change.added.depart, change.end]).max() <= change.headway_s for change in changes
    )
