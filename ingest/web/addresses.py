"""Recognise a URL, name it without its secrets, and ask for its file only if that has changed."""

import hashlib
from dataclasses import dataclass


def is_url(feed: object) -> bool:
    return isinstance(feed, str) and feed.lower().startswith(("http://", "https://"))


def public_name(url: str) -> str:
    """The URL without its query or password, which often hold a key that must stay out of reports."""
    scheme, _, rest = url.split("?")[0].split("#")[0].partition("://")
    host, slash, path = rest.partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"


@dataclass(frozen=True)
class Edition:
    """How a server knows the file that it sent. Addresses are hashed, since a redirect may put a token in one."""

    etag: str | None
    last_modified: str | None
    path_hash: str
    url_hash: str

    @classmethod
    def at(cls, url: str, etag: str | None, last_modified: str | None) -> Edition:
        return cls(etag, last_modified, _hash(public_name(url)), _hash(url))

    def conditions(self, url: str) -> dict[str, str]:
        """The headers that ask for `url` only if it has changed.

        A date is sent only to the very same address, since it says nothing of another file. A tag belongs to the
        content, so it is also sent to a signed address whose query is new each time.
        """
        headers = {}
        if self.etag and _hash(public_name(url)) == self.path_hash:
            headers["If-None-Match"] = self.etag
        if self.last_modified and _hash(url) == self.url_hash:
            headers["If-Modified-Since"] = self.last_modified
        return headers


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
