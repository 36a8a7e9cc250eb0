"""Flows, cuts, draws and the search on small random networks, against matchings over every pair and brute force."""

from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from ingest.cores import spread
from optimize.claim.certifier import PlanSaving
from optimize.network.draws.scenarios import Scenarios
from optimize.network.draws.solver import ScenarioSolver
from optimize.network.draws.uncertainty import Purpose, draws
from optimize.network.options.menus import make_menu
from optimize.network.parameters import SearchParameters
from optimize.network.search.bound import upper_bound
from optimize.network.search.rounds import Search
from optimize.scheduling import reduction
from optimize.scheduling.cuts import Cut
from optimize.scheduling.fleet import least_fleet
from optimize.scheduling.links import Garage, Links, Moves, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.respace import apply
from optimize.scheduling.rules import Rules
from optimize.scheduling.trips import Trips
from tests.support.networks import every_choice, fleet_by_matching, network, pool_options, series, without_agency


def scenarios_of(pool, *arguments, **options):
    solver = ScenarioSolver([pool], *arguments, **options)
    return Scenarios(solver, partial(spread, solver.solve))


@pytest.mark.parametrize("seed", range(12))
def test_the_fleet_is_a_minimum_path_cover_and_cuts_bound_every_timetable(seed):
    trips, links, menus = network(seed, agency_links=20)
    pool = pool_options(trips, links, menus)
    sample = [Turns.of(pool.timetable(choice), links) for choice in every_choice(pool.choices)[::21]]
    buses = [fleet_by_matching(turns.trips, links) for turns in sample]
    for turns, least in zip(sample, buses, strict=True):
        fleet = least_fleet(turns, Reduction.first(Turns.of(trips, links)))
        assert fleet.buses == fleet.cut.bound(turns) == least
        assert all(np.less_equal([cut.bound(other) for other in sample], buses).all() for cut in fleet.both_cuts)


@pytest.mark.parametrize(("arrivals", "departures"), [((59, 61), (90, 90)), ((30, 30), (59, 61))])
def test_no_bus_borrows_the_quicker_garage_run_of_its_neighbour_in_a_queue(arrivals, departures):
    """Two buses end at one terminal, and only the garage leads to two departures from another.

    At minute 60 the pull-in falls from 20 minutes to 5, and the pull-out rises from 5 to 20. In the first case the
    buses are back at 79 and 66, for two pull-outs at 70. In the second both are back at 50, for pull-outs at 54 and 41.
    So only one bus runs a second trip.
    """
    rules = Rules(np.array([3600]), np.full((2, 2), 120), np.zeros((2, 2)), np.zeros((2, 2, 2), int))
    runs_s, staying = np.array([[300, 300], [1200, 1200]]), Moves.marked(rules, np.array([np.eye(2, dtype=bool)] * 2))
    garage = Garage(None, runs_s, runs_s[::-1], np.zeros((2, 2, 2), bool), 0, staying)
    rows = [(0, 60 * minute, 0, 0) for minute in arrivals] + [(60 * minute, 9000, 1, 1) for minute in departures]
    turns = Turns.of(Trips.published(*np.array(rows).T), Links(rules, np.arange(2), staying, garage))
    assert least_fleet(turns, Reduction.first(turns)).buses == 3


@pytest.mark.parametrize("seed", range(12))
def test_a_cuts_weights_give_its_bound_for_any_one_change(seed):
    trips, links, menus = network(seed, agency_links=20)
    pool, today = pool_options(trips, links, menus), Turns.of(trips, links)
    cuts = least_fleet(today, Reduction.first(today)).both_cuts
    by_option = pool.changes @ pool.weights(cuts, today).T
    for option, menu in enumerate(pool.choices.menu):
        choice = pool.choices.unchanged.copy()
        choice[menu] = option
        series, following = menus[menu].series.trips.number, links.rules.agency.following
        if not np.isin(following[series], series).any():  # a link with both ends in one option is only approximated
            changed = Turns.of(pool.timetable(choice), links)
            assert [cut.bound(changed) - cut.bound(today) for cut in cuts] == by_option[option].tolist()


def test_the_cut_that_the_docs_work_by_hand():
    rows = [(420, 0), (440, 0), (460, 0), (480, 0), (430, 1), (455, 1)]
    trips = Trips.published(*np.array([(60 * time, 60 * time + 1800, end, 1 - end) for time, end in rows]).T)
    rules = Rules(np.array([], int), np.zeros((1, 2), int), np.zeros((1, 2)), np.array([[[0, 1200], [1200, 0]]]))
    links, depart_by = Links.of_one_route(rules), 60 * np.array([480, 455])
    for timetable, buses in ((trips, 4), (trips[:5], 3)):
        turns = Turns.of(timetable, links)
        assert Cut(depart_by, links.latest_ready(depart_by), 0).bound(turns) == buses
        assert least_fleet(turns, Reduction.first(Turns.of(trips, links))).buses == buses


@pytest.mark.parametrize("small_pool_trips", [0, reduction.SMALL_POOL_TRIPS])
@pytest.mark.parametrize("seed", range(8))
def test_timetables_that_are_solved_together_each_get_their_exact_fleet(seed, small_pool_trips, monkeypatch):
    """Neither the reduction, nor the windows, nor starting from the last flow may change a fleet in any draw."""
    monkeypatch.setattr(reduction, "SMALL_POOL_TRIPS", small_pool_trips)
    trips, links, menus = network(seed, trips_each_way=14, agency_links=30)
    pool = pool_options(trips, links, menus, layover_error_s=180, spread=0.2)
    sample = np.random.default_rng(seed).permutation(every_choice(pool.choices))[:4]
    fresh, windows = draws(1, Purpose.CLAIM, seed), [(-(10**6), 6000), (6000, 9000), (9000, 10**6 - 1)]
    scenarios = scenarios_of(pool, fresh, windows)
    scenarios.savings(sample)
    for choice in sample:
        timetable = pool.timetable(choice)
        for least, draw in zip(scenarios.fleets(0, choice, 2), scenarios.draws, strict=True):
            turns = Turns.of(timetable, pool.pool.uncertainty.links(draw))
            by_window = max(least_fleet(turns, Reduction.first(turns), window).buses for window in windows)
            assert least.buses == least.cut.bound(turns) == by_window == fleet_by_matching(timetable, turns.links)
    assert scenarios.reduction(0).free.all() == bool(small_pool_trips)


def test_draws_have_the_stated_errors_and_leave_given_times_alone():
    trips, links, menus = network(0)
    uncertainty = pool_options(trips, links, menus, layover_error_s=180, spread=np.log(1.25)).pool.uncertainty
    uncertainty.layover_error_s[:, 0] = uncertainty.deadhead_spread[:, 0] = uncertainty.garage_spread[..., 0] = 0
    drawn = [uncertainty.links(draw) for draw in draws(400, Purpose.CLAIM, 1)]
    errors = np.array([one.rules.layover_error_s[0] for one in drawn])
    # A terminal's own error and the common one are each uniform, so each has a variance of 180² ÷ 3.
    assert errors[:, 1:].std() == pytest.approx(np.sqrt(2 * 180**2 / 3), rel=0.05)
    assert errors.sum() == 0 and np.abs(errors).max() <= 360 and not errors[:, 0].any()

    moving = links.moves.drive_s > 0
    deadheads = np.array([one.moves.drive_s[moving] for one in drawn]) / links.moves.drive_s[moving]
    pull_outs = np.array([one.garage.pull_out_s[0] for one in drawn]) / links.garage.pull_out_s[0]
    for ratios, given in ((deadheads, links.moves.left[moving] == 0), (pull_outs, np.arange(6) == 0)):
        logs = np.log(ratios[:, ~given])
        assert (ratios[:, given] == 1).all()
        assert (logs.mean(), logs.std()) == pytest.approx((0, np.log(1.25)), abs=0.015)


def test_each_purpose_and_seed_has_draws_of_its_own():
    salts = [draw.salt for purpose in Purpose for seed in (1, 2) for draw in draws(20, purpose, seed)[::2]]
    assert len(set(salts)) == len(salts)


@pytest.mark.parametrize(
    ("at_estimates", "in_draws", "claim"),
    [(5, [4] * 15 + [0] * 5, 4), (5, [4] * 14 + [3] * 6, 3), (2, [4] * 20, 2), (1, [-1] * 20, 0)],
)
def test_the_claim_is_what_three_draws_in_four_reach(at_estimates, in_draws, claim):
    assert PlanSaving(np.zeros(0), np.array([[at_estimates, *in_draws]]), 0.75).claim == claim


def test_pools_are_added_draw_by_draw():
    # Each pool frees its bus in only half the draws, but one of them always does.
    assert PlanSaving(np.zeros(0), np.array([[1, *[1, 0] * 10], [1, *[0, 1] * 10]]), 0.75).claim == 1


def searched(pool, seen):
    """The search's choice, and by brute force what every choice frees in each draw and scores."""
    choices = pool.choices
    price = choices.wait_hours / 100 + 0.01 * (choices.trips_touched > 0)
    saved = scenarios_of(pool, seen).savings(every_choice(choices))[:, 0]
    scores = {
        tuple(choice): np.minimum(own, own[0]).mean() - price[choice].sum()
        for choice, own in zip(every_choice(choices), saved, strict=True)
    }
    search = Search(choices, scenarios_of(pool, seen, learn_cuts=True), price, SearchParameters())
    return search, search.headline(np.ones(len(choices), bool)), saved, scores


@pytest.mark.parametrize("search_draws", [0, 4])
def test_the_search_frees_as_many_as_brute_force_and_keeps_no_idle_change(search_draws):
    freed, missed = [], []
    for seed in range(10):
        trips, links, menus = network(seed)
        pool = pool_options(trips, without_agency(links), menus, *((120, 0.2) if search_draws else ()))
        _, choice, saved, scores = searched(pool, draws(search_draws, Purpose.SEARCH, 1))
        missed.append(max(scores.values()) - scores[tuple(choice)])
        freed.append(saved[:, 0].max())
        shorter = (pool.choices.only(choice, kept) for kept in ([0, 1], [0, 2], [1, 2]))
        assert all(scores[tuple(other)] <= scores[tuple(choice)] for other in shorter)
    assert np.mean(missed) < 0.06, "it finds nearly every bus, though not always at the very least price"
    assert len(set(freed)) >= 3, "the networks differ in what they can free"


def test_no_choice_frees_more_than_the_bound_however_many_links_the_agency_has():
    spare = []
    for seed in range(40):
        trips, links, menus = network(seed, agency_links=50)
        pool = pool_options(trips, links, menus)
        search, _, saved, _ = searched(pool, ())
        today = fleet_by_matching(trips, links)
        spare.append(upper_bound(search.scenarios.cuts[0], np.ones(len(pool.choices), bool), today) - saved.max())
    assert min(spare) == 0 and np.mean(spare) < 1


@pytest.mark.parametrize("fixed", [(), (4,), (2, 5, 6)])
@pytest.mark.parametrize("seed", range(3))
def test_every_option_keeps_its_fixed_trips_its_headway_and_whole_minutes(seed, fixed):
    """Each option's timetable is laid out in full, and its gaps and waiting are counted one by one."""
    today = network(seed)[0][9:18]
    menu = make_menu(series(today, 600, fixed, 60), 120.0, {780: 0, 1200: 45, 1500: 50}, 4)
    assert menu.trips_removed.max() > 0 <= menu.trips_removed.min()
    for option in range(len(menu)):
        change = menu.respacing(option)
        proposed = apply(today, [change])
        departures = np.sort(proposed.depart)
        assert set(today.number[[0, *fixed, -1]]) <= set(proposed.number[~proposed.added])
        assert len(today) - len(proposed) == menu.trips_removed[option] and not (proposed.columns[:2] % 60).any()
        new_gaps = set(pairwise(departures)) - set(pairwise(today.depart))
        assert all(after - before <= change.headway_s for before, after in new_gaps)
        squares = (np.diff(departures) ** 2).sum() - (np.diff(today.depart) ** 2).sum()
        assert menu.added_wait_hours[option] == pytest.approx(squares / 2 * 120 / 3600**2)
        assert set(change.added.number) <= set(change.removed.number) and (np.diff(change.added.number) > 0).all()
