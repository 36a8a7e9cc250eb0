"""Vehicles that are not the lasting bus fleet, and the ordinary service that resembles them."""

import pytest

from data.made_up import every
from estimate.agency_blocks import block_links
from ingest.notices import Notices
from tests.support.days import calls_by_trip, counts, read, service, stops_14
from tests.support.helpers import route_14

HOURLY = every(60, "06:00", "12:00")
PHONE, RULE = {"pickup_type": "2"}, {"pickup_booking_rule_id": "call"}


def two_routes():
    return route_14(HOURLY, feed=route_14(HOURLY), route_id="T", north=0.1)


def mark(feed, prefix, columns, stops=slice(None)):
    for trip_id, calls in calls_by_trip(feed).items():
        for call in calls[stops] if trip_id.startswith(prefix) else ():
            call |= columns
    return feed


def screened(feed, **settings):
    day, found = read(feed, **settings)
    return [route.label.route_id for route in day.routes], counts(found)


@pytest.mark.parametrize(("columns", "stops"), [(PHONE, slice(None)), (PHONE, slice(-1)), (RULE, slice(None))])
def test_a_booked_route_is_left_out(columns, stops):
    feed = mark(two_routes(), "T", columns, stops)
    assert screened(feed) == (["14"], {"demand_responsive": 1})
    assert screened(feed, keep_routes=["T"]) == (["14", "T"], {})


@pytest.mark.parametrize(
    ("prefix", "columns", "stops"),
    [
        ("T", {"pickup_type": "3", "drop_off_type": "3"}, slice(None)),
        ("T", {"drop_off_type": "2", "continuous_pickup": "2"}, slice(None)),
        ("T", PHONE, slice(2, None)),
        ("", PHONE, slice(None)),
    ],
)
def test_unusual_flags_leave_a_bus_in(prefix, columns, stops):
    assert screened(mark(two_routes(), prefix, columns, stops)) == (["14", "T"], {})


def test_a_booking_rule_is_no_habit():
    assert screened(mark(two_routes(), "", PHONE | RULE)) == ([], {"demand_responsive": 2, "no_bus_service": 1})


def test_a_booked_trip_on_an_ordinary_bus_stays():
    feed = mark(two_routes(), "14-6", PHONE)
    assert len(read(feed)[0].trips) == 23
    feed.block(["14"], 0)
    assert len(read(feed)[0].trips) == 24


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"route_type": "714"}, "temporary_service"),
        ({"route_long_name": "Rail Replacement Bus"}, "temporary_service"),
        ({"route_type": "709"}, "demand_responsive"),
    ],
)
def test_a_route_may_say_what_it_is(columns, code):
    feed = two_routes()
    feed.tables["routes"][1] |= columns
    assert screened(feed) == (["14"], {code: 1})
    feed.tables["routes"][0] |= columns
    assert screened(feed) == (["14", "T"], {})


def dated(start, end, feed_end="20261231", **columns):
    """Route 14 runs from 5 January, and route T between these dates."""
    feed = two_routes()
    feed.tables["calendar"][0]["end_date"] = feed_end
    service(feed, "own", start_date=start, end_date=end, **columns)
    for trip in feed.tables["trips"][12:]:
        trip["service_id"] = "own"
    return feed


@pytest.mark.parametrize(
    ("start", "end"), [("20260303", "20260303"), ("20260216", "20260327"), ("20260105", "20260116")]
)
def test_a_shuttle_of_a_few_days_or_weeks_is_left_out(start, end):
    routes, found = screened(dated(start, end), date=f"{end[:4]}-{end[4:6]}-{end[6:]}")
    assert (routes, found) == (["14"], {"temporary_service": 1})


@pytest.mark.parametrize(
    "feed",
    [
        dated("20260302", "20260313", feed_end="20260313"),
        dated("20260105", "20260626"),
        dated("20260105", "20261231", monday="0", wednesday="0", thursday="0", friday="0"),
    ],
    ids=["new", "term", "market day"],
)
def test_a_lasting_route_stays(feed):
    assert screened(feed, date="2026-03-03") == (["14", "T"], {})


def test_a_route_that_ends_with_the_timetable_stays():
    feed = dated("20260105", "20260116")
    later = service(feed, "later", start_date="20260119")
    feed.tables["calendar"][0]["end_date"] = "20260116"
    feed.trips("14", 0, stops_14(), HOURLY, 56, later)
    assert screened(feed, date="2026-01-13") == (["14", "T"], {})


def test_a_route_that_goes_on_at_weekends_stays():
    feed = dated("20260302", "20260313")
    weekdays = dict.fromkeys(("monday", "tuesday", "wednesday", "thursday", "friday"), "0")
    feed.trips("T", 0, stops_14(), HOURLY, 56, service(feed, "saturday", saturday="1", **weekdays))
    assert screened(feed, date="2026-03-03") == (["14", "T"], {})


def two_operators(feed):
    feed.tables["agency"].append(feed.tables["agency"][0] | {"agency_id": "other"})
    feed.tables["routes"][1]["agency_id"] = "other"
    return feed


def routes_by_block(feed):
    day, found = read(feed)
    return sorted(block_links(day, Notices()).groupby("block")["route"].agg(lambda own: sorted(set(own)))), counts(
        found
    )


@pytest.mark.parametrize("later", [HOURLY, every(60, "15:00", "21:00")])
def test_block_ids_that_collide_are_two_blocks(later):
    feed = two_operators(route_14(later, feed=route_14(HOURLY), route_id="T", north=3))
    for route_id in ("14", "T"):
        feed.block([route_id], 0)
    for trip in feed.tables["trips"]:
        trip["block_id"] = trip["block_id"][-1]
    assert routes_by_block(feed) == ([[0], [0], [1], [1]], {"block_ids_collide": 2})


def test_operators_that_share_buses_stay_joined():
    feed = route_14(every(120, "06:00", "12:00"), [])
    feed.route("T")
    feed.trips("T", 1, stops_14()[::-1], every(120, "07:00", "12:00"), 56)
    feed.block(["14", "T"], 0)
    assert routes_by_block(two_operators(feed))[0] == [[0, 1]]
