"""One HTTP request, with its keys and cookies, through any proxy and redirects."""

import os
import re
import string
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.client import HTTPResponse
from http.cookiejar import CookieJar
from typing import cast
from urllib.parse import quote, unquote, urljoin
from urllib.request import Request, getproxies, proxy_bypass

import urllib3
from urllib3.exceptions import HTTPError, ProxyError
from urllib3.util import Url, parse_url

from ingest.errors import InputError

_VARIABLE = re.compile(r"\$\{([A-Za-z_][A-Za-z0-9_]*)\}")
_HEADER_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]+")
_HIDDEN = "[key]"
_MOST_REDIRECTS = 10
_DEFAULT_PORTS = {"http": 80, "https": 443}


class Keys:
    """Headers in which `${NAME}` stands for an environment variable. Raises InputError if one cannot be filled."""

    def __init__(self, written: Mapping[str, str]) -> None:
        self._secrets: set[str] = set()
        self.headers = {name: self._fill(name, value) for name, value in written.items()}

    def hide(self, text: str) -> str:
        """The text without any key. Some servers repeat a key in their answer."""
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = re.sub(re.escape(secret), _HIDDEN, text, flags=re.IGNORECASE)
        return text

    def also_hide(self, *secrets: str) -> None:
        """Hide these too, unless they are too short to be keys. To hide every "1" would spoil the messages."""
        self._secrets.update(secret for secret in secrets if len(secret) > 3)

    def _fill(self, name: str, written: str) -> str:
        if not _HEADER_NAME.fullmatch(name):
            raise InputError("a header's name may hold only letters, digits and hyphens, as in X-Key")
        if "${" in _VARIABLE.sub("", written):
            raise InputError(f"the header {name} must name its variable like ${{MY_KEY}}")
        found = {variable: os.environ.get(variable, "").strip() for variable in _VARIABLE.findall(written)}
        missing = [variable for variable, value in found.items() if not value]
        if missing:
            raise InputError(f"the header {name} needs the environment variable {missing[0]}, which is not set")
        value = _VARIABLE.sub(lambda match: found[match[1]], written).strip()
        if not (value.isascii() and value.isprintable()):
            raise InputError(f"the header {name} holds a line break, or a character that is not ASCII")
        self.also_hide(*(found.values() or value.split()[-1:]))  # a key may also be written out in full
        return value


class Cookies:
    """Each host has its own jar, so a cookie goes back only to the host that set it, whatever domain it names."""

    def __init__(self) -> None:
        self._jars: dict[str | None, CookieJar] = defaultdict(CookieJar)

    def keep(self, address: Url, response: urllib3.BaseHTTPResponse) -> None:
        # urllib3's responses have the one method that a jar calls.
        self._jars[address.host].extract_cookies(cast(HTTPResponse, response), Request(address.url))

    def add_to(self, headers: urllib3.HTTPHeaderDict, address: Url) -> None:
        """Add those for this address, after any cookie of the user's own."""
        request = Request(address.url)
        self._jars[address.host].add_cookie_header(request)
        if cookies := request.get_header("Cookie"):
            headers["Cookie"] = "; ".join([*headers.getlist("Cookie"), cookies])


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


def _proxy_for(address: Url) -> Proxy | None:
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
        proxy = _proxy_for(address)
        if proxy:
            keys.also_hide(proxy.password)
        with _response(url, headers, proxy, silence_s) as response:
            location = response.get_redirect_location()
            if not location:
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
