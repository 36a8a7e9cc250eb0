"""One HTTP request, through any proxy and redirects. Only a download imports this, as urllib3 is slow to load."""

import string
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import quote, urljoin

import urllib3
from urllib3.exceptions import HTTPError, ProxyError
from urllib3.util import Url, parse_url

from ingest.errors import InputError
from ingest.web.cookies import Cookies
from ingest.web.keys import Keys
from ingest.web.proxy import Proxy, proxy_for

_MOST_REDIRECTS = 10
_DEFAULT_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Reply:
    response: urllib3.BaseHTTPResponse
    """Its body is unread, and as the server encoded it."""
    url: str
    """Where the redirects ended."""
    keys_withheld: bool
    proxy: Proxy | None
    """The proxy that may have answered in the server's place. It cannot do so over https."""


@contextmanager
def get(url: str, keys: Keys, conditions: Callable[[str], Mapping[str, str]], silence_s: float) -> Iterator[Reply]:
    """`keys` are sent only until a redirect leaves the first scheme, host and port.

    `conditions` gives further headers for each address on the way.
    """
    home, at_home, cookies = _origin(parse_url(url)), True, Cookies()
    for _ in range(_MOST_REDIRECTS + 1):
        address = parse_url(url)
        if address.auth:
            raise InputError("a user name in the URL is not supported; download the file first")
        if address.scheme not in _DEFAULT_PORTS:
            raise InputError("the server redirected to an address that is not http or https")
        at_home = at_home and _origin(address) == home
        headers = urllib3.HTTPHeaderDict({"User-Agent": "deadhead", "Accept": "*/*", **conditions(url)})
        headers.update(keys.headers if at_home else {})
        cookies.add_to(headers, address)
        if proxy := proxy_for(address):
            keys.also_hide(proxy.password)
        with _response(url, headers, proxy, silence_s) as response:
            if not (location := response.get_redirect_location()):
                withheld = bool(keys.headers) and not at_home
                yield Reply(response, url, withheld, proxy if address.scheme == "http" else None)
                return
            cookies.keep(address, response)
        # Headers are read as Latin-1, so this gives back the bytes that the server sent.
        url = urljoin(url, quote(location, safe=string.punctuation, encoding="latin-1"))
    raise InputError(f"the server redirected more than {_MOST_REDIRECTS} times")


def _origin(address: Url) -> tuple[str | None, str | None, int | None]:
    return address.scheme, address.host, address.port or _DEFAULT_PORTS.get(address.scheme or "")


@contextmanager
def _response(
    url: str, headers: Mapping[str, str], proxy: Proxy | None, silence_s: float
) -> Iterator[urllib3.BaseHTTPResponse]:
    """If there is a proxy, a failure to get an answer is raised as a ConnectionError that names it."""
    with proxy.pool() if proxy else urllib3.PoolManager() as pool:
        try:
            response = pool.request(
                "GET",
                url,
                headers=headers,
                timeout=silence_s,
                retries=False,
                redirect=False,
                preload_content=False,
                decode_content=False,
                enforce_content_length=False,
            )
        except ProxyError as fault:
            raise ConnectionError(f"{proxy} failed: {root_cause(fault)}") from None
        except (OSError, HTTPError) as fault:
            if proxy is None or isinstance(fault, ValueError):  # the latter is a fault in the URL
                raise
            raise ConnectionError(f"{root_cause(fault)}, going through {proxy}") from None
        with response:
            yield response


def root_cause(fault: BaseException) -> str:
    """The system's own words, without the library's wrapping, which may quote the whole URL."""
    while isinstance(fault, HTTPError) and (inner := fault.__cause__ or fault.__context__):
        fault = inner
    return str(fault).strip()
