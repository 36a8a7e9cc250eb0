"""Faulty feeds: a counted notice, or a refusal that names the cause."""

import json
import random

import numpy as np
import pytest

import deadhead
from data.made_up import every, write_feed
from ingest import limits
from tests.support.days import read
from tests.support.helpers import cli, notices, period, route, route_14, settings_14


def calls(feed, trip_id="14-9"):
    return [call for call in feed.tables["stop_times"] if call["trip_id"] == trip_id]


DROPPED = {
    "trip_no_stop_times": lambda feed: [feed.tables["stop_times"].remove(call) for call in calls(feed)],
    "trip_no_end_time": lambda feed: calls(feed)[-1].update(arrival_time="", departure_time=""),
    "trip_bad_duration": lambda feed: calls(feed)[-1].update(arrival_time=calls(feed)[0]["departure_time"]),
    "trip_unknown_terminal": lambda feed: calls(feed)[0].update(stop_id="nowhere"),
}


@pytest.mark.parametrize("code", DROPPED)
def test_a_dropped_trip_is_noted_everywhere(few_draws, tmp_path, code):
    feed = route_14()
    DROPPED[code](feed)
    result = cli("screen", feed.write(tmp_path / "feed.zip"), "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["trips"] == 119
    assert [(notice["code"], notice["count"], notice["examples"]) for notice in summary["notices"]] == [
        (code, 1, ["14-9"])
    ]
    for text in (
        result.stdout,
        *((tmp_path / "out" / name).read_text() for name in ("index.html", "routes.csv", "route_periods.csv")),
    ):
        assert code in text


def test_the_same_trip_under_two_services(screen):
    feed = route_14()
    feed.tables["calendar"].append(feed.tables["calendar"][0] | {"service_id": "again"})
    feed.trips("14", 0, [call["stop_id"] for call in calls(feed)], every(4, "06:00", "07:00"), 56, service="again")
    results = screen(feed, settings_14())
    assert (notices(results), route(results).trips, period(results).peak_headway_min) == (
        {"duplicate_trip": 15},
        120,
        4,
    )


def test_blocks_that_overlap_teach_nothing(screen):
    feed = route_14()
    for trip in feed.tables["trips"]:
        trip["block_id"] = trip["direction_id"]
    results = screen(feed)
    assert notices(results) == {"blocks_overlap": 2, "blocks_not_used": 1}
    assert period(results).layover_source == "assumption"
    assert results.routes.agency_buses.isna().all()


def test_a_feed_without_buses_gives_an_empty_report(tmp_path):
    feed = route_14()
    feed.tables["routes"][0]["route_type"] = "0"
    result = cli("screen", feed.write(tmp_path / "feed.zip"), "--out", tmp_path / "out")
    assert result.exit_code == 0
    assert "no bus service" in (tmp_path / "out/index.html").read_text()
    assert (tmp_path / "out/routes.csv").read_text().startswith("route_id,route_name")


def replacing(name, old, new):
    return lambda files: files | {name: files[name].replace(old, new, 1)}


REFUSED = {
    "it has no stops.txt": lambda files: {name: content for name, content in files.items() if name != "stops.txt"},
    "no calendar.txt or calendar_dates.txt": lambda files: {
        name: content for name, content in files.items() if "calendar" not in name
    },
    "trips.txt, line 1: the header lacks the required column service_id": replacing(
        "trips.txt", b"service_id", b"service"
    ),
    "stops.txt, line 3: 5 values under 4 columns": replacing("stops.txt", b"14-east,14-east", b"14-east,East, Bay 2"),
    "trips.txt, line 4: the row is malformed": replacing("trips.txt", b"14-3,0,", b'14-3,0,"open'),
    'stop_times.txt, line 3: stop_sequence is "two"': replacing("stop_times.txt", b",2\n", b",two\n"),
    'calendar.txt, line 2: start_date is "01/05/2026"': replacing("calendar.txt", b"20260105", b"01/05/2026"),
    "None of the 120 bus trips": lambda files: files | {"stop_times.txt": b"\n"},
    "several feeds: a, b. Choose one with --folder": lambda files: {
        f"{folder}/{name}": content for folder in "ab" for name, content in files.items()
    },
    "other archives: bus.zip, rail.zip": lambda files: {"bus.zip": b"PK", "rail.zip": b"PK"},
    "after expanding frequencies.txt, past the limit": lambda files: (
        files
        | {
            "frequencies.txt": b"trip_id,start_time,end_time,headway_secs\n"
            + b"".join(b"14-%d,0:00:00,30:00:00,1\n" % n for n in range(1, 99))
        }
    ),
}


def refusal(tmp_path, feed, *options):
    result = cli("screen", feed, "--out", tmp_path / "out", *options)
    assert result.exit_code == 2
    assert not (tmp_path / "out").exists()
    return result.stderr


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(tmp_path, cause):
    assert cause in refusal(tmp_path, write_feed(tmp_path / "feed.zip", REFUSED[cause](route_14().files())))


def test_files_that_are_no_feed(tmp_path):
    path = route_14().write(tmp_path / "feed.zip")
    whole = path.read_bytes()
    assert "does not exist" in refusal(tmp_path, tmp_path / "missing.zip")
    for content, cause in (
        (b"<html>", "not a zip"),
        (whole[:-300], "truncated"),
        (whole[:2000] + bytes(50) + whole[2050:], "damaged"),
    ):
        path.write_bytes(content)
        assert cause in refusal(tmp_path, path)


@pytest.mark.parametrize("limit", ["UNPACKED_BYTES", "STOP_TIME_ROWS", "TABLE_ROWS", "ROUTE_TRIPS"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 100)
    assert "limit" in refusal(tmp_path, route_14().write(tmp_path / "feed.zip"))


def test_one_of_several_feeds_can_be_chosen(tmp_path):
    files = {
        f"{folder}/{name}": content
        for folder, count in (("a", 1), ("b", 2))
        for name, content in route_14(range(count)).files().items()
    }
    result = cli("screen", write_feed(tmp_path / "feed.zip", files), "--folder", "b", "--out", tmp_path / "out")
    assert "4 trips" in result.stdout


NASTY = [
    b"",
    b" ",
    b'"',
    b",",
    b"\n",
    b"\0",
    b"\xff",
    b"-1",
    b"0",
    b"1e999",
    b"nan",
    b"9" * 30,
    b"99:99:99",
    b"160:00:00",
    b"00000000",
    b"99991231",
    b"14-west",
]


def mutate(content, chance):
    lines = content.split(b"\n")
    row = chance.randrange(len(lines))
    fields = lines[row].split(b",")
    column = chance.randrange(len(fields))
    match chance.randrange(6):
        case 0:
            return content[: chance.randrange(len(content) + 1)]
        case 1:
            lines[row : row + 1] = [lines[row]] * chance.choice([0, 2])
        case 2:
            value = chance.choice(NASTY)
            lines[1:] = [
                b",".join([*line.split(b",")[:column], value, *line.split(b",")[column + 1 :]])
                for line in lines[1:]
                if line
            ]
        case _:
            fields[column] = chance.choice(NASTY)
            lines[row] = b",".join(fields)
    return b"\n".join(lines)


@pytest.mark.parametrize("seed", range(120))
def test_fuzzed_feeds_end_in_a_result_or_a_clear_error(tmp_path, few_draws, seed):
    chance = random.Random(seed)
    feed = route_14(every(8, "06:00", "09:00"))
    feed.block(["14"], 2)
    feed.tables["frequencies"] = [
        {"trip_id": "14-1", "start_time": "05:00:00", "end_time": "06:01:00", "headway_secs": "600"}
    ]
    feed.tables["calendar_dates"] = [{"service_id": "weekday", "date": "20260106", "exception_type": "2"}]
    files = feed.files()
    for name in chance.choices(sorted(files), k=chance.randint(1, 3)):
        files[name] = mutate(files[name], chance)
    try:
        results = deadhead.screen(write_feed(tmp_path / "feed.zip", files), config=settings_14(0.3))
    except deadhead.InputError as refused:
        assert any(word in str(refused) for word in (".txt", "route")), refused
    else:
        assert results.write(tmp_path / "out").exists()
        assert results.fleet_buses_saved <= results.routes.buses_saved.sum() <= results.route_periods.buses_saved.sum()
        assert "plan_withheld" not in notices(results)


@pytest.mark.parametrize("seed", range(10))
def test_any_mix_of_closures_links_and_wrong_values_gives_a_consistent_day(seed):
    chance = random.Random(seed)
    feed = route_14(every(30, "06:00", "10:00"))
    feed.block(["14"], 2)
    trip_ids = [trip["trip_id"] for trip in feed.tables["trips"]]
    feed.tables["transfers"] = [
        {"from_trip_id": first, "to_trip_id": second, "transfer_type": chance.choice("45")}
        for first, second in (chance.choices(trip_ids, k=2) for _ in range(chance.randrange(12)))
    ]
    faults = [
        *({column: "1"} for column in ("pickup_type", "drop_off_type")),
        {"pickup_type": "1", "drop_off_type": "1"},
        *({"arrival_time": time, "departure_time": time} for time in ("", "19:30:00", "00:10:00")),
        {"stop_id": "", "location_id": "zone"},
        {"stop_id": "14-west"},
    ]
    for call in chance.sample(feed.tables["stop_times"], chance.randrange(50)):
        call |= chance.choice(faults)
    chance.choice(feed.tables["stops"])["stop_lat"] = chance.choice(["", "0", "35.2", "-35"])
    day, found = read(feed)
    parts = sum(len(day.trip_parts.get(trip_id, [trip_id])) for trip_id in day.trips.trip_id)
    gone = ("trip_closed", "demand_responsive", "duplicate_trip", "trip_too_long", *DROPPED)
    assert parts + sum(found[code].count for code in gone if code in found) == len(trip_ids)
    assert (day.trips.arrive > day.trips.depart).all() and np.isfinite(day.stops.points).all()
    for trip in day.trips.itertuples():
        assert day.patterns[trip.pattern][[0, -1]].tolist() == [trip.first_stop, trip.last_stop]
