"""The `[feed]` table: which day and which routes are screened."""

import codecs
import datetime as dt
from typing import Annotated, Literal

from pydantic import AfterValidator

from ingest.settings import SettingsTable


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="replace")
    except LookupError:
        raise ValueError(f'must be an encoding such as "cp1252" or "shift_jis", not "{name}"') from None
    return codecs.lookup(name).name


class FeedSettings(SettingsTable):
    name: str | None = None
    date: dt.date | None = None
    folder: str | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    agencies: list[str] = []
    include_routes: list[str] = []
    exclude_routes: list[str] = []
    group_by: Literal["route_id", "short_name", "long_name"] = "route_id"
    groups: dict[str, list[str]] = {}
    centres: list[str] = []
