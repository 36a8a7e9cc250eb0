"""The columns of the table about vehicle records."""

from typing import Annotated, TypedDict

from reports.tables.schema import Column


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
