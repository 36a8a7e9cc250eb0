"""The `[network]` table."""

from typing import Annotated

from pydantic import Field

from ingest.settings import Names, Number, SettingsTable


class NetworkSettings(SettingsTable):
    enabled: bool = True
    max_deadhead_min: Annotated[Number, Field(ge=0, le=120)] = 15
    garage_run_min: Annotated[Number, Field(ge=0, le=180)] | None = None
    garage_turn_min: Annotated[Number, Field(ge=0, le=180)] = 5
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1985
    protect_trips: Names = []
    pools: dict[str, list[str]] = {}
