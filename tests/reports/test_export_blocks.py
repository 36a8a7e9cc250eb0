"""What the export's blocks hold beyond trips and deadheads: garage runs, and riders who stay aboard."""

from collections import Counter
from itertools import pairwise

import pytest

from data.made_up import every
from tests.support.exports import OWN_BUSES, PEAK, SHARED_BUSES, Export, grouped, ids, morning_14
from tests.support.helpers import route_14, seconds
from tests.support.merging import check_changes

pytestmark = pytest.mark.usefixtures("few_draws")


@pytest.fixture
def two_peaks():
    """Two trips in the afternoon, long after the morning's, so that two buses visit the garage."""
    return route_14([*PEAK, 15 * 60])


def runs(export, kind):
    calls = grouped(export["stop_times_supplement"], "trip_id")
    return [calls[trip["trip_id"]] for trip in grouped(export["trips_supplement"], "TODS_trip_type")[kind]]


def test_each_piece_runs_from_the_garage_and_back(screen, two_peaks, tmp_path):
    results = screen(two_peaks, SHARED_BUSES | {"garages": {"North": {"position": "35.01,-39.95"}}})
    export, pieces = Export(results, tmp_path), results.plans.network.proposed.pieces
    place = {"stop_lat": "35.010000", "stop_lon": "-39.950000", "TODS_location_type": "garage"}
    assert export["stops_supplement"] == [{"stop_id": "garage-North", "stop_name": "North"} | place]
    assert len(pieces) == 26 + 2
    assert [seconds(start["departure_time"]) for start, _ in runs(export, "pull-out")] == [
        piece.pull_out for piece in pieces
    ]
    assert [seconds(end["arrival_time"]) for _, end in runs(export, "pull-in")] == [piece.pull_in for piece in pieces]
    assert {(work[0][2], work[-1][3]) for work in export.blocks().values()} == {("garage-North", "garage-North")}
    assert not export.breaks()
    assert set(ids(export["stop_times_supplement"], "timepoint")) == {"1"}
    assert "28 pull-outs and 28 pull-ins" in export.notes
    check_changes(tmp_path / "feed.zip", export, tmp_path)


def test_two_garages_blocks_of_one_name_are_told_apart(screen, tmp_path):
    """Each garage numbers its blocks from 1. Under one block_id, two buses would overlap."""
    feed, rows = morning_14(feed=morning_14(route_id="15", north=5)), ["trip_id,block_id,garage"]
    for route_id in ("14", "15"):
        feed.block([route_id], 0)
    rows += [f"{trip['trip_id']},{trip['block_id'][3:]},G{trip['route_id']}" for trip in feed.tables["trips"]]
    (tmp_path / "blocks.csv").write_text("\n".join(rows))
    export = Export(screen(feed, SHARED_BUSES, blocks=tmp_path / "blocks.csv"), tmp_path)
    assert export.breaks() == []
    assert all(len(set(ids(trips, "route_id"))) == 1 for trips in grouped(export["trips"], "block_id").values())
    assert "stand for several of your blocks" in export.notes


def test_a_garage_with_no_position_is_not_invented(screen, two_peaks, tmp_path):
    two_peaks.block(["14"], 0)
    export = Export(screen(two_peaks, SHARED_BUSES), tmp_path)
    assert set(ids(export["trips_supplement"], "TODS_trip_type")) == {"deadhead", "garage"}
    assert [end["arrival_time"] for _, end in runs(export, "garage")] == ["15:00:00", "15:00:00"]
    assert (export["stops_supplement"], export.breaks()) == ([], [])
    assert "first pull-out and last pull-in are left out" in export.notes


def test_a_pull_out_before_midnight_starts_at_midnight(screen, tmp_path):
    results = screen(route_14([1, *PEAK]), SHARED_BUSES | {"garages": {"North": {"position": "35.05,-39.95"}}})
    export = Export(results, tmp_path)
    assert [ids(run, "arrival_time") for run in runs(export, "pull-out")].count(["00:00:00", "00:01:00"]) == 2
    assert "shorter than planned" in export.notes


def test_with_the_network_off_riders_who_stay_aboard_keep_their_bus(screen, tmp_path):
    """Every other trip of route A turns back as route B."""
    feed = route_14(every(20, "06:00", "09:00"), feed=morning_14(), route_id="A", north=5)
    feed.route("B")
    stops, pairs = ["A-east", "A-street-3", "A-street-2"], []
    for trip, minute in zip(feed.tables["trips"][90:99:2], every(40, "06:00", "09:00"), strict=True):
        feed.trips("B", 0, stops, [minute + 56], 15)
        pairs.append((trip["trip_id"], feed.tables["trips"][-1]["trip_id"]))
    feed.trips("B", 1, stops[::-1], every(20, "07:15", "10:15"), 15)
    feed.tables["transfers"] = [
        {"from_trip_id": first, "to_trip_id": second, "transfer_type": "4"} for first, second in pairs
    ]
    for trip in feed.tables["trips"]:
        trip["trip_headsign"] = trip["route_id"]
    results = screen(feed, OWN_BUSES)
    assert (results.plans.estimates.inputs.day.stays_aboard >= 0).sum() == 5
    export = Export(results, tmp_path)
    trips = export["trips"]
    turns = {(a["trip_id"], b["trip_id"]) for a, b in pairwise(trips) if a["block_id"] == b["block_id"]}
    assert set(pairs) <= turns
    assert (len(export["transfers"]), export.breaks()) == (5, [])
    assert Counter(ids(trips, "route_id"))["A"] == 18
    assert "from one to another (1): A + B" in export.notes
