"""The `[garages.NAME]` tables."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ingest.settings import Names, SettingsTable


def _pair_as_text(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) and len(value) == 2 else value


class GarageSettings(SettingsTable):
    position: Annotated[str, BeforeValidator(_pair_as_text), Field(min_length=1)]
    routes: Names = []
    services: Names = []
