"""Tie a feed's empty runs to the trips that they bring a bus out for, or take it home from."""

import pandas as pd

from ingest.feed.tods import GARAGE_RUN, TRIP_TYPE
from ingest.feed.words import says
from ingest.model import BlockEnd

LONGEST_STAND_S = 900
"""Without blocks, a run belongs to a trip at the same stop that is no further off in time than this."""


def block_ends(runs: pd.DataFrame, trips: pd.DataFrame) -> list[BlockEnd]:
    """Where each block is before its first trip and after its last, if an empty run shows it.

    Both tables have `first_stop`, `last_stop`, `depart`, `arrive` and `block`.
    """
    if runs.empty or trips.empty:
        return []
    columns = ["first_stop", "last_stop", "depart", "arrive", "block"]
    runs = runs[columns].astype("int64").assign(garage_run=says(runs[TRIP_TYPE], GARAGE_RUN))
    trips = trips[columns].astype("int64").reset_index(names="trip")
    return [*_starts(runs, trips, pull_out=True), *_starts(_backwards(runs), _backwards(trips), pull_out=False)]


def _backwards(table: pd.DataFrame) -> pd.DataFrame:
    """With time reversed, so that a pull-in looks like a pull-out."""
    return table.assign(
        first_stop=table["last_stop"], last_stop=table["first_stop"], depart=-table["arrive"], arrive=-table["depart"]
    )


def _starts(runs: pd.DataFrame, trips: pd.DataFrame, pull_out: bool) -> list[BlockEnd]:
    runs, trips = (table.sort_values("depart", kind="stable") for table in (runs, trips))
    first_runs, first_trips = (table[table["block"] >= 0].drop_duplicates("block") for table in (runs, trips))
    blocked = first_runs.merge(first_trips, on="block", suffixes=("", "_trip"))
    blocked = blocked[blocked["depart"] < blocked["depart_trip"]]
    loose = pd.merge_asof(
        runs[runs["block"] < 0].sort_values("arrive"),
        trips[["trip", "first_stop", "depart"]].set_axis(["trip", "last_stop", "arrive"], axis=1),
        on="arrive",
        by="last_stop",
        direction="forward",
        tolerance=LONGEST_STAND_S,
    ).dropna(subset="trip")
    found = pd.concat([blocked, loose])[["trip", "first_stop", "block", "garage_run"]].to_numpy("int64").tolist()
    return [BlockEnd(trip, stop, block, pull_out, bool(garage_run)) for trip, stop, block, garage_run in found]
