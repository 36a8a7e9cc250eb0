"""The `[ridership]` table: how to read an agency's own export of counts."""

from typing import Annotated

from pydantic import Field

from ingest.settings import Direction, Number, SettingsTable


class ExportPeriod(SettingsTable):
    value: str
    hours: Annotated[Number, Field(gt=0, le=24)]


class RidershipColumns(SettingsTable):
    route: str
    direction: str
    period: str
    load: str
    trips: str | None = None
    boardings: str | None = None
    directions: dict[str, Direction] = {}
    periods: Annotated[dict[str, ExportPeriod], Field(min_length=1)]
