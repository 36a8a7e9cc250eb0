"""Layovers learned from planted arrivals."""

import numpy as np
import pytest

from data.made_up import MadeUpFeed, every
from estimate.observed.coverage import Arrivals, covering_layovers
from tests.support.helpers import line, notices, route_14, settings_14
from tests.support.records import arrivals

DATES = ["2026-01-06", "2026-01-07", "2026-01-08"]
TRIPS = every(6, "07:00", "09:00") + every(6, "16:00", "18:00")
NO_GAPS = np.zeros(0)


def in_turn(day, trip, depart):
    """The 20 trips each way in a peak are 0.5, 1, ... 10 minutes late, so 8.5 minutes cover 85% of them."""
    return 30 * (depart // 360 % 20 + 1)


@pytest.fixture
def learn(screen, tmp_path):
    def learned(late_s, config=None, feed=None):
        feed = feed or route_14(TRIPS)
        (tmp_path / "records.csv").write_text(arrivals(feed, DATES, late_s))
        config = {"defaults": {"layover_coverage": 0.85}} | (config or {})
        results = screen(feed, config, observed=tmp_path / "records.csv")
        return [route.layovers for route in results.plans.estimates.routes], results

    return learned


def test_the_layover_covers_the_share_that_is_set(learn):
    [[am, pm]], results = learn(in_turn, {"routes": {"14": {"pm": {"layover_coverage": 0.5}}}})
    assert (am.least_s.tolist(), pm.least_s.tolist(), am.share.tolist()) == ([510, 510], [300, 300], [0, 0])
    assert results.route_periods["layover_source"].tolist() == ["observed", "observed"]


def test_the_users_layovers_win_and_have_no_error(learn):
    [[am, pm]], _ = learn(in_turn, {"routes": {"14": {"am": {"layover_min": 2}}}})
    assert (am.least_s[0], am.sources[0], am.error_s[0], pm.sources[0]) == (120, "settings", 0, "observed")


def test_hours_and_routes_without_records_fall_back(learn):
    feed = route_14(TRIPS, feed=route_14(TRIPS), route_id="15", north=5)
    feed.block(["15"], layover_min=4)
    [[am, pm], [other, _]], results = learn(
        lambda day, trip, depart: 200 if trip["route_id"] == "14" and depart < 43200 else None, feed=feed
    )
    assert [(rest.sources[0], rest.error_s[0]) for rest in (pm, other)] == [("assumption", 240), ("blocks", 60)]
    assert (am.least_s.tolist(), notices(results)["observed_too_few"]) == ([210, 210], 3)


def test_one_bad_day_sets_no_layover(learn):
    [[am, _]], results = learn(lambda day, trip, depart: in_turn(day, trip, depart) + 900 * (day == 1))
    assert (am.least_s.tolist(), notices(results)["observed_bad_days"]) == ([510, 510], 4)


def test_an_early_bus_still_gets_a_minute(learn):
    [[am, _]], _ = learn(lambda *trip: -120)
    assert am.least_s.tolist() == [60, 60]


def blocked_14(late_min, learn):
    """The paper's route 14, whose blocks stand for 4 minutes at its west end and 6 at its east."""
    feed = route_14()
    feed.block(["14"], layover_min=4)
    config = settings_14(pm=None) | {"defaults": {}, "network": {}}
    [[am, _]], results = learn(lambda *trip: 60 * late_min, config, feed)
    return (am.least_s / 60).tolist(), am.sources, results.network_buses_saved


def test_records_leave_a_saving_that_they_show_to_be_safe(learn):
    """A bus that arrives 8 minutes late leaves at most 4 late. So the layovers and the saving stay as they were."""
    assert blocked_14(8, learn) == blocked_14(1, learn) == ([4, 6], ["blocks", "blocks"], 2)


def test_records_lower_a_saving_whose_links_would_start_late(learn):
    """A bus that arrives 12 minutes late would leave 6 or 8 late. So each link of ours must stand for all 12."""
    assert blocked_14(12, learn) == ([12, 12], ["observed", "observed"], 0)


@pytest.mark.parametrize(("usual_gap_min", "layover_min"), [(2, 2), (12, 12)])
def test_a_layover_grows_only_where_the_agencys_own_links_do_better(learn, usual_gap_min, layover_min):
    """One bus stands for 2 minutes after half of its trips, and every trip is 12 minutes late.

    If it stands no longer after the others, its own links are as late as any of ours could be.
    """
    feed, depart = MadeUpFeed(), 0
    stops = line(feed, "A", km=2)
    for number in range(60):
        feed.trips("A", number % 2, stops[:: 1 - 2 * (number % 2)], [300 + depart], 10)
        feed.tables["trips"][-1]["block_id"] = "1"
        depart += 10 + (2 if number % 4 < 2 else usual_gap_min)
    [[am, _]], _ = learn(lambda *trip: 720, feed=feed)
    assert am.least_s.tolist() == [60 * layover_min] * 2


def route(*by_terminal):
    terminal = np.repeat(np.arange(len(by_terminal)), [len(own) for own in by_terminal])
    return Arrivals(np.array([np.concatenate(by_terminal)], np.float32), terminal, len(by_terminal), 0.85, NO_GAPS)


def test_thin_data_leans_on_the_route_and_then_the_network():
    punctual, late, unseen = route([60] * 1000), route([600] * 100, [0]), route([], [])
    assert [own.tolist() for own, _ in covering_layovers([punctual, late, unseen])] == [[60], [600, 600], [60, 60]]


def test_three_wild_records_set_neither_a_layover_nor_its_error():
    [_, (layover_s, error_s)] = covering_layovers([route([60] * 1000), route([60] * 20, [3000] * 3)])
    assert (layover_s.tolist(), error_s.tolist()) == ([60, 60], [15, 15])


@pytest.mark.parametrize("days", [2, 10])
def test_the_standard_error_is_about_the_real_one(days):
    """Each terminal has its own usual lateness, and its own luck on each day."""
    random, terminal = np.random.default_rng(days), np.repeat([0, 1], 20)
    usual_s = random.normal(200, 50, (200, 1, 2))
    late_s = (usual_s + random.normal(0, 60, (200, days, 2)))[:, :, terminal] + random.normal(0, 120, (200, days, 40))
    routes = [Arrivals(own.astype(np.float32), terminal, 2, 0.85, NO_GAPS) for own in late_s]
    found = np.array(covering_layovers(routes))
    miss_s, error_s = found[:, 0] - (usual_s[:, 0] + 1.036 * np.hypot(60, 120)), found[:, 1]
    assert np.sqrt(np.mean(error_s**2)) == pytest.approx(np.sqrt(np.mean(miss_s**2)), rel=0.2)
    assert np.mean(np.abs(miss_s) <= 2 * error_s) > 0.85
