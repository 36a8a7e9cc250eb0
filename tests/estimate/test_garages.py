"""Where garages come from, which trips they run, and how long their runs take."""

import numpy as np
import pytest

from data.made_up import MadeUpFeed, every
from estimate.garages.driving import FIXED_S, SHARE
from ingest.errors import InputError
from tests.support.days import calls_by_trip, service
from tests.support.helpers import line, notices, route_14

HOURLY = every(60, "06:00", "10:00")


def two_routes(north=5):
    """Routes 14 and 15 run 14 km from west to east, with eight trips each. Each has a stop for a garage."""
    feed = route_14(HOURLY, feed=route_14(HOURLY), route_id="15", north=north)
    for name, place in {"west": (-1, 0), "east": (15, 0), "north": (0, north + 1)}.items():
        feed.stop(name, *place)
    return feed


def garages_of(results):
    estimates = results.plans.estimates
    names = np.array([*estimates.garages.names, None])[estimates.garages.of_trip]
    return dict(zip(estimates.inputs.day.trips["trip_id"], names, strict=True))


def by_route(results):
    return sorted({(trip.split("-")[0], str(garage)) for trip, garage in garages_of(results).items()})


def runs(results, stop_id, garage=0):
    """The minutes and source of the pull-out and the pull-in, each by period."""
    estimates = results.plans.estimates
    found = estimates.garages.runs(garage, estimates.inputs.day.stops.numbers([stop_id]))
    minutes = np.array([found.pull_out_s, found.pull_in_s])[..., 0] / 60
    return minutes.tolist(), found.source[..., 0].tolist()


def settings(**garages):
    return {"garages": {name: {"position": name} | keys for name, keys in garages.items()}}


def test_without_a_sign_there_is_no_garage(screen):
    feed = two_routes()
    feed.block(["14", "15"], layover_min=0)
    results = screen(feed)
    assert (results.summary["garages"], set(garages_of(results).values())) == ([], {None})


@pytest.mark.parametrize(
    ("garages", "expected", "code"),
    [
        ({"west": {}}, ("west", "west"), None),
        ({"west": {}, "north": {}}, ("west", "north"), "garage_nearest"),
        ({"west": {"routes": ["15"]}, "north": {"routes": [14]}}, ("north", "west"), None),
        ({"west": {"routes": "14"}, "north": {}}, ("west", "None"), "garage_unknown"),
        ({"west": {"services": ["week*", "X*"]}}, ("west", "west"), "garage_services_unmatched"),
    ],
)
def test_routes_go_to_their_garages(screen, garages, expected, code):
    results = screen(two_routes(), settings(**garages))
    assert by_route(results) == list(zip(("14", "15"), expected, strict=True))
    assert code in notices(results) if code else not [code for code in notices(results) if "garage" in code]


def test_the_only_garage_is_not_another_regions_or_operators(screen):
    assert by_route(screen(two_routes(north=40), settings(west={}))) == [("14", "west"), ("15", "None")]
    feed = two_routes()
    feed.tables["agency"].append(feed.tables["agency"][0] | {"agency_id": "other", "agency_name": "Other"})
    feed.tables["routes"][1]["agency_id"] = "other"
    assert by_route(screen(feed, settings(west={}))) == [("14", "west"), ("15", "None")]


@pytest.mark.parametrize("blocks", [False, True])
def test_a_route_under_two_garages_is_shared_by_whole_days(screen, blocks):
    """One bus starts and ends in the west, and the other in the east."""
    feed = two_routes()
    if blocks:
        feed.block(["14"], layover_min=0)
    garages = garages_of(screen(feed, settings(west={"routes": ["14"]}, east={"routes": ["14"]})))
    assert [garages[f"14-{trip}"] for trip in (1, 6, 3, 8, 5, 2, 7, 4)] == ["west"] * 4 + ["east"] * 4


def test_services_say_per_trip_and_the_rest_follow_the_nearest(screen):
    feed = two_routes()
    for trip, name in ((0, "W1"), (3, "E1")):
        feed.tables["trips"][trip]["service_id"] = service(feed, name)
    results = screen(feed, settings(west={"services": ["W*"]}, east={"services": ["E*"]}))
    assert [garages_of(results)[f"14-{trip}"] for trip in range(1, 9)] == ["west", "west", "east", "east"] * 2
    assert notices(results)["garage_inferred"] == 6


def test_a_block_carries_its_garage_or_is_said_to_straddle(screen):
    feed = two_routes()
    for trip in (0, 10):
        feed.tables["trips"][trip]["block_id"] = "both"
    assert by_route(screen(feed, settings(west={"routes": ["14"]}))) == [("14", "west"), ("15", "west")]
    results = screen(feed, settings(west={"routes": ["14"]}, north={"routes": ["15"]}))
    assert notices(results)["blocks_straddle_garages"] == 1


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"position": "-40.0,35.0"}, "latitude first"),
        ({"position": "wets"}, "nearest names: west"),
        ({"position": "west", "routes": ["99"]}, 'names the route "99"'),
        ({"position": "west", "route": ["14"]}, 'Did you mean "routes"'),
        ({}, "position is missing"),
    ],
)
def test_wrong_settings_are_refused(screen, table, cause):
    with pytest.raises(InputError, match=cause):
        screen(two_routes(), {"garages": {"A": table}})


def test_a_run_is_estimated_from_the_deadhead_over_the_same_ground(screen):
    results = screen(two_routes(), {"garages": {"A": {"position": "14-west"}}})
    estimates = results.plans.estimates
    deadhead_s = estimates.deadheads.between(estimates.inputs.day.stops.numbers(["14-west", "14-east"])).seconds
    minutes, sources = runs(results, "14-east")
    assert minutes[0][0] == pytest.approx((FIXED_S + SHARE * deadhead_s[0, 0, 1]) / 60, abs=1.5)
    assert sources == [["estimate"] * 2] * 2


def test_the_table_times_garage_runs_by_name_or_by_stop(screen, tmp_path):
    table = tmp_path / "times.csv"
    table.write_text(
        "from,to,minutes,depart\nmain,14-west,7,-00:05:00\nMain,14-west,4,5:00\n14-west,west,9,\nMain,x,5,\n"
    )
    results = screen(two_routes(), {"garages": {"Main": {"position": "west"}}}, deadheads=table)
    assert runs(results, "14-west") == ([[4, 7], [9, 9]], [["table"] * 2] * 2)
    assert results.unmatched_deadheads["reason"].tolist() == ["its end away from the garage is not a stop of the feed"]


def test_a_garage_with_no_position_has_only_the_tables_runs(screen, tmp_path):
    blocks, table = tmp_path / "blocks.csv", tmp_path / "times.csv"
    blocks.write_text("trip_id,block_id,garage\n14-1,a,A\n15-9,b,B\n")
    table.write_text("kind,garage,from,to,minutes\npull_out,A,9001,14-west,6\n")
    results = screen(two_routes(), blocks=blocks, deadheads=table)
    found = results.plans.estimates.garages.runs(0, results.plans.estimates.inputs.day.stops.numbers(["14-west"]))
    assert (found.pull_out_s.tolist(), found.pull_in_s.tolist()) == ([[360]] * 2, [[-1]] * 2)
    assert results.plans.estimates.garages.runs(1, np.array([0])) is None
    assert notices(results)["garage_no_position"] == 2

    table.write_text("kind,garage,from,to,minutes,from_lat,from_lon\npull_out,A,9001,14-west,6,35.0,-40.01\n")
    assert screen(two_routes(), blocks=blocks, deadheads=table).summary["garages"][0]["position"] == [35.0, -40.01]


@pytest.mark.parametrize(("name", "blocks", "found"), [("X", True, 1), ("Bus garage", False, 1), ("X", False, 0)])
def test_closed_pull_outs_show_a_garage(screen, name, blocks, found):
    feed = two_routes()
    feed.block(["14"], layover_min=0)
    yard = feed.stop("yard", 2, -2, name)
    for block, end, minutes in (("14/1", "14-west", 8), ("14/2", "14-east", 25)):
        for stops, depart in (([yard, end], 360 - minutes), ([end, yard], 600)):
            feed.trips("14", 0, stops, [depart], minutes)
            feed.tables["trips"][-1]["block_id"] = block
            for call in calls_by_trip(feed)[feed.tables["trips"][-1]["trip_id"]]:
                call["pickup_type"] = "1"
    for trip in feed.tables["trips"] * (not blocks):
        trip["block_id"] = ""
    results = screen(feed)
    assert [(own["source"], own["trips"]) for own in results.summary["garages"]] == [("feed", 8)] * found
    if found:
        assert runs(results, "14-east") == ([[25, 25]] * 2, [["published"] * 2] * 2)


@pytest.mark.parametrize("turns_there", [False, True])
def test_a_stop_in_service_is_a_garage_only_if_buses_never_turn_there(screen, turns_there):
    feed = MadeUpFeed()
    home = feed.stop("home", -3, 0)
    for route_id in "123":
        west, *_, east = line(feed, route_id, north=int(route_id))
        turn = home if turns_there else west
        for bus in range(4):
            for hour, stops in enumerate([[home, east], [east, turn], [turn, east], [east, home]], 6):
                feed.trips(route_id, hour % 2, stops, [60 * hour + 15 * bus], 45)
                feed.tables["trips"][-1]["block_id"] = f"{route_id}/{bus}"
    results = screen(feed)
    assert [(own["name"], own["trips"]) for own in results.summary["garages"]] == [("home", 48)] * (not turns_there)
    if not turns_there:
        assert runs(results, "home")[0] == [[0, 0]] * 2
