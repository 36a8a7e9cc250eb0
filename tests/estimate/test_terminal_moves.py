"""The moves between terminals: across rivers, to islands, and between places that only look like them."""

from functools import partial

import pytest

from data.made_up import MadeUpFeed, every
from tests.support.waters import add_route, banks, table_of_moves, with_bridge

PM = 1


@pytest.fixture
def table(tmp_path):
    return partial(table_of_moves, tmp_path)


def in_one_block(feed, *trips):
    """Add one bus's trips, each given as its route, stops and departure."""
    for route_id, stops, depart in trips:
        feed.trips(route_id, int(stops[0].endswith("east")), stops, [depart], 45)
        feed.tables["trips"][-1]["block_id"] = "1"
    return feed


def test_near_terminals_with_nothing_against_it_are_one_place(table):
    found = table(banks())
    assert (found.move("A-east", "B-east"), found.move("B-west", "A-west")) == ((0,), (0,))
    assert found.stop_ids == ["A-east", "A-west", "B-east", "B-west"]
    assert (found.moves.route.tolist(), found.moves.place.tolist()) == ([0, 0, 1, 1], [0, 1, 0, 1])


@pytest.mark.parametrize("width_km", [0.1, 0.3, 0.8])
def test_a_river_is_crossed_only_by_its_bridge(table, width_km):
    found = table(with_bridge(banks(width_km, width_km)))
    # The bridge takes 40 minutes and each bank 45, less 20 seconds for each of their two stops.
    # Together they are a shade over 128 minutes, which is rounded up.
    assert found.move("A-west", "B-west") == (40, "long_way")
    assert found.move("B-east", "A-east") == (129, "long_way")


def test_stops_that_face_each_other_midway_shorten_no_move(table):
    assert table(with_bridge(banks(middle_km=0.12))).move("A-east", "B-east") == (129, "long_way")


@pytest.mark.parametrize(("gap_min", "expected"), [(10, (0,)), (180, (129, "long_way"))])
def test_a_block_shows_a_street_if_it_had_no_time_to_go_round(table, gap_min, expected):
    out, back = ("A", ["A-west", "A-middle", "A-east"], 660), ("B", ["B-east", "B-middle", "B-west"], 705 + gap_min)
    assert table(in_one_block(with_bridge(banks()), out, back)).move("B-east", "A-east") == expected


def test_bays_with_one_name_are_one_place(table):
    feed = with_bridge(banks())
    for stop in feed.tables["stops"]:
        stop["stop_name"] = "Bus station" if stop["stop_id"].endswith("east") else stop["stop_id"]
    assert table(feed).move("A-east", "B-east") == (0,)


def test_terminals_round_the_corner_from_a_shared_street_are_one_place(table):
    feed = add_route(MadeUpFeed(), "A", {"west": (0, 0), "corner": (13.5, 0), "A-east": (14, 0)})
    add_route(feed, "B", {"north": (5, 9), "corner": (13.5, 0), "B-east": (14, 0.3)})
    assert table(feed).move("A-east", "B-east") == (0,)


def test_the_two_ends_of_a_one_way_loop_are_one_place(table):
    feed = add_route(MadeUpFeed(), "A", {"west": (-9, 0), "start": (0, 0)})
    add_route(feed, "B", {"north": (-9, 9), "end": (0, 0.3)})
    feed.route("L")
    stops = ["start", feed.stop("far", 6, 0), feed.stop("farther", 6, 3), "end"]
    feed.trips("L", 0, stops, every(10, "06:00", "10:00"), 45)
    assert set(table(feed).moves.place.tolist()) == {0, 1, 2}


def test_the_users_time_parts_the_banks_at_both_ends(table):
    found = table(banks(), "A-east,B-east,60,06:00,09:00")
    assert found.move("A-east", "B-east") == (60, "given")
    others = [found.move("A-east", "B-east", PM), found.move("B-east", "A-east"), found.move("A-west", "B-west")]
    assert [move[1:] for move in others] == [("no_road",)] * 3
    assert (found.moves.place.tolist(), found.estimates.deadheads.correction) == ([0, 1, 2, 3], None)


def test_a_short_time_between_near_stops_wins_and_is_the_guess_for_the_way_back(table):
    found = table(banks(), "A-east,B-east,6")
    assert [found.move(*pair) for pair in (("A-east", "B-east"), ("B-east", "A-east"), ("A-west", "B-west"))] == [
        (6, "given"),
        (6,),
        (0,),
    ]


def test_the_users_time_wins_over_the_long_way_round(table):
    assert table(with_bridge(banks()), "A-east,B-east,3").move("A-east", "B-east") == (3, "given")


@pytest.mark.parametrize(
    ("rows", "config"), [("A-east,A-west,35", None), ("", {"routes": {"A": {"deadhead_min": 35}}})]
)
def test_a_routes_time_serves_its_neighbours_but_not_the_other_bank(table, rows, config):
    assert table(banks(), rows, config).move("A-east", "B-west") == (35, "given")
    found = table(with_bridge(banks()), rows, config)
    assert found.move("A-east", "A-west") == (35, "given")
    assert found.move("A-east", "B-west") == (84,)
    assert "given" not in found.move("B-east", "B-west")


def test_a_time_within_a_routes_terminal_parts_it(table):
    feed = add_route(MadeUpFeed(), "U", {"south": (0, 0), "bridge": (7, 0), "north": (0, 0.3)})
    assert len(table(feed).stop_ids) == 1
    found = table(feed, "south,north,30")
    assert (found.move("south", "north"), found.move("north", "south")) == ((30, "given"), (45, "long_way"))
    assert found.estimates.deadheads.unmatched == []


def test_a_routes_branches_on_two_banks_take_no_side_street(table):
    feed = add_route(MadeUpFeed(), "Y", {"town": (0, 0), "bridge": (7, 0), "south": (14, 0)})
    stops = ["town", "bridge", feed.stop("north", 14, 0.8)]
    feed.trips("Y", 0, stops, [361], 45)
    feed.trips("Y", 1, stops[::-1], [421], 45)
    assert table(feed).move("south", "north") == (45, "long_way")


@pytest.mark.parametrize("km", [1, 25])
@pytest.mark.parametrize("ferry", [False, True])
def test_no_road_leads_to_an_island(table, km, ferry):
    feed = banks(km, km, km)
    if ferry:
        add_route(feed, "F", {stop: feed.places[stop] for stop in ("A-east", "B-east")}, route_type=4)
    moves = table(feed).moves
    assert (moves.no_road == (moves.route[:, None] != moves.route)).all()
    assert (moves.seconds[moves.no_road] > 0).all()


def test_a_time_to_an_island_allows_that_move_only(table):
    found = table(banks(25, 25, 25), "A-east,B-east,90")
    assert (found.move("A-east", "B-east"), found.moves.no_road[0].sum()) == ((90, "given"), 7)


def test_a_block_shows_a_road_between_two_towns(table):
    out, back = ("A", ["A-west", "A-middle", "A-east"], 660), ("B", ["B-east", "B-middle", "B-west"], 760)
    assert not table(in_one_block(banks(9, 9, 9), out, back)).moves.no_road.any()


@pytest.mark.parametrize("stops", [{"south": (3, -3), "north": (3, 3)}, {"south": (3, -5), "north": (3, -0.3)}])
def test_routes_that_cross_or_come_near_have_a_road(table, stops):
    feed = add_route(MadeUpFeed(), "A", {"west": (0, 0), "east": (6, 0)})
    assert not table(add_route(feed, "B", stops)).moves.no_road.any()


def test_a_single_trip_over_the_bridge_is_no_loop(table):
    feed = banks()
    feed.route("C")
    feed.trips("C", 0, ["A-west", feed.stop("bridge", -6, 0), "B-west"], [420], 40)
    assert table(feed).move("A-west", "B-west") == (40, "long_way")


def test_a_trolleybus_takes_time_between_terminals_beside_one_stop(table):
    feed = add_route(MadeUpFeed(), "T", {"west": (0, 0), "middle": (6, 0), "east": (12, 0)}, 60, route_type=11)
    feed.trips("T", 0, ["west", feed.stop("south", 6, -0.3)], [361], 30)
    feed.trips("T", 1, [feed.stop("north", 6, 0.3), "west"], [401], 30)
    # 600 m at the route's 12 km/h.
    assert table(feed).move("south", "north")[0] == pytest.approx(3, abs=0.05)
