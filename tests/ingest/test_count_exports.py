"""Agencies' own exports: a row for each trip, or for each stop and part of the day."""

import datetime as dt
import io
import tomllib
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data.made_up import MadeUpFeed, every
from deadhead import InputError
from deadhead.settings_file import load_settings
from ingest.counts.loads import busiest_hour
from ingest.files.dates import read_days, read_times
from ingest.files.sheets import Sheet, read_sheet
from ingest.notices import Notices
from tests.support.counting import AM, Reader, hhmm, with_holiday
from tests.support.helpers import line, route_14

TIMES = every(15, "06:00", "10:00")
BY_TRIP = ["Route", "Direction", "Date", "Start time", "Max load"]
BY_STOP = ["Route", "Direction", "Period", "Stop ID", "Riders"]
EAST = ["14-west", "14-street-1", "14-street-2", "14-street-3", "14-east"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Route 14 has direction 0 eastbound, and route 7 westbound. Route 9's direction 1 leaves seven minutes later."""
    feed = with_holiday(route_14(TIMES))
    for route_id, north, later in (("7", 5, 0), ("9", 10, 7)):
        stops = line(feed, route_id, north)[::-1]
        feed.trips(route_id, 0, stops, TIMES, 50)
        feed.trips(route_id, 1, stops[::-1], [time + later for time in TIMES], 50)
    names = {"14-east": "Airport Terminal 1", "14-west": "Central Station"}
    for stop in feed.tables["stops"]:
        stop["stop_name"] = names.get(stop["stop_id"], stop["stop_name"])
    for trip in feed.tables["trips"]:
        if trip["route_id"] == "7":
            trip["trip_headsign"] = "7 to " + ("Harbour via Hills" if trip["direction_id"] == "0" else "Hills")
    return Reader(feed, tmp_path_factory.mktemp("feed"))


def trips(date="2026-01-06", load=lambda time: 10, times=TIMES, route="14", way="East"):
    return [[route, way, date, hhmm(time), load(time)] for time in times]


def rush(time):
    return 40 if 7 * 60 <= time < 8 * 60 else 10


def test_trips_give_the_busiest_hour_of_their_means(read):
    rows = [BY_TRIP, *trips(load=rush), *trips("2026-01-07", lambda time: rush(time) + 10), *trips(way="West")]
    assert read(rows) == {"14/0/am": 4 * 45, "14/1/am": 4 * 10}
    assert list(read.notices) == ["counts_columns_recognised"]


def test_a_sample_of_trips_stands_for_the_timetable(read):
    assert read([BY_TRIP, *trips(times=TIMES[::2])]) == {"14/0/am": 40}
    late = [row for day in (1, 2) for row in trips(f"2026-01-0{5 + day}", times=[time + day for time in TIMES])]
    assert read([BY_TRIP, *late]) == {"14/0/am": 40}


def test_counts_of_another_timetable_keep_their_own_riders(read):
    assert read([BY_TRIP, *trips(times=every(10, "06:00", "10:00"))]) == {"14/0/am": 60}
    # Half as many trips, at other times, may be a sample: as the reverse direction it has today's four an hour.
    assert read([BY_TRIP, *trips(times=every(30, "06:07", "10:00"))]) == {"14/0/am": 20}
    assert read.counts.loads["14", 0, "am"].as_reverse == 40


@pytest.mark.parametrize(("date", "noted"), [("2026-01-10", False), ("2026-01-19", True), ("2025-06-03", True)])
def test_only_dates_that_ran_the_screened_service(read, date, noted):
    assert read([BY_TRIP, *trips(), *trips(date, lambda time: 2)]) == {"14/0/am": 40}
    assert ("counts_other_days" in read.notices) == noted


def test_beyond_the_calendar_a_holiday_shows_by_its_few_riders(read):
    week = [row for day in (22, 23, 24, 26) for row in trips(f"2025-12-{day}")]
    assert read([BY_TRIP, *week, *trips("2025-12-25", lambda time: 2)]) == {"14/0/am": 40}
    assert read.notices["counts_other_days"].examples == ("2025-12-25",)
    assert "counts_other_season" in read.notices


def test_the_settings_choose_dates_and_rows(read):
    rows = [BY_TRIP, *trips(), *trips("2026-01-07", lambda time: 20), *trips("2026-01-08", lambda time: 60)]
    assert read(rows, to_date="2026-01-07") == {"14/0/am": 60}
    assert read(rows, from_date=dt.date(2026, 1, 7), exclude_dates=["2026-01-08"]) == {"14/0/am": 80}
    assert read(rows, filter={"max load": [10, 60]}) == {"14/0/am": 140}
    for table, cause in (
        ({"from_date": "2027-01-01"}, "run from 2026-01-06 to 2026-01-08"),
        ({"filter": {"Route": "15"}}, "the file has 14"),
        ({"filter": {"Rout": "14"}}, 'Did you mean "Route"'),
        ({"load": "Maximum load"}, 'Did you mean "Max load"'),
    ):
        with pytest.raises(InputError, match=cause):
            read(rows, **table)


def test_parquet_and_workbooks_with_typed_cells(read):
    rows = [[14, "East", dt.datetime(2026, 1, 6), dt.time(*divmod(int(time), 60)), rush(time)] for time in TIMES]
    assert read(pd.DataFrame(rows, columns=BY_TRIP).to_parquet()) == {"14/0/am": 160}
    book, saved, unstyled = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (BY_TRIP, *rows, ["late", "", "", dt.timedelta(hours=25, minutes=10)]):
        book.active.append(row)
    book.save(saved)
    assert read(saved.getvalue()) == {"14/0/am": 160}
    assert read_sheet("book", saved.getvalue(), ["route"], {}, "", Notices()).rows.start_time.iloc[-1] == "25:10:00"
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(unstyled, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, "<styleSheet/>" if name.endswith("styles.xml") else source.read(name))
    with warnings.catch_warnings(action="error"):
        assert read(unstyled.getvalue()) == {"14/0/am": 160}
    with pytest.raises(InputError, match="not a readable Parquet"):
        read(b"PAR1 cut short")


def column(*cells):
    return Sheet("counts", pd.DataFrame({"cell": cells}, dtype=object), ",", {"cell": "Cell"})


@pytest.mark.parametrize(
    "cells",
    [
        ("05:55", "17:05:00"),
        ("0555", "1705"),
        ("555", "1705.0"),
        ("5:55 a.m.", "5:05PM"),
        ("055500", "170500"),
        ("21300", "61560"),
        ("0.2465278", "0.7118056"),
        ("2026-01-06 05:55:00", "2026-01-06T17:05:00-05:00"),
    ],
)
def test_times(cells):
    assert read_times(column(*cells), "cell").tolist() == [21300, 61560 if "61560" in cells else 61500]


@pytest.mark.parametrize(
    "cells",
    [
        ("20260106", "2026-01-13 00:00:00"),
        ("1/6/2026", "1/13/2026 12:00:00 AM"),
        ("06.01.26", "13.01.26"),
        ("6-Jan-26", "13-JAN-26"),
        ("46028", "46035"),
    ],
)
def test_dates(cells):
    assert read_days(column(*cells), "cell", None).tolist() == [dt.date(2026, 1, day).toordinal() for day in (6, 13)]


def test_dates_and_times_that_cannot_be_told():
    with pytest.raises(InputError, match="date_format"):
        read_days(column("1/6/2026"), "cell", None)
    assert read_days(column("1/6/2026"), "cell", "%d/%m/%Y").item() == dt.date(2026, 6, 1).toordinal()
    with pytest.raises(InputError, match='line 1: Cell is "soon"'):
        read_days(column("2026-01-06", "soon"), "cell", None)
    with pytest.raises(InputError, match='"0575", but must be a time'):
        read_times(column("0555", "0575"), "cell")


@settings(max_examples=60)
@given(st.sampled_from([4, 10, 30]), st.lists(st.integers(0, 90), min_size=16, max_size=40))
def test_the_busiest_hour_is_the_largest_sum_over_an_hours_trips(headway, loads):
    in_hour = 60 // headway
    slow = max(sum(loads[first : first + in_hour]) for first in range(len(loads)))
    assert busiest_hour(60 * headway * np.arange(len(loads)), np.array(loads, float)) == pytest.approx(slow)


def totals(route, *words):
    """An export with no stops: 200 riders an hour under the first word, and 100 under the second."""
    return [[route, word, "AM", "", riders] for word, riders in zip(words, (400, 200), strict=True)]


def heavy(loads):
    return sorted(key for key, riders in loads.items() if riders == 200)


@pytest.mark.parametrize(
    ("route", "words", "expected"),
    [
        ("14", ("EB", "WB"), "14/0/am"),
        ("7", ("Eastbound", "Westbound"), "7/1/am"),
        ("7", ("W", "E"), "7/0/am"),
        ("14", ("To Central Station", "Central to Airport"), "14/1/am"),
        ("14", ("Downtown", "airport"), "14/1/am"),
        ("7", ("HILLS", "Harbour"), "7/1/am"),
        ("7", ("1", "0"), "7/1/am"),
    ],
)
def test_directions_by_compass_and_destination(read, route, words, expected):
    assert heavy(read([BY_STOP, *totals(route, *words)], load="Riders", **AM)) == [expected]
    assert not read.notices


@pytest.mark.parametrize("words", [("North", "South"), ("In", "Out"), ("1", "2"), ("E", "S"), ("East", "Airport")])
def test_a_doubtful_direction_is_not_used_until_the_route_has_a_map(read, words):
    rows = [BY_STOP, *totals("14", *words)]
    assert read(rows, load="Riders", **AM) == {}
    assert "0 goes to Airport Terminal 1" in read.notices["counts_direction_doubtful"].examples[0]
    assert [row["line"] for row in read.counts.unmatched] == [2, 3]
    assert heavy(read(rows, load="Riders", route_directions={"14": {words[0]: 1, words[1]: 0}}, **AM)) == ["14/1/am"]


def test_one_map_for_all_routes_cannot_reverse_a_route(read):
    rows = [BY_STOP, *totals("14", "East", "West"), *totals("7", "East", "West"), *totals("9", "In", "Out")]
    loads = read(rows, load="Riders", directions={"East": 0, "West": 1, "In": 0, "Out": 1}, **AM)
    assert heavy(loads) == ["14/0/am", "7/1/am"]
    assert read.notices["counts_direction_conflict"].route_ids == {"7"}
    assert read.notices["counts_direction_doubtful"].route_ids == {"9"}


def test_directions_by_the_order_of_shared_stops(read):
    rows = [["14", "A", "AM", stop, 400, -order + 9] for order, stop in enumerate(EAST)]
    rows += [["14", "B", "AM", stop, 200, order] for order, stop in enumerate(EAST)]
    assert heavy(read([[*BY_STOP, "Seq"], *rows], load="Riders", directions={"A": 0, "B": 1}, **AM)) == ["14/1/am"]
    assert "counts_direction_conflict" in read.notices


def test_directions_by_stops_on_each_side_of_the_street_beat_the_compass(tmp_path):
    feed = MadeUpFeed()
    feed.route("14")
    sides = [[feed.stop(f"{side}{km}", km, side / 50, f"Corner {km}") for km in range(4)] for side in (1, 2)]
    feed.trips("14", 0, sides[0], TIMES, 20)
    feed.trips("14", 1, sides[1][::-1], TIMES, 20)
    rows = [["14", "West", "AM", f"0{stop}", 400] for stop in sides[0]]
    rows += [["14", "East", "AM", f"{stop}.0", 200] for stop in sides[1]]
    assert heavy(Reader(feed, tmp_path)([BY_STOP, *rows], load="Riders", **AM)) == ["14/0/am"]


def test_directions_by_start_times(read):
    later = [time + 7 for time in TIMES]
    rows = [BY_TRIP, *trips(load=lambda time: 50, times=later, route="9", way="In"), *trips(route="9", way="Out")]
    assert read(rows) == {"9/1/am": 200, "9/0/am": 40}


def test_an_exports_numbers_are_not_taken_for_inferred_directions(tmp_path):
    feed = route_14(TIMES)
    for trip in feed.tables["trips"]:
        trip["direction_id"] = ""
    assert Reader(feed, tmp_path)([BY_STOP, *totals("14", "0", "1")], load="Riders", **AM) == {}


@pytest.mark.parametrize(
    ("label", "found"),
    [("14-Mission Street", 1), ("14: Mission", 1), ("Route 14", 1), ("014", 1), ("140", 0), ("14-X", 0), ("14 Owl", 0)],
)
def test_route_labels(read, label, found):
    assert heavy(read([BY_STOP, *totals(label, "EB", "WB")], load="Riders", **AM)) == ["14/0/am"] * found


def test_two_labels_that_start_alike_are_not_added_up(read):
    rows = [BY_STOP, *totals("14 Mission", "EB", "WB"), *totals("14 Bayshore", "WB", "EB")]
    assert read(rows, load="Riders", **AM) == {}
    assert heavy(read(rows, load="Riders", routes={"14 Mission": "14"}, **AM)) == ["14/0/am"]
    respelt = [BY_STOP, *totals("14 Mission", "EB", "WB"), *totals("14\xa0MISSION", "EB", "WB")]
    assert heavy(read(respelt, load="Riders", **AM)) == ["14/0/am"]


def test_weekends_totals_and_miscounts_stay_out_of_a_periods_load(read):
    rows = [
        [*BY_STOP, "Day type"],
        ["14", "EB", "AM", EAST[0], 400, "1-Weekday"],
        ["14", "EB", "AM", EAST[1], -3, "1-Weekday"],
        ["14", "EB", "AM", "Total", 900, "1-Weekday"],
        ["14", "EB", "AM", EAST[0], 700, "2-Saturday"],
    ]
    assert read(rows, load="Riders", **AM) == {"14/0/am": 200}
    assert [row["reason"] for row in read.counts.unmatched] == ["a load below zero", "a total of other rows"]
    assert read(rows, load="Riders", filter={"Day type": "2-Saturday"}, **AM) == {"14/0/am": 350}


def test_parts_of_a_period_add_up_and_seasons_are_noted(read):
    header = [*BY_STOP, "Season"]
    rows = [["14", "EB", "07", EAST[0], 300, "Spring"], ["14", "EB", "08", EAST[0], 100, "Spring"]]
    periods = {"am": {"value": [7, 8], "hours": 2}, "pm": {"value": "PM", "hours": 1}}
    assert read([header, *rows], load="Riders", periods=periods) == {"14/0/am": 200}
    assert read.notices["counts_period_absent"].examples == ("pm",)
    read([header, *rows, ["14", "EB", "08", EAST[0], 100, "Autumn"]], load="Riders", periods=periods)
    assert read.notices["counts_repeated"].examples == ("they differ in Season",)


def test_a_mean_load_with_no_count_of_trips_rides_the_timetables(read):
    rows = [BY_STOP, ["14", "EB", "AM", EAST[0], 30]]
    assert read(rows, load="Riders", load_per_trip=True, periods={"am": {"value": "AM"}}) == {"14/0/am": 120}
    with pytest.raises(InputError, match=r"needs periods\.am\.hours"):
        load_settings({"ridership": {"periods": {"am": {"value": "AM"}}}})


def test_the_table_in_the_message_reads_the_file(read):
    rows = [["Autumn survey"], ["RTE_NUM", "DIR_CD", "DAY_PART", "MAX_LOAD", "AVG_TRIP_LOAD", "N_TRIPS"]]
    rows += [["14", "EB", part, 99, load, 16] for part, load in (("AM Early", 5), ("AM Peak", 30), ("PM Peak", 20))]
    with pytest.raises(InputError, match="Its columns are: RTE_NUM, DIR_CD") as refusal:
        read(rows)
    table = tomllib.loads(str(refusal.value).partition("\n\n")[2])["ridership"]
    assert read(rows, **table) == {"14/0/am": 120, "14/0/pm": 80}


def test_the_table_in_the_message_knows_columns_by_their_cells(read):
    rows = [["a", "b", "c", "d", "e"], ["31", "07:15", "2026-01-13", "EB", "14"]]
    with pytest.raises(InputError) as refusal:
        read(rows)
    table = tomllib.loads(str(refusal.value).partition("\n\n")[2])["ridership"]
    assert table == {"load": "a", "start_time": "b", "date": "c", "direction": "d", "route": "e"}
    with pytest.raises(InputError, match='replace the "\\?" of load'):
        read(rows, **table | {"load": "?"})


def test_an_export_with_no_rows_draws_a_notice(read):
    assert read("Route,Direction,Date,Start time,Max load") == {}
    assert "counts_empty" in read.notices


def test_settings_under_other_names_can_be_loaded_again():
    table = {"route_id": "Line", "time": "Trip", "where": {"Day": ["Mon", 2]}, "end_date": dt.date(2026, 3, 9)}
    loaded = load_settings({"ridership": table})
    assert (loaded.ridership.start_time, loaded.ridership.filter) == ("Trip", {"Day": ["Mon", "2"]})
    assert load_settings(loaded.as_written()) == loaded


def test_culver_citys_exports(feeds, tmp_path):
    feed = MadeUpFeed()
    for north, route_id in enumerate(("1", "6", "Rapid 6")):
        stops = line(feed, route_id, north)
        for direction, way in enumerate((stops, stops[::-1])):
            feed.trips(route_id, direction, way, every(60, "06:00", "10:00"), 50)
    read, words = Reader(feed, tmp_path), {"directions": {"Inbound": 0, "Outbound": 1}}
    by_period, by_trip = (feeds.parent / f"ridership/culver_2025_counts_by_{shape}.csv" for shape in ("period", "trip"))

    load, periods = "Time Period AVG Cumulative Load", {"am": {"value": "2-AM PEAK", "hours": 3}}
    loads = read(by_period.read_bytes(), load=load, periods=periods, **words)
    rows = pd.read_csv(by_period).query("`Day Of Week` == '1-Weekday' and `Time Period` == '2-AM PEAK'")
    fullest = rows.groupby(["Route", "Direction"])[load].max() / 3
    assert loads["6/0/am"] == pytest.approx(fullest["6-Sepulveda Boulevard", "Inbound"])
    assert loads["Rapid 6/1/am"] == pytest.approx(fullest["Rapid 6-Sepulveda Boulevard", "outbound"])

    loads = read(by_trip.read_bytes(), route="Route Name", start_time="Trip", **words)
    rows = pd.read_csv(by_trip).query("Route == 1 and `Day of Week` == '1-Weekday' and Direction == 'outbound'")
    means = rows.query("600 <= Trip < 1000").groupby("Trip")["Trip Max Load"].mean()
    sixty_minutes = max(means.loc[start : start + 99].sum() for start in means.index)
    assert loads["1/1/am"] == pytest.approx(sixty_minutes, rel=0.2)


@pytest.fixture(scope="module")
def through(tmp_path_factory):
    """Each bus of route 1 runs on as route 2, with its riders aboard."""
    feed = MadeUpFeed()
    stops = line(feed, "1")
    feed.route("2")
    for direction, halves in enumerate(
        ((("1", stops[:3]), ("2", stops[2:])), (("2", stops[:1:-1]), ("1", stops[2::-1])))
    ):
        for half, (route_id, way) in enumerate(halves):
            feed.trips(route_id, direction, way, [time + 25 * half for time in TIMES], 25)
    ids = [trip["trip_id"] for trip in feed.tables["trips"]]
    feed.tables["transfers"] = [
        {"from_trip_id": ids[row], "to_trip_id": ids[row + 16], "transfer_type": "4"}
        for row in (*range(16), *range(32, 48))
    ]
    return Reader(feed, tmp_path_factory.mktemp("through"))


def test_the_halves_of_a_through_route_carry_the_same_riders(through):
    rows = [BY_STOP, ["1", "EB", "AM", "", 400], ["2", "EB", "AM", "", 300]]
    assert through(rows, load="Riders", **AM) == {"1/0/am": 200}
    assert through("route_id,direction_id,period,peak_load_per_hour\n1,0,am,90\n2,0,am,70") == {"1/0/am": 90}
    ride = ["1-1,1-west,1,10,0", "1-1,1-street-2,3,0,0", "2-17,1-street-2,1,30,0", "2-17,1-east,3,0,40"]
    assert through("\n".join(["trip_id,stop_id,stop_sequence,boardings,alightings", *ride])) == {"1/0/am": 160}
