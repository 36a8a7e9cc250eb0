"""Fetch a feed over HTTP, within limits of time, size and attempts."""

import http.client
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlsplit

from ingest import limits
from ingest.errors import InputError
from ingest.progress import Progress, silent

_WORTH_RETRYING = {408, 429, 500, 502, 503, 504}


@dataclass(frozen=True)
class Patience:
    silence_s: float = 30
    total_s: float = 1800
    attempts: int = 3
    pause_s: float = 1
    most_bytes: int = limits.DOWNLOAD_BYTES


def is_url(feed: object) -> bool:
    return isinstance(feed, str) and feed.lower().startswith(("http://", "https://"))


def public_name(url: str) -> str:
    """The URL without its query or password, which often hold a key that must stay out of reports."""
    scheme, _, rest = url.split("?")[0].split("#")[0].partition("://")
    host, slash, path = rest.partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"


@contextmanager
def downloaded(url: str, progress: Progress = silent, patience: Patience | None = None) -> Iterator[Path]:
    """The zip at `url` as a temporary file. Raises InputError, naming the cause, if it cannot be had."""
    with tempfile.TemporaryDirectory(prefix="deadhead-") as folder:
        target = Path(folder, "feed.zip")
        _fetch_with_retries(url, target, progress, patience or Patience())
        yield target


def _fetch_with_retries(url: str, target: Path, progress: Progress, patience: Patience) -> None:
    cause = ""
    for attempt in range(patience.attempts):
        time.sleep(patience.pause_s * attempt)
        try:
            _fetch(url, target, progress, patience)
        except urllib.error.HTTPError as fault:
            cause = f"the server answered HTTP {fault.code} {fault.reason}"
            if fault.code not in _WORTH_RETRYING:
                break
        except InputError as fault:
            cause = str(fault)
            break
        except (ValueError, http.client.InvalidURL):
            cause = "the address is not a valid URL"
            break
        except (OSError, http.client.HTTPException) as fault:
            cause = f"{getattr(fault, 'reason', fault)} (attempt {attempt + 1} of {patience.attempts})"
        else:
            return
    raise InputError(f"Could not download {public_name(url)}: {cause}")


def _fetch(url: str, target: Path, progress: Progress, patience: Patience) -> None:
    if urlsplit(url).username:
        raise InputError("a user name in the URL is not supported; download the file first")
    request = urllib.request.Request(quote(url, safe="%/:=&?~#+!$,;'@()*[]"), headers={"User-Agent": "deadhead"})
    deadline = time.monotonic() + patience.total_s
    with urllib.request.urlopen(request, timeout=patience.silence_s) as response, target.open("wb") as file:
        expected = response.length or 0
        while block := response.read1(2**18):
            received = file.tell() + len(block)
            if max(received, expected) > patience.most_bytes:
                raise InputError(f"it is larger than the limit of {patience.most_bytes:,} bytes")
            if time.monotonic() > deadline:
                raise InputError(f"it timed out, taking more than {patience.total_s:g} seconds")
            file.write(block)
            progress("Downloading", received, expected)
        if file.tell() < expected:
            raise ConnectionError(f"the connection was cut after {file.tell():,} of {expected:,} bytes")
    with target.open("rb") as saved:
        if saved.read(2) != b"PK":
            raise InputError(f"the server sent {response.headers.get_content_type()}, which is not a zip file")
