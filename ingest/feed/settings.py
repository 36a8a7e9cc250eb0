"""The `[feed]` table: which day and which routes are screened."""

import codecs
import datetime as dt
import re
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from ingest.settings import SettingsTable

DATE_FORM = "a date written YYYY-MM-DD, such as 2026-03-10"
ALL_ROUTES = "*"


def _date(value: Any) -> dt.date | None:
    if isinstance(value, dt.datetime):
        return value.date()
    if value is None or isinstance(value, dt.date):
        return value
    if isinstance(value, str) and (found := re.fullmatch(r"(\d{4}-\d\d-\d\d)([ T]00:00(:00)?)?", value.strip())):
        with suppress(ValueError):
            return dt.date.fromisoformat(found[1])
    raise ValueError(f'must be {DATE_FORM}, not "{value}"')


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="replace")
    except LookupError:
        raise ValueError(f'must be an encoding such as "cp1252" or "shift_jis", not "{name}"') from None
    return codecs.lookup(name).name


def _all_or_some(value: Any) -> Any:
    return [ALL_ROUTES] * value if isinstance(value, bool) else value


class FeedSettings(SettingsTable):
    name: str | None = None
    date: Annotated[dt.date | None, BeforeValidator(_date)] = None
    folder: str | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    agencies: list[str] = []
    include_routes: list[str] = []
    exclude_routes: list[str] = []
    keep_routes: list[str] = []
    keep_duplicates: Annotated[list[str], BeforeValidator(_all_or_some)] = []
    group_by: Literal["route_id", "short_name", "long_name"] = "route_id"
    groups: dict[str, list[str]] = {}
    centres: list[str] = []
