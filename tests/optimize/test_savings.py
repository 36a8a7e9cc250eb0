"""The paper's route 14 as a feed: what is claimed, and the traps in which nothing may be."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from data.made_up import MadeUpFeed, every
from tests.support.helpers import (
    EVENING,
    MORNING,
    line,
    notices,
    path_cover,
    period,
    route,
    route_14,
    seconds,
    settings_14,
)


@pytest.mark.parametrize(
    ("ratio", "saved", "headway"), [(0.8, 1, 5), (0.66, 2, 6), (2 / 3, 2, 6), (0.55, 2, 6), (0.5, 3, 8)]
)
@pytest.mark.parametrize("offset", [0, 1, 2.5])
def test_one_peak(screen, ratio, saved, headway, offset):
    results = screen(route_14(MORNING, [time + offset for time in MORNING]), settings_14(ratio))
    row = period(results)
    assert (row.status, row.buses_saved, row.proposed_reverse_headway_min) == ("saves", saved, headway)
    assert results.fleet_buses_saved == route(results).buses_saved == saved
    assert row.break_even_ratio == 0.8
    if not offset:
        assert row.buses_now == route(results).buses_now == results.summary["fleet_buses_now"] == 29


def test_just_past_the_break_even_nothing_is_saved(screen):
    results = screen(route_14(), settings_14(0.81))
    assert (period(results).status, results.fleet_buses_saved, len(results.blocks)) == ("no_saving", 0, 0)
    assert "80%" in period(results).reason


def test_two_peaks_are_not_added(screen):
    results = screen(route_14(MORNING + EVENING), settings_14())
    assert results.route_periods.buses_saved.tolist() == [3, 3]
    assert results.fleet_buses_saved == route(results).buses_saved == 3


def test_the_weaker_peak_sets_the_saving(screen):
    results = screen(route_14(MORNING + EVENING), settings_14(0.5, 0.66))
    assert results.fleet_buses_saved == 2
    assert "pm period binds" in route(results).reason


def test_a_balanced_evening_binds(screen):
    results = screen(route_14(MORNING + EVENING), settings_14(0.5, 1))
    assert (period(results).buses_saved, results.fleet_buses_saved, results.bus_hours_saved, len(results.blocks)) == (
        3,
        0,
        0,
        0,
    )
    assert "pm period binds" in route(results).reason
    assert results.period_blocks.groupby("scenario").bus.nunique().to_dict() == {"proposed": 26, "today": 29}


def test_the_midday_binds(screen):
    results = screen(route_14(every(4, "05:00", "22:00")), settings_14())
    assert results.fleet_buses_saved == route(results).buses_saved == 0
    assert "midday" in route(results).reason


def test_what_the_agency_already_does_is_not_claimed(screen):
    results = screen(route_14(MORNING, every(8, "06:00", "10:00")), settings_14())
    assert (period(results).buses_now, period(results).cause, results.fleet_buses_saved) == (26, "reverse_load", 0)


def test_a_short_peak_never_reaches_the_steady_state(screen):
    results = screen(route_14(every(4, "07:00", "08:30"), every(4, "07:56", "09:26")), settings_14())
    assert (period(results).formula_buses_saved, period(results).buses_now, period(results).buses_saved) == (3, 23, 0)


@pytest.mark.parametrize(("length", "fleets"), [(90, [23, 23, 23]), (120, [29, 27, 26])])
def test_the_steady_state_takes_a_cycle_to_arrive(screen, length, fleets):
    def fleet(headway):
        feed = MadeUpFeed()
        stops = line(feed, "14")
        feed.trips("14", 0, stops, range(360, 360 + length, 4), 56)
        feed.trips("14", 1, stops[::-1], range(416, 416 + length, headway), 54 + headway)
        return route(screen(feed, settings_14())).buses_now

    assert [fleet(headway) for headway in (4, 6, 8)] == fleets


def test_no_bus_is_saved_by_adding_service(screen):
    feed = MadeUpFeed()
    stops = line(feed, "14")
    feed.trips("14", 0, stops, every(15, "06:00", "10:00"), 52)
    feed.trips("14", 1, stops[::-1], every(120 / 7, "06:00", "10:00"), 52)
    row = period(screen(feed, settings_14(deadhead_min=45, peak_slope=0, reverse_slope=0)))
    assert (row.formula_buses_now, row.buses_saved) == (7, 0)


def test_the_agency_saves_only_at_its_busiest_time(screen):
    feed = route_14()
    route_14(EVENING, feed=feed, route_id="15", north=5)
    assert screen(feed, settings_14(routes=("14", "15"))).fleet_buses_saved == 3
    results = screen(feed, settings_14(pm=1, routes=("14", "15")))
    assert (route(results).buses_saved, results.fleet_buses_saved) == (3, 0)
    route_14(feed=feed, route_id="16", north=10)
    assert screen(feed, settings_14(routes=("14", "15", "16"))).fleet_buses_saved == 6


def test_the_blocks_bear_out_every_figure(screen):
    results = screen(route_14(), settings_14())
    blocks = results.blocks.assign(start=results.blocks.depart.map(seconds), end=results.blocks.arrive.map(seconds))
    today, proposed = (blocks[blocks.scenario == name] for name in ("today", "proposed"))
    assert (today.bus.nunique(), proposed.bus.nunique()) == (29, 26)
    assert set(today[today.direction_id == 0].trip_id) == set(proposed[proposed.direction_id == 0].trip_id)
    back, empty = proposed[proposed.direction_id == 1].sort_values("start"), proposed[proposed.kind == "deadhead"]
    new = back[back.trip_id.str.startswith("new-")]
    assert (back.depart.iloc[0], back.depart.iloc[-1], back.start.diff().max()) == ("06:00:00", "09:56:00", 480)
    assert set(new.start.diff().dropna()) == {480}
    assert set(new.end - new.start) == {62 * 60}
    assert set(empty.end - empty.start) == {30 * 60}
    removed = 60 - len(back)
    assert 0 < removed == route(results).reverse_trips_removed < 29, "only over the stretch that helps"
    assert results.bus_hours_saved == pytest.approx((58 * removed - 4 * len(new) - 30 * len(empty)) / 60, abs=1e-3)
    assert route(results).added_empty_km == pytest.approx(14 * len(empty), rel=0.01)
    # 40 riders a peak trip are 10 a minute, and half of that in reverse.
    gaps = back.start.diff().dropna() / 60
    assert route(results).added_wait_hours == pytest.approx(5 * ((gaps**2).sum() - 59 * 16) / 2 / 60, abs=0.01)


def test_the_deadhead_margin_is_where_the_saving_is_lost(screen):
    margin = period(screen(route_14(), settings_14())).deadhead_margin_min
    assert margin == 2  # (56 + 32) / 4 is 22 exactly
    assert [
        period(screen(route_14(), settings_14(deadhead_min=30 + more))).buses_saved for more in (margin, margin + 1)
    ] == [3, 2]


def test_the_policy_headway_and_whole_ratios(screen):
    assert period(screen(route_14(), settings_14(0.1, policy_headway_min=6))).proposed_reverse_headway_min == 6
    assert period(screen(route_14(), settings_14(0.6, integer_ratio=True))).buses_saved == 0


def test_a_multiple_of_an_odd_peak_headway_is_allowed(screen):
    row = period(screen(route_14(every(4.25, "06:00", "10:00")), settings_14(integer_ratio=True)))
    assert (row.proposed_peak_headway_min, row.proposed_reverse_headway_min, row.status) == (4.25, 8.5, "saves")


def test_superior_solutions_and_the_fair_alternative(screen):
    results = screen(route_14(), settings_14())
    solutions = results.superior_solutions
    assert dict(zip(solutions.buses, solutions.reverse_headway_min, strict=True)) == {
        29: 4,
        28: 5,
        27: 6,
        26: 8,
        25: 12,
    }
    assert solutions.allowed.tolist() == [True] * 4 + [False]
    row = period(results)
    assert row.trim_headway_min == pytest.approx(102 / 23)
    assert row.wait_change_per_hour == 300 * 2 / 60
    assert row.trim_wait_change_per_hour == pytest.approx(900 * (102 / 23 - 4) / 120, abs=0.01)
    assert pd.isna(row.trim_fits)


def test_least_waiting_runs_the_peak_more_often_on_todays_buses(screen):
    config = settings_14(0.2, objective="min_wait", deadhead_min=10, headway_step_min=0.5)
    results = screen(route_14(), config)
    row = period(results)
    assert row.proposed_peak_headway_min < 4 < row.proposed_reverse_headway_min
    assert row.wait_change_per_hour < 0
    assert results.period_blocks.groupby("scenario").bus.nunique()["proposed"] <= 29
    assert "plan_withheld" not in notices(results)


@pytest.mark.parametrize(("wait_weight", "saved"), [(0, 3), (0.5, 0)])
def test_least_cost_weighs_waiting(screen, wait_weight, saved):
    config = settings_14(objective="min_cost") | {"costs": {"wait_weight": wait_weight}}
    assert screen(route_14(), config).fleet_buses_saved == saved


def test_a_mostly_interlined_saving_needs_reblocking(screen):
    feed = route_14()
    feed.block(["14"], 0)
    assert route(screen(feed, settings_14()))[["agency_buses", "interlined_share", "needs_reblocking"]].tolist() == [
        29,
        0,
        False,
    ]
    feed.route("15")
    feed.trips("15", 0, ["14-west", "14-east"], every(4, "12:00", "13:00"), 20)
    feed.trips("15", 1, ["14-east", "14-west"], every(4, "12:00", "13:00"), 90)
    feed.block(["14", "15"], 0)
    row = route(screen(feed, settings_14()))
    assert row.interlined_share > 0.5
    assert row.needs_reblocking


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10**6))
def test_uneven_timetables_never_claim_more_than_their_blocks_show(screen, seed):
    random = np.random.default_rng(seed)
    headway, run, ratio = random.integers(4, 8), random.integers(40, 70), random.choice([0.3, 0.5, 0.6])
    feed = MadeUpFeed()
    stops = line(feed, "14")
    for direction, way in enumerate((stops, stops[::-1])):
        peak = every(headway, "06:00", "10:00")
        times = [330, *(time + int(random.integers(0, 3)) for time in peak), *every(20, "10:10", "13:00")]
        feed.trips("14", direction, way, times, lambda _: int(run + random.integers(0, 4)))
    results = screen(feed, settings_14(float(ratio), deadhead_min=20, layover_min=3, peak_slope=0.5, reverse_slope=0.5))
    assert not results.notices
    assert (
        results.fleet_buses_saved
        <= route(results).buses_saved
        <= period(results).buses_saved
        <= period(results).formula_buses_saved
    )
    for scenario, blocks in results.blocks[results.blocks.kind == "service"].groupby("scenario"):
        trips = list(zip(blocks.direction_id, blocks.depart.map(seconds), blocks.arrive.map(seconds), strict=True))
        least = path_cover(trips, lambda one, other: one[2] + 180 + 1380 * (one[0] == other[0]) <= other[1])
        claimed = route(results).buses_now - route(results).buses_saved * (scenario == "proposed")
        assert least == claimed if scenario == "today" else least <= claimed


def test_an_adjacent_period_does_not_hide_the_saving(screen):
    assert (
        screen(
            route_14(), settings_14(pm=None) | {"periods": {"am": "06:00-10:00", "mid": "10:00-15:00"}}
        ).fleet_buses_saved
        == 3
    )


@pytest.mark.parametrize(("layover", "saved"), [(2, 3), (10, 0)])
def test_a_plan_that_does_not_beat_the_agencys_own_blocks_is_not_claimed(screen, layover, saved):
    feed = route_14()
    feed.block(["14"], 0)
    results = screen(feed, settings_14(layover_min=layover, deadhead_min=26))
    assert (route(results).agency_buses, results.fleet_buses_saved, notices(results)) == (
        29,
        saved,
        {"agency_uses_fewer": 1},
    )


def test_an_uncounted_route_that_the_agencys_blocks_beat_says_so(screen):
    feed = route_14()
    feed.block(["14"], 0)
    assert route(screen(feed, settings_14(None, None, layover_min=10, deadhead_min=26))).cause == "agency_blocks"


def test_a_night_trip_with_seconds_leaves_the_peak_in_whole_minutes(screen):
    """Only the period's own times set the clock. The paper's 3 buses are freed, as without that trip."""
    results = screen(route_14([*MORNING, 23 * 60 + 0.5], MORNING), settings_14(0.5, None, reverse_slope=0.9))
    new_trips = results.blocks.query("trip_id.str.startswith('new', na=False)")
    assert results.fleet_buses_saved == 3 and len(new_trips)
    assert all(seconds(time) % 60 == 0 for time in (*new_trips.depart, *new_trips.arrive))
