"""The columns that say which route and period a row is about."""

from typing import Annotated, TypedDict

from reports.tables.schema import Column


class OfRouteId(TypedDict):
    route_id: Annotated[str, Column("Route id", "The feed's id, or a group's")]


class OfRoute(OfRouteId):
    route_name: Annotated[str, Column("Route", "The short name, else the long name, else the id")]


class OfPeriod(TypedDict):
    period: Annotated[str, Column("Period", "As named in the settings")]
