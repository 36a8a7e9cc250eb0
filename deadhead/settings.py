"""The settings file's keys, ranges and defaults. docs/settings.md describes each."""

import codecs
import datetime as dt
import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

_SPAN = re.compile(r"\s*(\d{1,2}):([0-5]\d)(?::00)?\s*[-–—]\s*(\d{1,2}):([0-5]\d)(?::00)?\s*")


def span_seconds(span: str) -> tuple[int, int]:
    """The start and end of a period written "06:00-09:30"."""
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


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _whole_seconds(minutes: float) -> float:
    if abs(60 * minutes - round(60 * minutes)) > 1e-6:
        raise ValueError("must be a whole number of seconds, such as 0.5 or 1")
    return minutes


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="replace")
    except LookupError:
        raise ValueError(f'must be an encoding such as "cp1252" or "shift_jis", not "{name}"') from None
    return codecs.lookup(name).name


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Direction = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, le=1)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class Defaults(_Table):
    policy_headway_min: Annotated[Number, Field(ge=1, le=120)] = 20
    headway_step_min: Annotated[Number, Field(ge=0.25, le=30), AfterValidator(_whole_seconds)] = 1
    bus_capacity: Annotated[Number, Field(ge=1, le=500)] = 55
    layover_share: Annotated[Number, Field(ge=0, le=1)] | None = None
    layover_min: Annotated[Number, Field(ge=0, le=120)] | None = None
    objective: Literal["min_fleet", "min_wait", "min_cost"] = "min_fleet"
    integer_ratio: bool = False
    seconds_per_rider: Annotated[Number, Field(ge=0, le=60)] = 6.3
    boardings_per_trip: Annotated[Number, Field(gt=0, le=1000)] = 40
    peak_load_share: Annotated[Number, Field(gt=0, le=1)] = 0.7


class PeriodSettings(Defaults):
    """Everything that can be said of one route in one period."""

    deadhead_min: Annotated[Number, Field(ge=0.1, le=600)] | None = None
    peak_slope: Annotated[Number, Field(ge=0, le=100)] | None = None
    reverse_slope: Annotated[Number, Field(ge=0, le=100)] | None = None
    peak_direction_id: Direction | None = None
    reverse_ratio: Annotated[Number, Field(gt=0, le=1)] | None = None


PERIOD_ONLY_KEYS = ("peak_direction_id", "reverse_ratio")


class RouteSettings(_Table):
    """A route's table, split into its own keys and its periods' tables."""

    all_day: PeriodSettings
    by_period: dict[str, PeriodSettings]

    @model_validator(mode="before")
    @classmethod
    def _split(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            raise ValueError("must be a table")
        by_period = {key: value for key, value in table.items() if isinstance(value, dict)}
        for key in PERIOD_ONLY_KEYS:
            if key in table:
                raise ValueError(f'has {key}, which belongs under one of its periods, as in [routes."14".am]')
        return {"all_day": {key: table[key] for key in table if key not in by_period}, "by_period": by_period}

    def as_written(self) -> dict[str, Any]:
        periods = {name: table.model_dump(exclude_unset=True) for name, table in self.by_period.items()}
        return self.all_day.model_dump(exclude_unset=True) | periods


class FeedSettings(_Table):
    name: str | None = None
    date: dt.date | None = None
    folder: str | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    agencies: list[str] = []
    include_routes: list[str] = []
    exclude_routes: list[str] = []
    group_by: Literal["route_id", "short_name", "long_name"] = "route_id"
    groups: dict[str, list[str]] = {}


class Costs(_Table):
    currency: Annotated[str, Field(min_length=1, max_length=8)] = "USD"
    cost_per_bus_hour: Annotated[Number, Field(gt=0, le=1e12)] = 65
    cost_per_bus: Annotated[Number, Field(ge=0, le=1e15)] = 600_000
    weekdays_per_year: Annotated[Number, Field(ge=1, le=366)] = 255
    wait_weight: Annotated[Number, Field(ge=0, le=10)] = 0.1

    @model_validator(mode="after")
    def _no_dollars_in_disguise(self) -> Self:
        missing = [key for key in ("cost_per_bus_hour", "cost_per_bus") if key not in self.model_fields_set]
        if self.currency.upper() not in ("USD", "$", "US$") and missing:
            raise ValueError(f"sets a currency, so needs {' and '.join(missing)} too: the defaults are US dollars")
        return self


class ExportPeriod(_Table):
    value: str
    hours: Annotated[Number, Field(gt=0, le=24)]


class RidershipColumns(_Table):
    route: str
    direction: str
    period: str
    load: str
    trips: str | None = None
    boardings: str | None = None
    directions: dict[str, Direction] = {}
    periods: Annotated[dict[str, ExportPeriod], Field(min_length=1)]


class Settings(_Table):
    periods: Annotated[dict[str, Annotated[str, AfterValidator(_span)]], Field(min_length=1, max_length=12)] = {
        "am": "06:00-09:30",
        "pm": "15:00-18:30",
    }
    defaults: Defaults = Defaults()
    routes: dict[str, RouteSettings] = {}
    feed: FeedSettings = FeedSettings()
    costs: Costs = Costs()
    ridership: RidershipColumns | None = None

    def spans(self) -> list[tuple[str, int, int]]:
        """Each period's name, start and end, in order of time."""
        return sorted(((name, *span_seconds(span)) for name, span in self.periods.items()), key=lambda span: span[1])

    @model_validator(mode="after")
    def _periods_apart(self) -> Self:
        for before, after in pairwise(self.spans()):
            if after[1] < before[2]:
                raise ValueError(f'the periods "{before[0]}" and "{after[0]}" overlap')
        return self

    def as_used(self) -> dict[str, Any]:
        """Every setting, with the defaults filled in, as JSON values."""
        routes = {name: route.as_written() for name, route in self.routes.items()}
        return self.model_dump(mode="json", exclude={"routes"}) | {"routes": routes}

    def as_written(self) -> dict[str, Any]:
        """Only what the user set. Loading it again gives these settings."""
        routes = {name: route.as_written() for name, route in self.routes.items()}
        written = self.model_dump(mode="json", exclude={"routes"}, exclude_unset=True)
        return written | ({"routes": routes} if routes else {})
