"""Ask a server for a file only if it has changed."""

import hashlib
from dataclasses import dataclass

from ingest.web.addresses import public_name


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
