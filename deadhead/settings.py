"""The settings file, made of each stage's tables. docs/settings.md describes every key."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from estimate.settings import Costs, Defaults, RouteSettings
from ingest.settings import (
    FeedSettings,
    GarageSettings,
    ObservedColumns,
    RidershipColumns,
    SettingsTable,
    Span,
    span_seconds,
)
from optimize.network.settings import NetworkSettings


class Settings(SettingsTable):
    periods: Annotated[dict[str, Span], Field(min_length=1, max_length=12)] = {
        "am": "06:00-09:30",
        "pm": "15:00-18:30",
    }
    defaults: Defaults = Defaults()
    routes: dict[str, RouteSettings] = {}
    garages: dict[Annotated[str, Field(min_length=1)], GarageSettings] = {}
    feed: FeedSettings = FeedSettings()
    network: NetworkSettings = NetworkSettings()
    costs: Costs = Costs()
    ridership: RidershipColumns | None = None
    observed: ObservedColumns | None = None
    encoding_guessed: list[str] = []
    """Filled in on loading: the files that these settings took text from, and that were not UTF-8."""
    _files: tuple[Path, ...] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        """Those that these settings were read from. Writing the results must leave them where they are."""
        return self._files

    def read_from(self, files: Sequence[Path]) -> Self:
        settings = self.model_copy()
        settings._files = tuple(files)
        return settings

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
        return self.model_dump(mode="json", exclude={"routes", "encoding_guessed"}) | {"routes": routes}

    def as_written(self) -> dict[str, Any]:
        """Only what the user set. Loading it again gives these settings."""
        routes = {name: route.as_written() for name, route in self.routes.items()}
        written = self.model_dump(mode="json", exclude={"routes"}, exclude_unset=True)
        return written | ({"routes": routes} if routes else {})
