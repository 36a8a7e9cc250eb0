import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import duckdb
import psutil
import pytest

from data.made_up import MadeUpFeed, every
from deadhead.batch import store as store_module
from tests.batches import SETTINGS, agencies, counts, start, table, wait_for
from tests.helpers import cli, route_14

FORMAT_1 = Path(__file__).parent / "fixtures" / "store_format_1.zip"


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
    (folder / "own.toml").write_text(SETTINGS.replace("am = ", "# "))
    (folder / "counts.csv").write_text("route_id,direction_id,period,peak_load_per_hour\n14,0,am,700\n14,1,am,350\n")
    (folder / "agencies.toml").write_text(
        '[[agency]]\nname = "Made-up Muni"\nfeed = "versions"\nconfig = "own.toml"\nridership = "counts.csv"\n'
        '[[agency]]\nname = "Other"\nfeed = "versions/a.zip"\nconfig = "missing.toml"\n'
    )
    return folder / "agencies.toml"


def test_a_manifest_and_successive_feeds(tmp_path):
    store = tmp_path / "store"
    assert counts(cli("batch", write_manifest(tmp_path), "--store", store, "--json").stdout) == (2, 0, 1)
    assert table(store)[["agency", "fleet_buses_saved", "latest"]].to_numpy().tolist() == [
        ["Made-up Muni", 3, False],
        ["Made-up Muni", 0, True],
    ]
    (comparison,) = store.glob("changes/*/comparison.json")
    assert [(row["change"], row["causes"]) for row in json.loads(comparison.read_text())["changes"]] == [
        ("lost", "headway")
    ]
    assert "3 → 0" in (store / "index.html").read_text()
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
    assert "falls from 3 to 0" in cli("compare", *(store / "runs" / run_id for run_id in old.run_id)).stdout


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


@pytest.mark.parametrize("renames", [1, 2, 3, 6])
def test_a_kill_at_any_step_loses_nothing(tmp_path, renames):
    dying = f"""
import os, pathlib, sys
from deadhead.cli.main import main
real, left = pathlib.Path.replace, iter(range({renames}))
pathlib.Path.replace = lambda *paths: os._exit(9) if next(left, None) is None else real(*paths)
main()
"""
    store = tmp_path / "store"
    batch = [*agencies(tmp_path, 2), "--store", store, "--workers", 1]
    assert (
        subprocess.run([sys.executable, "-c", dying, *map(str, batch)], capture_output=True, timeout=120).returncode
        == 9
    )
    whole = list(store.glob("runs/*"))
    assert all(
        (run / name).exists() for run in whole for name in ("run.json", "summary.json", "index.html", "routes.parquet")
    )
    assert counts(cli(*batch).stdout) == (2 - len(whole), len(whole), 0)
    assert table(store).fleet_buses_saved.tolist() == [3, 3]
    assert not list(store.glob(".staging/*"))


def test_two_batches_at_once(tmp_path):
    batch = [*agencies(tmp_path, 3), "--store", tmp_path / "store", "--workers", 1]
    outputs = [process.communicate(timeout=120) for process in (start(*batch), start(*batch))]
    assert sorted(counts(output) for output, _ in outputs) == [(0, 3, 0), (3, 0, 0)]
    assert not any("\r" in log or "\x1b" in log for _, log in outputs)
    assert len(table(tmp_path / "store")) == 3


def test_a_worker_that_dies_fails_only_its_feed(tmp_path):
    batch = [*agencies(tmp_path, 3), "--store", tmp_path / "store", "--workers", 1]
    process = start(*batch)
    workers = wait_for(
        lambda: [child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())]
    )
    workers[0].kill()
    output, log = process.communicate(timeout=120)
    assert (process.returncode, counts(output), "The worker died" in log) == (1, (2, 0, 1), True)
    assert counts(cli(*batch).stdout) == (1, 2, 0)
