"""Putting a run's files in a folder that people also use."""

from itertools import product

import pytest

from reports import files
from reports.files import FILLED_IN, write_files


def contents(folder):
    return {path.name: path.read_text() for path in folder.glob("[a-z]*")}


def test_files_are_made_in_a_folder_as_open_as_any_other(tmp_path, monkeypatch):
    """On Windows a file keeps the permissions of the folder that it was made in."""
    real, modes = files.write_durably, set()

    def write(path, content):
        real(path, content)
        modes.update(parent.stat().st_mode for parent in path.parents if parent.is_relative_to(tmp_path / "out"))

    monkeypatch.setattr(files, "write_durably", write)
    write_files(tmp_path / "out", {"index.html": b"", "routes/14.html": b""})
    (tmp_path / "plain").mkdir()
    assert modes == {(tmp_path / "plain").stat().st_mode}


@pytest.mark.parametrize("filled", [FILLED_IN[:1], FILLED_IN[1:], FILLED_IN])
def test_a_template_filled_in_where_it_lies_is_kept(tmp_path, filled):
    names = FILLED_IN
    write_files(tmp_path, dict.fromkeys(names, b"first"))
    for name in filled:
        (tmp_path / name).write_text("mine")
    for run in ("second", "third"):
        write_files(tmp_path, dict.fromkeys(names, run.encode()))
        fresh = {name.replace(".", ".new.") if name in filled else name: run for name in names}
        assert contents(tmp_path) == dict.fromkeys(filled, "mine") | fresh
    write_files(tmp_path, {})
    assert contents(tmp_path) == dict.fromkeys(filled, "mine")


def test_folders_that_a_run_no_longer_fills_go(tmp_path):
    write_files(tmp_path, {f"{top}/{name}": b"" for top, name in product("ab", ("gtfs.zip", "tods/runs.txt"))})
    (tmp_path / "b/mine.txt").write_text("mine")
    write_files(tmp_path, {})
    assert sorted(path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("[a-z]*")) == ["b", "b/mine.txt"]
