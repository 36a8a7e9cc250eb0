"""The rows that name a trip, in the tables that TODS cannot edit."""

import pandas as pd

from ingest.feed.links import IN_SEAT, SAME_BUS
from ingest.files import values
from reports.export.feed.references import Feed
from reports.export.notes import Notes
from reports.export.reader import column


def named_trips(tables: Feed) -> set[str]:
    """The trips that cannot be deleted without breaking a reference."""
    translations = tables["translations"]
    of_trips = column(translations, "table_name").isin(["trips", "stop_times"])
    return {
        *column(tables["transfers"], "from_trip_id"),
        *column(tables["transfers"], "to_trip_id"),
        *column(tables["attributions"], "trip_id"),
        *column(translations, "record_id")[of_trips],
    } - {""}


def note_broken_links(transfers: pd.DataFrame, trips: pd.DataFrame, notes: Notes) -> None:
    """`trips` are the plan's, in order, with the `trip_id` and `block_id` that they have in the merged feed."""
    links = transfers[pd.Index(values.convert(transfers["transfer_type"], values.whole)).isin((IN_SEAT, SAME_BUS))]
    onward = trips.groupby("block_id", sort=False)["trip_id"].shift(-1, fill_value="")
    following = dict(zip(trips["trip_id"], onward, strict=True))
    notes.add(
        "Links of transfers.txt (types 4 and 5) that the plan's buses do not make. They outrank block_id, and a "
        "supplement cannot remove them, so remove them by hand from the merged feed",
        (
            f"{before} to {after}"
            for before, after in zip(column(links, "from_trip_id"), column(links, "to_trip_id"), strict=True)
            if before in following and after in following and following[before] != after
        ),
    )
