"""Headways, run times, and which routes can be screened."""

import pandas as pd
import pytest

from data.made_up import MadeUpFeed, every
from deadhead import InputError
from tests.support.days import read
from tests.support.helpers import MORNING, line, notices, period, route, route_14, settings_14


def test_a_thin_first_hour_does_not_blur_the_peak(screen):
    feed = MadeUpFeed()
    stops = line(feed, "14")
    times = every(20, "06:00", "07:00") + every(6, "07:00", "08:30") + every(15, "08:30", "09:30")
    for direction, way in enumerate((stops, stops[::-1])):
        feed.trips("14", direction, way, times, lambda depart: 40 if 420 <= depart <= 510 else 30)
    assert period(screen(feed))[["peak_headway_min", "reverse_headway_min", "peak_run_min"]].tolist() == [6, 6, 40]


@pytest.mark.parametrize("kind", ["short turn", "branch", "other way round"])
def test_other_patterns_are_not_counted_and_stay(screen, kind):
    feed = route_14()
    main = [call["stop_id"] for call in feed.tables["stop_times"][:5]]
    other = {
        "short turn": main[2:],
        "branch": [feed.stop("branch", 0, 5), *main[2:]],
        "other way round": [main[0], feed.stop("north", 7, 3), main[-1]],
    }[kind]
    extra = every(8, "06:02", "10:00")
    feed.trips("14", 0, other, extra, 40)
    feed.trips("14", 1, other[::-1], extra, 40)
    results = screen(feed, settings_14())
    assert period(results)[["peak_headway_min", "reverse_headway_min", "other_trips"]].tolist() == [4, 4, 60]
    others = {trip["trip_id"] for trip in feed.tables["trips"][120:]}
    assert results.fleet_buses_saved > 0
    assert others <= set(results.blocks[results.blocks.scenario == "proposed"].trip_id)


def test_extra_peak_trips_mean_more_reverse_riders(screen):
    feed = route_14()
    feed.trips("14", 0, ["14-street-2", "14-east"], every(8, "06:02", "10:00"), 25)
    # 22.5 peak trips an hour at half the load need 11.25 back.
    assert period(screen(feed, settings_14())).max_reverse_headway_min == pytest.approx(60 / 11.25, abs=0.05)


@pytest.mark.parametrize(("apart_km", "terminals"), [(0.39, 2), (0.45, 3)])
def test_stops_within_400_m_are_one_terminal(screen, apart_km, terminals):
    feed = MadeUpFeed()
    stops = line(feed, "14")
    feed.trips("14", 0, stops, MORNING, 56)
    feed.trips("14", 1, [feed.stop("bay", 14, apart_km), *stops[-2::-1]], MORNING, 58)
    assert len(read(feed)[0].routes[0].terminals) == terminals
    # The paper's 29 buses leave no time to move between two terminals.
    assert (route(screen(feed, settings_14())).buses_now == 29) == (terminals == 2)


def test_routes_that_cannot_be_screened_say_why(screen):
    feed = MadeUpFeed()
    south, west, north, east = (
        feed.stop(name, *place) for name, place in zip("swne", ((0, 0), (-3, 3), (0, 6), (3, 3)), strict=True)
    )
    for route_id, ways in {
        "loop": [[south, west, north, east, south]],
        "one_way": [[south, north]],
        "no_corridor": [[south, west, north], [north, east, south]],
    }.items():
        feed.route(route_id)
        for direction, way in enumerate(ways):
            feed.trips(route_id, direction, way, MORNING, 30)
    results = screen(feed)
    assert set(results.route_periods.status) == {"skipped"}
    assert results.routes.cause.tolist() == results.routes.route_id.tolist()
    assert period(results, "pm", "loop").cause == "no_service"


def test_a_headway_under_a_minute_claims_nothing(screen):
    results = screen(route_14(every(0.5, "06:00", "10:00")), settings_14())
    assert (notices(results), results.fleet_buses_saved, period(results).buses_saved) == (
        {"headway_under_minute": 1},
        0,
        0,
    )


def split_line():
    """Route 14 with a route_id for each direction, beside another agency's route."""
    feed = route_14()
    route_14(feed=feed, route_id="15", north=5)
    feed.tables["agency"].append(feed.tables["agency"][0] | {"agency_id": "other", "agency_name": "Other Lines"})
    feed.tables["routes"][1]["agency_id"] = "other"
    feed.tables["routes"].append(feed.tables["routes"][0] | {"route_id": "14b"})
    for trip in feed.tables["trips"][60:120]:
        trip |= {"route_id": "14b", "direction_id": "0"}
    return feed


@pytest.mark.parametrize(
    "grouping", [{"group_by": "long_name"}, {"group_by": "short_name"}, {"groups": {"14": ["14", "14b"]}}]
)
def test_a_split_line_can_be_grouped(screen, grouping):
    assert notices(screen(split_line())) == {"routes_look_split": 2}
    results = screen(split_line(), settings_14() | {"feed": grouping})
    assert (results.routes.route_id.tolist(), route(results).trips, route(results).buses_saved) == (
        ["14", "15"],
        120,
        3,
    )


@pytest.mark.parametrize(
    ("choice", "kept"),
    [
        ({"agencies": ["Other Lines"]}, ["15"]),
        ({"agencies": ["made-up"]}, ["14", "14b"]),
        ({"include_routes": [15]}, ["15"]),
        ({"exclude_routes": ["14b"]}, ["14", "15"]),
    ],
)
def test_routes_can_be_filtered(screen, choice, kept):
    assert screen(split_line(), {"feed": choice}).routes.route_id.tolist() == kept


def test_an_unknown_agency_offers_the_nearest(screen):
    with pytest.raises(InputError, match='Did you mean "Other Lines"'):
        screen(split_line(), {"feed": {"agencies": ["Other Line"]}})


def test_only_buses_are_screened(screen):
    feed = MadeUpFeed()
    stops = line(feed, "unused")
    for kind in (0, 2, 3, 11, 200, 700, 715, 716, 800, 900):
        feed.route(str(kind), route_type=kind)
        feed.trips(str(kind), 0, stops, [400], 30)
    results = screen(feed)
    assert set(results.routes.route_id) == {"3", "11", "200", "700", "716", "800"}
    assert notices(results) == {"demand_responsive": 1}
    assert pd.isna(route(results, "3").interlined_share)
