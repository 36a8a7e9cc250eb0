"""Feeds as agencies publish them give the same result as the clean feed."""

import random
import re

import gtfs_kit
import pandas as pd
import pytest

import deadhead
from data.made_up import MadeUpFeed, every, write_feed
from ingest.feed import tables
from ingest.files.text import decode
from tests.support.helpers import line, notices, route, route_14, settings_14


def clean_feed():
    feed = route_14()
    feed.tables["routes"][0]["route_long_name"] = "Café, “Plaza”"
    return feed


def screened(path):
    return deadhead.screen(path, config=settings_14() | {"network": {"enabled": False}})


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return screened(clean_feed().write(tmp_path_factory.mktemp("clean") / "feed.zip"))


def assert_same(results, clean, but=()):
    assert results.fleet_buses_saved == 3
    for name in ("routes", "route_periods", "blocks"):
        ours, theirs = (getattr(run, name).drop(columns=list(but), errors="ignore") for run in (results, clean))
        pd.testing.assert_frame_equal(ours, theirs)


def each(change):
    return lambda files: {name: change(content.decode()) for name, content in files.items()}


def spreadsheet(text):
    text = re.sub(r',(?=(?:[^"]*"[^"]*")*[^"]*$)', ";", text) if '"' in text else text.replace(",", ";")
    text = re.sub(r"(\d)\.(\d)", r"\1,\2", text)
    text = re.sub(r";0?(\d+:\d\d:\d\d)", r";\1 AM", text)
    return ("sep=;\n" + text + ";;;;\n").replace("\n", "\r\n").encode("utf-8-sig")


def padded(text):
    return re.sub(r",(?! “)", " , ", text).replace("\n", " \n ").encode()


BYTE_FORMS = {
    "nested": lambda files: {f"gtfs/{name}": content for name, content in files.items()},
    "strays": lambda files: (
        files | {"__MACOSX/._trips.txt": b"\0\5", "__MACOSX/trips.txt": b"\xff", "notes.txt": b"\xff\xfe\x80"}
    ),
    "empty tables": lambda files: files | {"frequencies.txt": b"\n", "calendar_dates.txt": b"", "shapes.txt": b"\r\n"},
    "capital file names": lambda files: {name.capitalize(): content for name, content in files.items()},
    "byte-order mark": each(lambda text: text.encode("utf-8-sig")),
    "UTF-16": each(lambda text: text.encode("utf-16")),
    "Windows line ends": each(lambda text: text.replace("\n", "\r\n").encode()),
    "old Mac line ends": each(lambda text: text.replace("\n", "\r").encode()),
    "code page": each(lambda text: text.encode("cp1252")),
    "blank lines": each(lambda text: ("\n" + text.replace("\n", "\n\n")).encode()),
    "no last newline": each(lambda text: text.rstrip().encode()),
    "trailing commas": each(lambda text: text.replace("\n", ",\n").encode()),
    "trailing commas on rows": each(lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1).encode()),
    "trailing comma on the header": each(lambda text: text.replace("\n", ",\n", 1).encode()),
    "padding": each(padded),
    "spreadsheet": each(spreadsheet),
    "short hours": each(lambda text: re.sub(r",0(\d:)", r", \1", text).encode()),
}


@pytest.mark.parametrize("name", ["feed.zip", "folder"])
@pytest.mark.parametrize("form", BYTE_FORMS)
def test_byte_forms(tmp_path, clean, form, name, monkeypatch):
    monkeypatch.setattr(tables, "CHUNK_BYTES", 5000)  # so that rows are cut at the ends of pieces
    results = screened(write_feed(tmp_path / name, BYTE_FORMS[form](clean_feed().files())))
    assert_same(results, clean)
    assert notices(results) == ({"encoding_guessed": 1} if form == "code page" else {})


@pytest.mark.parametrize(("name", "encoding"), [("Café de la Gare", "cp1252"), ("Центральный вокзал города", "cp1251")])
def test_an_encoding_is_guessed_however_late_it_shows(name, encoding):
    content = "plain,words\n" * 200_000 + f"1,{name}\n" * 5
    assert decode(content.encode(encoding))[1] == encoding


def shuffle(tables):
    for name, rows in tables.items():
        random.Random(1).shuffle(rows)
        tables[name] = [{"unknown": 'a "quoted",\nvalue'} | dict(reversed(row.items())) for row in rows]


def trips_backward(tables):
    tables["stop_times"].sort(key=lambda call: call["trip_id"], reverse=True)


def trips_in_two_parts(tables):
    tables["stop_times"].sort(key=lambda call: call["stop_sequence"] in "12")


def blank_between_timepoints(tables):
    for call in tables["stop_times"]:
        if call["stop_sequence"] not in "15":
            call |= {"arrival_time": " ", "departure_time": ""}


def stand_at_the_ends(tables):
    for call in tables["stop_times"]:
        call |= {"1": {"arrival_time": "05:00:00"}, "5": {"departure_time": "12:00:00"}}.get(call["stop_sequence"], {})


def dates_only(tables):
    del tables["calendar"]
    tables["calendar_dates"] = [
        {"service_id": "weekday", "date": f"209901{day:02}", "exception_type": "1"} for day in (5, 6, 7)
    ]


def sparse_sequences(tables):
    for call in tables["stop_times"]:
        call["stop_sequence"] = str(3 ** int(call["stop_sequence"]))


@pytest.mark.parametrize(
    "change",
    [
        shuffle,
        trips_backward,
        trips_in_two_parts,
        blank_between_timepoints,
        stand_at_the_ends,
        dates_only,
        sparse_sequences,
    ],
)
def test_table_forms(tmp_path, clean, change, monkeypatch):
    monkeypatch.setattr(tables, "CHUNK_BYTES", 5000)
    feed = clean_feed()
    change(feed.tables)
    assert_same(screened(feed.write(tmp_path / "feed.zip")), clean)


@pytest.mark.parametrize(
    "direction", [lambda n, old: None, lambda n, old: "", lambda n, old: old if n % 7 == 0 else " ", lambda n, old: "0"]
)
def test_directions_are_inferred(tmp_path, clean, direction):
    feed = clean_feed()
    for number, trip in enumerate(feed.tables["trips"]):
        if (value := direction(number, trip.pop("direction_id"))) is not None:
            trip["direction_id"] = value
    results = screened(feed.write(tmp_path / "feed.zip"))
    assert_same(results, clean)
    assert notices(results) == {"direction_inferred": 1}


def test_optional_columns(tmp_path, clean):
    feed = clean_feed()
    del feed.tables["agency"]
    for table, column in (("trips", "block_id"), ("routes", "route_short_name"), ("stops", "stop_name")):
        for row in feed.tables[table]:
            del row[column]
    assert_same(screened(feed.write(tmp_path / "feed.zip")), clean, but=["route_name"])


@pytest.mark.parametrize(
    "spans",
    [
        [("06:00", "10:00")],
        [("06:00", "08:00"), ("08:00", "10:00")],
        [("07:00", "10:00"), ("06:00", "09:00"), ("06:30", "07:00")],
    ],
)
def test_frequencies(tmp_path, clean, spans):
    feed = route_14([100])
    feed.tables["routes"] = clean_feed().tables["routes"]
    feed.tables["frequencies"] = [
        {
            "trip_id": trip_id,
            "start_time": f"{start}:00",
            "end_time": f"{end}:00",
            "headway_secs": "240",
            "exact_times": exact,
        }
        for trip_id, exact in (("14-1", ""), ("14-2", "1"), ("no such trip", "0"))
        for start, end in spans
    ]
    assert_same(screened(feed.write(tmp_path / "feed.zip")), clean, but=["trip_id"])


def test_ids_are_text(screen):
    feed, ids = MadeUpFeed(), ["007", "7", "NA", "null"]
    for number, route_id in enumerate(ids):
        feed.route(route_id)
        stops = [feed.stop(route_id, number, 0), feed.stop("nan", 5, 5)]
        feed.trips(route_id, 0, stops, range(400, 401 + number), 30)
    assert screen(feed).routes[["route_id", "trips"]].to_numpy().tolist() == [
        [name, count] for count, name in enumerate(ids, 1)
    ]


def test_times_are_never_wrapped(screen):
    results = screen(route_14(every(4, "27:00", "31:00")), settings_14(pm=None) | {"periods": {"am": "27:00-31:00"}})
    assert (results.fleet_buses_saved, results.blocks.arrive.max()) == (3, "31:54:00")


def test_block_ids_reused_on_other_days(screen):
    feed = route_14()
    feed.block(["14"], 0)
    feed.tables["calendar_dates"] = [{"service_id": "sunday", "date": "20260111", "exception_type": "1"}]
    feed.trips("14", 0, ["14-west", "14-east"], [361], 50, service="sunday")
    feed.tables["trips"][-1]["block_id"] = "14/1"
    results = screen(feed)
    assert (route(results).agency_buses, results.notices) == (29, [])


@pytest.mark.parametrize(
    ("language", "encoding", "name"),
    [
        ("ja", "cp932", "岡山駅前・大学病院線"),
        ("lv", "cp1257", "Berģuciems – Mežaparks"),
        ("", "cp1251", "Центральный вокзал – Улица Победы и площадь Мира"),
    ],
)
def test_code_pages(tmp_path, language, encoding, name):
    feed = MadeUpFeed()
    feed.trips("1", 0, line(feed, "1"), [400], 30)
    feed.tables["routes"][0]["route_long_name"], feed.tables["agency"][0]["agency_lang"] = name, language
    path = write_feed(tmp_path / "feed.zip", each(lambda text: text.encode(encoding))(feed.files()))
    assert deadhead.screen(path).routes.route_long_name[0] == name
    assert deadhead.screen(path, config={"feed": {"encoding": encoding}}).notices == []


def test_a_gtfs_kit_feed(tmp_path, clean):
    assert_same(screened(gtfs_kit.read_feed(clean_feed().write(tmp_path / "feed.zip"), dist_units="km")), clean)
