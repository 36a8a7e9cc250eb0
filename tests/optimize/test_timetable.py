"""The scheduler against matchings and flows over every pair of trips."""

from dataclasses import replace
from itertools import product
from math import ceil

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from optimize.scheduling.blocks import next_trips
from optimize.scheduling.fleet import least_fleet
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.respace import Respacing, Respacings, apply
from optimize.scheduling.route_fleet import (
    fleet_by_stretch,
    fleets_by_option,
    fleets_of_parts,
    need_by_slot,
    route_fleet,
    route_fleets,
)
from optimize.scheduling.rules import AgencyLinks, Rules
from optimize.scheduling.trips import Trips
from tests.support.helpers import path_cover
from tests.support.networks import series

NOON = 3 * 3600


@st.composite
def routes(draw):
    """Trips as (depart, arrive, origin, destination), and rules that change at NOON."""
    terminals = draw(st.integers(1, 4))
    terminal = st.integers(0, terminals - 1)
    drawn = draw(
        st.lists(st.tuples(st.integers(0, 300), st.integers(5, 60), terminal, terminal), min_size=1, max_size=35)
    )
    random = np.random.default_rng(draw(st.integers(0, 999)))
    rules = Rules(
        np.array([NOON]),
        60 * random.integers(0, 6, (2, terminals)),
        random.integers(0, 3, (2, terminals)) / 8,
        60 * random.integers(1, 50, (2, terminals, terminals)) * (1 - np.eye(terminals, dtype=int)),
    )
    rows = [(60 * depart, 60 * (depart + run), origin, destination) for depart, run, origin, destination in drawn]
    following = np.full(len(rows), -1)
    for one, other in product(range(len(rows) * draw(st.booleans())), repeat=2):
        # The agency turns some buses in under a minute.
        turns = rows[one][3] == rows[other][2] and 0 <= rows[other][0] - rows[one][1] <= 60
        if turns and following[one] < 0 and other not in following:
            following[one] = other
    agency = AgencyLinks.of(as_trips(rows), following) if (following >= 0).any() else None
    return [(*row, number) for number, row in enumerate(rows)], replace(rules, agency=agency)


def as_trips(rows):
    """A fifth value in each row is the trip's number."""
    trips = Trips.published(*np.array(rows).T[:4])
    trips.number[:] = [row[4] for row in rows] if len(rows[0]) > 4 else trips.number
    return trips


def link(rules, before, after):
    """The deadhead seconds if one trip can follow another, else None."""

    def ready(depart, arrive, terminal):
        zone = int(depart >= NOON)
        return arrive + max(
            rules.layover_s[zone, terminal], ceil(rules.layover_share[zone, terminal] * (arrive - depart))
        )

    if rules.agency and rules.agency.following[before[4]] == after[4]:
        return 0
    free, drive = ready(before[0], before[1], before[3]), 0
    if before[3] != after[2]:
        drive = int(rules.deadhead_s[int(free >= NOON), before[3], after[2]])
        free = ready(free, free + drive, after[2])
    return drive if free <= after[0] else None


@given(routes())
def test_least_fleet_is_a_minimum_path_cover(route):
    rows, rules = route
    parts = [rows, rows[::2], rows[len(rows) // 2 :]]
    expected = [path_cover(part, lambda before, after: link(rules, before, after) is not None) for part in parts]
    assert route_fleet(as_trips(rows), rules) == expected[0]
    assert route_fleets([as_trips(part) for part in parts], rules) == expected
    number = np.arange(len(rows))
    marks = np.array([number >= 0, number % 2 == 0, number >= len(rows) // 2, number < 0])
    assert fleets_of_parts(as_trips(rows), marks, rules) == [*expected, 0]


@given(routes(), st.data())
def test_respaced_fleets_equal_those_of_the_respaced_timetables(route, data):
    others, rules = route
    others, rules = [row[:4] for row in others], replace(rules, agency=None)
    last_terminal = rules.layover_s.shape[1] - 1
    trips = as_trips([(time, time + 900 + time // 20, last_terminal, 0) for time in range(9000, 13_000, 400)] + others)
    fixed = data.draw(st.lists(st.integers(1, 8), max_size=2))
    widest = Respacing(series(trips[:10], 400, fixed), 0, 9, data.draw(st.integers(300, 1200)), 0, 60)
    stretch = st.lists(st.integers(0, 9), min_size=2, max_size=2, unique=True).map(sorted)
    shorter = [widest.over(*ends) for ends in data.draw(st.lists(stretch, min_size=3, max_size=3))]
    shifted = [replace(change, phase_s=170 * number) for number, change in enumerate(shorter)]

    def one_by_one(changes):
        return [route_fleet(apply(trips, [change]), rules) for change in changes]

    assert list(map(fleet_by_stretch(trips, widest, rules), shorter)) == one_by_one(shorter)
    assert fleets_by_option(trips, Respacings.of(shifted), rules) == one_by_one(shifted)


@given(routes())
def test_blocks_have_the_least_fleet_and_then_the_least_deadheading(route):
    rows, rules = route
    graph = nx.DiGraph()
    for i, before in enumerate(rows):
        graph.add_edge("source", ("end", i), capacity=1)
        graph.add_edge(("start", i), "sink", capacity=1)
        for j, after in enumerate(rows):
            if (drive := link(rules, before, after)) is not None:
                graph.add_edge(("end", i), ("start", j), capacity=1, weight=drive)
    flow = nx.max_flow_min_cost(graph, "source", "sink")
    turns = Turns.of(as_trips(rows), Links.of_one_route(rules))
    fleet = least_fleet(turns, Reduction.first(turns))
    following = next_trips(turns, fleet.buses, fleet.reduction)
    drives = [link(rules, rows[one], rows[other]) for one, other in enumerate(following) if other >= 0]
    assert len(drives) == len(set(following) - {-1}) == len(rows) - fleet.buses == sum(flow["source"].values())
    assert sum(drives) == nx.cost_of_flow(graph, flow)


def test_the_need_through_the_day_peaks_at_the_fleet():
    # Three buses out at once at 01:00, and one at 05:00.
    trips = as_trips([(3600, 5400, 0, 1), (3660, 5400, 0, 1), (3720, 5400, 1, 0), (18000, 19000, 0, 1)])
    rules = Rules(np.array([], int), np.zeros((1, 2), int), np.zeros((1, 2)), np.full((1, 2, 2), 600))
    assert need_by_slot(trips, rules, 12).tolist() == [0, 3, 3, 3, 0, 0, 0, 0, 0, 1, 1, 0]


def test_a_share_of_a_run_is_not_rounded_up_by_floats():
    rules = Rules(np.array([], int), np.zeros((1, 1), int), np.full((1, 1), 0.07), np.zeros((1, 1, 1), int))
    assert rules.layover(0, 0, 100) == 7  # as floats, 0.07 × 100 rounds up to 8


def test_respacing_by_hand():
    trips = as_trips([(time, time + 1000 + time // 10, 1, 0) for time in range(0, 2401, 300)])
    change = Respacing(series(trips, 300), first=1, last=7, headway_s=600, phase_s=100, extra_run_s=60)
    assert sorted(apply(trips, [change]).depart) == [0, 300, 700, 1300, 1900, 2100, 2400]
    assert (change.added.arrive - change.added.depart).tolist() == [1130, 1190, 1250]
    assert change.trips_removed == 2
    # Gaps of 400, 600, 600 and 200 against six of 300, with a rider a second.
    assert change.added_waiting_s(3600) == (920_000 - 540_000) / 2


def test_respacing_round_fixed_trips_by_hand():
    """Trips leave every 4 minutes, and those at 12, 16 and 36 are fixed. The grid is at 1, 9, 17, 25 and 33."""
    trips = as_trips([(60 * minute, 60 * minute + 1200, 1, 0) for minute in range(0, 53, 4)])
    change = Respacing(series(trips, 240, (3, 4, 9), 60), 0, 13, headway_s=480, phase_s=60, extra_run_s=10)
    # The grid would take a trip too many in each segment, so 12, 20 and 16 minutes are cut in 2, 3 and 2 parts.
    assert [time / 60 for time in change.departures[1]] == [6, 12, 16, 23, 30, 36, 44]
    assert (change.added.arrive - change.added.depart).tolist() == [21 * 60] * 4
    # The grid at 0, 8, 16 and so on takes no more than the fewest.
    assert [time / 60 for time in replace(change, phase_s=0).departures[1]] == [8, 12, 16, 24, 32, 36, 44]
