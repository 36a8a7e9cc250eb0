"""A batch of URLs, night after night, from a server on loopback."""

import shutil

import pytest

from data.made_up import every
from deadhead.batch import run
from deadhead.batch.job import Terms
from tests.support.batches import SETTINGS, counts, run_in_process, table
from tests.support.helpers import cli, route_14
from tests.support.servers import moved, serving, unless_known


@pytest.fixture
def server(monkeypatch):
    run_in_process(monkeypatch)
    with serving() as running:
        yield running


def zipped(folder, headway):
    return route_14(every(headway, "06:00", "10:00")).write(folder / "feed.zip").read_bytes()


def test_keys_reach_the_server_and_nothing_else(server, tmp_path, monkeypatch):
    monkeypatch.setenv("FEED_KEY", "secret-header")
    feed = zipped(tmp_path, 20)
    server.answers = {
        "/moved": moved("/zip/secret-path?signed=secret"),
        "/zip/secret-path": lambda asked: (200 if asked.headers["X-Key"] == "secret-header" else 401, {}, feed),
    }
    listed = [("moved?key=secret", "FEED_KEY"), ("gone", "FEED_KEY"), ("unasked", "NO_SUCH_KEY")]
    (tmp_path / "all.toml").write_text(
        "".join(
            f'[[agency]]\nfeed = "{server.url}/{path}"\nheaders = {{ X-Key = "${{{name}}}" }}\n'
            for path, name in listed
        )
    )
    result = cli("batch", tmp_path / "all.toml", "--store", tmp_path / "store")
    assert (result.exit_code, result.stdout.split(".")[0]) == (1, "1 screened, 0 unchanged, 2 failed")
    assert "/unasked: the header X-Key needs the environment variable NO_SUCH_KEY" in result.stderr
    assert "secret" not in result.output
    assert not any(b"secret" in path.read_bytes() for path in (tmp_path / "store").rglob("*") if path.is_file())


def test_a_failure_goes_when_its_urls_key_is_mended(server, tmp_path):
    feed = zipped(tmp_path, 20)
    server.answers["/zip"] = lambda asked: (200 if asked.path.endswith("right") else 401, {}, feed)
    for key in ("wrong", "right"):
        cli("batch", f"{server.url}/zip?key={key}", "--store", tmp_path / "store")
        assert ("HTTP 401" in (tmp_path / "store/index.html").read_text()) == (key == "wrong")


@pytest.mark.parametrize("header", ["ETag", "Last-Modified"])
def test_a_feed_is_downloaded_only_when_a_run_needs_it(server, tmp_path, monkeypatch, header):
    def night():
        server.statuses.clear()
        return counts(cli("batch", tmp_path / "all.toml", "--store", store, "--json").stdout), server.statuses

    def count(reverse):
        rows = f"14,0,am,700\n14,1,am,{reverse}\n"
        (tmp_path / "counts.csv").write_text(f"route_id,direction_id,period,peak_load_per_hour\n{rows}")

    store, screened, skipped = tmp_path / "store", ((1, 0, 0), [200]), ((0, 1, 0), [304])
    (tmp_path / "all.toml").write_text(
        f'[[agency]]\nfeed = "{server.url}/zip"\nconfig = "own.toml"\nridership = "counts.csv"'
    )
    (tmp_path / "own.toml").write_text(SETTINGS)
    count(350)
    server.answers["/zip"] = first = unless_known(zipped(tmp_path, 20), header, "first")
    assert [night(), night()][1] == skipped
    server.answers["/zip"] = 404, {}, b""
    assert night() == ((0, 0, 1), [404])
    server.answers["/zip"] = first
    assert night() == skipped
    shutil.rmtree(next(store.glob("runs/*")))
    assert night() == screened
    (tmp_path / "own.toml").write_text(SETTINGS.replace("30", "31"))
    assert night() == screened
    count(360)
    assert night() == screened
    server.answers["/zip"] = unless_known(b"PK, cut short", header, "damaged")
    assert (night()[0], night()) == ((0, 0, 1), ((0, 0, 1), [200]))
    server.answers["/zip"] = unless_known(zipped(tmp_path, 30), header, "second")
    assert night() == screened
    assert (night(), table(store).query("latest").trips.tolist()) == (skipped, [16])
    # A new release fetches the feed again; the worker here, being of the old one, then refuses it.
    monkeypatch.setattr(run, "Terms", lambda *parts: Terms(*parts, version="99"))
    assert night() == ((0, 0, 1), [200])
