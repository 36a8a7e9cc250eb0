"""Recognise a URL, and name it without its secrets."""


def is_url(feed: object) -> bool:
    return isinstance(feed, str) and feed.lower().startswith(("http://", "https://"))


def public_name(url: str) -> str:
    """The URL without its query or password, which often hold a key that must stay out of reports."""
    scheme, _, rest = url.split("?")[0].split("#")[0].partition("://")
    host, slash, path = rest.partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"
