"""Fetch a feed over HTTP, within limits of time, size and attempts."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ingest import limits
from ingest.errors import InputError
from ingest.progress import Progress, silent
from ingest.web.keys import Keys


@dataclass(frozen=True)
class Patience:
    silence_s: float = 30
    total_s: float = 1800
    attempts: int = 3
    pause_s: float = 1
    longest_pause_s: float = 300
    """A server that asks for more, by Retry-After, is left until the next run."""
    most_bytes: int = limits.DOWNLOAD_BYTES


@dataclass(frozen=True)
class Edition:
    """How a server knows the file that it sent. Addresses are hashed, since a redirect may put a token in one."""

    etag: str | None
    last_modified: str | None
    path_hash: str
    url_hash: str

    @classmethod
    def at(cls, url: str, etag: str | None, last_modified: str | None) -> "Edition":
        return cls(etag, last_modified, _hash(public_name(url)), _hash(url))

    def conditions(self, url: str) -> dict[str, str]:
        """The headers that ask for `url` only if it has changed.

        A date says nothing of another file, so needs the very same address. A tag is the content's own, so
        serves too where a signed address has a new query each time.
        """
        headers = {}
        if self.etag and _hash(public_name(url)) == self.path_hash:
            headers["If-None-Match"] = self.etag
        if self.last_modified and _hash(url) == self.url_hash:
            headers["If-Modified-Since"] = self.last_modified
        return headers


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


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
    with downloaded_if_changed(url, None, {}, progress, patience) as found:
        assert found, "only a known edition can be unchanged"
        yield found[0]


@contextmanager
def downloaded_if_changed(
    url: str,
    known: Edition | None,
    headers: Mapping[str, str],
    progress: Progress = silent,
    patience: Patience | None = None,
) -> Iterator[tuple[Path, Edition] | None]:
    """As `downloaded`, with the zip's edition; or None if the server still has the `known` one.

    In the values of `headers`, `${NAME}` stands for an environment variable.
    """
    from ingest.web.transfer import Transfer

    with tempfile.TemporaryDirectory(prefix="deadhead-") as folder:
        target = Path(folder, "feed.zip")
        try:
            edition = Transfer(url, known, Keys(headers), progress, patience or Patience()).save_as(target)
        except InputError as fault:
            raise InputError(f"Could not download {public_name(url)}: {fault}") from None
        yield (target, edition) if edition else None
