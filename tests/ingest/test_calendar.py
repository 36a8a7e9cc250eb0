"""Choosing the day."""

import datetime as dt

import pytest

from data.made_up import every
from deadhead import InputError
from tests.support.days import both_ways, read, service
from tests.support.helpers import notices, route_14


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


def summer(term_starts):
    """Twenty extras in term: few trips beside the day's 168, but ten more buses each way beside its twelve."""
    feed = route_14(every(10, "06:00", "20:00"))
    feed.tables["calendar"][0] |= {"start_date": "20260601", "end_date": "20260930"}
    both_ways(feed, every(2, "07:01", "07:21"), service_id=service(feed, "term", start_date=term_starts))
    return feed


def test_term_is_screened_though_the_break_is_longer():
    day, found = read(summer("20260907"))
    assert (day.date, len(day.trips), found) == (dt.date(2026, 9, 8), 188, {})


@pytest.mark.parametrize(
    ("term_starts", "date", "named"), [("20260907", "2026-07-07", "09-08"), ("20260925", None, "09-29")]
)
def test_a_break_that_is_screened_names_a_day_of_term(term_starts, date, named):
    day, found = read(summer(term_starts), date=date)
    assert len(day.trips) == 168
    assert found["busier_weekdays"].examples == (
        f"2026-{named} has 32 buses on the road at once, and {day.date} has 12",
    )


def test_a_timetable_that_ends_before_it_starts_is_named_and_no_holiday_is_screened(feed):
    feed.tables["calendar"][0] |= {"start_date": "20260816", "end_date": "20260515"}
    with_service(feed, "holiday", 3)
    feed.tables["calendar_dates"] = [{"service_id": "holiday", "date": "20261126", "exception_type": "1"}]
    day, found = read(feed)
    fault = 'service "weekday" starts on 2026-08-16 but ends on 2026-05-15'
    assert (day.date, len(day.trips)) == (dt.date(2026, 8, 18), 120)
    assert found["calendar_reversed"].examples == (f"{fault}: run for its first week",)
    with pytest.raises(InputError, match=fault):
        read(feed, date="2026-10-06")


def test_a_retired_timetable_that_ends_before_it_starts_is_left_out(feed):
    both_ways(feed, every(7, "06:00", "10:00"), service_id=service(feed, "old", end_date="20260104"))
    day, found = read(feed)
    assert (len(day.trips), found["calendar_reversed"].examples[0][-8:]) == (120, "left out")


def with_one_more_trip(feed, minute, **calendar):
    days = dict.fromkeys(("monday", "tuesday", "wednesday", "thursday", "friday"), "0")
    feed.trips("14", 0, ["14-west", "14-east"], [minute], 20, service(feed, "extra", **days | calendar))
    return feed


def added_on(*dates):
    return [{"service_id": "extra", "date": date, "exception_type": "1"} for date in dates]


@pytest.mark.parametrize("by_dates", [False, True])
def test_a_weekday_with_one_more_trip_at_the_peak_is_named(feed, by_dates):
    with_one_more_trip(feed, 481, wednesday="0" if by_dates else "1")
    if by_dates:
        feed.tables["calendar_dates"] = added_on("20260114", "20260121", "20260128", "20260204", "20260211")
    day, found = read(feed)
    named = "2026-01-14" if by_dates else "2026-01-07"
    assert (day.date, list(found)) == (dt.date(2026, 1, 6), ["fuller_peak_weekdays"])
    assert found["fuller_peak_weekdays"].examples == (f"Wednesdays have 1 more trip at the peak: try --date {named}",)
    assert read(feed, date=named)[1] == {}


def test_one_more_trip_off_the_peak_draws_no_notice(feed):
    assert read(with_one_more_trip(feed, 13 * 60, wednesday="1"))[1] == {}


@pytest.mark.parametrize(
    ("last", "dates"), [("20260109", ["20260107"]), ("20260227", ["20260107", "20260114", "20260121"])]
)
def test_event_days_draw_no_notice(feed, last, dates):
    feed.tables["calendar"][0]["end_date"] = last
    with_one_more_trip(feed, 481).tables["calendar_dates"] = added_on(*dates)
    assert read(feed)[1] == {}


def test_the_days_with_the_same_trips_leave_out_holidays_and_days_with_more(feed):
    feed.tables["calendar"][0]["end_date"] = "20260116"
    with_one_more_trip(feed, 13 * 60, wednesday="1")
    feed.tables["calendar_dates"] = [{"service_id": "weekday", "date": "20260112", "exception_type": "2"}]
    day, _ = read(feed, date="2026-01-06")
    assert [dt.date.fromordinal(number).day for number in day.same_days] == [5, 6, 8, 9, 13, 15, 16]
