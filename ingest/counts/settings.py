"""The `[ridership]` table: how to read an agency's own export of counts."""

import datetime as dt
from typing import Annotated, Any, Self

from pydantic import AliasChoices, BeforeValidator, Field, model_validator

from ingest.settings import Direction, Number, SettingsTable


def _date(value: Any) -> dt.date:
    try:
        return dt.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f'must be a date written like "2026-03-09", not "{value}"') from None


def _flags_as_text(value: Any) -> Any:
    if isinstance(value, list):
        return [_flags_as_text(part) for part in value]
    return str(value) if isinstance(value, bool | dt.date) else value


def _or(*names: str) -> Any:
    """An optional key, which may also be written as any of the later names."""
    return Field(None, validation_alias=AliasChoices(*names))


Date = Annotated[dt.date, BeforeValidator(_date)]
Cells = Annotated[str | list[str], BeforeValidator(_flags_as_text)]
"""What a cell may hold: one value, or any of several."""


def listed(cells: str | list[str]) -> list[str]:
    return [cells] if isinstance(cells, str) else cells


class ExportPeriod(SettingsTable):
    value: Cells
    hours: Annotated[Number, Field(gt=0, le=24)] | None = None


class RidershipColumns(SettingsTable):
    """The first keys each name a column. One that is left out is looked for under its usual names."""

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
