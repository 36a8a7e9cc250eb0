"""Downloads, from a server on loopback."""

import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import deadhead
from ingest.files.download import Patience, downloaded
from tests.helpers import cli, route_14

HASTY = Patience(silence_s=0.3, pause_s=0)


@pytest.fixture
def server(tmp_path):
    feed, requests, finished = route_14().write(tmp_path / "feed.zip").read_bytes(), Counter(), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = self.path.split("?")[0]
            requests[path] += 1
            if path == "/silent":
                finished.wait(10)
                return
            body = b"<html>Sign in</html>" if path == "/page" else feed
            self.send_response({"/moved": 302, "/gone": 404, "/busy": 503}.get(path, 200))
            self.send_header("Location", "/feed.zip")
            if path != "/endless":
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            cut = path == "/cut" or (path == "/flaky" and requests[path] == 1)
            self.wfile.write(body[:500] if cut else body)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}", requests
        finished.set()
        running.shutdown()


@pytest.mark.parametrize("path", ["/feed.zip", "/moved", "/flaky"])
def test_a_url_is_screened_without_showing_its_key(server, path):
    stages = set()
    results = deadhead.screen(f"{server[0]}{path}?key=secret", progress=lambda stage, *_: stages.add(stage))
    assert (results.summary["trips"], results.summary["feed"]) == (120, server[0] + path)
    assert "Downloading" in stages


@pytest.mark.parametrize(
    ("path", "cause", "attempts"),
    [
        ("/gone", "HTTP 404", 1),
        ("/busy", "HTTP 503", 3),
        ("/page", "not a zip", 1),
        ("/cut", "cut after 500", 3),
        ("/silent", "timed out", 3),
    ],
)
def test_failures_name_their_cause_after_bounded_retries(server, path, cause, attempts):
    with pytest.raises(deadhead.InputError, match=cause), downloaded(server[0] + path, patience=HASTY):
        pass
    assert server[1][path] == attempts


@pytest.mark.parametrize("path", ["/feed.zip", "/endless"])
def test_the_size_limit(server, path):
    with (
        pytest.raises(deadhead.InputError, match="limit of 1,000 bytes"),
        downloaded(server[0] + path, patience=Patience(most_bytes=1000)),
    ):
        pass


def test_a_batch_takes_urls(server, tmp_path):
    result = cli("batch", f"{server[0]}/moved?key=secret", f"{server[0]}/gone", "--store", tmp_path / "store")
    assert (result.exit_code, result.stdout.split(".")[0]) == (1, "1 screened, 0 unchanged, 1 failed")
    assert not any(b"secret" in path.read_bytes() for path in (tmp_path / "store").rglob("*") if path.is_file())
