"""The settings of this stage, and what every stage's tables are built from. Imports nothing heavy."""

import codecs
import datetime as dt
import re
from contextlib import suppress
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, AliasChoices, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

_SPAN = re.compile(r"\s*(\d{1,2}):([0-5]\d)(?::00)?\s*[-–—]\s*(\d{1,2}):([0-5]\d)(?::00)?\s*")

DATE_FORM = "a date written YYYY-MM-DD, such as 2026-03-10"
ALL_ROUTES = "*"


def span_seconds(span: str) -> tuple[int, int]:
    """The start and end of a span written "06:00-09:30"."""
    found = _SPAN.fullmatch(span)
    if not found:
        raise ValueError(f'must be written like "06:00-09:30", not "{span}"')
    start, end = (int(found[group]) * 3600 + int(found[group + 1]) * 60 for group in (1, 3))
    if not start < end <= 48 * 3600:
        raise ValueError(f'must end after it starts and by 48:00, but is "{span}"; write 01:00 at night as 25:00')
    return start, end


def _span(span: str) -> str:
    span_seconds(span)
    return span


def one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


Span = Annotated[str, AfterValidator(_span)]
Names = Annotated[list[str], BeforeValidator(one_or_more)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Direction = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, le=1)]


class SettingsTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


def _date(value: Any) -> dt.date:
    if isinstance(value, dt.datetime):
        return value.date()
    with suppress(ValueError):
        return dt.date.fromisoformat(re.sub(r"[ T]00:00(:00)?$", "", str(value).strip()))
    raise ValueError(f'must be {DATE_FORM}, not "{value}"')


def _dashed_date(value: Any) -> dt.date | None:
    if value is not None and "-" not in str(value):
        raise ValueError(f'must be {DATE_FORM}, not "{value}"')
    return None if value is None else _date(value)


Date = Annotated[dt.date, BeforeValidator(_date)]


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="replace")
    except LookupError:
        raise ValueError(f'must be an encoding such as "cp1252" or "shift_jis", not "{name}"') from None
    return codecs.lookup(name).name


def _all_or_some(value: Any) -> Any:
    return [ALL_ROUTES] * value if isinstance(value, bool) else value


class FeedSettings(SettingsTable):
    """`[feed]`: which day and which routes are screened."""

    name: str | None = None
    date: Annotated[dt.date | None, BeforeValidator(_dashed_date)] = None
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


def _flags_as_text(value: Any) -> Any:
    if isinstance(value, list):
        return [_flags_as_text(part) for part in value]
    return str(value) if isinstance(value, bool | dt.date) else value


def _or(*names: str) -> Any:
    """An optional key, which may also be written as any of the later names."""
    return Field(None, validation_alias=AliasChoices(*names))


Cells = Annotated[str | list[str], BeforeValidator(_flags_as_text)]
"""What a cell may hold: one value, or any of several."""


def listed(cells: str | list[str]) -> list[str]:
    return [cells] if isinstance(cells, str) else cells


class ExportPeriod(SettingsTable):
    value: Cells
    hours: Annotated[Number, Field(gt=0, le=24)] | None = None


class RidershipColumns(SettingsTable):
    """`[ridership]`: how to read an agency's own export of counts.

    The first keys each name a column. One that is left out is looked for under its usual names.
    """

    route: str | None = _or("route", "route_id")
    direction: str | None = _or("direction", "direction_id", "destination", "headsign")
    load: str | None = _or("load", "max_load")
    period: str | None = None
    start_time: str | None = _or("start_time", "time", "start", "departure_time")
    date: str | None = _or("date", "service_date")
    stop: str | None = _or("stop", "stop_id")
    stop_sequence: str | None = _or("stop_sequence", "sequence")
    trips: str | None = None
    boardings: str | None = None

    periods: dict[str, ExportPeriod] = {}
    load_per_trip: bool = False
    filter: dict[str, Cells] = Field(default={}, validation_alias=AliasChoices("filter", "where", "only"))
    from_date: Date | None = _or("from_date", "start_date")
    to_date: Date | None = _or("to_date", "end_date")
    exclude_dates: list[Date] = []
    date_format: str | None = None
    routes: dict[str, str] = {}
    directions: dict[str, Direction] = {}
    route_directions: dict[str, dict[str, Direction]] = {}

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.start_time and (self.period or self.periods or self.trips):
            raise ValueError(
                "has start_time, for a row for each trip, so takes no period, periods or trips: "
                "those are for a row for each part of the day"
            )
        if self.trips and self.load_per_trip:
            raise ValueError("has trips, which already makes the load one trip's; take out load_per_trip")
        for name, part in self.periods.items():
            if part.hours is None and not self.load_per_trip:
                raise ValueError(f"needs periods.{name}.hours: how long that part of the day lasts in the counts")
        if self.from_date and self.to_date and self.to_date < self.from_date:
            raise ValueError("has a to_date before its from_date")
        return self


def _pair_as_text(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) and len(value) == 2 else value


class GarageSettings(SettingsTable):
    """One `[garages.NAME]` table."""

    position: Annotated[str, BeforeValidator(_pair_as_text), Field(min_length=1)]
    routes: Names = []
    services: Names = []


def time_zone(name: str) -> ZoneInfo | None:
    """The zone of this name, if there is one."""
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(name)
    return None


def _zone(name: str) -> str:
    if not time_zone(name):
        raise ValueError(f'must be a time zone such as "Europe/Vilnius" or "UTC", not "{name}"')
    return name


class ObservedColumns(SettingsTable):
    """`[observed]`: how to read an agency's own export of vehicle records.

    The first keys each name a column. One that is left out is looked for under its usual names, unless it is "".
    """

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
