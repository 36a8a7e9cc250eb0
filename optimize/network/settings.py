"""The `[network]` table."""

from typing import Annotated

from pydantic import Field

from ingest.settings import Number, SettingsTable


class NetworkSettings(SettingsTable):
    enabled: bool = True
    max_deadhead_min: Annotated[Number, Field(ge=0, le=120)] = 15
    garage_run_min: Annotated[Number, Field(ge=0, le=180)] = 15
    pools: dict[str, list[str]] = {}
