"""Downloads, from servers on loopback."""

import gzip
import io
import shutil
import socket
import ssl
import subprocess
import time
import zipfile
import zlib
from email.utils import formatdate
from types import SimpleNamespace

import pytest

import deadhead
from ingest.web import transfer
from ingest.web.download import downloaded, downloaded_if_changed
from ingest.web.transfer import Patience
from tests.support.helpers import route_14
from tests.support.servers import in_turn, moved, serving, unless_known

HASTY = Patience(silence_s=5, pause_s=0)


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("a"), content)
    return buffer.getvalue()


ZIP = zipped(bytes(1902))
"""2,002 bytes, with its headers."""
NO_LENGTH = {"Content-Length": None}
WHOLE, CUT = (200, {}, ZIP), (200, {"Content-Length": len(ZIP)}, ZIP[:500])
GZIP = {"Content-Encoding": "gzip"}
KEY = {"X-Key": "Token ${FEED_KEY}"}
DATE = "Mon, 05 Jan 2026 04:00:00 GMT"


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("FEED_KEY", "Secret-1\n")
    with serving() as running:
        yield running


def fetch(url, known=None, headers=None, patience=HASTY):
    with downloaded_if_changed(url, known, headers or {}, patience=patience) as found:
        return found and (found[0].read_bytes(), found[1])


def keys_sent(server):
    return [headers["X-Key"] for _, headers in server.requests]


def test_a_url_is_screened_without_showing_its_key(server, tmp_path):
    server.answers = {"/moved": moved("/zip"), "/zip": (200, {}, route_14().write(tmp_path / "a.zip").read_bytes())}
    stages = set()
    results = deadhead.screen(f"{server.url}/moved?key=secret", progress=lambda stage, *_: stages.add(stage))
    assert (results.summary["trips"], results.summary["feed"]) == (120, f"{server.url}/moved")
    assert "Downloading" in stages


@pytest.mark.parametrize(
    "answers",
    [
        [CUT, WHOLE],
        [(200, NO_LENGTH, ZIP[:500]), (200, NO_LENGTH, ZIP[:-1]), (200, NO_LENGTH, ZIP)],
        [(200, NO_LENGTH, b""), (200, NO_LENGTH, b"P"), WHOLE],
        [(200, NO_LENGTH, zipped(ZIP)[:-60]), WHOLE],
        [(200, NO_LENGTH | GZIP, gzip.compress(ZIP)[:40]), (200, NO_LENGTH | GZIP, gzip.compress(ZIP))],
        [(200, GZIP, gzip.compress(ZIP))],
        [(200, {"Content-Encoding": "deflate"}, zlib.compress(ZIP))],
        [(200, GZIP, ZIP)],
        [moved("/"), (200, {"Content-Length": None}, ZIP)],
    ],
)
def test_the_zip_arrives_however_it_is_sent(server, answers):
    server.answers["/"] = in_turn(*answers)
    with downloaded(server.url, patience=HASTY) as path:
        assert path.read_bytes() == ZIP


@pytest.mark.parametrize(
    ("answer", "cause", "requests"),
    [
        ((404, {}, b""), "HTTP 404 Not Found$", 1),
        ((304, {}, b""), "HTTP 304", 1),
        ((503, {"Retry-After": "soon"}, b""), "HTTP 503", 3),
        ((429, {"Retry-After": 3600}, b""), "HTTP 429.*a wait of more than 300 seconds", 1),
        ((200, {"Content-Type": "text/html; charset=utf-8"}, b"<p>Sign in"), "text/html, which is not a zip", 1),
        ((200, GZIP, b"neither gzip nor zip"), "not a zip", 1),
        (CUT, r"cut after 500 of 2,002 bytes \(attempt 3 of 3\)", 3),
        ((200, NO_LENGTH, ZIP[:500]), r"cut after 500 bytes, before the end of the zip \(attempt 3 of 3\)", 3),
        ((200, NO_LENGTH, b"<p>Sign in"), "not a zip", 1),
        (moved("/"), "redirected more than 10 times", 11),
        (moved("file:///feed.zip"), "not http or https", 1),
    ],
)
def test_failures_name_their_cause_after_bounded_retries(server, answer, cause, requests):
    server.answers["/"] = answer
    with pytest.raises(deadhead.InputError, match=cause):
        fetch(server.url)
    assert len(server.requests) == requests


def test_silence_is_given_up_on(server):
    server.answers["/"] = None
    with pytest.raises(deadhead.InputError, match=r"/: timed out \(attempt 3 of 3\)"):
        fetch(f"{server.url}/?key=secret", patience=Patience(silence_s=0.1, pause_s=0))


@pytest.mark.parametrize(
    ("url", "cause"),
    [("http://", "not a valid URL"), ("http://127.0.0.1:port/", "not a valid URL"), ("http://me:secret@{}/", "user")],
)
def test_a_bad_address_is_refused(server, url, cause):
    with pytest.raises(deadhead.InputError, match=cause) as raised:
        fetch(url.format(server.url.removeprefix("http://")))
    assert ("secret" in str(raised.value), server.requests) == (False, [])


@pytest.mark.parametrize("answer", [WHOLE, (200, {"Content-Length": None}, ZIP), (200, GZIP, gzip.compress(ZIP))])
def test_the_size_limit(server, answer):
    server.answers["/"] = answer
    with pytest.raises(deadhead.InputError, match="limit of 1,000 bytes"):
        fetch(server.url, patience=Patience(most_bytes=1000))


def test_retry_after_is_obeyed_in_seconds_or_as_a_date(server, monkeypatch):
    pauses, now = [], 1_800_000_000
    monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=pauses.append, monotonic=time.monotonic))
    monkeypatch.setattr(time, "time", lambda: now)
    later = formatdate(now + 90, usegmt=True)
    server.answers["/"] = in_turn((429, {"Retry-After": 7}, b""), (503, {"Retry-After": later}, b""), WHOLE)
    assert (fetch(server.url)[0], pauses) == (ZIP, [0, 7, 90])


def test_a_key_follows_a_redirect_only_within_its_origin(server):
    with serving() as other:
        server.answers = {"/": moved("/near"), "/near": moved(other.url), "/back": WHOLE}
        other.answers["/"] = in_turn(moved(f"{server.url}/back"), (403, {}, b""))
        assert fetch(server.url, headers=KEY)[0] == ZIP
        assert (keys_sent(server), keys_sent(other)) == (["Token Secret-1", "Token Secret-1", None], [None])
        with pytest.raises(deadhead.InputError, match=r"403.*the headers are not sent"):
            fetch(server.url, headers=KEY)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_https_is_verified_and_a_key_does_not_go_down_to_http(server, tmp_path, monkeypatch):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem"
    names = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{make} {names}".split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    with serving(tls) as secure:
        secure.answers["/"], server.answers["/"] = moved(server.url), WHOLE
        with pytest.raises(deadhead.InputError, match="certificate verify failed"):
            fetch(secure.url, headers=KEY, patience=Patience(attempts=1))
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert.pem"))
        assert fetch(secure.url, headers=KEY)[0] == ZIP
    assert (keys_sent(secure), keys_sent(server)) == (["Token Secret-1"], [None])


@pytest.mark.parametrize("headers", [KEY, {"X-Key": "Token Secret-1"}])
def test_a_key_that_the_server_repeats_is_hidden(server, headers):
    answers = ((401, "Secret-1 has expired"), {}, b""), (200, {"ETag": '"for-Secret-1"'}, ZIP)
    server.answers["/"] = in_turn(*answers)
    with pytest.raises(deadhead.InputError, match=r"HTTP 401 \[key\] has expired"):
        fetch(server.url, headers=headers)
    assert fetch(server.url, headers=headers)[1].etag is None


@pytest.mark.parametrize(
    ("headers", "value", "cause"),
    [
        ({"X-Key": "${NO_SUCH_KEY}"}, "secret", "X-Key needs the environment variable NO_SUCH_KEY, which is not set"),
        (KEY, " ", "FEED_KEY, which is not set"),
        (KEY, "secret\nmore", "line break"),
        ({"X-Key": "${FEED KEY}"}, "secret", "must name its variable"),
        ({"X-Key: secret": ""}, "secret", "a header's name"),
    ],
)
def test_a_header_that_cannot_be_filled_stops_the_request(server, monkeypatch, headers, value, cause):
    monkeypatch.setenv("FEED_KEY", value)
    with pytest.raises(deadhead.InputError, match=cause) as raised:
        fetch(server.url, headers=headers)
    assert ("secret" in str(raised.value), server.requests) == (False, [])


@pytest.mark.parametrize(
    ("header", "mark", "then", "unchanged"),
    [
        ("ETag", '"1"', "/a?signed=1", True),
        ("ETag", '"1"', "/a?signed=2", True),
        ("ETag", '"1"', "/b", False),
        ("Last-Modified", DATE, "/a?signed=1", True),
        ("Last-Modified", DATE, "/a?signed=2", False),
    ],
)
def test_an_edition_is_of_the_file_that_the_redirects_end_at(server, header, mark, then, unchanged):
    server.answers = dict.fromkeys(("/a", "/b"), unless_known(ZIP, header, mark))
    server.answers["/"] = in_turn(moved("/a?signed=1"), moved(then))
    _, edition = fetch(server.url)
    assert (fetch(server.url, edition) is None) == unchanged


def test_the_environments_proxy_is_used(server, monkeypatch):
    with serving() as proxy:
        proxy.answers[f"{server.url}/a"], server.answers["/a"] = WHOLE, (200, {}, b"PK direct")
        monkeypatch.setenv("http_proxy", proxy.url.replace("//", "//me:word@"))
        monkeypatch.setenv("no_proxy", "elsewhere")
        assert fetch(f"{server.url}/a")[0] == ZIP
        assert proxy.requests[0][1]["Proxy-Authorization"] == "Basic bWU6d29yZA=="
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        assert fetch(f"{server.url}/a")[0] == b"PK direct"


def test_any_type_is_accepted_unless_the_user_names_one(server):
    server.answers["/"] = WHOLE
    fetch(server.url)
    fetch(server.url, headers={"accept": "application/zip"})
    assert [headers.get_all("Accept") for _, headers in server.requests] == [["*/*"], ["application/zip"]]


@pytest.mark.parametrize(("headers", "sent"), [({}, "seen=1"), ({"Cookie": "mine=2"}, "mine=2; seen=1")])
def test_a_redirects_cookie_is_sent_back(server, headers, sent):
    again = 302, {"Location": "/", "Set-Cookie": "seen=1; Path=/; HttpOnly"}, b""
    server.answers["/"] = lambda request: WHOLE if request.headers["Cookie"] == sent else again
    assert fetch(server.url, headers=headers)[0] == ZIP


def test_a_cookie_goes_to_no_other_host_even_in_its_domain(server, monkeypatch):
    """The server acts as a proxy, so that it can answer for any host."""
    monkeypatch.setenv("http_proxy", server.url)
    monkeypatch.setenv("no_proxy", "elsewhere")
    away = {"Location": "http://files.agency.test/", "Set-Cookie": "seen=1; Domain=agency.test"}
    server.answers = {
        "http://www.agency.test/": (302, away, b""),
        "http://files.agency.test/": moved("http://www.agency.test/zip"),
        "http://www.agency.test/zip": WHOLE,
    }
    assert fetch("http://www.agency.test/")[0] == ZIP
    assert [headers["Cookie"] for _, headers in server.requests] == [None, None, "seen=1"]


def failure_through(proxy, url, monkeypatch, patience=HASTY):
    monkeypatch.setenv(f"{url.partition(':')[0]}_proxy", proxy)
    monkeypatch.setenv("no_proxy", "elsewhere")
    with pytest.raises(deadhead.InputError) as raised:
        fetch(url, patience=patience)
    assert "secret" not in str(raised.value)
    return str(raised.value)


@pytest.mark.parametrize(
    "proxy",
    [
        "http://",
        "http://me:secret@127.0.0.1:port",
        "http://me:secret/1@{}",
        "http://{0}/secret@{0}",
        "socks5://me:secret@{}",
        "http://me:secret€@127.0.0.1:99999",
    ],
)
def test_a_malformed_proxy_is_named_as_the_fault(server, monkeypatch, proxy):
    message = failure_through(proxy.format(f"127.0.0.1:{server.server_port}"), server.url, monkeypatch)
    assert "the proxy setting (http_proxy) is not" in message
    assert server.requests == []


@pytest.mark.parametrize("scheme", ["http", "https"])
@pytest.mark.parametrize(("listening", "cause"), [(False, "refused"), (True, "timed out")])
def test_a_dead_or_silent_proxy_is_named(server, monkeypatch, scheme, listening, cause):
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        if listening:
            dead.listen()
        proxy, url = f"127.0.0.1:{dead.getsockname()[1]}", server.url.replace("http", scheme)
        message = failure_through(f"me:secret€@{proxy}", url, monkeypatch, Patience(silence_s=0.1, pause_s=0))
    assert all(words in message for words in (f"the proxy {proxy} ({scheme}_proxy)", cause, "attempt 3 of 3"))


@pytest.mark.parametrize(("scheme", "status"), [("http", 407), ("http", 502), ("https", 501)])
def test_a_proxy_that_refuses_is_named(server, monkeypatch, scheme, status):
    """Our server has no CONNECT, so it answers 501 when asked for a tunnel."""
    url = f"{server.url.replace('http', scheme)}/a"
    with serving() as proxy:
        proxy.answers[url] = (status, "secret is wrong"), {}, b""
        message = failure_through(proxy.url.replace("//", "//me:secret@"), url, monkeypatch)
    assert f"the proxy 127.0.0.1:{proxy.server_port}" in message and str(status) in message
