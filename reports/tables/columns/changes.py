"""The columns of a comparison."""

from typing import Annotated, TypedDict

from reports.tables.columns.keys import OfPeriod
from reports.tables.schema import Column


class RoutePair(TypedDict):
    route_name: Annotated[str, Column("Route", "The short name, else the long name, else the id")]
    old_route_id: Annotated[str | None, Column("Old route id", "Empty for a new route")]
    new_route_id: Annotated[str | None, Column("New route id", "Empty for a route that has gone")]


class PlanChangeRow(RoutePair, OfPeriod):
    """Each route and period in the network plan of either of two runs. Written by `deadhead compare --out`."""

    change: Annotated[str, Column("Change", "`joined`, `left`, `changed`, `same` or `adopted`")]
    old_trips_removed: Annotated[int | None, Column("Trips removed before", "Empty if it was not in the plan")]
    new_trips_removed: Annotated[int | None, Column("Trips removed now", "Empty if it is not in the plan")]
    causes: Annotated[str, Column("Causes", "The [causes](comparing.md#the-causes), separated by commas")]
    explanation: Annotated[str, Column("Explanation", "The causes in words, with the figures that moved")]


class ChangeRow(RoutePair):
    """Each route that frees a bus alone in some period, or might, in either of two runs. It is written likewise."""

    change: Annotated[str, Column("Change", "`gained`, `lost`, `more`, `fewer` or `same`")]
    old_buses_saved: Annotated[int, Column("Saved before (buses)", "For the whole day, on the route's own buses")]
    new_buses_saved: Annotated[int, Column("Saved now (buses)", "For the whole day, on the route's own buses")]
    causes: Annotated[
        str,
        Column(
            "Causes", "Any of `headway`, `run time`, `demand`, `settings`, `file`, `release`, `network` and `timetable`"
        ),
    ]
    explanation: Annotated[str, Column("Explanation", "The figures that moved")]
