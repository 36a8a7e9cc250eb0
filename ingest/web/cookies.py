"""The cookies set during one chain of redirects. Some servers redirect until they see theirs come back."""

from collections import defaultdict
from http.client import HTTPResponse
from http.cookiejar import CookieJar
from typing import cast
from urllib.request import Request

import urllib3
from urllib3.util import Url


class Cookies:
    """Each host has its own jar, so a cookie goes back only to the host that set it, whatever domain it names."""

    def __init__(self) -> None:
        self._jars: dict[str | None, CookieJar] = defaultdict(CookieJar)

    def keep(self, address: Url, response: urllib3.BaseHTTPResponse) -> None:
        # urllib3's responses have the one method that a jar calls.
        self._jars[address.host].extract_cookies(cast(HTTPResponse, response), Request(address.url))

    def add_to(self, headers: urllib3.HTTPHeaderDict, address: Url) -> None:
        """Add those for this address, after any cookie of the user's own."""
        self._jars[address.host].add_cookie_header(request := Request(address.url))
        if cookies := request.get_header("Cookie"):
            headers["Cookie"] = "; ".join([*headers.getlist("Cookie"), cookies])
