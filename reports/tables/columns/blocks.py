"""The columns of the tables of blocks."""

from typing import Annotated, TypedDict

from reports.tables.columns.keys import OfPeriod, OfRouteId
from reports.tables.schema import Column


class Movement(TypedDict):
    scenario: Annotated[str, Column("Scenario", "`today` or `proposed`")]
    bus: Annotated[int, Column("Bus", "Numbered from 1 in each scenario")]
    kind: Annotated[str, Column("Kind", "`service` or `deadhead`")]
    trip_id: Annotated[str | None, Column("Trip id", "Empty for a deadhead. A re-spaced trip's starts `new-`")]
    direction_id: Annotated[int | None, Column("Direction id", "Empty for a deadhead")]
    from_stop_id: Annotated[str, Column("From stop id", "As in the feed")]
    to_stop_id: Annotated[str, Column("To stop id", "As in the feed")]
    depart: Annotated[str, Column("Depart (h:mm:ss)", "From the first stop")]
    arrive: Annotated[str, Column("Arrive (h:mm:ss)", "At the last")]
    ready: Annotated[str, Column("Ready (h:mm:ss)", "After the least layover")]


class BlockRow(OfRouteId, Movement):
    """Each movement of a bus, all day, on each route that frees one alone. Buses are numbered within the route."""


class PeriodBlockRow(OfRouteId, OfPeriod, Movement):
    """Each movement behind a period's own proposal, including those that stay out of the route's all-day saving."""
