"""The attempts to save one download, and the cause if they all fail."""

import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import urllib3
from urllib3.exceptions import DecodeError, HTTPError, InvalidHeader

from ingest import limits
from ingest.errors import InputError
from ingest.progress import Progress
from ingest.web.addresses import Edition
from ingest.web.request import Keys, Reply, get, root_cause

_WORTH_RETRYING = {408, 429, 500, 502, 503, 504}
_PROXY_LOGIN_NEEDED = 407
_BLOCK_BYTES = 2**18
_MARKER_BYTES = 4
"""Some programs write a marker of this length before a zip's first file."""


@dataclass(frozen=True)
class Patience:
    """A download's limits of time, size and attempts."""

    silence_s: float = 30
    total_s: float = 1800
    attempts: int = 3
    pause_s: float = 1
    longest_pause_s: float = 300
    """A server that asks for more, by Retry-After, is left until the next run."""
    most_bytes: int = limits.DOWNLOAD_BYTES


class _BusyError(Exception):
    def __init__(self, cause: str, wait_s: float) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


@dataclass(frozen=True)
class Transfer:
    url: str
    known: Edition | None
    keys: Keys
    progress: Progress
    patience: Patience

    def save_as(self, target: Path) -> Edition | None:
        """The edition saved, or None if it is still the known one. Raises InputError with the cause alone."""
        cause, asked_s = "", 0.0
        for attempt in range(self.patience.attempts):
            time.sleep(max(self.patience.pause_s * attempt, asked_s))
            try:
                return self._attempt(target)
            except _BusyError as fault:
                cause, asked_s = str(fault), fault.wait_s
                if asked_s > self.patience.longest_pause_s:
                    cause += f", and asked for a wait of more than {self.patience.longest_pause_s:g} seconds"
                    break
            except InputError as fault:
                cause = str(fault)
                break
            except ValueError:
                cause = "the address is not a valid URL"
                break
            except (OSError, HTTPError) as fault:
                cause, asked_s = f"{root_cause(fault)} (attempt {attempt + 1} of {self.patience.attempts})", 0
        raise InputError(self.keys.hide(cause))

    def _attempt(self, target: Path) -> Edition | None:
        deadline = time.monotonic() + self.patience.total_s
        conditions = self.known.conditions if self.known else lambda url: {}
        with get(self.url, self.keys, conditions, self.patience.silence_s) as reply:
            response, headers = reply.response, reply.response.headers
            if response.status == 304 and conditions(reply.url):
                return None
            _check_status(reply)
            length = response.length_remaining
            self._copy(response.read1, target, length or 0, deadline)
        received = target.stat().st_size
        # Some servers call a plain zip gzip-encoded, so the bytes decide.
        if not _is_zip(target) and (encoding := headers.get("Content-Encoding")):
            self._decode(target, encoding, deadline)
        # With no length to go by, a cut connection looks like the end of the reply.
        if length is None and _is_cut_short(target):
            raise ConnectionError(f"the connection was cut after {received:,} bytes, before the end of the zip")
        if not _is_zip(target):
            kind = headers.get("Content-Type", "text/plain").partition(";")[0].strip().lower()
            raise InputError(f"the server sent {kind}, which is not a zip file")
        marks = (headers.get(name, "") for name in ("ETag", "Last-Modified"))
        etag, last_modified = (mark if mark.isprintable() and mark == self.keys.hide(mark) else "" for mark in marks)
        return Edition.at(reply.url, etag or None, last_modified or None)

    def _copy(self, read: Callable[[int], bytes], target: Path, expected: int, deadline: float) -> None:
        with target.open("wb") as file:
            while block := read(_BLOCK_BYTES):
                received = file.tell() + len(block)
                if max(received, expected) > self.patience.most_bytes:
                    raise InputError(f"it is larger than the limit of {self.patience.most_bytes:,} bytes")
                if time.monotonic() > deadline:
                    raise InputError(f"it timed out, taking more than {self.patience.total_s:g} seconds")
                file.write(block)
                self.progress("Downloading", received, expected)
            if file.tell() < expected:
                raise ConnectionError(f"the connection was cut after {file.tell():,} of {expected:,} bytes")

    def _decode(self, target: Path, encoding: str, deadline: float) -> None:
        """Undo a Content-Encoding. The limits hold for what it unpacks to, as well. What will not decode is no zip."""
        with target.replace(target.with_suffix(".encoded")).open("rb") as encoded, suppress(DecodeError):
            body = urllib3.HTTPResponse(encoded, {"Content-Encoding": encoding}, preload_content=False)
            self._copy(body.read, target, 0, deadline)


def _check_status(reply: Reply) -> None:
    response = reply.response
    if 200 <= response.status < 300:
        return
    who = "the server"
    if reply.proxy:
        who = str(reply.proxy) if response.status == _PROXY_LOGIN_NEEDED else f"the server or {reply.proxy}"
    cause = f"{who} answered HTTP {response.status} {response.reason}".strip()
    if response.status in _WORTH_RETRYING:
        wait_s = None
        with suppress(InvalidHeader):
            wait_s = urllib3.Retry().get_retry_after(response)
        raise _BusyError(cause, wait_s or 0)
    if reply.keys_withheld:
        cause += (
            ", after a redirect to another host, port or scheme, to which the headers are not sent. "
            "If that address needs them, give it as the feed"
        )
    raise InputError(cause)


def _is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"PK"


def _is_cut_short(path: Path) -> bool:
    """Whether it starts as a zip does, if it starts at all, but lacks the list of files that ends one."""
    with path.open("rb") as file:
        if not b"PK".startswith(file.read(2)):
            return False
    try:
        with zipfile.ZipFile(path) as archive:
            # A list with no file at the start is that of another zip, which this one holds.
            return min((entry.header_offset for entry in archive.infolist()), default=0) > _MARKER_BYTES
    except zipfile.BadZipFile:
        return True
    except NotImplementedError, ValueError:  # the list is there, and the feed's reader will say what is wrong with it
        return False
