"""Linked trips: blocks given as transfers, and through trips published in parts."""

from itertools import pairwise

import pytest

from data.made_up import every
from estimate.agency_blocks import block_links, read_blocks
from ingest.notices import Notices
from tests.support.days import calls_by_trip, counts, cut, link, read, stops_14, timetable, timetable_14
from tests.support.helpers import MORNING, route, route_14, settings_14


def blocks_to_links(feed, kind):
    calls, blocks = calls_by_trip(feed), {}
    for trip in sorted(feed.tables["trips"], key=lambda trip: calls[trip["trip_id"]][0]["departure_time"]):
        blocks.setdefault(trip.pop("block_id"), []).append(trip["trip_id"])
    for block in blocks.values():
        for pair in pairwise(block):
            link(feed, *pair, kind)


@pytest.mark.parametrize("kind", [4, 5])
def test_links_are_blocks_and_a_bus_that_turns_back_starts_a_new_trip(kind):
    feed = route_14()
    feed.block(["14"], 5)
    expected = read_blocks(read(feed)[0], Notices())
    blocks_to_links(feed, kind)
    day, found = read(feed)
    assert (timetable(day), found) == (timetable_14(MORNING), {})
    assert read_blocks(day, Notices()) == expected
    assert sorted(expected[0].layover_s.values()) == [6 * 60, 8 * 60]


def test_a_loop_cut_in_two_is_one_trip():
    feed = route_14([])
    back = ["14-east", *(feed.stop(f"back-{km}", km, 3) for km in (11, 7, 3)), "14-west"]
    for minute in (400, 420):
        feed.trips("14", 0, stops_14(), [minute], 30)
        feed.trips("14", 0, back, [minute + 30], 35)
        link(feed, *(trip["trip_id"] for trip in feed.tables["trips"][-2:]), 4)
    assert timetable(read(feed)[0]) == [(0, 60 * at, 60 * (at + 65), "14-west", "14-west") for at in (400, 420)]


def test_links_win_over_block_ids_and_other_transfers_are_passed_over():
    feed = route_14([360, 370], [420, 430])
    for trip, block in zip(feed.tables["trips"], "abab", strict=True):
        trip["block_id"] = block
    link(feed, "14-1", "14-4", 5), link(feed, "14-2", "14-3", 1), link(feed, "14-2", "gone", 5)
    day, _ = read(feed)
    assert sorted(block_links(day, Notices()).groupby("block").trip_id.agg(list)) == [
        ["14-1", "14-4"],
        ["14-2"],
        ["14-3"],
    ]


@pytest.mark.parametrize("at", [(2,), (1, 3)])
def test_a_through_trip_is_one_trip(at):
    day, found = read(cut(route_14(), at))
    assert (timetable(day), counts(found)) == (timetable_14(MORNING), {"through_trips_joined": 120})
    assert day.trip_parts["14-7a"] == ("14-7a", "14-7b", "14-7c")[: len(at) + 1]
    assert set(day.trip_parts) == set(day.trips.trip_id)
    eastward = day.patterns.take(day.trips.pattern.to_numpy()[:1])
    assert day.stops.ids[eastward.stops].tolist() == stops_14()
    assert (eastward.elapsed / 60).tolist() == [0, 14, 28, 42, 56]
    assert (day.trips.block == -1).all()


def test_halves_that_only_a_block_joins():
    feed = route_14()
    feed.block(["14"], 2)
    expected = read_blocks(read(feed)[0], Notices())
    day, _ = read(cut(feed, kind=None))
    assert (timetable(day), read_blocks(day, Notices())) == (timetable_14(MORNING), expected)


def test_a_run_in_from_the_depot_is_not_half_of_the_trip_that_it_leads_to():
    feed = route_14()
    feed.trips("14", 0, [feed.stop("depot", -3, 0), "14-west"], [350], 10)
    feed.tables["trips"][0]["block_id"] = feed.tables["trips"][-1]["block_id"] = "first"
    day, found = read(feed)
    assert (len(day.trips), found) == (121, {})


def test_halves_where_riders_change_buses_stay_apart():
    assert len(read(cut(route_14(), kind=5))[0].trips) == 240


def test_a_half_for_boarding_and_a_half_for_alighting_are_open():
    feed = cut(route_14())
    for call in feed.tables["stop_times"]:
        call["drop_off_type" if call["trip_id"].endswith("a") else "pickup_type"] = "1"
    assert timetable(read(feed)[0]) == timetable_14(MORNING)


def test_halves_under_two_routes_are_one_route(screen):
    feed = cut(route_14(), east_route="41")
    feed.tables["routes"][1] |= {"route_short_name": "East", "route_type": "11"}
    day, found = read(feed)
    assert (timetable(day), found["routes_merged"].examples) == (timetable_14(MORNING), ("41 into 14",))
    assert [(label.member_ids, label.trolleybus) for label in day.all_routes] == [(("14", "41"), True)]
    row = route(screen(feed, settings_14(routes=["East"])))
    assert (row.buses_now, row.buses_saved) == (29, 3)


def test_a_route_screened_alone_keeps_its_other_halves():
    day, _ = read(cut(route_14(), east_route="41"), include_routes=["41"])
    assert (timetable(day), [route.label.member_ids for route in day.routes]) == (timetable_14(MORNING), [("41",)])


def test_halves_by_frequency():
    feed = cut(route_14([100]))
    starts = {"14-1a": "06:00", "14-1b": "06:28", "14-2a": "06:00", "14-2b": "06:29"}
    feed.tables["frequencies"] = [
        {"trip_id": trip_id, "start_time": start, "end_time": f"07{start[2:]}", "headway_secs": "600"}
        for trip_id, start in starts.items()
    ]
    day, _ = read(feed)
    assert timetable(day) == timetable_14(every(10, "06:00", "07:00"))
    assert day.trip_parts["14-2a@06:10:00"] == ("14-2a@06:10:00", "14-2b@06:39:00")


def test_a_half_that_doubles_back_under_the_same_direction_is_joined():
    feed = route_14([])
    stops = [*stops_14()[:3], feed.stop("hook", 3.5, 0.1), feed.stop("end", 2, 0.1)]
    feed.trips("14", 0, stops, [360], 40), feed.trips("14", 1, stops[::-1], [420], 40)
    assert [trip[:3] for trip in timetable(read(cut(feed))[0])] == [(0, 360 * 60, 400 * 60), (1, 420 * 60, 460 * 60)]


def test_laps_of_a_triangle_are_not_one_endless_trip():
    feed = route_14([])
    corners = ["14-west", "14-east", feed.stop("north", 7, 12)] * 3
    for number, side in enumerate(pairwise(corners)):
        feed.trips("14", 0, side, [360 + 30 * number], 30)
        link(feed, f"14-{number}", f"14-{number + 1}", 4)
    day, _ = read(feed)
    assert (day.trips.arrive - day.trips.depart).tolist() == [3600] * 4
