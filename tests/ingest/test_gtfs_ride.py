"""GTFS-ride, read against its specification. Route 14 has five stops and four trips an hour."""

import pytest

from data.made_up import every
from tests.support.counting import Reader, hhmm, with_holiday
from tests.support.helpers import route_14

TIMES = every(15, "06:00", "10:00")
STOPS = ["14-west", "14-street-1", "14-street-2", "14-street-3", "14-east"]
TRIPS = [f"14-{number}" for number in range(1, 17)]
FORTY = ["10,0", "30,0", "0,30", "0,0", "0,10"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    return Reader(with_holiday(route_14(TIMES)), tmp_path_factory.mktemp("feed"))


def header(columns="boardings,alightings"):
    return ["trip_id,stop_id,stop_sequence,service_date", columns]


def runs(cells, trips=TRIPS, date="20260106"):
    """A row for each stop whose cells are not None."""
    return [[trip, STOPS[n], n + 1, date, cell] for trip in trips for n, cell in enumerate(cells) if cell is not None]


def readings(read, rows):
    """Riders on each bus, as the peak direction and as the reverse one."""
    read(rows)
    load = read.counts.loads["14", 0, "am"]
    return load.at_peak_point / 4, load.as_reverse / 4


def test_cancelled_trips_and_stops_are_not_empty_buses(read):
    columns = header("boardings,alightings,record_use,schedule_relationship")
    rows = [columns, *runs([f"{cell},0,0" for cell in FORTY]), *runs(["0,0,0,2"] * 5, date="20260107")]
    rows += [*runs([",,1,1"], date="20260108"), *runs(["0,0,0,"] * 5, date="20260108")]
    assert readings(read, rows) == (40, 40)
    assert read.notices["counts_cancelled"].count == 16 * 11
    rows = [header("load_count,schedule_relationship"), *runs([None, "40,0"]), *runs([None, "0,3"], date="20260107")]
    assert readings(read, rows) == (40, 40)


def test_arriving_and_departing_loads_meet_on_the_same_link(read):
    departing, arriving = ["10,1", "40,1", "10,1", "10,1", "0,1"], ["60,0", "10,0", "40,", "10,", "10,0"]
    rows = [header("load_count,load_type"), *runs(departing, TRIPS[::2]), *runs(arriving, TRIPS[1::2])]
    assert readings(read, rows) == (40, 40)


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("boardings,alightings", ["10,0", "0,0", "0,0", "0,0", "0,40"], (40, 40)),
        ("boardings,alightings", ["40,0", "0,0", "0,0", "0,0", "0,44"], (40, 44)),
        ("boardings,alightings,current_load", ["10,0,80", "0,0,80", "0,0,80", "0,0,80", "0,10,80"], (40, 40)),
        ("boardings,alightings,current_load", ["30,0,0", "0,0,80", "0,0,80", "0,0,80", "0,30,80"], (30, 40)),
        ("boardings,alightings,load_count", ["40,0,0", "0,0,30", "0,0,30", "0,0,30", "0,40,30"], (30, 40)),
        ("boardings,alightings,load_count", [None, "30,0,10"], (40, 40)),
    ],
    ids=["more get off", "a miscount", "a far higher share", "a higher share", "a higher sum", "a point check"],
)
def test_riders_already_aboard_and_loads_in_doubt(read, columns, cells, expected):
    assert readings(read, [header(columns), *runs(cells)]) == expected


def test_stops_where_nobody_boards_may_have_no_row(read):
    rows = [header(), *runs([None, "40,0", None, "0,40"]), *runs(["10,0", None, None, None, "0,10"], date="20260107")]
    assert readings(read, rows) == (25, 25)


def test_a_sum_with_stops_missing_is_only_a_floor(read):
    assert readings(read, [header(), *runs([None, "30,0"])]) == (30, 30)
    assert not read.counts.loads["14", 0, "am"].complete
    assert "counts_few_stops" in read.notices


def test_a_second_row_at_a_stop_is_part_of_the_same_run(read):
    rows = runs(["10,0", "20,0", "0,30", "0,0", "0,10"], TRIPS[:1])
    rows.insert(2, [TRIPS[0], STOPS[1], 2, "20260106", "10,0"])
    assert readings(read, [header(), *rows]) == (40, 40)
    assert readings(read, [header(), *sorted(runs(FORTY) * 2)]) == (40, 40)


@pytest.mark.parametrize("date", ["20260110", "20260119"])
def test_weekends_and_holidays_are_left_out(read, date):
    assert readings(read, [header(), *runs(FORTY), *runs(["0,0"] * 5, date=date)]) == (40, 40)


def test_a_full_count_gives_the_busiest_hour(read):
    rows = [header("load_count"), *runs([None, 10], TRIPS[:4] + TRIPS[8:]), *runs([None, 40], TRIPS[4:8])]
    assert readings(read, rows) == (40, 40)


def test_trips_from_frequencies(tmp_path):
    feed = route_14([360])
    feed.tables["frequencies"] = [
        {"trip_id": trip, "start_time": start, "end_time": end, "headway_secs": "900"}
        for trip, start, end in (("14-1", "06:00:00", "19:00:00"), ("14-2", "06:00:00", "10:00:00"))
    ]
    read, rows = Reader(feed, tmp_path), [header("boardings,alightings,service_departure_time")]
    for start, riders in ((420, 40), (600, 5), (1020, 20)):
        cells = [f"{riders},0,{hhmm(start + 1)}", None, None, None, f"0,{riders},{hhmm(start + 59)}"]
        rows += runs(cells, ["14-1"])
    assert read(rows) == {"14/0/am": 160, "14/0/pm": 80}
    # With no times, only the trip that runs in one period can be placed.
    assert read([header("load_count"), *runs([None, 30], ["14-1", "14-2"])]) == {"14/1/am": 120}
    assert "needs service_departure_time" in read.counts.unmatched[0]["reason"]
