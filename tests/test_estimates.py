"""Planted networks, from which each estimate must recover what was planted."""

from itertools import pairwise
from math import cos, exp, sin

import numpy as np
import pandas as pd
import pytest

from data.made_up import MadeUpFeed, every
from tests.helpers import EVENING, MORNING, line, notices, period, route, route_14, settings_14


def rush(minute):
    return exp(-(((minute - 480) / 80) ** 2)) + exp(-(((minute - 1020) / 90) ** 2))


def congested_city(slope, others_slope=0.0, noise=0.3):
    """Six routes that slow by a third in the peaks, when they also run most often."""
    feed, random = MadeUpFeed(), np.random.default_rng(7)
    for number, (peak, base) in enumerate([(5, 15), (6, 20), (10, 12), (8, 25), (12, 12), (7, 10)]):
        times = [300.0]
        while times[-1] < 1320:
            times.append(
                times[-1] + (peak if rush(times[-1]) > 0.25 else base + 5 * (times[-1] > 1170) * (number % 2 == 0))
            )
        gaps = {after: after - before for before, after in pairwise([300 - base, *times])}
        effect = others_slope if number else slope
        runs = {time: 40 * (1 + rush(time + 25) / 3) + effect * gaps[time] + random.normal(0, noise) for time in times}
        stops = line(feed, str(number), north=3 * number)
        for direction, way in enumerate((stops, stops[::-1])):
            feed.trips(str(number), direction, way, times, runs.get)
        if not number:
            plain = np.polyfit(list(gaps.values()), list(runs.values()), 1)[0]
    return feed, plain


@pytest.mark.parametrize("others_slope", [0, 0.4])
def test_a_planted_slope_is_recovered_where_the_plain_fit_has_the_wrong_sign(screen, others_slope):
    feed, plain = congested_city(0.4, others_slope)
    row = period(screen(feed), route_id="0")
    assert plain < -0.1
    assert row.reverse_slope_fitted == pytest.approx(0.4, abs=0.08)
    assert (row.slope_source, row.reverse_slope) == ("fit", pytest.approx(0.4, abs=0.08))
    assert row.reverse_slope_trips > 80


def test_a_noisy_fit_is_shrunk_toward_the_physical_value(screen):
    row = period(screen(congested_city(1.5, noise=4)[0]), route_id="0")
    physical = 0.6 * 40 / 5 * 6.3 / 60
    trust = (physical / 2) ** 2 / ((physical / 2) ** 2 + row.reverse_slope_error**2)
    assert trust < 0.95
    assert row.reverse_slope == pytest.approx(physical + trust * (row.reverse_slope_fitted - physical), abs=0.005)


def test_run_times_that_ignore_headway_are_no_evidence(screen):
    row = period(screen(congested_city(0, noise=0)[0]), route_id="0")
    assert row.reverse_slope_fitted == pytest.approx(0, abs=0.05)
    assert (row.slope_source, row.peak_slope, row.reverse_slope) == ("assumption", 0.84, 0.504)


def test_a_slope_stays_less_than_unit_elastic(screen):
    row = period(screen(route_14(), {"defaults": {"boardings_per_trip": 1000}}))
    assert 0.8 < row.peak_slope * 4 / row.peak_run_min < 1


def star(heavier_out=()):
    """Four radial routes, with direction 0 inbound on the even ones, and a crosstown."""
    feed = MadeUpFeed()
    centre = feed.stop("centre", 0, 0)
    ends = [feed.stop(f"end{number}", 12 * sin(1.5 * number), 12 * cos(1.5 * number)) for number in range(4)]
    ways = {str(number): [end, centre][:: -1 if number % 2 else 1] for number, end in enumerate(ends)}
    for route_id, corners in (ways | {"cross": ends[:2]}).items():
        feed.route(route_id)
        stops = feed.street(route_id, corners, 3)
        feed.trips(route_id, 0, stops, MORNING + EVENING, 56)
        feed.trips(
            route_id,
            1,
            stops[::-1],
            every(3, "06:00", "10:00") + EVENING if route_id in heavier_out else MORNING + EVENING,
            58,
        )
    return feed


PROXY = settings_14(None, None, routes=("0", "1", "2", "3", "cross"))


def test_riders_head_for_the_centre_in_the_morning_and_away_in_the_evening(screen):
    results = screen(star(), PROXY)
    radial = results.route_periods[results.route_periods.route_id != "cross"]
    assert radial.peak_direction_id.tolist() == [0, 1, 1, 0, 0, 1, 1, 0]
    assert radial.reverse_ratio.tolist() == [0.6, 0.63] * 4
    assert set(radial.demand_source) == {"proxy"}
    summary = results.summary
    # Ratios of 0.81, 0.63 and 0.52 allow 4, 6 and 7 minutes in the evening: 0, 2 and 2 buses on each route.
    cases = ("saved_low", "saved", "saved_high", "if_counted")
    assert [summary[f"fleet_buses_{case}"] for case in cases] == [0, 8, 8, 10]
    assert summary["fleet_buses_saved_by_source"] == {"counts": 0, "settings": 0, "proxy": 8}


def test_a_crosstown_needs_counts_and_stays_out_of_the_headline(screen):
    results = screen(star(), PROXY)
    row, whole_day = period(results, route_id="cross"), route(results, "cross")
    assert pd.isna(row.peak_direction_id)
    assert (row.status, row.buses_saved, row.break_even_ratio) == ("needs_counts", 0, 0.8)
    assert (whole_day.buses_saved, whole_day.buses_saved_high, whole_day.buses_if_counted) == (0, 0, 2)
    assert "cross" not in set(results.blocks.route_id)


def test_more_trips_tell_the_direction_unless_the_centre_disagrees(screen):
    results = screen(star(heavier_out=("0", "cross")))
    assert period(results, route_id="cross").peak_direction_id == 1
    assert period(results, route_id="0").direction_basis == "the signs disagree"


def test_a_lone_route_has_no_centre(screen):
    assert period(screen(route_14(), settings_14(None, None))).status == "needs_counts"


def with_express(departures, run, direction=1):
    feed = route_14()
    feed.route("X")
    stops = [feed.stop("ramp-east", 14, 0.1), feed.stop("freeway", 7, 2), feed.stop("ramp-west", 0, 0.1)]
    feed.trips("X", 0, stops if direction else stops[::-1], departures, run)
    return feed


HEAVY = {"routes": {"14": {"am": {"peak_direction_id": 0}}}}


def test_a_freeway_that_an_express_uses_is_found(screen):
    # 20 minutes, less two stops of 20 seconds, and 100 m at each end.
    row = period(screen(with_express([420, 480], 20), HEAVY))
    assert (row.deadhead_min, row.deadhead_source) == (21, "network")
    assert row.deadhead_km == pytest.approx(14.7, abs=0.1)


def test_the_deadhead_meets_the_periods_traffic(screen):
    assert (
        period(
            screen(with_express([420, 480, 700, 760, 1300], lambda depart: 30 if depart < 600 else 15), HEAVY)
        ).deadhead_min
        == 31
    )


def test_a_road_driven_only_the_other_way_is_not_used(screen):
    # The route's own 58 minutes, less four stops of 20 seconds.
    assert period(screen(with_express([420], 20, direction=0), HEAVY)).deadhead_min == 57


def test_the_straight_line_is_the_fallback_and_the_reverse_trip_the_ceiling(screen):
    def deadhead(reverse_run):
        feed = MadeUpFeed()
        stops = line(feed, "14")
        feed.trips("14", 0, stops, MORNING, 56)
        feed.trips("14", 1, [feed.stop("bay", 14, 0.6), feed.stop("back", 0, 0.3)], MORNING, reverse_run)
        return period(screen(feed, HEAVY))[["deadhead_min", "deadhead_source"]].tolist()

    assert deadhead(58) == [53, "straight_line"]  # 14 km × 1.4 at 22.5 km/h
    assert deadhead(40) == [40, "reverse_trip"]


def test_layovers_come_from_the_settings_then_the_blocks_then_the_rule(screen):
    def layovers(config=HEAVY):
        results = screen(feed, config)
        return [
            *period(results)[["peak_layover_min", "reverse_layover_min", "layover_source"]],
            route(results).buses_now,
        ]

    feed = route_14()
    assert layovers() == [5.6, 5.8, "assumption", 32]
    feed.block(["14"], 7)
    assert layovers() == [8, 10, "blocks", 33]
    assert layovers(HEAVY | {"defaults": {"layover_min": 12}}) == [12, 12, "settings", 35]


def test_an_impossible_trip_is_no_road(screen):
    results = screen(with_express([700], 1), HEAVY)
    assert (period(results).deadhead_min, notices(results)) == (57, {"trip_too_fast": 1})


def test_repeated_times_between_timepoints_are_not_links_that_take_no_time(screen):
    feed = MadeUpFeed()
    for route_id, north, timepoints in (("14", 0, range(0, 41, 10)), ("15", 0.1, [0, *range(5, 41, 10), 40])):
        feed.route(route_id)
        stops = [feed.stop(f"{route_id}/{number}", 0.3 * number, north) for number in range(41)]
        for direction, way in enumerate((stops, stops[::-1])):
            feed.trips(route_id, direction, way, MORNING, 48)
        for before, call in pairwise(feed.tables["stop_times"]):
            if call["stop_id"].startswith(route_id) and int(call["stop_sequence"]) - 1 not in timepoints:
                call |= {"arrival_time": before["arrival_time"], "departure_time": before["arrival_time"]}
    assert period(screen(feed, HEAVY)).deadhead_min == 37  # three quarters of 48, and the rounding


def test_terminals_that_face_each_other_across_a_river(screen):
    feed = MadeUpFeed()
    feed.route("14")
    stops = [feed.stop(str(number), *place) for number, place in enumerate(((0, 0), (6, 0), (6, 1.5), (0, 1.5)))]
    feed.trips("14", 0, stops, MORNING, 45)
    feed.trips("14", 1, stops[::-1], MORNING, 45)
    assert period(screen(feed, HEAVY))[["deadhead_min", "deadhead_source"]].tolist() == [45, "network"]
