"""Blocks that keep the agency's links, and the steps and edits that lead from its blocks to the plan."""

import re
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import deadhead
from optimize import network_saving
from optimize.claim import steps as claim_steps
from optimize.scheduling.blocks import Familiar, next_trips
from optimize.scheduling.editing import edited, held_links
from optimize.scheduling.fleet import least_fleet
from optimize.scheduling.links import Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.rows import Blocks
from reports.pages.plan import step as step_pages
from tests.support.by_hand import Published, fleets_of_pieces
from tests.support.helpers import notices, route_14, settings_14
from tests.support.networks import can_follow, every_choice, is_agency_link, network, pool_options
from tests.support.planted import pair, settings, totals

TWO_ROUTES = settings_14(routes=("14", "15")) | {"network": {"garage_run_min": 15}}


def best_by_matching(trips, links, buses, worth):
    """The most that so many buses' links can be worth, from a flow over every pair of trips."""
    rows, graph = trips.columns.T.tolist(), nx.DiGraph()
    graph.add_nodes_from([("source", {"demand": buses - len(rows)}), ("sink", {"demand": len(rows) - buses})])
    for one, before in enumerate(rows):
        graph.add_edges_from([("source", ("end", one)), (("start", one), "sink")], capacity=1)
        for other, after in enumerate(rows):
            if can_follow(links, before, after):
                graph.add_edge(("end", one), ("start", other), weight=-worth(before, after))
    return -nx.min_cost_flow_cost(graph)


@pytest.mark.parametrize("seed", range(10))
def test_blocks_break_as_few_of_the_agencys_links_as_brute_force(seed):
    trips, links, menus = network(seed, agency_links=45)
    pool = pool_options(trips, links, menus)
    trips = pool.timetable(every_choice(pool.choices)[7 * seed % 64])
    turns, rows, none = Turns.of(trips, links), trips.columns.T.tolist(), np.zeros(len(trips), bool)
    fleet = least_fleet(turns, Reduction.first(turns))
    buses = fleet.buses + seed % 2
    following = next_trips(turns, buses, fleet.reduction, Familiar(links.rules.agency.kept_in(trips), none, none))
    made = [(rows[one], rows[other]) for one, other in enumerate(following) if other >= 0]
    assert len(made) == len(set(following) - {-1}) and Blocks.of(turns, following).buses <= buses
    assert all(can_follow(links, *pair) for pair in made)
    most = best_by_matching(trips, links, buses, lambda *pair: int(is_agency_link(links, *pair)))
    assert sum(is_agency_link(links, *pair) for pair in made) == most


def test_under_held_links_no_new_blocks_free_a_bus_on_todays_timetable():
    """The agency's blocks here are random, so under the ordinary rules new blocks free several."""
    for seed in range(25):
        trips, links, _ = network(seed, trips_each_way=14, agency_links=60)
        turns = Turns.of(trips, links)
        today, first = Blocks.of(turns, links.rules.agency.following), Reduction.first(turns)
        held = Turns.of(trips, held_links(today, turns, first))
        assert least_fleet(held, first).buses == today.buses > least_fleet(turns, first).buses


@pytest.fixture(scope="module")
def blocked(tmp_path_factory):
    """Two copies of route 14, far apart. The agency's blocks lay over for longer than they need."""
    feed = route_14(feed=route_14(), route_id="15", north=40)
    for route_id in ("14", "15"):
        feed.block([route_id], layover_min=3)
    path = feed.write(tmp_path_factory.mktemp("steps") / "feed.zip")
    return feed, deadhead.screen(path, config=TWO_ROUTES), path


def test_the_edits_turn_the_agencys_blocks_into_each_steps_fleet_and_hours(blocked):
    _, results, path = blocked
    steps, network = results.network_steps, results.summary["network"]
    blocks = Published(path, results, run_s=900)
    published_links, counts = dict(blocks.links), [blocks.count()]
    for _, edits in results.network_edits.groupby("step"):
        blocks.apply(edits)
        counts.append(blocks.count())
        assert all(blocks.gap_s(one, other) >= 1800 * blocks.moves(one, other) for one, other in blocks.links.items())
    fleets, hours = np.array(counts).T
    # Each route needs 29 buses today, and 26 in the paper. Longer layovers take the agency two more on each.
    assert (network["buses_now"], network["buses_by_reblocking"]) == (58, 4)
    assert fleets.tolist() == steps.buses_after.tolist() == (62 - steps.buses_saved).tolist()
    assert fleets_of_pieces(results) == [network["fleet_today"], network["fleet_proposed"]] == [62, 56]
    assert -np.diff(hours) == pytest.approx(steps.platform_hours_saved[1:].to_numpy(), abs=0.01)
    assert network["links_changed"] == len(published_links.items() - blocks.links.items())
    assert steps.trips_removed.sum() == network["reverse_trips_removed"]
    assert steps.net_saving_a_year.sum() == pytest.approx(network["net_saving_a_year"], abs=len(steps))
    assert steps.iloc[0][["trips_removed", "links_changed", "buses_before"]].tolist() == [0, 0, 62]


def test_no_part_of_a_step_frees_a_bus_on_todays_timetable_but_reblocking_does(blocked):
    _, results, path = blocked
    blocks = Published(path, results, run_s=900)
    assert blocks.least_fleet_with(results.network_edits) == 62
    assert blocks.least_fleet_with(results.reblocking_edits) == 58
    blocks.apply(results.reblocking_edits)
    assert blocks.count()[0] == 58 and "might free 4 buses" in step_pages.reblocking_page(results).decode()


def test_a_step_that_saves_less_than_its_waiting_costs_is_listed_apart(screen, monkeypatch):
    """The search is told that a bus is worth many paid hours, so it proposes the pair's. The true hours are few."""
    usual = network_saving.SearchParameters(standing_hours_per_bus=1000)
    monkeypatch.setattr(network_saving, "_parameters", lambda _: usual)
    results = screen(pair(), settings() | {"costs": {"wait_weight": 0.3}})
    (further,) = results.further_buses.itertuples()
    assert totals(results, "buses_saved", "net_saving_a_year", "reverse_trips_removed") == [0, 0, 0]
    assert further.buses_freed == 1 and 0 < further.net_saving_a_year < further.waiting_cost_a_year
    assert further.waiting_cost_a_year == pytest.approx(further.added_wait_hours * 255 * 0.3 * 65, rel=1e-3)


def test_a_steps_page_has_each_of_its_instructions(blocked, monkeypatch):
    results = blocked[1]
    monkeypatch.setattr(step_pages, "MOST_SENTENCES", 1000)
    page = step_pages.step_page(results, 1).decode()
    instructions = results.network_edits.query("step == 1").instruction.dropna()
    assert sorted(re.findall("<li>(.*?)</li>", page)) == sorted(instructions)
    assert "Withdraw trip" in page and "runs empty for 30 minutes to 15-west" in page


def test_a_long_steps_tables_have_each_of_its_edits(blocked):
    results = blocked[1]
    lines = re.findall("<tr>(<td.*?)</tr>", step_pages.step_page(results, 1).decode())
    cells = [[re.sub("<.*?>", "", cell) for cell in re.findall("<td.*?>(.*?)</td>", line)] for line in lines]
    edits = dict(list(results.network_edits.query("step == 1").groupby("action")))
    withdrawn = [(one.trip_id, one.block_id, one.depart[:5], "Withdraw it") for one in edits["withdraw"].itertuples()]
    moved = [
        (one.trip_id, one.block_id, one.depart[:5], one.new_depart[:5], one.new_arrive[:5])
        for one in edits["move"].itertuples()
    ]
    assert sorted(tuple(line) for line in cells if len(line) < 7) == sorted(withdrawn + moved)
    links = [
        (one.new_block_id, one.trip_id, one.next_trip_id) for one in edits["link"].itertuples() if not one.by_garage
    ]
    assert sorted((line[0], line[1], line[4]) for line in cells if len(line) == 7) == sorted(links)
    assert {line[3] for line in cells if len(line) == 7} <= {"", "30"}


@pytest.mark.parametrize("fault", ["a dropped trip", "a trip on the wrong bus"])
def test_the_checker_reads_the_blocks_after_a_step_that_is_not_the_last(blocked, screen, monkeypatch, fault):
    sound = network_saving.checked_schedules

    def spoiled(*arguments):
        *others, ((blocks, *other_pools), *later) = arguments
        one, other = np.flatnonzero(blocks.pulls_out & ~blocks.pulls_in)[[0, -1]]
        if fault == "a dropped trip":
            blocks = blocks.only(np.arange(len(blocks.trips)) != one)
        else:
            following = blocks.following.copy()
            following[[one, other]] = following[[other, one]]
            blocks = replace(blocks, following=following)
        assert later
        return sound(*others, [(blocks, *other_pools), *later])

    monkeypatch.setattr(network_saving, "checked_schedules", spoiled)
    results = screen(blocked[0], TWO_ROUTES)
    assert (results.summary["network"]["buses_saved"], notices(results).get("plan_withheld")) == (0, 1)


def test_each_step_names_exactly_the_blocks_that_no_longer_pull_out(blocked):
    results = blocked[1]
    names = [set(stage.block_id[stage.runs]) for stage in results.plans.network.stages]
    for step, (before, after) in enumerate(pairwise(names), 1):
        said = " ".join(results.network_edits.query(f"step == {step}").instruction.dropna())
        assert sorted(re.findall(r"Block (\S+) no longer pulls out", said)) == sorted(before - after)
    assert len(names[0] - names[-1]) >= 1


def test_an_unclaimed_bus_stands_by_where_no_link_can_give_way():
    """Each trip is a piece of its own, so withdrawing one at the peak frees a bus with no edit at all."""
    trips, links, _ = network(0, agency_links=0)
    alone = Blocks.of(Turns.of(trips, links), np.full(len(trips), -1))
    times, out = alone.buses_out
    busiest = times[out.argmax()]
    elsewhere = (alone.pull_out > busiest + 1800) | (alone.back < busiest - 1800) | (np.arange(len(trips)) % 2 == 0)
    fewer = alone.only(elsewhere)
    kept = edited(alone, trips[elsewhere], links, fewer.buses + 2)
    assert kept.buses == fewer.buses + 2 and (kept.following < 0).all() and kept.platform_s > fewer.platform_s


def test_garages_that_free_no_whole_bus_alone_are_joined_two_at_a_time(monkeypatch):
    """Each of five garages has one change that gains half a bus. They make two steps, and the fifth is left out."""
    made = []

    def attempt(menus):
        if len(menus) < 2:
            return None
        made.append(list(menus))
        return SimpleNamespace(pays=True)

    certifier = SimpleNamespace(plan=SimpleNamespace(choice=None), count=lambda _: [None])
    maker = SimpleNamespace(attempt=attempt, steps=made, blocks=[], choices=[])
    monkeypatch.setattr(claim_steps, "_drafts", lambda _: [claim_steps._Draft(group, [group]) for group in range(5)])
    monkeypatch.setattr(claim_steps, "_StepMaker", lambda *_: maker)
    assert claim_steps.certified_steps(certifier, [], None).steps == [[0, 1], [2, 3]]
