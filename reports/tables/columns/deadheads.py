"""The columns of the deadheads template."""

from typing import Annotated, TypedDict

from reports.tables.schema import Column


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
