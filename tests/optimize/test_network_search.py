"""Flows, cuts, draws and the search on small random networks, against matchings over every pair and brute force."""

from dataclasses import replace

import numpy as np
import pytest

from ingest.cores import spread
from optimize.network.claim.count import Count
from optimize.network.draws.scenarios import Scenarios
from optimize.network.draws.uncertainty import draws
from optimize.network.options.menus import make_menu
from optimize.network.parameters import SearchParameters
from optimize.network.search import master
from optimize.network.search.rounds import Search
from optimize.scheduling import reduction
from optimize.scheduling.cuts import Cut
from optimize.scheduling.fleet import least_fleet, least_fleets
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.rules import Rules
from optimize.scheduling.trips import Trips
from tests.support.networks import every_choice, fleet_by_matching, network, pool_options, without_agency


def timetable(pool, choice):
    return pool.timetable(pool.choices.running(choice))


@pytest.mark.parametrize("seed", range(12))
def test_the_fleet_is_a_minimum_path_cover_and_cuts_bound_every_timetable(seed):
    trips, links, menus = network(seed, agency_links=20)
    pool = pool_options(trips, links, menus)
    sample = [Turns.of(timetable(pool, choice), links) for choice in every_choice(pool.choices)[::21]]
    buses = [fleet_by_matching(turns.trips, links) for turns in sample]
    for turns, least in zip(sample, buses, strict=True):
        fleet = least_fleet(turns, Reduction.first(trips, links))
        assert fleet.buses == fleet.cuts[0].bound(turns) == least
        assert all(np.less_equal([cut.bound(other) for other in sample], buses).all() for cut in fleet.cuts)


@pytest.mark.parametrize("seed", range(12))
def test_a_cuts_weights_give_its_bound_for_any_one_change(seed):
    trips, links, menus = network(seed, agency_links=20)
    pool, today = pool_options(trips, links, menus), Turns.of(trips, links)
    cuts = least_fleet(today, Reduction.first(trips, links)).cuts
    by_option = pool.changes @ pool.weights(cuts, links).T
    for option, menu in enumerate(pool.choices.menu):
        choice = pool.choices.unchanged.copy()
        choice[menu] = option
        series, following = menus[menu].series.number, links.rules.agency.following
        if not np.isin(following[series], series).any():  # a link with both ends in one option is only approximated
            changed = Turns.of(timetable(pool, choice), links)
            assert [cut.bound(changed) - cut.bound(today) for cut in cuts] == by_option[option].tolist()


def test_the_cut_that_the_docs_work_by_hand():
    rows = [(420, 0), (440, 0), (460, 0), (480, 0), (430, 1), (455, 1)]
    trips = Trips.published(*np.array([(60 * time, 60 * time + 1800, end, 1 - end) for time, end in rows]).T)
    rules = Rules(np.array([], int), np.zeros((1, 2), int), np.zeros((1, 2)), np.array([[[0, 1200], [1200, 0]]]))
    links, depart_by = Links.of_one_route(rules), 60 * np.array([480, 455])
    for timetable, buses in ((trips, 4), (trips[:5], 3)):
        turns = Turns.of(timetable, links)
        assert Cut(depart_by, links.latest_ready(depart_by)).bound(turns) == buses
        assert least_fleet(turns, Reduction.first(trips, links)).buses == buses


def test_a_reduced_problem_gives_the_exact_fleet_in_every_draw(monkeypatch):
    monkeypatch.setattr(reduction, "SMALL_POOL_ARCS", 0)
    moves_added = links_fixed = 0
    for seed in range(8):
        trips, links, menus = network(seed, trips_each_way=22, agency_links=30)
        links = replace(links, direct=links.direct & (links.route[:, None] == links.route))
        uncertainty = pool_options(trips, links, menus, layover_error_s=180, spread=0.2).pool.uncertainty
        # The third route starts after the others stop, and may take their buses only with an hour to spare.
        trips = trips[np.where(trips.origin < 4, trips.depart < 7000, trips.depart > 11000)]
        for draw in draws(2, fresh=True):
            turns, first = Turns.of(trips, uncertainty.links(draw)), Reduction.first(trips, links)
            fleet = least_fleet(turns, first)
            assert fleet.buses == fleet_by_matching(trips, turns.links)
            moves_added += len(fleet.reduction.moves) - len(first.moves)
            links_fixed += len(fleet.reduction.fixed_links(turns, np.ones(len(trips), bool))[0])
    assert moves_added and links_fixed, "both kinds of reduction were at work"


@pytest.mark.parametrize("small_pool_arcs", [0, reduction.SMALL_POOL_ARCS])
@pytest.mark.parametrize("seed", range(10))
def test_timetables_that_share_a_network_each_get_their_exact_fleet(seed, small_pool_arcs, monkeypatch):
    monkeypatch.setattr(reduction, "SMALL_POOL_ARCS", small_pool_arcs)
    trips, links, menus = network(seed, trips_each_way=12, agency_links=30)
    pool = pool_options(trips, links, menus)
    sample = np.random.default_rng(seed).permutation(every_choice(pool.choices))[:6]
    running = [pool.own(pool.choices.running(choice)) for choice in sample]
    fleets = least_fleets(Turns.of(pool.candidates, links), running, Reduction.first(trips, links))
    for choice, fleet in zip(sample, fleets, strict=True):
        turns = Turns.of(timetable(pool, choice), links)
        assert fleet.buses == fleet.cuts[0].bound(turns) == fleet_by_matching(turns.trips, links)


@pytest.mark.parametrize(("layover_s", "share"), [(120, 0.1), (4000, 0), (60, 3.5)])
def test_a_move_takes_its_deadhead_and_then_its_layover_or_the_hour_to_spare(layover_s, share):
    _, links, _ = network(3)
    layovers = {"layover_s": np.full((2, 6), layover_s), "layover_share": np.full((2, 6), share)}
    links = replace(links, rules=replace(links.rules, **layovers, layover_error_s=np.full((2, 6), 30)))
    for move, drive_s in np.ndenumerate(links.rules.deadhead_s):
        rest_s = max(layover_s, round(share * drive_s)) + 30 if drive_s else 0
        assert links.lag_s.reshape(2, 6, 6)[move] == drive_s + max(rest_s, 0 if links.direct[move] else 3600)


def test_draws_have_the_stated_errors_and_leave_given_times_alone():
    trips, links, menus = network(0)
    uncertainty = pool_options(trips, links, menus, layover_error_s=180, spread=np.log(1.25)).pool.uncertainty
    uncertainty.layover_error_s[:, 0] = uncertainty.deadhead_spread[:, 0, 1] = 0
    drawn = [uncertainty.links(draw).rules for draw in draws(400, fresh=True)]
    errors, deadheads = (
        np.array([one.layover_error_s[0] for one in drawn]),
        np.array([one.deadhead_s[0] for one in drawn]),
    )
    assert not errors[:, 0].any() and set(deadheads[:, 0, 1]) == {links.rules.deadhead_s[0, 0, 1]}
    # A terminal's own error and the common one are each uniform, so each has a variance of 180² ÷ 3.
    assert errors[:, 1:].std() == pytest.approx(np.sqrt(2 * 180**2 / 3), rel=0.05)
    assert errors.sum() == 0 and np.abs(errors).max() <= 360
    logs = np.log(
        deadheads[:, [1, 2, 3, 4, 5], [0, 3, 2, 5, 4]] / links.rules.deadhead_s[0, [1, 2, 3, 4, 5], [0, 3, 2, 5, 4]]
    )
    assert (logs.mean(), logs.std()) == pytest.approx((0, np.log(1.25)), abs=0.015)
    seen, fresh = (uncertainty.links(draws(20, fresh)[0]).rules.deadhead_s for fresh in (False, True))
    assert (seen != fresh).any()


@pytest.mark.parametrize(
    ("at_estimates", "in_draws", "price", "claim"),
    [
        (5, [4] * 15 + [0] * 5, 0, 4),
        (5, [4] * 14 + [3] * 6, 0, 3),
        (2, [4] * 20, 0, 2),
        (1, [-1] * 20, 0, 0),
        (1, [1] * 20, 1.1, 0),
    ],
)
def test_the_claim_is_what_three_draws_in_four_reach(at_estimates, in_draws, price, claim):
    assert Count(np.zeros(0), np.array([[at_estimates, *in_draws]]), price, 0.75).claim == claim


def test_pools_are_added_draw_by_draw():
    # Each pool frees its bus in only half the draws, but one of them always does.
    count = Count(np.zeros(0), np.array([[1, *[1, 0] * 10], [1, *[0, 1] * 10]]), 0, 0.75)
    assert (count.claim, count.claim_by_pool(1).sum()) == (1, 1)


@pytest.mark.parametrize("search_draws", [0, 4])
def test_the_search_frees_as_many_as_brute_force(search_draws):
    freed, missed = [], []
    for seed in range(10):
        trips, links, menus = network(seed)
        pool = pool_options(trips, without_agency(links), menus, *((120, 0.2) if search_draws else ()))
        choices, seen = pool.choices, draws(search_draws, fresh=False)
        price = choices.wait_hours / 100 + 0.01 * (choices.trips_touched > 0)
        saved = Scenarios([pool], seen, spread).savings(every_choice(choices))[:, 0]
        best = max(saved.mean(axis=1) - [price[choice].sum() for choice in every_choice(choices)])

        scenarios, allowed = Scenarios([pool], seen, spread, learn_cuts=True), np.ones(len(choices), bool)
        search = Search(choices, scenarios, price, SearchParameters())
        search.headline(allowed)
        missed.append(best - max(tried.score for tried in search.tried.values()))
        assert master.upper_bound(scenarios.cuts[0], allowed) >= saved[:, 0].max()
        freed.append(saved[:, 0].max())
    assert max(missed) < 0.06, "it finds every bus, though not always at the very least price"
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
    for change, replaced in zip(changes, np.split(menu.added().number, menu.new_trips.cumsum()), strict=False):
        assert np.diff([change.start, *change.added.depart, change.end]).max() <= change.headway_s
        assert set(replaced) <= set(change.removed.number) and (np.diff(replaced) > 0).all()
