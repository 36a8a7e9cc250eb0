"""One HTTP request, through any proxy and redirects. Only a download imports this, as urllib3 is slow to load."""

import string
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import quote, unquote, urljoin
from urllib.request import getproxies, proxy_bypass

import urllib3
from urllib3.util import Url, parse_url

from ingest.errors import InputError

_MOST_REDIRECTS = 10
_DEFAULT_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Reply:
    response: urllib3.BaseHTTPResponse
    """Its body is unread, and as the server encoded it."""
    url: str
    """Where the redirects ended."""
    keys_withheld: bool


@contextmanager
def get(
    url: str, keys: Mapping[str, str], conditions: Callable[[str], Mapping[str, str]], silence_s: float
) -> Iterator[Reply]:
    """`keys` are sent only until a redirect leaves the first scheme, host and port.

    `conditions` gives further headers for each address on the way.
    """
    home, at_home = _origin(parse_url(url)), True
    for _ in range(_MOST_REDIRECTS + 1):
        address = parse_url(url)
        if address.auth:
            raise InputError("a user name in the URL is not supported; download the file first")
        if address.scheme not in _DEFAULT_PORTS:
            raise InputError("the server redirected to an address that is not http or https")
        at_home = at_home and _origin(address) == home
        headers = urllib3.HTTPHeaderDict({"User-Agent": "deadhead", **conditions(url)})
        headers.update(keys if at_home else {})
        with (
            _pool(address) as pool,
            pool.request(
                "GET",
                url,
                headers=headers,
                timeout=silence_s,
                retries=False,
                redirect=False,
                preload_content=False,
                decode_content=False,
                enforce_content_length=False,
            ) as response,
        ):
            if not (location := response.get_redirect_location()):
                yield Reply(response, url, bool(keys) and not at_home)
                return
        # Headers are read as Latin-1, so this gives back the bytes that the server sent.
        url = urljoin(url, quote(location, safe=string.punctuation, encoding="latin-1"))
    raise InputError(f"the server redirected more than {_MOST_REDIRECTS} times")


def _origin(address: Url) -> tuple[str | None, str | None, int | None]:
    return address.scheme, address.host, address.port or _DEFAULT_PORTS.get(address.scheme or "")


def _pool(address: Url) -> urllib3.PoolManager:
    """By way of the proxy that the environment or the system names for this address, if any."""
    proxy = getproxies().get(address.scheme or "")
    if not proxy or proxy_bypass(address.netloc or ""):
        return urllib3.PoolManager()
    via = parse_url(proxy if "://" in proxy else f"http://{proxy}")
    login = urllib3.make_headers(proxy_basic_auth=unquote(via.auth) if via.auth else None)
    return urllib3.ProxyManager(via._replace(auth=None).url, proxy_headers=login)
