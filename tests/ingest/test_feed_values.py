"""Impossible times, directions and positions are mended where the rest of the feed makes the truth plain."""

from itertools import cycle

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.made_up import MadeUpFeed, clock, every
from ingest.errors import InputError
from ingest.files import values
from ingest.geometry import distance, to_points
from tests.support.days import both_ways, calls_by_trip, counts, read, shift, stops_14, timetable, timetable_14
from tests.support.helpers import line, route_14, seconds

DAY = every(20, "10:00", "25:00")
DIGITS = "0123456789٣"
CLOCKS = st.builds(
    "{}{}:{}:{}".format,
    st.sampled_from(["", " "]),
    *(st.text(DIGITS, min_size=a, max_size=b) for a, b in ((1, 3), (2, 2), (2, 2))),
)
AFTERNOON = [f"14-{number}" for number in range(10, 40)]


@given(st.lists(CLOCKS | st.text("0123456789: .x", max_size=10)))
def test_a_column_of_times_reads_as_each_time_does(texts):
    column = pa.chunked_array([pa.array(["pad", *texts], pa.string())[1:]])
    assert values.times(column, set()).tolist() == [values.seconds(text.strip()) for text in texts]


@given(st.sampled_from([1, 3, 12]).flatmap(lambda size: st.lists(st.text("0123456789", max_size=size))), st.booleans())
def test_a_column_of_numbers_reads_as_each_number_does(texts, odd):
    texts += [" 7", "-1", "2.0", "x"] * odd
    column = pa.chunked_array([pa.array(["pad", *texts, "pad"], pa.string())[1:-1]])
    assert values.wholes(column).tolist() == [values.whole(text.strip()) for text in texts]


@pytest.mark.parametrize(
    ("trips", "stops", "minutes"),
    [
        (AFTERNOON, [0], -720),
        (AFTERNOON, [4], -720),
        (AFTERNOON, [0, 1], -720),
        (["14-1", "14-50"], [4], 720),
        (["14-1", "14-50"], [0], 720),
        (["14-9"], [2], 1440),
        (["14-9"], [4], 120),
        (["14-9", "14-10"], [0], -70),
        (AFTERNOON, [4], 300),
        (AFTERNOON[:10], [4], 90),
    ],
)
def test_a_time_that_is_hours_out_is_put_right(trips, stops, minutes):
    feed = route_14(DAY)
    calls = calls_by_trip(feed)
    right = seconds(calls[trips[0]][stops[0]]["arrival_time"])
    for trip in trips:
        for stop in stops:
            shift(calls[trip][stop], minutes)
    day, found = read(feed)
    assert (timetable(day), counts(found)) == (timetable_14(DAY), {"trip_times_mended": len(trips)})
    assert day.mended.times[trips[0]][stops[0] + 1] == (right, right)


@pytest.mark.parametrize("in_order", [True, False])
def test_afternoons_wholly_on_a_twelve_hour_clock(in_order):
    departures = every(20, "06:00", "20:00")
    feed = route_14(departures)
    for call in feed.tables["stop_times"]:
        shift(call, -720 * (seconds(call["arrival_time"]) >= 13 * 3600))
    if not in_order:
        feed.tables["trips"].reverse()
    day, found = read(feed)
    assert (timetable(day) == timetable_14(departures), "clock_twelve_hour" in found) == (in_order, not in_order)


@pytest.mark.parametrize(("kept", "cause"), [(0, "stops.txt is empty"), (1, "None of the 4 bus trips")])
def test_a_closed_trip_does_not_hide_that_the_stops_are_missing(kept, cause):
    feed = route_14([400, 420])
    del feed.tables["stops"][kept:]
    for call in calls_by_trip(feed)["14-1"]:
        call["pickup_type"] = "1"
    with pytest.raises(InputError, match=cause):
        read(feed)


@pytest.mark.parametrize(
    ("run", "kept", "found"), [(80, 45, {}), (90, 45, {"trip_suddenly_long": 10}), (150, 35, {"trip_too_long": 10})]
)
def test_a_row_of_trips_that_are_slow_all_along_the_route(run, kept, found):
    feed = MadeUpFeed()
    feed.trips("14", 0, line(feed, "14"), DAY, lambda depart: run if 900 <= depart < 1100 else 40)
    day, notices = read(feed)
    assert (len(day.trips), counts(notices)) == (kept, found)


def test_a_terminal_misplaced_beside_a_stop_in_mid_route():
    feed = MadeUpFeed()
    feed.route("14")
    stops = feed.street("street", [feed.stop("west", 0, 0), feed.stop("east", 14, 0)])
    feed.trips("14", 0, [feed.stop("bay", 0, 0.03), *stops[1:]], DAY, 56)
    feed.trips("14", 1, stops[::-1], DAY, 58)
    rows = {stop["stop_id"]: stop for stop in feed.tables["stops"]}
    rows["bay"]["stop_lon"] = rows["street-10"]["stop_lon"]
    assert read(feed)[1]["stop_position_mended"].examples == ("bay: placed at the stop west",)


@pytest.mark.parametrize(("moved", "north"), [([2], 35.18), ([1], 36), ([0, 1, 2], 0)])
def test_stops_far_off_the_way_go_back_to_it(moved, north):
    feed = route_14(DAY)
    ids = [stops_14()[number] for number in moved]
    for stop in feed.tables["stops"]:
        if stop["stop_id"] in ids:
            stop |= {"stop_lat": str(north), "stop_lon": stop["stop_lon"] if north else "0"}
    day, found = read(feed)
    assert (timetable(day), counts(found)) == (timetable_14(DAY), {"stop_position_mended": len(ids)})
    assert day.stops.latitude == pytest.approx(35, abs=0.005)


def test_times_that_wrap_at_midnight_are_unwrapped():
    departures = every(10, "22:00", "24:00")
    feed = route_14(departures)
    for call in feed.tables["stop_times"]:
        call["arrival_time"] = call["departure_time"] = clock(seconds(call["arrival_time"]) / 60 % 1440)
    assert timetable(read(feed)[0]) == timetable_14(departures)


def test_a_long_trip_that_shows_no_way_to_mend_it_is_dropped():
    feed = route_14(DAY)
    feed.trips("14", 0, stops_14(), [610], 300)
    day, found = read(feed)
    assert (timetable(day), found["trip_too_long"].examples) == (timetable_14(DAY), ("14-91",))


def test_a_jump_that_could_be_mended_either_way_drops_the_trip():
    feed = route_14([600])
    feed.trips("14", 0, ["14-west", "14-east"], [100, 120], 750)
    assert counts(read(feed)[1]) == {"trip_too_long": 2}


def test_heavy_traffic_and_an_overnight_coach_are_no_faults():
    feed = MadeUpFeed()
    feed.trips("1", 0, line(feed, "1"), DAY, lambda minute: max(30, 100 - abs(minute - 1020) / 2))
    feed.route("coach")
    feed.trips("coach", 0, ["1-west", "1-east", feed.stop("far", 0, 900)], [1200], 740)
    day, found = read(feed)
    assert (found, day.trips.arrive.max()) == ({}, 1940 * 60)


@pytest.mark.parametrize("wrong", [[50, 55, 60], [0, 1, 89], range(10, 25)])
def test_wrong_directions_are_turned_round(wrong):
    feed = route_14(DAY)
    for trip in (feed.tables["trips"][number] for number in wrong):
        trip["direction_id"] = str(1 - int(trip["direction_id"]))
    day, found = read(feed)
    assert (timetable(day), counts(found)) == (timetable_14(DAY), {"direction_mended": len(wrong)})
    assert day.mended.directions == {f"14-{number + 1}": int(number >= 45) for number in wrong}


def test_wrong_directions_on_short_turns_and_where_the_way_back_ends_elsewhere():
    feed = route_14(DAY)
    feed.trips("14", 0, stops_14()[:3], [605], 28)
    feed.trips("14", 0, stops_14()[2::-1], [645], 28)
    feed.route("2")
    feed.trips("2", 0, stops_14(), DAY, 40)
    for direction, departures in ((1, DAY[1:]), (0, DAY[:1])):
        feed.trips("2", direction, ["14-east", feed.stop("other side", 0, 0.9)], departures, 40)
    assert read(feed)[0].mended.directions == {"14-92": 1, "2-182": 1}


def swap(stop):
    stop["stop_lat"], stop["stop_lon"] = stop["stop_lon"], stop["stop_lat"]


SPOILED = {
    "null island": lambda stop: stop.update(stop_lat="0", stop_lon="0.0"),
    "blank": lambda stop: stop.update(stop_lat="", stop_lon=""),
    "swapped": swap,
    "sign": lambda stop: stop.update(stop_lon=stop["stop_lon"].lstrip("-")),
    "a degree out": lambda stop: stop.update(stop_lat="36"),
    "abroad": lambda stop: stop.update(stop_lat="49.77", stop_lon="-7.56"),
}


def metres_out(day, feed):
    right = {stop["stop_id"]: (stop["stop_lat"], stop["stop_lon"]) for stop in feed.tables["stops"]}
    return distance(day.stops.points, to_points(*np.array([right[stop] for stop in day.stops.ids], float).T)).max()


@pytest.mark.parametrize(("fault", "stop_ids"), [*zip(SPOILED, cycle([["14-street-2", "14-street-3"], ["14-west"]]))])
def test_a_stray_stop_is_named_and_put_back(fault, stop_ids):
    feed = route_14([600])
    for stop in feed.tables["stops"]:
        if stop["stop_id"] in stop_ids:
            SPOILED[fault](stop)
    day, found = read(feed)
    assert (timetable(day), list(found)) == (timetable_14([600]), ["stop_position_mended"])
    assert [example.split()[0].strip(":") for example in found["stop_position_mended"].examples] == stop_ids
    assert metres_out(day, route_14([600])) < 20


@pytest.mark.parametrize("latitude", ["49", "35.14"])
def test_a_stray_terminal_joins_the_platform_that_the_other_direction_uses(latitude):
    feed = route_14([600], [])
    feed.trips("14", 1, [*stops_14()[:0:-1], feed.stop("arrivals", 1, 2)], [700], 58)
    feed.tables["stops"][0]["stop_lat"] = latitude
    day, _ = read(feed)
    assert len(day.routes[0].terminals) == 2


def test_a_stop_that_cannot_be_placed_is_named():
    feed = route_14([600])
    feed.trips("14", 0, ["14-west", feed.stop("lost", 5, 5, "Old Mill")], [700], 20)
    SPOILED["abroad"](feed.tables["stops"][-1])
    day, found = read(feed)
    assert (timetable(day), found["stop_position_unknown"].examples) == (timetable_14([600]), ("lost (Old Mill)",))


@pytest.mark.parametrize("late", [0, 2, 4])
def test_a_wrong_time_is_not_blamed_on_the_stop(late):
    feed = route_14([600])
    calls = calls_by_trip(feed)["14-1"]
    shift(calls[late], 14 if late < 4 else -14)
    assert read(feed)[1] == {}


@pytest.mark.parametrize(
    ("origin", "timezone"), [((37.7, -122.4), ""), ((40.7, -74.0), ""), ((56.9, 24.1), "Europe/Riga")]
)
def test_swapped_columns(origin, timezone):
    sound, feed = (route_14([600], feed=MadeUpFeed(origin=origin)) for _ in range(2))
    sound.tables["agency"][0]["agency_timezone"] = feed.tables["agency"][0]["agency_timezone"] = timezone
    for stop in feed.tables["stops"]:
        swap(stop)
    day, found = read(feed)
    assert "stop_lat and stop_lon" in found["stop_position_mended"].examples[0]
    assert (metres_out(day, sound), day.stops.latitude[0], read(sound)[1]) == (0, origin[0], {})


def test_unserved_stops_are_only_there_to_be_looked_up():
    feed = route_14([600])
    feed.stop("unused", 0, 111.195)
    feed.tables["stops"].append({"stop_id": "stairs", "stop_lat": "0", "stop_lon": "0"})
    day, found = read(feed)
    assert (sorted(day.stops.ids), found) == (sorted(stops_14()), {})
    assert day.all_stops.latitude[day.all_stops.numbers(["unused"])].tolist() == [36]


@pytest.mark.parametrize(
    ("names", "north", "suggested"),
    [
        (("7-U", "7-D"), 5, True),
        (("7 Inbound", "7 Outbound"), 5, True),
        (("Alpha", "Beta"), 0, True),
        (("71", "72"), 5, False),
    ],
)
def test_one_way_routes_that_look_like_one_line(names, north, suggested):
    feed = route_14([600])
    both_ways(feed, [700])
    feed.trips(names[0], 0, line(feed, names[0]), [600], 30)
    feed.trips(names[1], 0, line(feed, names[1], north)[::-1], [640], 30)
    examples = [notice.examples for notice in read(feed)[1].values()]
    assert examples == [('["{}", "{}"]'.format(*sorted(names)),)] * suggested
