"""Planted networks whose heavy direction is known."""

from math import cos, sin

import pandas as pd

from data.made_up import MadeUpFeed, every
from tests.helpers import EVENING, MORNING, period, route, route_14, settings_14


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
