"""Planted networks whose deadhead times are known, and the estimate's error against New York's."""

from itertools import pairwise

import pandas as pd
import pytest

from benchmarks.accuracy import load
from benchmarks.deadheads import scheduled_moves
from data.made_up import MadeUpFeed, every
from estimate.deadheads import error
from tests.support.deadheads import time_deadheads
from tests.support.helpers import line, period, route_14

MORNING = every(12, "06:00", "10:00")


@pytest.fixture
def timed(tmp_path):
    return lambda feed: time_deadheads(tmp_path, feed)


def with_express(departures, run, direction=1, feed=None, north=0):
    feed, name = route_14(MORNING, feed=feed, route_id=str(14 + north), north=north), f"X{north}"
    feed.route(name)
    stops = [feed.stop(f"{name}/{east}", east, north + up) for east, up in ((14, 0.1), (7, 2), (0, 0.1))]
    feed.trips(name, 0, stops if direction else stops[::-1], departures, run)
    return feed


def test_a_freeway_that_an_express_uses_is_found(screen):
    # 20 minutes, less two stops of 20 seconds, and 100 m at each end, make 20.3. That is far under what is usual
    # for 14 km here, so it gains the most that an estimate may: a quarter.
    config = {"routes": {"14": {"am": {"peak_direction_id": 0}}}, "network": {"enabled": False}}
    row = period(screen(with_express([420, 480], 20), config))
    assert (row.deadhead_min, row.deadhead_source) == (26, "network")
    assert row.deadhead_km == pytest.approx(14.7, abs=0.1)


def test_the_way_is_drawn_by_the_freeway(timed):
    north_km = (timed(with_express([420, 480], 20)).way().line[:, 1] - 35) * 111.195
    assert north_km == pytest.approx([0, 0.1, 2, 0.1, 0], abs=0.01)


def test_a_freeway_much_quicker_than_its_neighbours_is_doubted(timed):
    # Net of stops the two take 19.3 and 35.3 minutes, so the first is slowed half way to 27.3: (23.3 + 1) × 1.25.
    feed = with_express([450], 36, feed=with_express([420], 20), north=10)
    assert timed(feed).way().minutes == 31


def test_the_deadhead_meets_the_periods_traffic(timed):
    feed = with_express([420, 480, 700, 760, 1300], lambda depart: 30 if depart < 600 else 15)
    assert timed(feed).way().minutes == 38  # 30.3, and a quarter


def test_a_road_driven_only_the_other_way_is_not_used(timed):
    # The route's own 58 minutes, less four stops of 20 seconds, and held to the 55.7 of its pace both ways.
    assert timed(with_express([420], 20, direction=0)).way().minutes == 56


@pytest.mark.parametrize(("reverse_run", "expected"), [(58, (56, "straight_line")), (40, (40, "reverse_trip"))])
def test_the_straight_line_is_the_fallback_and_the_reverse_trip_the_ceiling(timed, reverse_run, expected):
    feed = MadeUpFeed()
    feed.trips("14", 0, line(feed, "14"), MORNING, 56)
    feed.trips("14", 1, [feed.stop("bay", 14, 0.6), feed.stop("back", 0, 0.3)], MORNING, reverse_run)
    assert timed(feed).way().timed == expected  # 14 km at the route's own pace, less its stops


def test_an_impossible_trip_is_no_road(timed):
    found = timed(with_express([700], 1))
    assert (found.way().minutes, found.notices) == (56, {"trip_too_fast": 1})


def test_repeated_times_between_timepoints_are_not_links_that_take_no_time(timed):
    feed = MadeUpFeed()
    for route_id, north, timepoints in (("14", 0, range(0, 41, 10)), ("15", 0.1, [0, *range(5, 41, 10), 40])):
        feed.route(route_id)
        stops = [feed.stop(f"{route_id}/{number}", 0.3 * number, north) for number in range(41)]
        for direction, way in enumerate((stops, stops[::-1])):
            feed.trips(route_id, direction, way, [time + 60 * north for time in MORNING], 48)
        for before, call in pairwise(feed.tables["stop_times"]):
            if call["stop_id"].startswith(route_id) and int(call["stop_sequence"]) - 1 not in timepoints:
                call |= {"arrival_time": before["arrival_time"], "departure_time": before["arrival_time"]}
    assert timed(feed).way("14/40", "14/0").minutes in (36, 37)  # three quarters of 48, and the rounding


def test_terminals_that_face_each_other_across_a_river(timed):
    feed = MadeUpFeed()
    feed.route("14")
    stops = [feed.stop(str(number), *place) for number, place in enumerate(((0, 0), (6, 0), (6, 1.5), (0, 1.5)))]
    feed.trips("14", 0, stops, MORNING, 45)
    feed.trips("14", 1, stops[::-1], MORNING, 45)
    found = timed(feed)
    assert (found.way("3", "0").timed, found.between("3", "0")) == ((45, "network"), (45, False))


def test_each_town_of_a_feed_has_its_own_speed(timed):
    feed = MadeUpFeed()
    for town, north, run in (("slow", 0, 60), ("quick", 50, 18)):
        for route_id, offset in ((town, 0), (f"{town} too", 1)):
            feed.trips(route_id, 0, line(feed, route_id, north + offset, km=10), MORNING[offset::2], run + 4 / 3)
    # Net of stops, 10 km take 60 and 18 minutes. A move of 1 km takes 0.1 ** 0.7 of that.
    found = timed(feed)
    assert [found.between(f"{town}-east", f"{town} too-east")[0] for town in ("slow", "quick")] == [12, 4]


def test_the_error_against_new_yorks_deadheads_is_as_stated(feeds):
    files = [feeds.parent / "deadheads" / f"nyc_{name}.csv" for name in ("bronx_2020", "manhattan_2016", "mtabus_2016")]
    if not all(file.exists() for file in files):
        pytest.skip("there is no deadheads folder beside the feeds")
    moves = pd.concat(scheduled_moves(load(feeds / f"{file.stem}.zip"), file) for file in files).query("metres > 2000")
    miss = moves.estimate - moves.minutes
    assert (len(moves), round(miss.abs().mean(), 1)) == (error.PAIRS, error.MEAN_ERROR_MIN)
    shares = [(miss < 0).mean(), (miss < -5).mean(), (1.25 * moves.estimate < moves.minutes).mean()]
    stated = [error.SHORT_SHARE, error.OVER_FIVE_MIN_SHORT_SHARE, error.SHORT_WITH_MARGIN_SHARE]
    assert shares == pytest.approx(stated, abs=0.005)
    assert miss.abs().mean() <= 5.2 and (miss < -5).mean() <= 0.07
