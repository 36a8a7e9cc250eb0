"""Planted networks whose heavy direction is known."""

from math import cos, sin
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.directions import score
from data.made_up import MadeUpFeed, every
from data.make_city import all_day
from deadhead import InputError
from deadhead.settings_file import load_settings
from ingest.service import proxy
from ingest.service.centres import find_centres
from tests.support.counting import PEAKS, Reader
from tests.support.helpers import EVENING, MORNING, line, period, route, route_14, settings_14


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


def calls(day, named=()):
    """By route, the direction called in the morning and in the evening."""
    centres = find_centres(day, named)
    guesses = [proxy.guess_directions(route, PEAKS, centres) for route in day.routes]
    return {
        route.label.route_id: [guess.likelier if guess.called else None for guess in by_period]
        for route, by_period in zip(day.routes, guesses, strict=True)
    }


def lone_routes(tmp_path, timetables):
    feed = MadeUpFeed()
    for north, (route_id, (out, back)) in enumerate(timetables.items()):
        stops = line(feed, route_id, 3 * north)[::4]
        feed.trips(route_id, 0, stops, out, 40)
        feed.trips(route_id, 1, stops[::-1], back, 40)
    return Reader(feed, tmp_path).day


def test_each_sign_of_the_timetable(tmp_path):
    base = every(20, "06:00", "20:00")
    day = lone_routes(
        tmp_path,
        {
            "tide": (base, [*base, 430, 490]),
            "lead": ([300, 320, 340, *base], [*base, 1200, 1220, 1240]),
            "span": ([345, *base], [*base, 1200]),
            "heavy all day": (every(10, "06:00", "20:00"), base),
            "disagree": ([240, 260, 280, 300, 320, 340, *base], [*base, 430, 490, 1300, 1320, 1340, 1360]),
        },
    )
    expected = {"tide": [1, 0], "lead": [0, 1], "span": [None, None], "heavy all day": [0, 0], "disagree": [None, None]}
    assert calls(day) == expected


def test_timetables_that_differ_only_by_an_offset_carry_no_sign(tmp_path):
    timetables = {}
    for peak, base in ((4, 12), (7.5, 10), (15, 30), (30, 60)):
        times = all_day(peak, base)
        for offset in (0, 2, 5, 9):
            timetables[f"{peak} restarted {offset}"] = times, all_day(peak, base, offset)
            timetables[f"{peak} cut off {offset}"] = (
                every(peak, "06:00", "10:05"),
                every(peak, f"06:0{offset}", "10:05"),
            )
        timetables[f"{peak} shifted"] = times, [time + 15 for time in times]
    assert calls(lone_routes(tmp_path, timetables)) == {name: [None, None] for name in timetables}


def test_a_busier_district_elsewhere_changes_no_call(tmp_path):
    feed = star()
    alone = calls(Reader(feed, tmp_path).day)
    hub = feed.stop("metropolis", 0, 17)  # 5 km beyond route 0's outer end
    for number in range(12):
        feed.route(f"far{number}")
        end = feed.stop(f"far{number}", number - 6, 30)
        for direction, way in enumerate(([end, hub], [hub, end])):
            feed.trips(f"far{number}", direction, way, MORNING + EVENING, 30)
    day = Reader(feed, tmp_path).day
    assert calls(day) == alone | {f"far{number}": [0, 1] for number in range(12)}
    assert find_centres(day, []).names == ["metropolis", "centre"]


def test_a_planner_names_the_centres(tmp_path):
    feed = route_14(MORNING[:9] + EVENING[:9])
    feed.stop("hall", -1, 0, "City Hall")  # no bus stops there
    for east in (0, 9):
        feed.stop(f"church{east}", east, 1, "Church")
    day = Reader(feed, tmp_path).day
    assert find_centres(day, []).names == []
    for name, expected in (("14-east", [0, 1]), ("city  hall", [1, 0]), ("35.0, -39.8", [0, 1])):
        assert calls(day, [name]) == {"14": expected}
    assert calls(day, ["14-east", "hall"]) == calls(day, ["14-street-2"]) == {"14": [None, None]}
    for name, cause in (
        ("City Hal", "nearest names: City Hall"),
        ("-40,35", "latitude first"),
        ("Church", "far apart"),
    ):
        with pytest.raises(InputError, match=cause):
            find_centres(day, [name])


def test_the_stated_error_is_the_one_measured_at_vta(feeds):
    settings = load_settings(Path(__file__).parents[2] / "benchmarks/vta_counts.toml")
    scored = score(feeds / "vta_2014.zip", feeds.parent / "ridership/vta_2017_counts.xlsx", settings)
    called = scored[scored.called]
    measured = called.right.sum(), len(called), len(scored)
    assert measured == (43, 43, 102)  # as docs/measured.md states
    assert called.right.mean() >= 0.85 and len(called) >= 0.4 * len(scored)
