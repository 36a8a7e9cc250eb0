"""The columns of the tables about passenger counts."""

from typing import Annotated, TypedDict

from reports.tables.columns.keys import OfPeriod, OfRoute
from reports.tables.schema import Column


class _OfDirection(TypedDict):
    direction_id: Annotated[int, Column("Direction id", "As in the feed, or as inferred")]
    towards: Annotated[str, Column("Towards", "The terminal that this direction reaches")]


class CountRow(OfRoute, _OfDirection, OfPeriod):
    """Each direction and period to count, in the form that `--ridership` reads."""

    peak_load_per_hour: Annotated[
        float | None, Column("Peak load (riders an hour)", "On board at the fullest point. For you to fill in")
    ]
    boardings_per_hour: Annotated[float | None, Column("Boardings (an hour)", "Optional")]


class UnmatchedRow(TypedDict):
    """Each row of your files that was not used."""

    line: Annotated[int, Column("Line", "In the file")]
    value: Annotated[str, Column("Value", "The cell that matched nothing")]
    reason: Annotated[str, Column("Reason", "Why the row was not used")]
    file: Annotated[str, Column("File", "The file that holds the row")]
