"""Asking for the export: on the command line, and from results whose feed is no longer open."""

import copy
import gc
import pickle
import subprocess
import sys
import tempfile

import gtfs_kit
import pytest

import deadhead
from data.made_up import every
from tests.support.exports import OWN_BUSES, Export, morning_14
from tests.support.helpers import cli, route_14
from tests.support.servers import serving

pytestmark = pytest.mark.usefixtures("few_draws")

SETTINGS = """
[network]
enabled = false
[routes.14]
deadhead_min = 30
am = { peak_direction_id = 0, reverse_ratio = 0.5 }
"""


@pytest.fixture
def feed():
    feed = morning_14()
    for trip in feed.tables["trips"]:
        trip["shape_id"] = "s"
    point = {"shape_id": "s", "shape_pt_lat": "35.0"}
    feed.tables["shapes"] = [point | {"shape_pt_lon": f"-39.{n}", "shape_pt_sequence": str(n)} for n in (8, 9)]
    return feed


def test_the_command_writes_a_proposal_and_clears_it_when_no_bus_is_freed(feed, tmp_path):
    (tmp_path / "settings.toml").write_text(SETTINGS)
    options = ["--config", tmp_path / "settings.toml", "--out", tmp_path / "out", "--export"]
    proposal = tmp_path / "out/proposal"
    assert f"Proposal: {proposal}" in cli("screen", feed.write(tmp_path / "feed.zip"), *options).output
    written = ["block_ids.csv", "changes", "gtfs.zip", "notes.txt", "plan.geojson", "tods", "trip_changes.csv"]
    assert sorted(path.name for path in proposal.iterdir()) == written

    in_place = cli("screen", proposal / "gtfs.zip", *options)
    assert (in_place.exit_code, (proposal / "gtfs.zip").exists()) == (2, True)
    assert "would replace the feed" in in_place.output

    hourly = cli("screen", route_14(every(60, "06:00", "10:00")).write(tmp_path / "feed.zip"), *options)
    assert (hourly.exit_code, proposal.exists()) == (0, False)
    assert "no proposal to export: no bus is freed" in hourly.output


def test_a_step_that_the_plan_lacks_is_refused_and_nothing_is_lost(feed, tmp_path):
    (tmp_path / "settings.toml").write_text(SETTINGS.replace("false", "true"))
    options = ["--config", tmp_path / "settings.toml", "--out", tmp_path / "out"]
    command = ["screen", feed.write(tmp_path / "feed.zip"), *options]
    assert cli(*command, "--export-step", 1).exit_code == 0
    refused = cli(*command, "--export-step", 9)
    assert (refused.exit_code, "Cannot export step 9: the plan has" in refused.output) == (2, True)
    assert "up to step 1 of" in (tmp_path / "out/proposal/notes.txt").read_text()
    with pytest.raises(deadhead.InputError, match="the plan has no steps"):
        deadhead.screen(tmp_path / "feed.zip", config=OWN_BUSES, export_step=1)


def test_python_says_why_there_is_no_proposal(screen, tmp_path):
    results = screen(route_14(every(60, "06:00", "10:00")), export=True)
    with pytest.warns(UserWarning, match="no bus is freed"):
        results.write(tmp_path / "out")
    assert not (tmp_path / "out/proposal").exists()
    with pytest.raises(deadhead.InputError, match="no bus is freed"):
        results.proposal_feed()
    assert (results.network_buses_saved, results.agency_buses) == (None, None)


def test_copies_and_pickles_export_the_same_bytes_from_any_folder(feed, tmp_path, monkeypatch):
    monkeypatch.chdir(feed.write(tmp_path / "feed.zip").parent)
    results = deadhead.screen("feed.zip", config=OWN_BUSES)
    monkeypatch.chdir(tmp_path.parent)
    first = Export(results, tmp_path).files
    for twin in (copy.deepcopy(results), pickle.loads(pickle.dumps(results))):
        assert Export(twin, tmp_path).files == first


@pytest.mark.parametrize("name", ["feed.zip", "folder"])
@pytest.mark.parametrize(("table", "key"), [("shapes", "shape_pt_lat"), ("stops", "stop_name")])
def test_a_changed_feed_is_refused_and_nothing_is_written(feed, tmp_path, name, table, key):
    results = deadhead.screen(feed.write(tmp_path / name), config=OWN_BUSES)
    feed.tables[table][0][key] = "36.0"
    feed.write(tmp_path / name)
    with pytest.raises(deadhead.InputError, match=f"{name} has changed since it was screened"):
        results.write(tmp_path / "out", export=True)
    assert not (tmp_path / "out").exists()


def test_a_feed_that_has_gone_matters_only_if_the_export_was_not_made_at_once(feed, tmp_path):
    path = feed.write(tmp_path / "feed.zip")
    late, at_once = (deadhead.screen(path, config=OWN_BUSES, export=export) for export in (False, True))
    path.unlink()
    with pytest.raises(deadhead.InputError, match=r"feed\.zip does not exist"):
        late.proposal_feed()
    at_once.write(tmp_path / "out")
    assert (tmp_path / "out/proposal/gtfs.zip").exists()
    at_once.write(tmp_path / "out", export=False)
    assert not (tmp_path / "out/proposal").exists()


def test_a_download_is_kept_while_its_results_are_and_its_key_is_never_pickled(feed, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    with serving() as server:
        server.answers = {"/zip": (200, {}, feed.write(tmp_path / "feed.zip").read_bytes())}
        keyed, plain = (deadhead.screen(f"{server.url}/zip{query}", config=OWN_BUSES) for query in ("?key=s3cret", ""))
        assert len(pickle.loads(pickle.dumps(plain)).proposal_feed().shapes) == 2
    assert len(server.requests) == 3
    assert len(copy.deepcopy(keyed).proposal_feed().shapes) == 2
    pickled = pickle.dumps(keyed)
    assert b"s3cret" not in pickled
    with pytest.raises(deadhead.InputError, match="no longer at hand"):
        pickle.loads(pickled).proposal_feed()
    del keyed, plain
    gc.collect()
    assert not list(scratch.iterdir())


def test_a_gtfs_kit_feed_is_exported_with_its_shapes_and_units(feed, tmp_path):
    given = gtfs_kit.read_feed(feed.write(tmp_path / "feed.zip"), "mi")
    results = deadhead.screen(given, config=OWN_BUSES)
    given.shapes = given.trips = None
    proposal = pickle.loads(pickle.dumps(results)).proposal_feed()
    assert (proposal.shapes["shape_pt_lon"].tolist(), proposal.dist_units) == ([-39.8, -39.9], "mi")
    assert proposal.trips["block_id"].nunique() == 26


def test_a_run_that_does_not_export_never_loads_gtfs_kit():
    program = "import sys, deadhead.api, deadhead.cli.main; sys.exit('gtfs_kit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
