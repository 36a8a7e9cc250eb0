"""Blocks that keep the agency's links, and the steps and edits that lead from its blocks to the plan."""

import re
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import deadhead
from optimize.network import saving, schedules
from optimize.scheduling.blocks import next_trips
from optimize.scheduling.fleet import least_fleet
from optimize.scheduling.garage import Garage
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.rules import Rules
from optimize.scheduling.schedule import JOINING_BLOCKS_S
from optimize.scheduling.trips import Trips
from reports.pages.plan import step as step_pages
from reports.tables.network.steps import step_edits
from tests.support.helpers import notices, route_14, seconds, settings_14
from tests.support.networks import can_follow, every_choice, is_agency_link, network, pool_options
from tests.support.planted import SHARED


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
    pool, garage = pool_options(trips, links, menus), Garage(None, *np.full((2, 2, 6), 900))
    trips = pool.timetable(pool.choices.running(every_choice(pool.choices)[7 * seed % 64]))
    turns, rows = Turns.of(trips, links), trips.columns.T.tolist()
    fleet = least_fleet(turns, Reduction.first(trips, links))
    buses = fleet.buses + seed % 2
    following = next_trips(turns, buses, fleet.reduction, garage, [links.rules.agency.kept_in(trips)])
    made = [(rows[one], rows[other]) for one, other in enumerate(following) if other >= 0]
    assert len(made) == len(set(following) - {-1}) == len(rows) - buses
    assert all(can_follow(links, *pair) for pair in made)
    most = best_by_matching(trips, links, buses, lambda *pair: int(is_agency_link(links, *pair)))
    assert sum(is_agency_link(links, *pair) for pair in made) == most


@pytest.mark.parametrize("seed", range(6))
def test_blocks_have_nearly_the_least_platform_time(seed):
    trips, links, _ = network(seed, agency_links=0)
    turns, rows = Turns.of(trips, links), trips.columns.T.tolist()
    fleet = least_fleet(turns, Reduction.first(trips, links))
    following = next_trips(turns, fleet.buses, fleet.reduction, Garage(None, *np.full((2, 2, 6), 900)))

    def cost_s(before, after):
        """With the small weights for empty running and changes of route that break ties."""
        drive_s = int(links.rules.deadhead_s[int(turns.ready[before[4]] >= 7200), before[3], after[2]])
        gap_s = after[0] - before[1]
        return 1800 if gap_s - drive_s > 1800 else gap_s + drive_s // 4 + 300 * (before[3] // 2 != after[2] // 2)

    found_s = sum(cost_s(rows[one], rows[other]) for one, other in enumerate(following) if other >= 0)
    assert found_s == pytest.approx(
        -best_by_matching(trips, links, fleet.buses, lambda *pair: -cost_s(*pair)), rel=0.03
    )


@pytest.mark.parametrize(("new_link_s", "joined"), [(0, [0]), (JOINING_BLOCKS_S, [])])
def test_two_blocks_are_not_joined_on_the_road_merely_to_save_garage_runs(new_link_s, joined):
    # Two buses are out at noon, so the first trip's bus may stand for 10 minutes and run the second, or pull in
    # and run the third. Standing saves most of two runs of 15 minutes.
    rows = [(400, 430, 0, 1), (440, 720, 1, 0), (700, 730, 1, 0)]
    trips = Trips.published(*(np.array(rows) * [60, 60, 1, 1]).T)
    rules = Rules(np.array([], int), np.zeros((1, 2), int), np.zeros((1, 2)), np.array([[[0, 1200], [1200, 0]]]))
    links, garage = Links.of_one_route(rules), Garage(None, *np.full((2, 1, 2), 900))
    following = next_trips(Turns.of(trips, links), 2, Reduction.first(trips, links), garage, new_link_s=new_link_s)
    assert np.flatnonzero(following == 1).tolist() == joined and following[0] > 0


@pytest.fixture(scope="module")
def blocked(tmp_path_factory):
    """Two copies of route 14, far apart. The agency's blocks lay over for longer than they need."""
    feed = route_14(feed=route_14(), route_id="15", north=40)
    for route_id in ("14", "15"):
        feed.block([route_id], layover_min=3)
    path = feed.write(tmp_path_factory.mktemp("steps") / "feed.zip")
    return feed, deadhead.screen(path, config=settings_14(routes=("14", "15")) | SHARED)


def test_the_edits_turn_the_agencys_blocks_into_each_steps_fleet(blocked):
    feed, results = blocked
    times, blocks = {}, {}
    for call in feed.tables["stop_times"]:
        times.setdefault(call["trip_id"], []).append((seconds(call["departure_time"]), call["stop_id"]))
    trips = {trip_id: [*calls[0], *calls[-1]] for trip_id, calls in times.items()}
    for trip in sorted(feed.tables["trips"], key=lambda trip: trips[trip["trip_id"]]):
        blocks.setdefault(trip["block_id"], []).append(trip["trip_id"])
    own_links = {one: other for block in blocks.values() for one, other in pairwise(block)}
    links, fleets = dict(own_links), []
    for _, edits in results.network_edits.groupby("step"):
        for edit in edits.itertuples():
            if edit.action == "withdraw":
                del trips[edit.trip_id]
            elif edit.action == "move":
                trips[edit.trip_id][0], trips[edit.trip_id][2] = seconds(edit.new_depart), seconds(edit.new_arrive)
            elif edit.action == "unlink":
                assert links.pop(edit.trip_id) == edit.next_trip_id
            else:
                assert edit.trip_id not in links and edit.next_trip_id not in links.values()
                links[edit.trip_id] = edit.next_trip_id
        for one, other in links.items():
            assert trips[one][2] + 1800 * (trips[one][3] != trips[other][1]) <= trips[other][0]
        fleets.append(len(trips) - len(links))
    steps, network = results.network_steps, results.summary["network"]
    assert fleets == steps.buses_after.tolist() == [58, 55, 52]  # each route needs 29 buses today, and 26 in the paper
    assert (steps.buses_before[0], steps.buses_saved.tolist()) == (len(blocks), [0, 3, 6])
    assert network["links_changed"] == len(own_links.items() - links.items())
    assert steps.trips_removed.sum() == network["reverse_trips_removed"]
    assert set(results.network_edits.query("step == 0").block_id) <= set(blocks)


def test_a_steps_page_has_each_of_its_instructions(blocked, monkeypatch):
    _, results = blocked
    monkeypatch.setattr(step_pages, "MOST_SENTENCES", 1000)
    page = step_pages.step_page(results, 1).decode()
    instructions = results.network_edits.query("step == 1").instruction.dropna()
    assert sorted(re.findall("<li>(.*?)</li>", page)) == sorted(instructions)
    assert "Withdraw trip" in page and "runs empty for 30 minutes to 14-west" in page


def test_a_long_steps_tables_have_each_of_its_edits(blocked):
    _, results = blocked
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
    assert {line[3] for line in cells if len(line) == 7} == {"", "30"}


@pytest.mark.parametrize("spoiled_bus", [0, -1])
@pytest.mark.parametrize("fault", ["a dropped trip", "a trip on the wrong bus"])
def test_the_checker_reads_the_blocks_after_a_step_that_is_not_the_last(
    blocked, screen, monkeypatch, fault, spoiled_bus
):
    sound = schedules.blocks_by_step

    def spoiled(*arguments):
        today, (blocks, *others), *later = sound(*arguments)
        one, other = blocks.firsts[spoiled_bus], blocks.firsts[len(blocks.firsts) // 2]
        if fault == "a dropped trip":
            blocks = blocks.only(np.arange(len(blocks.trips)) != one)
        else:
            following = blocks.following.copy()
            following[[one, other]] = following[[other, one]]
            blocks = replace(blocks, following=following)
        return [today, (blocks, *others), *later]

    monkeypatch.setattr(saving, "blocks_by_step", spoiled)
    results = screen(blocked[0], settings_14(routes=("14", "15")) | SHARED)
    assert (results.summary["network"]["buses_saved"], notices(results).get("plan_withheld")) == (0, 1)


def test_each_step_names_exactly_the_blocks_that_no_longer_pull_out(blocked):
    _, results = blocked
    names = [set(stage.block_id[stage.runs]) for stage in results.plans.network.stages]
    for step, (before, after) in enumerate(pairwise(names)):
        said = " ".join(results.network_edits.query(f"step == {step}").instruction.dropna())
        assert sorted(re.findall(r"Block (\S+) no longer pulls out", said)) == sorted(before - after)
    assert len(names[0] - names[-1]) >= 6


@pytest.mark.parametrize("step", [1, 2])
def test_the_blocks_that_give_up_or_take_a_bus_add_up_to_the_buses_freed(blocked, step):
    edits = step_edits(blocked[1].plans.network)[step]
    assert len(edits.buses_given_up) - len(edits.buses_taken) == 3
    (said,) = re.findall("The fleet falls.*?</p>", step_pages.step_page(blocked[1], step).decode(), re.DOTALL)
    assert set(re.findall(r"\d+/[\d.]+", said)) == {*edits.buses_given_up, *edits.buses_taken, *edits.blocks_gone}
