"""The `[defaults]`, `[routes]` and `[costs]` tables: what the user says in place of an estimate."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ingest.settings import Direction, Number, SettingsTable, Span, one_or_more, span_seconds


def _whole_seconds(minutes: float) -> float:
    if abs(60 * minutes - round(60 * minutes)) > 1e-6:
        raise ValueError("must be a whole number of seconds, such as 0.5 or 1")
    return minutes


class Defaults(SettingsTable):
    policy_headway_min: Annotated[Number, Field(ge=1, le=120)] = 20
    headway_step_min: Annotated[Number, Field(ge=0.25, le=30), AfterValidator(_whole_seconds)] = 1
    bus_capacity: Annotated[Number, Field(ge=1, le=500)] = 55
    layover_share: Annotated[Number, Field(ge=0, le=1)] | None = None
    layover_min: Annotated[Number, Field(ge=0, le=120)] | None = None
    layover_coverage: Annotated[Number, Field(ge=0.5, le=0.99)] = 0.9
    objective: Literal["min_fleet", "min_wait", "min_cost"] = "min_fleet"
    integer_ratio: bool = False
    seconds_per_rider: Annotated[Number, Field(ge=0, le=60)] = 6.3
    boardings_per_trip: Annotated[Number, Field(gt=0, le=1000)] = 40
    peak_load_share: Annotated[Number, Field(gt=0, le=1)] = 0.7
    load_standard: Literal["peak", "capacity"] = "peak"
    deadhead_margin: Annotated[Number, Field(ge=0, le=2)] = 0.25
    off_wire: bool = False
    change: bool = True
    protect: Annotated[list[Span], BeforeValidator(one_or_more)] = []


class PeriodSettings(Defaults):
    """Everything that can be said of one route in one period."""

    deadhead_min: Annotated[Number, Field(ge=0.1, le=600)] | None = None
    peak_slope: Annotated[Number, Field(ge=0, le=100)] | None = None
    reverse_slope: Annotated[Number, Field(ge=0, le=100)] | None = None
    peak_direction_id: Direction | None = None
    reverse_ratio: Annotated[Number, Field(gt=0, le=1)] | None = None

    @property
    def sets_layovers(self) -> bool:
        return self.layover_share is not None or self.layover_min is not None

    @property
    def protected_spans(self) -> list[tuple[int, int]]:
        """In seconds. Both ends are protected."""
        return [span_seconds(span) for span in self.protect]


PERIOD_ONLY_KEYS = ("peak_direction_id", "reverse_ratio")


class RouteSettings(SettingsTable):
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

    def leaves_alone(self, period: str) -> bool:
        """Whether this table itself sets `change = false` for the period."""
        own = self.by_period.get(period, self.all_day)
        return not (own if "change" in own.model_fields_set else self.all_day).change

    def as_written(self) -> dict[str, Any]:
        periods = {name: table.model_dump(exclude_unset=True) for name, table in self.by_period.items()}
        return self.all_day.model_dump(exclude_unset=True) | periods


class Costs(SettingsTable):
    currency: Annotated[str, Field(min_length=1, max_length=8)] = "USD"
    cost_per_bus_hour: Annotated[Number, Field(gt=0, le=1e12)] = 65
    cost_per_bus: Annotated[Number, Field(ge=0, le=1e15)] = 600_000
    weekdays_per_year: Annotated[Number, Field(ge=1, le=366)] = 255
    wait_weight: Annotated[Number, Field(ge=0, le=10)] = 0.1
    bus_life_years: Annotated[Number, Field(ge=1, le=50)] = 12

    @property
    def cost_per_bus_year(self) -> float:
        """A bus's price, spread evenly over its life."""
        return self.cost_per_bus / self.bus_life_years

    def net_saving_a_year(self, buses: float, hours_a_day: float) -> float:
        """The worth of so many buses not bought, and so many paid hours saved on each weekday."""
        return buses * self.cost_per_bus_year + hours_a_day * self.weekdays_per_year * self.cost_per_bus_hour

    def waiting_cost_a_year(self, rider_hours_a_day: float) -> float:
        return rider_hours_a_day * self.weekdays_per_year * self.wait_weight * self.cost_per_bus_hour

    @model_validator(mode="after")
    def _no_dollars_in_disguise(self) -> Self:
        missing = [key for key in ("cost_per_bus_hour", "cost_per_bus") if key not in self.model_fields_set]
        if self.currency.upper() not in ("USD", "$", "US$") and missing:
            raise ValueError(f"sets a currency, so needs {' and '.join(missing)} too: the defaults are US dollars")
        return self
