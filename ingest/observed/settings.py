"""The `[observed]` table: how to read an agency's own export of vehicle records."""

from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator

from ingest.counts.settings import Date
from ingest.settings import SettingsTable


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'must be a time zone such as "Europe/Vilnius" or "UTC", not "{name}"') from None
    return name


class ObservedColumns(SettingsTable):
    """The first keys each name a column. One that is left out is looked for under its usual names, and "" is not."""

    date: str | None = None
    trip_id: str | None = None
    actual_arrival: str | None = None
    actual_departure: str | None = None
    scheduled_arrival: str | None = None
    scheduled_departure: str | None = None
    first_stop: str | None = None
    last_stop: str | None = None
    stop: str | None = None
    stop_sequence: str | None = None
    status: str | None = None
    trip_type: str | None = None
    cancelled: str | None = None

    date_format: str | None = None
    time_zone: Annotated[str, AfterValidator(_zone)] | None = None
    exclude_dates: list[Date] = []
    keep_exact_times: bool = False
