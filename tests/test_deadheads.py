"""Planted networks whose deadhead times are known."""

from itertools import pairwise

import pytest

from data.made_up import MadeUpFeed
from tests.helpers import MORNING, line, notices, period, route_14


def with_express(departures, run, direction=1):
    feed = route_14()
    feed.route("X")
    stops = [feed.stop("ramp-east", 14, 0.1), feed.stop("freeway", 7, 2), feed.stop("ramp-west", 0, 0.1)]
    feed.trips("X", 0, stops if direction else stops[::-1], departures, run)
    return feed


HEAVY = {"routes": {"14": {"am": {"peak_direction_id": 0}}}}


def test_a_freeway_that_an_express_uses_is_found(screen):
    # 20 minutes, less two stops of 20 seconds, and 100 m at each end, make 20.3. That is far under what is usual
    # for 14 km here, so it gains the most that an estimate may: a quarter.
    row = period(screen(with_express([420, 480], 20), HEAVY))
    assert (row.deadhead_min, row.deadhead_source) == (26, "network")
    assert row.deadhead_km == pytest.approx(14.7, abs=0.1)


def test_the_deadhead_meets_the_periods_traffic(screen):
    assert (
        period(
            screen(with_express([420, 480, 700, 760, 1300], lambda depart: 30 if depart < 600 else 15), HEAVY)
        ).deadhead_min
        == 38
    )


def test_a_road_driven_only_the_other_way_is_not_used(screen):
    # The route's own 58 minutes, less four stops of 20 seconds, and held to the 55.7 of its pace both ways.
    assert period(screen(with_express([420], 20, direction=0), HEAVY)).deadhead_min == 56


def test_the_straight_line_is_the_fallback_and_the_reverse_trip_the_ceiling(screen):
    def deadhead(reverse_run):
        feed = MadeUpFeed()
        stops = line(feed, "14")
        feed.trips("14", 0, stops, MORNING, 56)
        feed.trips("14", 1, [feed.stop("bay", 14, 0.6), feed.stop("back", 0, 0.3)], MORNING, reverse_run)
        return period(screen(feed, HEAVY))[["deadhead_min", "deadhead_source"]].tolist()

    assert deadhead(58) == [56, "straight_line"]  # 14 km at the route's own pace, less its stops
    assert deadhead(40) == [40, "reverse_trip"]


def test_an_impossible_trip_is_no_road(screen):
    results = screen(with_express([700], 1), HEAVY)
    assert (period(results).deadhead_min, notices(results)) == (56, {"trip_too_fast": 1})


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
