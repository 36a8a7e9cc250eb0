"""The columns of the templates that the user fills in, and of the lists of rows that were not used."""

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


class DeadheadRow(TypedDict):
    """Each estimated move that a plan relies on, those most in need of timing first, as `--deadheads` reads them."""

    from_stop_id: Annotated[str, Column("From stop id", "A time given for it serves its whole terminal")]
    to_stop_id: Annotated[str, Column("To stop id", "Likewise")]
    minutes: Annotated[float | None, Column("Deadhead (min)", "Without layover. For you to fill in")]
    start_time: Annotated[str, Column("From (h:mm:ss)", "The start of the period")]
    end_time: Annotated[str, Column("Until (h:mm:ss)", "Its end")]
    from_name: Annotated[str, Column("From", "The stop's name")]
    to_name: Annotated[str, Column("To", "The stop's name")]
    estimate_min: Annotated[float, Column("Estimate (min)", "What was used")]
    runs: Annotated[int, Column("Runs (a day)", "How often the plans make the move round that period")]
    for_routes: Annotated[str, Column("For routes", "The routes that it brings a bus to")]


class UnmatchedObservedRow(TypedDict):
    """Each reason for which vehicle records were not used, with the commonest first."""

    reason: Annotated[str, Column("Reason", "Why the records were not used")]
    records: Annotated[int, Column("Records", "How many rows of your files")]
    trip_ids: Annotated[int, Column("Trip ids", "How many different ids they have")]
    first_date: Annotated[str | None, Column("First date", "Their earliest service date")]
    last_date: Annotated[str | None, Column("Last date", "Their latest service date")]
    line: Annotated[int, Column("Line", "Of the first of them in the file")]
    value: Annotated[str, Column("Value", "The trip id on that line")]
    file: Annotated[str, Column("File", "The file that holds that line")]
