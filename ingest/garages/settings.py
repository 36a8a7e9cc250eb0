"""The `[garages.NAME]` tables."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ingest.settings import SettingsTable


def _pair_as_text(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) and len(value) == 2 else value


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


class GarageSettings(SettingsTable):
    position: Annotated[str, BeforeValidator(_pair_as_text), Field(min_length=1)]
    routes: Annotated[list[str], BeforeValidator(_one_or_more)] = []
    services: Annotated[list[str], BeforeValidator(_one_or_more)] = []
