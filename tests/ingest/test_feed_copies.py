"""One timetable published twice is counted once, and real extra buses are kept."""

import random

import pytest

from data.made_up import every
from tests.support.days import ALL_DAY, both_ways, counts, disguised, read, service, stops_14, timetable, timetable_14
from tests.support.helpers import route_14

PEAK = every(4, "06:00", "08:00")


def add(feed, under, departures, platform=False):
    stops = stops_14()
    if platform:
        stops[0] = feed.stop("bay 2", 0.03, 0.04)
    if under.endswith("route"):
        feed.route("14b")
        feed.tables["routes"][-1]["route_short_name"] = "14" if under == "route" else "Mission"
    service_id = service(feed, "weekday again") if under == "service" else "weekday"
    both_ways(feed, departures, "14b" if under.endswith("route") else "14", stops, service_id)
    return feed


UNDER = ["route", "renamed route", "service", "itself"]


@pytest.mark.parametrize("under", UNDER)
@pytest.mark.parametrize(("copied", "late", "platform"), [(ALL_DAY, 0, False), (ALL_DAY, 2, True), (PEAK, 1, False)])
def test_a_copy_is_counted_once(under, copied, late, platform):
    late = min(late, 1) if under == "renamed route" else late
    day, found = read(add(route_14(ALL_DAY), under, [minute + late for minute in copied], platform))
    assert timetable(day) == timetable_14(ALL_DAY)
    assert counts(found) == {"duplicate_trip": 2 * len(copied)} | ({"routes_merged": 1} if "route" in under else {})
    assert "14" in found["duplicate_trip"].route_ids


@pytest.mark.parametrize("under", ["service", "itself"])
def test_a_copy_of_every_third_trip(under):
    assert timetable(read(add(route_14(ALL_DAY), under, ALL_DAY[::3]))[0]) == timetable_14(ALL_DAY)


def test_a_route_with_few_trips_follows_the_rest_of_its_copied_service():
    feed = add(route_14(ALL_DAY), "service", [minute + 1 for minute in ALL_DAY])
    feed.route("school")
    for service_id, minute in (("weekday", 470), ("weekday again", 471)):
        feed.trips("school", 0, stops_14()[:3], [minute], 20, service_id)
    assert len(read(feed)[0].trips) == 2 * len(ALL_DAY) + 1


@pytest.mark.parametrize(
    ("north_km", "own", "late", "doubt"),
    [(0.3, range(5), 0, False), (0.15, [1, 2, 3], 0, False), (0, range(5), 0, True), (0, [], 2, True)],
)
def test_two_routes_that_keep_step_stay_two(north_km, own, late, doubt):
    feed = route_14(ALL_DAY)
    feed.route("15")
    stops = [feed.stop(f"15-{n}", 3.5 * n, north_km) if n in own else stop for n, stop in enumerate(stops_14())]
    both_ways(feed, [minute + late for minute in ALL_DAY], "15", stops)
    day, found = read(feed)
    assert (len(day.routes), len(day.trips)) == (2, 4 * len(ALL_DAY))
    assert counts(found) == ({"timetable_maybe_twice": 1} if doubt else {})


def test_two_routes_with_no_stop_between_their_terminals_may_take_different_streets():
    feed = route_14([])
    feed.route("15")
    for route_id in ("14", "15"):
        both_ways(feed, PEAK, route_id, ["14-west", "14-east"])
    day, found = read(feed)
    assert (len(day.routes), counts(found)) == (2, {"timetable_maybe_twice": 1})


def test_a_new_service_for_the_same_few_hours_is_pointed_out():
    feed = route_14(PEAK)
    both_ways(feed, [minute + 2 for minute in PEAK], service_id=service(feed, "new", start_date="20260309"))
    day, found = read(feed)
    assert (len(day.trips), counts(found)) == (4 * len(PEAK), {"timetable_maybe_twice": 1})


def test_a_route_too_frequent_to_show_its_copy_follows_the_rest_of_its_service():
    feed = add(route_14(ALL_DAY), "service", [minute + 2 for minute in ALL_DAY])
    feed.route("shuttle")
    for service_id, late in (("weekday", 0), ("weekday again", 2)):
        feed.trips("shuttle", 0, stops_14()[:3], [minute + late for minute in PEAK], 20, service_id)
    assert len(read(feed)[0].trips) == 2 * len(ALL_DAY) + len(PEAK)


def test_a_copy_with_each_trip_retimed():
    chance = random.Random(1)
    day, _ = read(add(route_14(ALL_DAY), "service", [minute + chance.choice([-1, 0, 1]) for minute in ALL_DAY]))
    assert timetable(day) == timetable_14(ALL_DAY)


@pytest.mark.parametrize(
    ("under", "extras"),
    [
        ("itself", [900] * 3),
        ("itself", [420] * 12 + [424, 900, 900, 912]),
        ("renamed route", [420, 900]),
        ("service", [421, 425, 429, 901, 913, 925]),
        ("service", [minute + 2 for minute in PEAK]),
        ("service", every(12, "08:06", "19:00")),
    ],
)
def test_extra_buses_are_kept(under, extras):
    day, found = read(add(route_14(ALL_DAY), under, extras))
    assert (timetable(day), found) == (timetable_14(ALL_DAY + extras), {})


def school_buses(feed, under="itself", departures=3, blocked=True):
    """Four buses leave together every 10 minutes: to the school from 07:10, and home from 15:00."""
    for bus in range(4):
        route_id = f"S{bus}" if under == "route" else "S"
        if under == "route" or not bus:
            feed.route(route_id)
            feed.tables["routes"][-1]["route_short_name"] = "S"
        service_id = service(feed, f"term {bus}") if under == "service" else "weekday"
        for number in range(departures):
            for direction, start, stops in ((0, 430, stops_14()[:3]), (1, 900, stops_14()[2::-1])):
                feed.trips(route_id, direction, stops, [start + 10 * number], 20, service_id)
                feed.tables["trips"][-1]["block_id"] = f"school {bus}.{number}" * blocked
    return feed


@pytest.mark.parametrize("under", ["itself", "service", "route"])
@pytest.mark.parametrize("departures", [3, 12])
def test_buses_that_leave_together_on_their_own_blocks_are_real(under, departures):
    """Three of each four look like copies, but a block is a bus."""
    day, found = read(school_buses(route_14(ALL_DAY), under, departures))
    assert len(day.trips) == 2 * len(ALL_DAY) + 8 * departures
    assert (found["twin_trips_kept"].count, "duplicate_trip" in found) == (6 * departures, False)


def test_a_blocks_file_speaks_for_twins(screen, tmp_path):
    """The feed has no blocks, so 18 of its 24 school trips pass for copies until the file gives each a bus."""
    rows = school_buses(route_14([])).tables["trips"]
    (tmp_path / "blocks.csv").write_text(
        "trip_id,block_id\n" + "".join(f"{row['trip_id']},{row['block_id']}\n" for row in rows)
    )
    feed = school_buses(route_14([]), blocked=False)
    assert screen(feed).summary["trips"] == 6
    results = screen(feed, blocks=tmp_path / "blocks.csv")
    assert (results.summary["trips"], len(results.unmatched_blocks)) == (24, 0)


@pytest.mark.parametrize(("keep", "copies"), [(False, 18 + 2 * len(ALL_DAY)), (["S"], 2 * len(ALL_DAY)), (True, 0)])
def test_the_setting_keeps_copies(keep, copies):
    feed = school_buses(add(route_14(ALL_DAY), "itself", ALL_DAY), blocked=False)
    assert len(read(feed, keep_duplicates=keep)[0].trips) == len(feed.tables["trips"]) - copies


@pytest.mark.parametrize("under", UNDER)
@pytest.mark.parametrize("departures", [ALL_DAY, PEAK, every(130, "06:00", "19:00")])
def test_a_copy_with_new_block_ids_is_still_a_copy(under, departures):
    """Its blocks repeat the first timetable's, all day or both ways. Whole blocks are kept, whatever the ids."""
    feed = route_14(departures)
    feed.block(["14"], 5)
    blocks = [trip["block_id"] for trip in feed.tables["trips"]]
    for trip, block_id in zip(add(feed, under, departures).tables["trips"][len(blocks) :], blocks, strict=True):
        trip["block_id"] = f"{block_id} again"
    day, found = read(disguised(school_buses(feed), 1))
    assert (len(day.trips), found["duplicate_trip"].count) == (len(blocks) + 24, len(blocks))
    assert day.trips.block.nunique() == len(set(blocks)) + 12


def test_a_commuter_route_published_twice_with_new_blocks_is_a_copy():
    """It has 18 trips in each morning and 18 out each evening, under each of two services."""
    feed = route_14([])
    for service_id in ("weekday", service(feed, "again")):
        feed.trips("14", 0, stops_14(), every(10, "06:00", "09:00"), 50, service_id)
        feed.trips("14", 1, stops_14()[::-1], every(10, "15:00", "18:00"), 50, service_id)
    for number, trip in enumerate(feed.tables["trips"]):
        trip["block_id"] = f"{trip['service_id']} {number % 18}"
    assert len(read(feed)[0].trips) == 36


def test_a_trip_that_a_new_timetable_shares_with_the_old_one_still_runs():
    """Both leave at 05:00. The old timetable goes, so the new trip is a copy of nothing."""
    new = [300, *every(10, "05:07", "19:00")]
    feed = route_14(ALL_DAY)
    both_ways(feed, new, service_id=service(feed, "new", start_date="20260309"))
    day, found = read(feed)
    assert (timetable(day), counts(found)) == (timetable_14(new), {"timetable_superseded": 2 * len(ALL_DAY)})


def test_one_bus_cannot_run_a_trip_twice_at_once():
    feed = add(route_14(), "itself", [360])
    feed.tables["trips"][0]["block_id"] = feed.tables["trips"][120]["block_id"] = "one"
    assert counts(read(feed)[1]) == {"duplicate_trip": 1}


def test_a_limited_stop_bus_that_leaves_with_the_local_is_no_copy():
    feed = route_14(ALL_DAY)
    feed.route("14L")
    both_ways(feed, ALL_DAY, "14L", stops_14()[::2])
    day, found = read(feed)
    assert (len(day.trips), found) == (4 * len(ALL_DAY), {})


@pytest.mark.parametrize("new", [every(10, "05:03", "19:00"), [minute + 7 for minute in ALL_DAY]])
def test_a_new_timetable_replaces_one_that_was_never_ended(new):
    feed = route_14(ALL_DAY)
    both_ways(feed, new, service_id=service(feed, "new", start_date="20260309"))
    day, found = read(feed)
    assert (timetable(day), counts(found)) == (timetable_14(new), {"timetable_superseded": 2 * len(ALL_DAY)})


def test_a_new_service_that_fills_the_gaps_is_more_service():
    old, new = every(12, "05:00", "19:00"), every(12, "05:06", "19:00")
    feed = route_14(old)
    both_ways(feed, new, service_id=service(feed, "new", start_date="20260309"))
    assert timetable(read(feed)[0]) == timetable_14(old + new)
