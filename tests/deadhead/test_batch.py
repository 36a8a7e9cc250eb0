import json
import shutil
import zipfile
from pathlib import Path

import duckdb
import pytest

from data.made_up import MadeUpFeed, every
from deadhead.batch import store as store_module
from deadhead.batch.job import Terms
from ingest.files.attachments import read_attachments
from tests.support.batches import FORMAT_1, SETTINGS, agencies, counts, run_in_process, table
from tests.support.helpers import cli, route_14


@pytest.fixture(autouse=True)
def _in_process(monkeypatch):
    run_in_process(monkeypatch)


def test_only_what_is_new_is_screened(tmp_path):
    store = tmp_path / "store"
    batch = [*agencies(tmp_path, 2), "--store", store, "--workers", 1]
    assert counts(cli(*batch).stdout) == (2, 0, 0)
    written = {path: path.stat().st_mtime_ns for path in store.rglob("*") if path.is_file() and path.name != ".lock"}
    assert counts(cli(*batch).stdout) == (0, 2, 0)
    assert all(path.stat().st_mtime_ns == time for path, time in written.items())
    # The same tables in other packing, and the same settings in other words.
    shutil.make_archive(tmp_path / "feeds/again", "zip", tmp_path / "feeds/0")
    (tmp_path / "settings.toml").write_text("# A comment\n" + SETTINGS)
    assert counts(cli(*batch).stdout) == (0, 3, 0)

    def latest():
        return duckdb.sql(f"select buses_saved from '{store}/tables/routes.parquet' where latest").fetchall()

    (tmp_path / "settings.toml").write_text(SETTINGS.replace("0.5", "0.66"))
    assert (counts(cli(*batch).stdout), latest()) == ((2, 1, 0), [(2,), (2,)])
    (tmp_path / "settings.toml").write_text(SETTINGS)
    assert (counts(cli(*batch).stdout), latest()) == ((0, 3, 0), [(3,), (3,)])


def test_a_bad_feed_is_recorded_and_stops_no_other(tmp_path):
    store = tmp_path / "store"
    batch = [*agencies(tmp_path, 1), "--store", store]
    (tmp_path / "feeds/bad.zip").write_text("not a zip")
    result = cli(*batch)
    assert (result.exit_code, counts(result.stdout)) == (1, (1, 0, 1))
    assert "FAILED bad.zip" in result.stderr
    assert "bad.zip is not a zip file" in (store / "index.html").read_text()
    (tmp_path / "feeds/bad.zip").unlink()
    assert cli(*batch).exit_code == 0
    assert "bad.zip" not in (store / "index.html").read_text()


def write_manifest(folder):
    """Two versions of one agency's feed, the later with too thin a peak to save; and an agency that fails."""
    for name, headway, start_date in (("b", 4, "20260105"), ("a", 20, "20260601")):
        feed = route_14(every(headway, "06:00", "10:00"), feed=MadeUpFeed())
        feed.tables["calendar"][0]["start_date"] = start_date
        feed.write(folder / f"versions/{name}.zip")
    (folder / "own.toml").write_text(SETTINGS.replace("am = ", "# ").replace("enabled = false", ""))
    (folder / "counts.csv").write_text("route_id,direction_id,period,peak_load_per_hour\n14,0,am,700\n14,1,am,350\n")
    (folder / "agencies.toml").write_text(
        '[[agency]]\nname = "Made-up Muni"\nfeed = "versions"\nconfig = "own.toml"\nridership = "counts.csv"\n'
        '[[agency]]\nname = "Other"\nfeed = "versions/a.zip"\nconfig = "missing.toml"\n'
    )
    return folder / "agencies.toml"


def test_a_manifest_and_successive_feeds(tmp_path):
    store = tmp_path / "store"
    result = cli("batch", write_manifest(tmp_path), "--store", store, "--json")
    assert counts(result.stdout) == (2, 0, 1)
    assert table(store).network_buses_saved.tolist() == [3, 0]
    assert table(store)[["agency", "fleet_buses_saved", "latest"]].to_numpy().tolist() == [
        ["Made-up Muni", 3, False],
        ["Made-up Muni", 0, True],
    ]
    (comparison,) = store.glob("changes/*/comparison.json")
    assert [(row["change"], row["causes"]) for row in json.loads(comparison.read_text())["changes"]] == [
        ("lost", "headway")
    ]
    said = "falls from 3 to 0 buses, because the timetable of route 14 changed (peak headway 4 → 20 min)."
    assert said in (store / "index.html").read_text() and result.stderr.count(said) == 1
    (tmp_path / "agencies.toml").write_text('[[agency]]\nfeeds = "versions"')
    result = cli("batch", tmp_path / "agencies.toml", "--store", store)
    assert (result.exit_code, 'Did you mean "feed"' in result.stderr) == (2, True)


def test_a_format_1_store_opens_whole(tmp_path):
    store = tmp_path / "store"
    with zipfile.ZipFile(FORMAT_1) as archive:
        archive.extractall(store)
    runs = {path: path.read_bytes() for path in store.glob("runs/**/*.*")}
    assert counts(cli(*agencies(tmp_path, 1), "--store", store).stdout) == (1, 0, 0)
    assert all(path.read_bytes() == content for path, content in runs.items())
    old = table(store).query("agency == 'Made-up Muni'")
    assert old.fleet_buses_saved.tolist() == [3, 0]
    assert table(store, "route_periods").query(
        "agency == 'Made-up Muni' and period == 'am'"
    ).peak_headway_min.tolist() == [4, 20]
    assert old.network_buses_saved.isna().all()
    assert old.agency_buses.isna().all()
    said = "Route by route, the saving falls from 3 to 0 buses, because the timetable of route 14 changed"
    assert said in (store / "index.html").read_text()
    assert said in cli("compare", *(store / "runs" / run_id for run_id in old.run_id)).stdout


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("store.json", '{"format_version": 2}', "newer than this release"),
        ("index.html", "mine", "not a deadhead store"),
    ],
)
def test_a_store_that_is_not_ours_to_write_is_refused(tmp_path, name, content, cause):
    (tmp_path / "store").mkdir()
    (tmp_path / "store" / name).write_text(content)
    result = cli(*agencies(tmp_path, 1), "--store", tmp_path / "store")
    assert (result.exit_code, cause in result.stderr) == (2, True)
    assert {path.name: path.read_text() for path in (tmp_path / "store").glob("[a-z]*")} == {name: content}


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch):
    store = tmp_path / "store"
    cli(*agencies(tmp_path, 1), "--store", store)
    batch = [*agencies(tmp_path, 2), "--store", store]
    real, room = store_module.write_durably, iter(range(6))

    def write(path, content):
        real(path, content[:10])
        if next(room, None) is None:
            raise OSError(28, "No space left on device")
        real(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(store_module, "write_durably", write)
        result = cli(*batch)
    assert (result.exit_code, counts(result.stdout), "No space left" in result.stderr) == (1, (0, 1, 1), True)
    assert len(list(store.glob("runs/*"))) == len(table(store)) == 1
    assert counts(cli(*batch).stdout) == (1, 1, 0)
    assert len(table(store)) == 2


def test_a_kill_at_any_step_loses_nothing(tmp_path, monkeypatch):
    """A kill leaves the store as it then stands, so it is copied before each rename, and each copy is resumed."""
    batch, real, copies = [*agencies(tmp_path, 2), "--workers", 1], Path.replace, []

    def replace(*paths):
        copies.append(shutil.copytree(tmp_path / "store", tmp_path / f"killed-{len(copies)}"))
        return real(*paths)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        cli(*batch, "--store", tmp_path / "store")
    assert {len(list(store.glob("runs/*"))) for store in copies} == {0, 1, 2}
    for store in copies:
        whole = list(store.glob("runs/*"))
        names = ("run.json", "summary.json", "index.html", "routes.parquet")
        assert all((run / name).exists() for run in whole for name in names)
        assert counts(cli(*batch, "--store", store).stdout) == (2 - len(whole), len(whole), 0)
        assert table(store).fleet_buses_saved.tolist() == [3, 3]
        assert not list(store.glob(".staging/*"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('export = "yes"', "export must be true or false"),
        ("export_step = 0", "export_step must be a whole number from 1"),
        ('headers = "X-Key: secret"', "headers must be written like"),
        ("headers = { X-Key = 5 }", "headers must be written like"),
        ("roads = true", "roads must be text"),
    ],
)
def test_a_faulty_manifest_is_refused(tmp_path, line, cause):
    (tmp_path / "all.toml").write_text(f'[[agency]]\nfeed = "a.zip"\n{line}')
    result = cli("batch", tmp_path / "all.toml", "--store", tmp_path / "store")
    assert (result.exit_code, cause in result.stderr, "secret" in result.stderr) == (2, True, False)


def test_attachments_count_by_content_and_not_by_name(tmp_path):
    def known_as(name, deadheads=b"a", roads=b"a", export=False):
        (tmp_path / f"{name}.csv").write_bytes(deadheads)
        (tmp_path / f"{name}.osm.pbf").write_bytes(roads)
        files = read_attachments(None, tmp_path / f"{name}.csv", tmp_path / f"{name}.osm.pbf")
        return Terms({}, files, export).content_hash()

    assert known_as("one") == known_as("two")
    others = known_as("one", deadheads=b"b"), known_as("one", roads=b"bb"), known_as("one", export=True)
    assert len({known_as("one"), *others, Terms({}, read_attachments()).content_hash()}) == 5


def test_the_manifests_deadhead_times_reach_the_run(tmp_path):
    route_14().write(tmp_path / "feed.zip")
    (tmp_path / "all.toml").write_text('[[agency]]\nfeed = "feed.zip"\ndeadheads = "times.csv"')
    batch = ["batch", tmp_path / "all.toml", "--store", tmp_path / "store", "--json"]
    assert "times.csv cannot be read" in cli(*batch).stderr
    for minutes, outcome in ((30, (1, 0, 0)), (30, (0, 1, 0)), (31, (1, 0, 0))):
        (tmp_path / "times.csv").write_text(f"from_stop_id,to_stop_id,minutes\n14-east,14-west,{minutes}\n")
        assert counts(cli(*batch).stdout) == outcome
    summaries = [json.loads(path.read_text()) for path in tmp_path.glob("store/runs/*/summary.json")]
    assert [summary["deadheads"] for summary in summaries] == ["times.csv", "times.csv"]


def test_an_export_stops_after_the_manifests_step(tmp_path, few_draws):
    route_14().write(tmp_path / "feed.zip")
    peak = "am = { peak_direction_id = 0, reverse_ratio = 0.5 }"
    (tmp_path / "own.toml").write_text(f"[routes.14]\ndeadhead_min = 30\n{peak}")
    agency = '[[agency]]\nfeed = "feed.zip"\nconfig = "own.toml"\n'
    (tmp_path / "all.toml").write_text(f"{agency}export_step = 1\n{agency}export_step = 9")
    assert "Cannot export step 9" in cli("batch", tmp_path / "all.toml", "--store", tmp_path / "store").stderr
    (notes,) = tmp_path.glob("store/runs/*/proposal/notes.txt")
    assert "up to step 1 of" in notes.read_text()


def test_an_export_is_written_when_asked_and_follows_the_whole_feed(tmp_path):
    feed, store = route_14(), tmp_path / "store"
    (tmp_path / "own.toml").write_text(SETTINGS)
    agency = '[[agency]]\nfeed = "feed.zip"\nconfig = "own.toml"\n'
    (tmp_path / "all.toml").write_text(f"{agency}{agency}export = true")
    for publisher, outcome in (("One", (2, 0, 0)), ("Two", (1, 1, 0))):
        feed.tables["attributions"] = [{"organization_name": publisher, "is_producer": "1"}]
        feed.write(tmp_path / "feed.zip")
        assert counts(cli("batch", tmp_path / "all.toml", "--store", store, "--json").stdout) == outcome
    exported = [zipfile.Path(path, "attributions.txt").read_text() for path in store.glob("runs/*/proposal/gtfs.zip")]
    assert sorted(text.split()[1] for text in exported) == ["One,1", "Two,1"]
    route_14(every(20, "06:00", "10:00")).write(tmp_path / "feed.zip")
    assert cli("batch", tmp_path / "all.toml", "--store", store).stderr.count("no proposal to export") == 1
