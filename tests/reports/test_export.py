"""The proposal's three formats, on the paper's route 14."""

import json
from itertools import pairwise

import pytest
from click.testing import CliRunner
from tods_validate.cli import main as tods_validate

import deadhead
from data.made_up import every
from tests.support.exports import OWN_BUSES, PEAK, SHARED_BUSES, Export, errors, grouped, ids, morning_14
from tests.support.helpers import route_14, seconds, settings_14

pytestmark = pytest.mark.usefixtures("few_draws")

HEADSIGN = '=1+1, "Mission" <b>é</b>'


def dressed():
    """With shapes that bend away from the stops, awkward ids, and columns of the agency's own."""
    feed = morning_14()
    renamed = {"14-west": "NA", "14-east": "007", "14-1": "null", "14-2": "1e3"}
    for rows in feed.tables.values():
        for row in rows:
            row.update({key: renamed[value] for key, value in row.items() if value in renamed})
    for number, trip in enumerate(feed.tables["trips"]):
        trip |= {"shape_id": "0" + trip["direction_id"], "trip_headsign": HEADSIGN, "trip_short_name": str(number)}
        trip["DepotCode"] = "0040"
    west, east = ((stop["stop_lat"], stop["stop_lon"]) for stop in feed.tables["stops"][:2])
    bend = ("35.0005", "-39.99")
    feed.tables["shapes"] = [
        {"shape_id": shape_id, "shape_pt_lat": north, "shape_pt_lon": along, "shape_pt_sequence": str(sequence)}
        for shape_id, points in {"00": [west, bend, east], "01": [east, bend, west], "unused": [west, east]}.items()
        for sequence, (north, along) in zip((9, 10, 11), points, strict=False)
    ][::-1]
    return feed


@pytest.fixture(scope="module", params=[SHARED_BUSES, OWN_BUSES], ids=["network", "own buses"])
def case(request, tmp_path_factory):
    feed, folder = dressed(), tmp_path_factory.mktemp("export")
    results = deadhead.screen(feed.write(folder / "feed.zip"), config=request.param, export=True)
    return feed, results, Export(results, folder)


def planned(results, kind):
    blocks = results.network_blocks if results.summary["network"] else results.blocks
    return blocks[(blocks["scenario"] == "proposed") & (blocks["kind"] == kind)]


def test_kept_trips_are_as_published_but_for_their_block(case):
    feed, _, export = case
    published, calls = grouped(feed.tables["trips"], "trip_id"), grouped(feed.tables["stop_times"], "trip_id")
    kept = [trip for trip in export["trips"] if trip not in export.added]
    for trip in kept:
        assert [trip | {"block_id": ""}] == published[trip["trip_id"]]
        assert export.calls[trip["trip_id"]] == calls[trip["trip_id"]]
    assert len(grouped(kept, "direction_id")["0"]) == len(PEAK)
    assert {"null", "1e3"} <= set(ids(kept, "trip_id"))
    assert export["shapes"] == [point for point in feed.tables["shapes"] if point["shape_id"] != "unused"]


def test_re_spaced_trips_call_everywhere_at_the_plans_times(case):
    _, results, export = case
    plan = planned(results, "service")
    new = plan[plan["trip_id"].str.startswith("new-")]
    assert len(new) == len(export.added) > 0
    for row in new.itertuples():
        calls = export.calls[f"new-14-1-{row.depart}"]
        assert ids(calls, "stop_id") == ["007", "14-street-3", "14-street-2", "14-street-1", "NA"]
        start, run = seconds(row.depart), seconds(row.arrive) - seconds(row.depart)
        times = list(map(seconds, ids(calls, "arrival_time")))
        assert times == pytest.approx([start + run * quarter / 4 for quarter in range(5)], abs=0.5)
    assert {(trip["shape_id"], trip["trip_headsign"], trip["trip_short_name"]) for trip in export.added} == {
        ("01", HEADSIGN, "")
    }


def test_each_block_is_a_bus_of_the_plan_with_its_deadheads(case):
    _, results, export = case
    buses = {}
    for row in (row for kind in ("service", "deadhead") for row in planned(results, kind).itertuples()):
        buses.setdefault(row.bus, []).append(
            (seconds(row.depart), seconds(row.arrive), row.from_stop_id, row.to_stop_id)
        )
    assert sorted(export.blocks().values()) == sorted(map(sorted, buses.values()))
    assert len(buses) == 26
    assert not export.breaks()
    assert set(ids(export["trips_supplement"], "TODS_trip_type")) == {"deadhead"}


def test_the_validators_pass_it(case, tmp_path):
    _, results, export = case
    results.write(tmp_path)
    files = [str(tmp_path / "proposal/tods"), "--gtfs", str(tmp_path / "proposal/gtfs.zip")]
    assert CliRunner().invoke(tods_validate, ["validate", *files, "--fail-on", "warning"]).exit_code == 0
    assert CliRunner().invoke(tods_validate, ["merge", *files, "-o", str(tmp_path / "merged.zip")]).exit_code == 0
    assert errors(export.zip) == errors(tmp_path / "merged.zip") == set()


def test_it_runs_on_every_weekday_and_warns_that_it_is_only_a_proposal(case):
    feed, results, export = case
    (info,) = export["feed_info"]
    assert f"proposal for {results.service_date}" in info["feed_publisher_name"]
    assert (info["feed_start_date"], info["feed_end_date"]) == ("20260105", "20991231")
    assert (export["calendar"], export["calendar_dates"]) == (feed.tables["calendar"], [])
    assert "DO NOT LOAD gtfs.zip IN PLACE OF YOUR PUBLISHED FEED" in export.notes


def test_a_moved_trip_copies_the_trip_that_it_replaces(screen, tmp_path):
    feed = morning_14()
    for trip in feed.tables["trips"]:
        trip["Was"] = trip["trip_id"]
    results = screen(feed, SHARED_BUSES)
    replaced = {row.trip_id: row.copy_of for row in results.plans.network.proposed.rows if row.copy_of}
    assert {trip["trip_id"]: trip["Was"] for trip in Export(results, tmp_path).added} == replaced != {}


def test_screening_the_export_finds_the_plans_fleet(case):
    assert deadhead.screen(case[2].zip, config=OWN_BUSES).agency_buses == 26


def test_gtfs_kit_shows_only_the_reverse_direction_changed(case):
    _, results, export = case
    today, proposal = results.today_feed(), results.proposal_feed()
    before, after = (
        feed.compute_route_stats([f"{results.service_date:%Y%m%d}"], split_directions=True).set_index("direction_id")
        for feed in (today, proposal)
    )
    assert before.loc[0].equals(after.loc[0])
    assert (after.loc[0, "num_trips"], after.loc[0, "mean_headway"], after.loc[1, "max_headway"]) == (len(PEAK), 4, 8)
    removed = (results.summary["network"] or results.summary)["reverse_trips_removed"]
    assert before.loc[1, "num_trips"] - after.loc[1, "num_trips"] == removed
    assert (today.trips["block_id"].nunique(), proposal.trips["block_id"].nunique()) == (29, 26)
    assert {"NA", "007"} <= set(proposal.stops["stop_id"])
    assert proposal.trips["trip_id"].tolist() == ids(export["trips"], "trip_id")


def test_the_map_follows_the_shape_and_carries_the_figures(case):
    feed, results, export = case
    route, *deadheads = json.loads(export.files["plan.geojson"])["features"]
    west, east = ([float(stop["stop_lon"]), float(stop["stop_lat"])] for stop in feed.tables["stops"][:2])
    assert route["geometry"]["coordinates"] == [[east, [-39.99, 35.0005], west]]
    figures = {"route_id": "14", "direction_id": 1, "reverse_headway_min": 4, "proposed_reverse_headway_min": 8}
    assert figures.items() <= route["properties"].items()
    assert sum(way["properties"]["deadheads"] for way in deadheads) == len(planned(results, "deadhead"))
    (back,) = (way for way in deadheads if way["properties"]["from_stop_id"] == "007")
    (line,) = back["geometry"]["coordinates"]
    assert (line[0], line[-1], back["properties"]["longest_min"]) == (east, west, 30)


def test_routes_that_peak_apart_have_no_more_blocks_out_than_the_headline(screen, tmp_path):
    """Route 9's ten buses stand between its early and late work, while route 14 is at its peak."""
    feed = route_14([*every(12, "02:00", "03:00"), *every(12, "14:00", "15:00")], route_id="9", north=5)
    results = screen(morning_14(feed=feed), settings_14(pm=None))
    export = Export(results, tmp_path)
    assert results.summary["fleet_buses_now"] - results.fleet_buses_saved == 26
    assert deadhead.screen(export.zip, config=OWN_BUSES).agency_buses == 26
    for block, trips in grouped(export["trips"], "block_id").items():
        assert set(ids(trips, "route_id")) == {block.split("-")[0]}
    assert len(grouped(export["trips"], "route_id")["9"]) == 20
    assert not export.breaks()
    assert "in several blocks" in export.notes


def test_an_export_can_be_exported_again_without_two_trips_sharing_an_id(screen, tmp_path):
    feed = morning_14()
    for row in (*feed.tables["trips"], *feed.tables["stop_times"]):  # every id that a re-spaced trip could want
        number = int(row["trip_id"].split("-")[1])
        row["trip_id"] = f"new-14-1-{7 + number // 60:02d}:{number % 60:02d}:00"
    export = Export(screen(feed, OWN_BUSES), tmp_path)
    trip_ids = ids(export["trips"], "trip_id")
    assert len(set(trip_ids)) == len(trip_ids)
    assert any(trip_id.endswith(":00-2") for trip_id in trip_ids)
    assert all(a["stop_sequence"] < b["stop_sequence"] for calls in export.calls.values() for a, b in pairwise(calls))
