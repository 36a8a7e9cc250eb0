"""The file given with --observed."""

import datetime as dt
import hashlib

import pandas as pd
import pytest

import deadhead
from data.made_up import MadeUpFeed, every
from ingest.errors import InputError
from tests.support.days import service
from tests.support.helpers import cli, line, route_14
from tests.support.records import arrivals, lateness, read_records

PLAIN = "date,trip_id,actual_arrival\n"
TIDES = (
    "service_date,trip_id_performed,trip_id_scheduled,schedule_trip_end,actual_trip_start,actual_trip_end,"
    "trip_start_stop_id,trip_end_stop_id,trip_type,schedule_relationship\n"
)
TUESDAY = "2026-01-06"


def city(zone="Europe/Vilnius"):
    """14-1 runs from 06:00 to 06:56, 14-2 from 23:00 to 23:56, and 14-3 from 25:00 to 25:56. 14-4 comes back."""
    feed = route_14([360, 1380, 1500], [420])
    feed.tables["agency"][0]["agency_timezone"] = zone
    return feed


@pytest.fixture(params=["whole", "in pieces"])
def read(request, tmp_path, monkeypatch):
    if request.param == "in pieces":
        monkeypatch.setattr("ingest.observed.file.WHOLE_BYTES", 0)
        monkeypatch.setattr("ingest.observed.file._PIECE_BYTES", 400)

    def reading(text, feed=None, encoding="utf-8", **columns):
        (tmp_path / "records.csv").write_text(text, encoding)
        return read_records(feed or city(), tmp_path / "records.csv", **columns)

    return reading


def reasons(inputs):
    return {group["reason"]: group["records"] for group in inputs.observed.unmatched}


@pytest.mark.parametrize(
    "times",
    [
        ("06:58:00", "24:02:00", "25:55:00"),
        ("6:58", "0:02", "1:55"),
        ("6:58 AM", "12:02 AM", "1:55 a.m."),
        ("0658", "2402", "2555"),
        ("2026-01-06 06:58:00.250", "2026-01-07 00:02:00", "2026-01-07 01:55:00"),
        ("2026-01-06 06:58:00", "2026-01-06 00:02:00", "2026-01-06 01:55:00"),
        ("2026-01-06T06:58:00+02:00", "2026-01-07T00:02:00+0200", "2026-01-06T18:55:00-05:00"),
        ("2026-01-06T04:58:00Z", "2026-01-06T22:02:00Z", "23:55:00Z"),
        ("1767675480", "1767736920", "1767743700"),
        ("46028.2902777778", "46029.0013888889", "46029.0798611111"),
    ],
)
def test_times_in_any_form(read, times):
    inputs, _ = read(PLAIN + "".join(f"{TUESDAY},14-{n},{time}\n" for n, time in enumerate(times, 1)))
    assert lateness(inputs) == {(TUESDAY, "14-1"): 120, (TUESDAY, "14-2"): 360, (TUESDAY, "14-3"): -60}


def test_an_export_with_its_own_columns(read):
    text = "January\n\nDay;Run;In;Out\n06/01/2026;14-1;06:58;06:01\n"
    named = {"date": "Day", "trip_id": "run", "actual_arrival": "In", "actual_departure": "Out"}
    with pytest.raises(InputError, match=r"month or the day. Under \[observed\], set date_format"):
        read(text, encoding="utf-16", **named)
    inputs, _ = read(text, encoding="utf-16", date_format="%d/%m/%Y", **named)
    assert (lateness(inputs), lateness(inputs, "departure")) == ({(TUESDAY, "14-1"): 120}, {(TUESDAY, "14-1"): 60})


def test_the_date_can_come_from_the_times_and_the_zone_from_the_settings(read):
    inputs, notices = read("Trip,Actual end time\n14-3,2026-01-06 23:58:00\n", time_zone="UTC")
    assert (lateness(inputs), notices) == ({(TUESDAY, "14-3"): 120}, {"observed_columns_recognised": 1})


@pytest.mark.parametrize(
    ("date", "time", "late_s"),
    [
        ("2026-04-23", "2026-04-24 01:02:00", 360),  # Cairo's clocks jump from 24:00 to 01:00
        ("2026-04-23", "01:02:00", 360),
        ("2026-04-23", "24:02:00", 360),
        ("2026-10-29", "23:02:00", 360),  # and fall back from 24:00 to 23:00
        ("2026-10-29", "23:55:00", -60),
        ("2026-10-29", "2026-10-29T23:02:00+02:00", 360),
    ],
)
def test_a_change_of_the_clocks(read, date, time, late_s):
    inputs, _ = read(PLAIN + f"{date},14-2,{time}\n", city("Africa/Cairo"))
    assert lateness(inputs) == {(date, "14-2"): late_s}


def test_every_record_of_a_tides_table_is_used_or_listed(read):
    feed = city()
    feed.tables["calendar_dates"] = [{"service_id": "weekday", "date": "20260108", "exception_type": "2"}]
    feed.trips("14", 0, ["14-west", "14-east"], [600], 50, service(feed, "summer", start_date="20260601"))
    rows = [
        "06,1,14-1,06:30,06:01,06:31,14-west,14-street-2,In service,Scheduled",
        "06,2,14-1,06:56,06:40,07:06,14-street-2,14-east,in_service,scheduled",
        "06,3,14-1,06:56,06:40,07:06,14-street-2,14-east,In service,Scheduled",
        "06,4,14-2,23:56,23:00,23:57,,,In service,Canceled",
        "06,5,14-2,23:56,23:00,23:57,,,In service,Added",
        "06,6,NA,NA,05:30,05:55,,,Pullout,Scheduled",
        "06,7,14-3,25:50,25:00,25:51,,,,",
        "06,8,14-4,07:58,07:00,07:20,14-street-3,14-street-2,,",
        "06,9,14-5,10:50,10:00,10:51,,,,",
        "06,10,15-1,10:50,10:00,10:51,,,,",
        "07,1,14-1,06:56,NaN,NA,,,,",
        "07,2,14-2,23:56,23:00,soon,,,,",
        "07,3,14-4,07:58,07:00,17:58,,,,",
        "08,1,14-1,06:56,06:00,06:57,,,,",
        "10,1,14-1,06:56,06:00,06:57,,,,",
        "02,1,14-1,06:56,,06:57,,,,Diverted",
    ]
    inputs, notices = read(TIDES + "".join(f"2026-01-{row}\n" for row in rows), feed)
    assert lateness(inputs) == {(TUESDAY, "14-1"): 600, ("2026-01-02", "14-1"): 60}
    assert lateness(inputs, "departure") == {(TUESDAY, "14-1"): 60}
    assert (inputs.observed.records, inputs.observed.trips_matched) == (16, 3)
    assert notices == {"observed_unmatched": 13, "observed_status_unknown": 1, "observed_outside_feed": 1}
    words = "another record,cancelled,added,garage run,scheduled time is not,part of,day screened,not in the feed"
    words += ",no actual,cannot be read,three hours,does not run the trip,kind of day"
    by_line = {group["line"]: group["reason"] for group in inputs.observed.unmatched}
    assert [word for number, word in enumerate(words.split(","), 4) if word not in by_line[number]] == []


def test_a_departure_of_a_frequency_is_named_by_its_scheduled_time(read):
    feed = city()
    feed.tables["frequencies"] = [
        {"trip_id": "14-1", "start_time": "06:00:00", "end_time": "07:00:00", "headway_secs": "600"}
    ]
    rows = ("14-1,06:10,07:14", "14-1@06:20:00,,07:17", "14-1,,07:30")
    text = "date,trip_id,scheduled_departure,actual_arrival\n" + "".join(f"{TUESDAY},{row}\n" for row in rows)
    inputs, _ = read(text, feed)
    assert lateness(inputs) == {(TUESDAY, "14-1@06:10:00"): 480, (TUESDAY, "14-1@06:20:00"): 60}
    assert ["many departures" in reason for reason in reasons(inputs)] == [True]


def test_a_through_trip_leaves_with_its_first_part_and_arrives_with_its_last(read):
    feed = MadeUpFeed()
    stops, starts = line(feed, "14"), every(20, "06:00", "09:00")
    for start in starts:
        for direction, way in enumerate((stops, stops[::-1])):
            feed.trips("14", direction, way[:3], [start], 28)
            feed.trips("14", direction, way[2:], [start + 28], 28)
    feed.tables["transfers"] = [
        {"from_trip_id": f"14-{n}", "to_trip_id": f"14-{n + 1}", "transfer_type": "4"}
        for n in range(1, 4 * len(starts), 2)
    ]
    text = f"date,trip_id,actual_departure,actual_arrival\n{TUESDAY},14-1,06:01,06:35\n{TUESDAY},14-2,06:36,06:59\n"
    inputs, _ = read(text, feed)
    assert inputs.day.trip_parts["14-1"] == ("14-1", "14-2")
    assert (lateness(inputs), lateness(inputs, "departure")) == ({(TUESDAY, "14-1"): 180}, {(TUESDAY, "14-1"): 60})


def test_a_route_whose_times_were_made_local(read):
    feed = city("Etc/UTC")
    for stop in feed.tables["stops"]:
        stop["stop_timezone"] = "Europe/Vilnius"
    inputs, _ = read(PLAIN + f"{TUESDAY},14-1,06:58\n{TUESDAY},14-4,2026-01-06T09:59:00+02:00\n", feed)
    assert inputs.day.routes[0].clock_shift_s == 7200
    assert lateness(inputs) == {(TUESDAY, "14-1"): 120, (TUESDAY, "14-4"): 60}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN, "no rows|not a readable"),
        ("date,trip_id,vehicle\n2026-01-06,14-1,7\n", "lacks the column actual_arrival"),
        ("date,trip_id,actual_end,actual_arrival\n2026-01-06,14-1,1:00,1:00\n", "Name the one to use"),
        ("date,trip_id,actual_departure,actual_arrival\n2026-01-06,14-1,06:01,\n", "no usable time"),
        ("trip_id,actual_arrival\n14-1,06:58\n", "has no dates"),
        (PLAIN + "2026-01-06,8801,06:58\n", 'Only 0 of the 1 .* ids such as "14-1".* another edition'),
        (PLAIN + "2026-01-06,14-1,04:58\n2026-01-06,14-4,05:59\n", "another time zone"),
        (PLAIN + "2026-01-10,14-1,06:58\n", "another kind of day"),
    ],
)
def test_a_useless_file_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_the_timetable_does_not_pass_for_records(read):
    with pytest.raises(InputError, match="not observed"):
        read(arrivals(route_14(), [TUESDAY], lambda *trip: 0), route_14())


def test_a_file_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr("ingest.limits.OBSERVED_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read(PLAIN + f"{TUESDAY},14-1,06:58\n" * 3)


@pytest.mark.parametrize(
    ("suffix", "time"),
    [
        ("parquet", pd.Timestamp("2026-01-06 18:58", tz="America/New_York")),
        ("parquet", pd.Timestamp("2026-01-07 01:58")),
        ("parquet", dt.time(1, 58)),
        ("parquet", pd.Timedelta("25:58:00")),
        ("xlsx", pd.Timestamp("2026-01-07 01:58")),
    ],
)
def test_typed_cells(tmp_path, suffix, time):
    table = pd.DataFrame({"date": pd.Timestamp(TUESDAY), "trip_id": ["14-3", "14-1"], "actual_arrival": [time, None]})
    file = tmp_path / f"records.{suffix}"
    table.to_parquet(file) if suffix == "parquet" else table.to_excel(file, index=False)
    inputs, _ = read_records(city(), file)
    assert (lateness(inputs), reasons(inputs)) == ({(TUESDAY, "14-3"): 120}, {"it has no actual time": 1})


def test_the_flag_and_the_comparison(tmp_path):
    feed, file = city().write(tmp_path / "feed.zip"), tmp_path / "records.csv"
    file.write_text(PLAIN + f"{TUESDAY},14-1,06:58\n{TUESDAY},=1+1,06:58\n")
    cli("screen", feed, "--observed", file, "--out", tmp_path / "with")
    without, results = deadhead.screen(feed), deadhead.screen(feed, observed=file)
    assert deadhead.compare(without, tmp_path / "with").summary["files_changed"] == {"observed": [None, "records.csv"]}
    assert (without.summary["observed"], results.unmatched_observed["value"].tolist()) == (None, ["=1+1"])
    assert [results.summary["observed"][key] for key in ("days", "records", "trips_matched")] == [1, 2, 1]
    assert results.summary["observed_hash"] == hashlib.sha256(file.read_bytes()).hexdigest()
