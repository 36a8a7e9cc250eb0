"""Trips that are not interchangeable: their kinds, guaranteed connections, and riders who stay aboard."""

import pytest

from data.made_up import every
from ingest.model import Period
from ingest.service.corridors import find_corridor
from tests.support.days import calls_by_trip, counts, cut, link, read, service, stops_14
from tests.support.exports import OWN_BUSES, Export, morning_14
from tests.support.helpers import MORNING, route_14

AM = Period("am", 6 * 3600, 10 * 3600)


def reverse_leg(feed):
    day, _ = read(feed, date="2026-03-03")
    leg = find_corridor(day, day.routes[0], AM).legs[1]
    return day, leg, day.routes[0].depart[leg.main_trips(day.routes[0])] // 60


def reverse_trips(feed):
    return [trip for trip in feed.tables["trips"] if trip["direction_id"] == "1"]


def pinned(feed):
    day, _ = read(feed)
    return [(route.label.route_id, *trip) for route in day.routes for trip in pinned_of(route)]


def pinned_of(route):
    return zip(route.direction[route.pinned].tolist(), (route.depart[route.pinned] // 60).tolist(), strict=True)


@pytest.mark.parametrize(("column", "stops"), [("pickup_type", slice(1, None)), ("drop_off_type", slice(2, 3))])
def test_trips_with_closed_stops_flatter_no_headway(column, stops):
    feed = route_14()
    calls = calls_by_trip(feed)
    for trip in reverse_trips(feed)[::2]:
        for call in calls[trip["trip_id"]][stops]:
            call[column] = "1"
    day, leg, main = reverse_leg(feed)
    assert (leg.headway_s, leg.other_trips, main.tolist(), len(day.patterns)) == (480, 30, MORNING[1::2], 2)
    row = day.trips.trip_id.tolist().index
    assert day.kinds[day.trips.kind[row("14-62")]].boarding.tolist() == [True, True, True, True, False]
    assert day.kinds[day.trips.kind[row("14-61")]].boarding.sum() == (1 if column == "pickup_type" else 4)


@pytest.mark.parametrize(
    ("columns", "headway_s"),
    [
        ({"wheelchair_accessible": "1"}, 240),
        ({"bikes_allowed": "1"}, 240),
        ({"trip_headsign": "School special"}, 300),
        ({"service_id": "not friday"}, 240),
        ({"service_id": "spring"}, 240),
    ],
)
def test_trips_for_other_riders_or_days_are_not_main_trips(columns, headway_s):
    feed = route_14()
    service(feed, "not friday", friday="0"), service(feed, "spring", end_date="20260501")
    for trip in reverse_trips(feed)[4::5]:
        trip |= columns
    _, leg, main = reverse_leg(feed)
    assert main.tolist() == [minute for number, minute in enumerate(MORNING) if number % 5 < 4]
    assert leg.headway_s == headway_s


def test_differences_that_do_not_matter_make_no_kind():
    feed = route_14()
    calls, garage = calls_by_trip(feed), service(feed, "other garage")
    feed.tables["calendar_dates"] = [
        {"service_id": garage, "date": date, "exception_type": "2"} for date in ("20260119", "20260216", "20260525")
    ]
    for trip in reverse_trips(feed)[::2]:
        trip |= {"service_id": garage, "wheelchair_accessible": "2", "trip_headsign": "West"}
        first, second, *_, last = calls[trip["trip_id"]]
        first["drop_off_type"], second["pickup_type"], last["pickup_type"] = "1", "3", "1"
    assert reverse_leg(feed)[2].tolist() == MORNING


def test_a_copy_is_of_the_main_kind(screen, tmp_path):
    feed = morning_14()
    for trip in reverse_trips(feed)[20::20]:
        trip["bikes_allowed"] = "1"
    assert {trip["bikes_allowed"] for trip in Export(screen(feed, OWN_BUSES), tmp_path).added} == {""}


def with_trains(route_type=2, arrivals=(418, 478)):
    """The trains, R-121 and so on, reach the east end at these minutes. Buses leave it every four from 06:00."""
    feed = route_14()
    feed.route("R", route_type=route_type)
    feed.trips("R", 0, [feed.stop("far", 30, 0), feed.stop("platform", 14, 0.1)], [at - 20 for at in arrivals], 20)
    feed.stop("station", 14, 0.1)
    for stop in feed.tables["stops"]:
        stop["parent_station"] = "station" if stop["stop_id"] in ("platform", "14-east") else ""
    return feed


AT_STATION = {"from_stop_id": "platform", "to_stop_id": "14-east", "transfer_type": "1"}


@pytest.mark.parametrize(
    ("rules", "minutes"),
    [
        ([{"from_trip_id": "R-121", "to_trip_id": "14-77"}], [424]),
        ([{"from_trip_id": "not today", "to_trip_id": "14-77"}], []),
        ([{"from_trip_id": "R-122", "to_route_id": "14"}], [480]),
        ([{"from_route_id": "R", "to_route_id": "14"}], [420, 480]),
        ([{"from_stop_id": "station", "to_stop_id": "station"}], [420, 480]),
        ([{"min_transfer_time": "300"}], [424, 484]),
        ([{}, {"from_trip_id": "R-121", "transfer_type": "3"}], [480]),
        ([{"transfer_type": "2"}], []),
    ],
)
def test_a_guaranteed_connection_pins_the_bus_that_holds_it(rules, minutes):
    feed = with_trains()
    feed.tables["transfers"] = [AT_STATION | rule for rule in rules]
    assert pinned(feed) == [("14", 1, minute) for minute in minutes]
    assert counts(read(feed)[1]) == ({"connection_guaranteed": len(minutes)} if minutes else {})


def test_a_train_by_frequency_is_met_each_time():
    feed = with_trains(arrivals=[100])
    times = {"start_time": "06:38:00", "end_time": "08:00:00", "headway_secs": "3600", "exact_times": "1"}
    feed.tables |= {"transfers": [AT_STATION], "frequencies": [{"trip_id": "R-121"} | times]}
    assert pinned(feed) == [("14", 1, 420), ("14", 1, 480)]


@pytest.mark.parametrize(("arrivals", "held"), [((418, 478), 4), ((300, 320, 340, 478), 0)])
def test_a_rule_for_a_stop_ties_only_the_buses_that_are_timed_to_meet(arrivals, held):
    feed = with_trains(3, arrivals)
    feed.tables["transfers"] = [AT_STATION]
    assert len(pinned(feed)) == held


def running_on(gap, through=slice(None), route_id="S", headsigns=("", "")):
    """These of route 14's eastward trips go on from the east end, each in a block with its other half."""
    feed = route_14()
    feed.route("S")
    for trip, minute in list(zip(feed.tables["trips"], MORNING, strict=False))[through]:
        feed.trips(route_id, 0, ["14-east", feed.stop("beyond", 20, 0)], [minute + 56 + gap], 15)
        for half, headsign in zip((trip, feed.tables["trips"][-1]), headsigns, strict=True):
            half |= {"block_id": trip["trip_id"], "trip_headsign": headsign}
    return feed


def test_riders_stay_aboard_into_another_route():
    day, found = read(running_on(0, slice(None, None, 2)))
    pairs = [(row, after) for row, after in enumerate(day.stays_aboard) if after >= 0]
    assert [day.trips.depart[row] // 60 for row, _ in pairs] == MORNING[::2]
    assert all(day.trips.depart[after] == day.trips.arrive[row] for row, after in pairs)
    assert (day.trips.pinned.sum(), counts(found)) == (60, {"riders_stay_aboard": 60})


@pytest.mark.parametrize("feed", [running_on(6), running_on(4, headsigns=("East", "Beyond")), running_on(0, slice(2))])
def test_a_bus_that_merely_changes_route_holds_nothing(feed):
    assert pinned(feed) == []


@pytest.mark.parametrize(("gap", "headsign", "joined"), [(4, "Elm St", 0), (0, "Garage", 0), (4, "East", 60)])
def test_a_run_to_the_garage_is_no_half(gap, headsign, joined):
    day, _ = read(running_on(gap, route_id="14", headsigns=("East", headsign)))
    assert (len(day.trip_parts), day.trips.pinned.sum()) == (joined, 0)


def test_two_routes_that_blocks_make_one_line_are_joined():
    feed = cut(route_14(), east_route="41", kind=None)
    for trip in feed.tables["trips"]:
        trip["block_id"] = trip["trip_id"][:-1]
    day, _ = read(feed)
    assert (len(day.routes), len(day.trip_parts), day.trips.pinned.all()) == (1, 120, True)
    assert day.kinds[day.trips.kind[0]].boarding.tolist() == [True, True, True, True, False]
    day, _ = read(feed, groups={"line": ["14", "41"]})
    assert (len(day.trip_parts), day.trips.pinned.any()) == (120, False)


@pytest.mark.parametrize(("kind", "gap", "held"), [(4, 20, True), (5, 1, True), (5, 10, False)])
def test_a_link_that_is_not_joined_may_hold_both_trips(kind, gap, held):
    feed = running_on(gap, slice(1))
    link(feed, "14-1", "S-121", kind)
    assert pinned(feed) == ([("14", 0, 360), ("S", 0, 416 + gap)] if held else [])


@pytest.mark.parametrize(("written", "exact"), [("1", True), ("0", False), ("", False)])
def test_only_exact_times_are_departures(written, exact):
    feed = route_14([100], [])
    feed.trips("14", 1, stops_14()[::-1], every(30, "06:00", "07:00"), 58)
    times = {"start_time": "06:00:00", "end_time": "07:00:00", "headway_secs": "1200", "exact_times": written}
    feed.tables["frequencies"] = [{"trip_id": "14-1"} | times]
    (route,) = read(feed)[0].routes
    assert [route.exact[route.direction == way].tolist() for way in (0, 1)] == [[exact] * 3, [True] * 2]
