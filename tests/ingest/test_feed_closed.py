"""Trips and stops that take no riders, and trips that run on demand."""

import pytest

import deadhead
from data.made_up import clock, every, write_feed
from estimate.agency_blocks import block_links, read_blocks
from ingest.notices import Notices
from tests.support.days import calls_by_trip, counts, read, stops_14, timetable, timetable_14, with_repeated_stop
from tests.support.helpers import MORNING, notices, route, route_14, seconds, settings_14

CLOSED = {"pickup_type": "1", "drop_off_type": "1"}


def runs(day):
    return [
        (*day.stops.ids[[run.from_stop, run.to_stop]], run.depart // 60, run.arrive // 60) for run in day.empty_runs
    ]


def closed_call(feed, call, stop, minutes, sequence):
    time = clock(seconds(call["arrival_time"]) / 60 + minutes)
    place = {"stop_id": stop, "stop_sequence": str(sequence), "arrival_time": time, "departure_time": time}
    feed.tables["stop_times"].append(call | place | CLOSED)


@pytest.mark.parametrize("columns", [CLOSED, {"pickup_type": "1"}, {"drop_off_type": "1.0"}])
def test_a_closed_trip_is_an_empty_run(columns):
    feed = route_14()
    feed.trips("14", 1, ["14-east", "14-west"], [402], 31)
    for call in feed.tables["stop_times"][-2:]:
        call |= columns
    day, found = read(feed)
    assert (timetable(day), counts(found)) == (timetable_14(MORNING), {"trip_closed": 1})
    assert runs(day) == [("14-east", "14-west", 402, 433)]


def test_a_route_that_already_deadheads_frees_nothing(screen):
    feed = route_14()
    for calls in list(calls_by_trip(feed).values())[61::2]:
        for call in calls:
            call |= CLOSED
    assert screen(feed, settings_14()).fleet_buses_saved == 0


def test_the_usual_limits_on_boarding_leave_a_trip_whole():
    feed = route_14()
    for first, second, middle, fourth, last in calls_by_trip(feed).values():
        first["drop_off_type"] = second["drop_off_type"] = fourth["pickup_type"] = last["pickup_type"] = "1"
        middle |= CLOSED
        first["pickup_type"], last["drop_off_type"] = "2", "3"
    day, found = read(feed)
    assert (timetable(day), found, day.empty_runs) == (timetable_14(MORNING), {}, [])


def test_garage_runs_under_their_own_route_keep_blocks_whole_and_teach_no_layover():
    feed = route_14([360, 560, 760, 960], [460, 660, 860, 1060])
    feed.route("garage")
    feed.stop("depot", 14, 3)
    for minute in (420, 620, 820):  # between each trip east and the next one west
        feed.trips("garage", 0, ["14-east", "depot"], [minute], 10)
        feed.trips("garage", 1, ["depot", "14-east"], [minute + 25], 10)
    for call in feed.tables["stop_times"][40:]:
        call |= CLOSED
    for trip in feed.tables["trips"]:
        trip["block_id"] = "one bus"
    day, found = read(feed)
    assert ([route.label.route_id for route in day.routes], counts(found)) == (["14"], {"trip_closed": 6})
    assert (block_links(day, Notices()).gap // 60).tolist() == [44, 42] * 3 + [44, -1]
    assert list(read_blocks(day, Notices())[0].layover_s.values()) == [42 * 60]


def test_closed_ends_are_cut_off():
    feed = route_14()
    feed.stop("stand", 0, 0.1), feed.stop("depot", 0, 4)
    calls = calls_by_trip(feed)
    for number in range(2, 61):
        closed_call(feed, calls[f"14-{number}"][0], "stand", -7, 0)
    closed_call(feed, calls["14-1"][0], "depot", -15, 0)
    closed_call(feed, calls["14-120"][-1], "depot", 12, 9)
    day, found = read(feed)
    assert (timetable(day), counts(found)) == (timetable_14(MORNING), {"stops_closed": 61})
    assert runs(day) == [("depot", "14-west", 345, 360), ("14-west", "depot", 654, 666)]
    assert day.mended.open_part["14-120"] == (1, 5)
    assert "stand" not in day.stops.ids


@pytest.mark.parametrize("columns", [{}, {"pickup_type": "1"}, {"drop_off_type": "1"}])
@pytest.mark.parametrize(("before", "after"), [(8, 0), (0, 8), (1, 13)])
def test_a_repeated_stop_at_an_end_is_layover(before, after, columns):
    """The bus does not move between the two calls, so the trips are those of the plain feed."""
    day, found = read(with_repeated_stop(route_14(), before, after, **columns))
    assert (timetable(day), day.empty_runs) == (timetable_14(MORNING), [])
    assert counts(found).keys() <= {"layover_in_trip", "stops_closed"}


@pytest.mark.parametrize(("km", "minutes", "run"), [(0.05, 8, 56), (0.05, 1, 57), (0.3, 8, 64)])
def test_the_next_bay_is_layover_only_if_it_is_near_and_slow_to_reach(km, minutes, run):
    """No bus takes 8 minutes to drive 50 m, but it may take 1, and it may take 8 to get round a block."""
    feed = with_repeated_stop(route_14(MORNING, []), after=minutes, stop_id="bay")
    feed.stop("bay", 14, km)
    trips = read(feed)[0].trips
    assert set(trips.arrive - trips.depart) == {60 * run}


def test_a_first_open_stop_without_a_time_takes_one_from_its_neighbours():
    feed = route_14([360], [])
    first, second, *_ = feed.tables["stop_times"]
    first |= CLOSED
    second |= {"arrival_time": "", "departure_time": ""}
    assert timetable(read(feed)[0]) == [(0, 374 * 60, 416 * 60, "14-street-1", "14-east")]


def test_frequencies_count_from_the_closed_first_stop():
    feed = route_14([100], [])
    closed_call(feed, feed.tables["stop_times"][0], feed.stop("depot", 0, 4), -10, 0)
    span = {"start_time": "06:00:00", "end_time": "06:30:00", "headway_secs": "900"}
    feed.tables["frequencies"] = [{"trip_id": "14-1"} | span]
    day, _ = read(feed)
    assert dict(zip(day.trips.trip_id, day.trips.depart // 60, strict=True)) == {
        "14-1@06:00:00": 370,
        "14-1@06:15:00": 385,
    }
    assert runs(day) == [("depot", "14-west", 360, 370), ("depot", "14-west", 375, 385)]


ZONE = {"location_id": "zone", "start_pickup_drop_off_window": "06:00:00", "end_pickup_drop_off_window": "18:00:00"}


def dial_a_ride(feed, columns=ZONE):
    feed.route("flex")
    feed.tables["trips"].append({"route_id": "flex", "service_id": "weekday", "trip_id": "call"})
    feed.tables["stop_times"] += [{"trip_id": "call", "stop_sequence": number} | columns for number in "12"]


@pytest.mark.parametrize(
    "columns", [ZONE, {"location_group_id": "town"}, {"stop_id": "14-west", "start_pickup_dropoff_window": "06:00:00"}]
)
def test_flex_trips_are_left_out_and_fixed_trips_may_deviate(columns):
    feed = route_14()
    for call in feed.tables["stop_times"]:
        call["stop_sequence"] += "0"
    feed.tables["stop_times"].append({"trip_id": "14-3", "stop_sequence": "25"} | columns)
    dial_a_ride(feed, columns)
    day, found = read(feed)
    assert (timetable(day), counts(found), len(day.patterns)) == (timetable_14(MORNING), {"demand_responsive": 1}, 2)


def test_a_feed_of_zones_alone_gives_an_empty_report(tmp_path):
    feed = route_14([])
    dial_a_ride(feed)
    del feed.tables["stops"]
    results = deadhead.screen(write_feed(tmp_path / "feed.zip", feed.files() | {"locations.geojson": b"{}"}))
    assert notices(results) == {"demand_responsive": 1, "no_bus_service": 1}


def test_pull_outs_do_not_hide_the_saving(screen):
    feed = route_14()
    feed.trips("14", 0, [feed.stop("depot", 0, 4), stops_14()[0]], every(4, "05:45", "06:45"), 15)
    for call in feed.tables["stop_times"][600:]:
        call |= CLOSED
    row = route(screen(feed, settings_14()))
    assert (row.buses_now, row.buses_saved) == (29, 3)
