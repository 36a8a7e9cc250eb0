"""The proxy that the environment or the system names for an address."""

from dataclasses import dataclass, field
from urllib.parse import unquote
from urllib.request import getproxies, proxy_bypass

import urllib3
from urllib3.util import Url, parse_url

from ingest.errors import InputError


@dataclass(frozen=True)
class Proxy:
    address: Url
    """Without the login."""
    variable: str
    login: str = field(repr=False)
    """`user:password`, or empty."""

    def __str__(self) -> str:
        return f"the proxy {self.address.netloc} ({self.variable})"

    @property
    def password(self) -> str:
        return self.login.partition(":")[2]

    def pool(self) -> urllib3.ProxyManager:
        encoding = "latin-1" if all(ord(character) < 256 for character in self.login) else "utf-8"
        headers = urllib3.make_headers(proxy_basic_auth=self.login.encode(encoding).decode("latin-1") or None)
        return urllib3.ProxyManager(self.address.url, proxy_headers=headers)


def proxy_for(address: Url) -> Proxy | None:
    """Raises InputError if the setting is malformed. The message does not quote it, as it may hold a password."""
    written, variable = getproxies().get(address.scheme or "", "").strip(), f"{address.scheme}_proxy"
    if not written or proxy_bypass(address.netloc or ""):
        return None
    try:
        via = parse_url(written if "://" in written else f"http://{written}")
    except ValueError:
        via = Url()
    # An @ after the host means that a password's / ? or # was taken for the end of the host.
    if via.scheme not in ("http", "https") or not via.host or "@" in f"{via.request_uri}{via.fragment}":
        raise InputError(
            f"the proxy setting ({variable}) is not an http or https address such as http://proxy.example.org:3128. "
            "Any / ? or # in its password must be percent-encoded"
        )
    return Proxy(Url(via.scheme, host=via.host, port=via.port), variable, unquote(via.auth or ""))
