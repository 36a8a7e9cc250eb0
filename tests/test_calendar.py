"""Choosing the day."""

import datetime as dt

import pytest

from deadhead import InputError
from tests.helpers import notices, route_14


def with_service(feed, service, trips, **calendar):
    feed.trips("14", 0, ["14-west", "14-east"], range(700, 700 + trips), 20 + len(service), service=service)
    if calendar:
        feed.tables["calendar"].append(feed.tables["calendar"][0] | {"service_id": service} | calendar)


@pytest.fixture
def feed():
    feed = route_14()
    feed.tables["calendar"][0]["end_date"] = "20260227"
    return feed


def test_holidays_and_freak_days_are_passed_over(screen, feed):
    with_service(feed, "holiday", 30)
    with_service(feed, "festival", 100)
    changes = [("weekday", "20260106", "2"), ("holiday", "20260106", "1"), ("festival", "20260107", "1")]
    feed.tables["calendar_dates"] = [
        dict(zip(("service_id", "date", "exception_type"), row, strict=True)) for row in changes
    ]
    results = screen(feed)
    assert (results.service_date, results.summary["trips"]) == (dt.date(2026, 1, 8), 120)
    assert [screen(feed, date=date).summary["trips"] for date in ("2026-01-06", dt.date(2026, 1, 7))] == [30, 220]


def test_a_small_service_that_runs_for_decades_does_not_outvote_the_timetable(screen, feed):
    with_service(feed, "forever", 5, start_date="20000101", end_date="20991231")
    assert screen(feed).summary["trips"] == 125


def test_two_timetables_that_overlap_for_a_while_are_not_typical(screen, feed):
    with_service(feed, "next", 121, start_date="20260216", end_date="20260424")
    assert screen(feed).summary["trips"] in (120, 121)


def test_routes_that_start_one_by_one_are_all_waited_for(screen, feed):
    feed.tables["calendar"][0]["end_date"] = "20261231"
    with_service(feed, "second", 10, start_date="20260401")
    with_service(feed, "third", 30, start_date="20260801")
    assert screen(feed).summary["trips"] == 160


def test_a_date_without_service_names_those_with_it(screen, feed):
    with pytest.raises(InputError, match=r"2026-01-10.*2026-01-05 to 2026-02-27.*2026-01-09"):
        screen(feed, date="2026-01-10")


def test_an_expired_weekend_feed_is_screened_with_notices(screen, feed):
    week = dict.fromkeys(("monday", "tuesday", "wednesday", "thursday", "friday"), "0")
    feed.tables["calendar"][0] |= week | {"saturday": "1"}
    assert notices(screen(feed)) == {"feed_expired": 1, "no_weekday_service": 1}
