"""The agency's own TODS: supplements in the feed, and trips that only TODS_trip_type marks as empty."""

import pytest

from data.made_up import write_feed
from ingest.errors import InputError
from ingest.files.source import open_source
from ingest.garages.published import published_garages
from tests.support.days import counts, in_supplements, read, timetable, timetable_14, with_garage_runs
from tests.support.helpers import route_14


def one_bus():
    """It leaves west at 06:00, and is back at 08:38."""
    feed = route_14([360], [460])
    for trip in feed.tables["trips"]:
        trip["block_id"] = "one"
    return feed


def garages(day):
    return [day.stops.ids[garage.stop] for garage in published_garages(day)]


@pytest.mark.parametrize("form", [lambda feed: feed, in_supplements])
@pytest.mark.parametrize(("route_id", "route_type"), [("empty", "3"), ("empty", ""), ("empty", "1700"), ("14", "3")])
def test_marked_trips_are_garage_runs(form, route_id, route_type):
    """Each run takes 12 minutes and touches the block. One bus is proof enough, since the type names the garage."""
    feed = with_garage_runs(one_bus(), route_id)
    feed.tables["routes"][-1]["route_type"] = route_type
    day, found = read(form(feed))
    assert timetable(day) == timetable(read(one_bus())[0])
    assert [(run.depart / 60, run.arrive / 60) for run in day.empty_runs] == [(348, 360), (518, 530)]
    assert garages(day) == ["north"]
    assert counts(found).keys() - {"tods_supplements"} == {"tods_empty_runs"}


@pytest.mark.parametrize(("location_type", "expected"), [("", []), ("Garage", ["north"])])
def test_a_plain_deadhead_shows_a_garage_only_if_its_stop_says_so(location_type, expected):
    feed = with_garage_runs(one_bus(), kinds=("deadhead", "DH"))
    feed.tables["stops"][-1]["TODS_location_type"] = location_type
    day, _ = read(in_supplements(feed))
    assert (len(day.trips), len(day.empty_runs), garages(day)) == (2, 2, expected)


@pytest.mark.parametrize(
    ("trip_type", "in_service"),
    [("revenue", 4), ("School", 4), ("N/A", 4), ("non-revenue", 3), ("to service", 3), ("training", 3)],
)
def test_a_type_that_speaks_of_riders_is_service(trip_type, in_service):
    feed = route_14([360, 400])
    feed.tables["trips"][0]["TODS_trip_type"] = trip_type
    assert len(read(feed)[0].trips) == in_service


def test_a_supplement_overwrites_and_deletes_by_key():
    """The 06:40 trips go. The first trip arrives 4 minutes later, and keeps the cells that are left blank."""
    feed = route_14([360, 400])
    feed.tables["trips_supplement"] = [
        {"trip_id": "14-1", "block_id": "mine"},
        {"trip_id": "14-2", "TODS_delete": "1"},
        {"trip_id": "14-4", "TODS_delete": "1"},
    ]
    feed.tables["stop_times_supplement"] = [{"trip_id": "14-1", "stop_sequence": "05", "arrival_time": "07:00:00"}]
    day, found = read(feed)
    assert timetable(day) == [(0, 360 * 60, 420 * 60, "14-west", "14-east"), timetable_14([360])[1]]
    assert (sorted(day.trips.block_name), found["tods_supplements"].count) == (["", "mine"], 2)


def test_a_fault_in_a_supplement_names_that_file():
    feed = in_supplements(with_garage_runs(one_bus()))
    feed.tables["stop_times_supplement"][1]["stop_sequence"] = "second"
    with pytest.raises(InputError, match=r"stop_times_supplement.txt, line 3: stop_sequence is"):
        read(feed)


def test_a_deletion_that_cannot_be_read_is_refused():
    """To take "yes" for blank would keep a trip that the agency has withdrawn."""
    feed = route_14([360])
    feed.tables["trips_supplement"] = [{"trip_id": "14-1", "TODS_delete": "yes"}]
    with pytest.raises(InputError, match=r'trips_supplement.txt, line 2: TODS_delete is "yes", but must be 0 or 1'):
        read(feed)


def test_runs_to_a_stop_that_the_feed_lacks_are_named():
    """Both runs touch the garage, so without its stop neither can be placed."""
    feed = in_supplements(with_garage_runs(one_bus()))
    del feed.tables["stops_supplement"]
    day, found = read(feed)
    assert (day.empty_runs, found["tods_run_unusable"].count) == ([], 2)


@pytest.mark.parametrize("feed_folder", ["", "gtfs/"])
def test_supplements_may_have_a_folder_of_their_own(tmp_path, feed_folder):
    """With two such folders, nothing says which is meant."""
    files = in_supplements(with_garage_runs(one_bus())).files()
    files = {("tods/" if "supplement" in name else feed_folder) + name: data for name, data in files.items()}
    with open_source(write_feed(tmp_path / "feed.zip", files)) as source:
        assert sum("supplement" in table for table in source.tables) == 4
    two = write_feed(tmp_path / "two.zip", files | {"old/trips_supplement.txt": b""})
    with pytest.raises(InputError, match="supplements in tods and old"), open_source(two):
        pass
