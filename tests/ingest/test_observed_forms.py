"""Vehicle records with a row for each stop, and records that are not observations."""

import numpy as np
import pandas as pd
import pytest

from data.made_up import MadeUpFeed, clock, every
from ingest.errors import InputError
from tests.support.days import calls_by_trip, shift
from tests.support.helpers import line, route_14, seconds
from tests.support.records import arrivals, lateness, read_records

TUESDAY = "2026-01-06"
DATES = [f"2026-01-{day:02d}" for day in (5, 6, 7, 8, 9)]


def visits(feed):
    """Every bus leaves a minute late, and loses another at each stop. It stands for 20 seconds at each."""
    rows = []
    for trip_id, calls in calls_by_trip(feed).items():
        for order, call in enumerate(calls, 1):
            due = seconds(call["arrival_time"]) / 60
            arrives, leaves = (due - 5, due + 1) if order == 1 else (due + order, due + order + 1 / 3)
            rows.append(
                {"service_date": TUESDAY, "trip_id": trip_id, "trip_stop_sequence": order}
                | {"stop_sequence": call["stop_sequence"], "stop_id": call["stop_id"], "stop_name": call["stop_id"]}
                | {"schedule_arrival_time": clock(due), "actual_arrival_time": clock(arrives)}
                | {"actual_departure_time": clock(leaves)}
            )
    return pd.DataFrame(rows)


@pytest.fixture
def read(tmp_path):
    def reading(feed, table, **columns):
        (tmp_path / "records.csv").write_text(table if isinstance(table, str) else table.to_csv(index=False))
        return read_records(feed, tmp_path / "records.csv", **columns)

    return reading


def by_trip(inputs, end="arrival"):
    return {trip_id: late_s for (_, trip_id), late_s in lateness(inputs, end).items()}


@pytest.mark.parametrize("place", ["stop_id", "stop_name", "stop_sequence", "trip_stop_sequence"])
@pytest.mark.parametrize("scheduled", [["schedule_arrival_time"], []])
def test_only_the_first_and_last_stops_count(read, place, scheduled):
    """The fifth stop is the last, so a bus is five minutes late there. 14-2 was lost at its fourth."""
    feed = route_14([360, 390], [420])
    for call in feed.tables["stop_times"]:
        call["stop_sequence"] += "0"
    table = visits(feed).drop(index=9).iloc[::-1]
    table["stop_name"] = table["stop_id"].map({stop["stop_id"]: stop["stop_name"] for stop in feed.tables["stops"]})
    times = [*scheduled, "actual_arrival_time", "actual_departure_time"]
    inputs, notices = read(feed, table[["service_date", "trip_id", place, *times]])
    assert by_trip(inputs) == {"14-1": 300, "14-3": 300}
    assert by_trip(inputs, "departure") == {"14-1": 60, "14-2": 60, "14-3": 60}
    assert notices == {"observed_columns_recognised": 1, "observed_no_last_stop": 1}


def test_a_file_with_no_first_stops_may_still_use_the_feeds_numbers(read):
    feed = route_14([360], [420])
    for call in feed.tables["stop_times"]:
        call["stop_sequence"] += "0"
    table = visits(feed).query("trip_stop_sequence > 1")
    inputs, _ = read(feed, table[["service_date", "trip_id", "stop_sequence", "actual_arrival_time"]])
    assert by_trip(inputs) == {"14-1": 300, "14-2": 300}


def test_an_extra_stop_spoils_the_count_of_stops(read):
    """The fifth of 14-1's six records is at the fourth stop, where the bus would seem to end ten minutes early."""
    feed = route_14([360], [420])
    table = visits(feed).iloc[[0, 1, *range(1, 10)]].assign(trip_stop_sequence=[*range(1, 7), *range(1, 6)])
    inputs, _ = read(feed, table[["service_date", "trip_id", "trip_stop_sequence", "actual_arrival_time"]])
    assert by_trip(inputs) == {"14-2": 300}


def test_first_stops_are_no_fault_in_a_file_of_arrivals(read):
    feed = route_14([360], [420])
    table = visits(feed)[["service_date", "trip_id", "stop_id", "actual_arrival_time"]]
    inputs, notices = read(feed, table.rename(columns={"stop_id": "Bus Stop"}))
    assert (by_trip(inputs), list(notices)) == ({"14-1": 300, "14-2": 300}, ["observed_columns_recognised"])


def test_a_stop_just_short_of_the_end_is_not_the_end_but_another_bay_is(read):
    feed = MadeUpFeed()
    stops = line(feed, "14")
    feed.trips("14", 0, [*stops[:-1], feed.stop("near", 13.9, 0), stops[-1]], [360, 390], 56)
    table = visits(feed).drop(index=5)
    table.loc[11, "stop_id"] = feed.stop("bay", 14, 0.05)
    assert by_trip(read(feed, table)[0]) == {"14-2": 360}


@pytest.mark.parametrize("unknown", [[], ["stop_sequence", "trip_stop_sequence", "schedule_arrival_time"]])
def test_a_loop_ends_at_its_second_call(read, unknown):
    feed = MadeUpFeed()
    stops = line(feed, "14")
    feed.trips("14", 0, [stops[0], stops[2], stops[4], stops[0]], [360, 390], 56)
    inputs, _ = read(feed, visits(feed).drop(index=7, columns=unknown))
    assert (by_trip(inputs), by_trip(inputs, "departure")) == ({"14-1": 240}, {"14-1": 60, "14-2": 60})


def test_a_layover_written_as_a_second_last_stop_is_not_lateness(read):
    feed = route_14([360], [420])
    feed.tables["stop_times"].insert(5, feed.tables["stop_times"][4] | {"stop_sequence": "6"})
    shift(feed.tables["stop_times"][5], 8)
    assert by_trip(read(feed, visits(feed).drop(columns="schedule_arrival_time"))[0])["14-1"] == 300
    assert by_trip(read(feed, f"date,trip_id,actual_arrival\n{TUESDAY},14-1,06:58\n")[0]) == {"14-1": 120}


def test_tides_visits_take_their_trips_from_the_table_beside_them(tmp_path):
    feed, folder = route_14([360, 390], [420]), tmp_path / "tides"
    folder.mkdir()
    table = visits(feed).replace({"trip_id": {"14-1": "a", "14-2": "b", "14-3": "c"}})
    table.rename(columns={"trip_id": "trip_id_performed"}).to_csv(folder / "stop_visits.csv", index=False)
    with pytest.raises(InputError, match="may need its trips_performed"):
        read_records(feed, folder)
    rows = "".join(f"{TUESDAY},{row}\n" for row in ("a,14-1,Scheduled", "b,14-2,Added", "c,14-3,"))
    header = "service_date,trip_id_performed,trip_id_scheduled,schedule_relationship\n"
    (folder / "trips_performed.csv").write_text(header + rows)
    assert by_trip(read_records(feed, folder)[0]) == {"14-1": 300, "14-3": 300}


def test_a_row_for_each_trip_may_name_a_stop(read):
    text = f"date,trip_id,stop_id,actual_departure,actual_arrival\n{TUESDAY},14-1,14-west,06:01,06:58\n"
    assert by_trip(read(route_14([360]), text)[0]) == {"14-1": 120}


def test_visits_that_cannot_be_placed_are_refused_with_the_cause(read):
    feed = route_14([360, 390])
    with pytest.raises(InputError, match="a row for each stop, but no column says which"):
        read(feed, visits(feed)[["service_date", "trip_id", "actual_arrival_time"]])
    with pytest.raises(InputError, match="at any trip's last stop"):
        read(feed, visits(feed).query("trip_stop_sequence < 5"))


def late_by_chance(step_s, deviation_s, filled):
    """Lateness on a clock of this step, which is 0 for the trips that `filled` picks. It counts the true zeros."""
    random, zeros = np.random.default_rng(1), []

    def late_s(day, trip, depart):
        late = step_s * round(random.normal(deviation_s / 2, deviation_s) / step_s)
        if filled(day, trip, depart):
            return 0
        zeros.append(late == 0)
        return late

    return late_s, zeros


@pytest.mark.parametrize("step_s", [1, 60])
def test_the_timetable_repeated_for_untracked_buses_is_left_out(read, step_s):
    """Half of the 600 records are filled in. To the minute, about one real bus in ten is exactly on time too."""
    late_s, zeros = late_by_chance(step_s, 240, lambda day, trip, depart: (day + depart // 240) % 2)
    text = arrivals(route_14(), DATES, late_s)
    inputs, notices = read(route_14(), text)
    assert notices["observed_repeats_timetable"] == pytest.approx(300, abs=12 if step_s == 60 else sum(zeros))
    assert inputs.observed.trips_matched == len(lateness(inputs)) == 600 - notices["observed_repeats_timetable"]
    assert len(lateness(read(route_14(), text, keep_exact_times=True)[0])) == 600


def test_a_quarter_of_records_filled_in_shows_even_to_the_minute(read):
    """The 150 filled records lie among about 40 true zeros, and about 45 buses have each lateness near by."""
    late_s, _ = late_by_chance(60, 240, lambda day, trip, depart: (day + depart // 240) % 4 == 0)
    _, notices = read(route_14(), arrivals(route_14(), DATES, late_s))
    assert notices["observed_repeats_timetable"] == pytest.approx(150, abs=15)


@pytest.mark.parametrize(("step_s", "deviation_s"), [(1, 5), (60, 25), (60, 60), (60, 240)])
def test_a_punctual_bus_is_an_observation(read, step_s, deviation_s):
    late_s, zeros = late_by_chance(step_s, deviation_s, lambda *trip: False)
    inputs, notices = read(route_14(), arrivals(route_14(), DATES, late_s))
    assert (sum(zeros) > 30, len(lateness(inputs)), notices) == (True, 600, {})


def test_one_small_route_that_is_never_tracked(read):
    """Its 10 records are under 2% of the file, but would give it no layover at all."""
    feed = route_14(every(30, "06:00", "06:30"), feed=route_14(), route_id="7", north=3)
    late_s, _ = late_by_chance(1, 240, lambda day, trip, depart: trip["route_id"] == "7")
    inputs, notices = read(feed, arrivals(feed, DATES, late_s))
    assert (notices["observed_repeats_timetable"], {trip[0] for trip in by_trip(inputs)}) == (10, {"1"})
