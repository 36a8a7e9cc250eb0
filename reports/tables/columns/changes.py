"""The columns of a comparison."""

from typing import Annotated, TypedDict

from reports.tables.schema import Column


class ChangeRow(TypedDict):
    """Each candidate route in either of two runs. Written by `deadhead compare --out`."""

    route_name: Annotated[str, Column("Route", "The short name, else the long name, else the id")]
    old_route_id: Annotated[str | None, Column("Old route id", "Empty for a new route")]
    new_route_id: Annotated[str | None, Column("New route id", "Empty for a route that has gone")]
    change: Annotated[str, Column("Change", "`gained`, `lost`, `more`, `fewer` or `same`")]
    old_buses_saved: Annotated[int, Column("Saved before (buses)", "For the whole day, on the route's own buses")]
    new_buses_saved: Annotated[int, Column("Saved now (buses)", "For the whole day, on the route's own buses")]
    causes: Annotated[
        str, Column("Causes", "Any of `headway`, `run time`, `demand`, `settings`, `network` and `timetable`")
    ]
    explanation: Annotated[str, Column("Explanation", "The figures that moved")]
