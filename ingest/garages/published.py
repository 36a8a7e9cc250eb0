"""Find the garages that a feed itself shows. GTFS has no field for them, so only strong signs count."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ingest.feed.tods import GARAGE_RUN, TRIP_TYPE
from ingest.feed.words import GARAGE, says
from ingest.files.values import Ints
from ingest.groups import components
from ingest.model import ServiceDay

GARAGE_M = 300
"""A stop or a position this near a garage stands for it."""
LEAST_BUSES = 2
"""Unless TODS marks it, a place is a garage only if this many buses both leave it empty and return to it empty."""
LEAST_BLOCKS, LEAST_TRIPS_IN_BLOCK, LEAST_ROUTES = 10, 4, 3
HOME_SHARE, SELDOM_TURNS = 0.6, 0.25
"""A stop in service is a garage if 60% of the blocks both start and end there, and at most a quarter of the trips
that start or end there do so in the middle of a block. At a hub, most of them do."""

LONGEST_STAND_S = 900
"""Without blocks, a run belongs to a trip at the same stop that is no further off in time than this."""


@dataclass(frozen=True)
class PublishedGarage:
    stop: int
    trips: Ints
    """The rows of `day.trips` that a bus comes from it to run, or runs before going back."""


def published_garages(day: ServiceDay) -> list[PublishedGarage]:
    return _from_empty_runs(day) or _from_trips_in_service(day)


def _places(day: ServiceDay, stops: Ints) -> Ints:
    """A number for each of these stops, shared by those that are near each other."""
    distinct, which = np.unique(stops, return_inverse=True)
    pairs = KDTree(day.stops.points[distinct]).query_pairs(GARAGE_M, output_type="ndarray")
    return components(len(distinct), pairs[:, 0], pairs[:, 1])[which]


def _from_empty_runs(day: ServiceDay) -> list[PublishedGarage]:
    ends = day.block_ends
    if ends.empty:
        return []
    served, found = set(day.patterns.stops.tolist()), []
    for _, own in ends.groupby(_places(day, ends["stop"].to_numpy())):
        stop, out, back = int(own["stop"].mode()[0]), own[own["pull_out"]], own[~own["pull_out"]]
        if GARAGE.search(day.stops.names[stop]):
            buses = min(len(out), len(back))
        else:
            # A midday lot sees blocks start and end, but not the same ones. A served stop may be only a terminal.
            buses = 0 if stop in served else len((set(out["block"]) & set(back["block"])) - {-1})
        if buses >= LEAST_BUSES or own["garage_run"].any() or day.stops.garage[own["stop"]].any():
            # A block that ends at another garage belongs to the one that it left.
            left = ends["block"][ends["pull_out"] & (ends["block"] >= 0)]
            elsewhere = back["block"].isin(left) & ~back["block"].isin(out["block"])
            found.append(PublishedGarage(stop, np.union1d(out["trip"], back["trip"][~elsewhere])))
    return found


def _from_trips_in_service(day: ServiceDay) -> list[PublishedGarage]:
    """The garage of an agency whose pull-outs and pull-ins carry riders."""
    trips = day.trips[day.trips["block"] >= 0].sort_values("depart", kind="stable")
    first, last = (trips.drop_duplicates("block", keep=end).sort_values("block") for end in ("first", "last"))
    if len(first) < LEAST_BLOCKS or len(trips) < LEAST_TRIPS_IN_BLOCK * len(first):
        return []
    # The stops to and from a garage may face each other, and then share a name.
    name = pd.factorize(day.stops.names)[0]
    stop = int(first["first_stop"].mode()[0])
    here = (name == name[stop]) & (np.linalg.norm(day.stops.points - day.stops.points[stop], axis=1) <= GARAGE_M)
    starts, ends = here[first["first_stop"]], here[last["last_stop"]]
    uses = here[day.trips["first_stop"]].sum() + here[day.trips["last_stop"]].sum()
    if (
        (starts & ends).mean() < HOME_SHARE
        or 1 - (starts.sum() + ends.sum()) / uses > SELDOM_TURNS
        or first["route"][starts].nunique() < LEAST_ROUTES
    ):
        return []
    return [PublishedGarage(stop, np.union1d(first.index[starts], last.index[ends]))]


def block_ends(runs: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    """Where each block is before its first trip and after its last, if an empty run shows it.

    Both tables have `first_stop`, `last_stop`, `depart`, `arrive` and `block`. Each row returned has that
    `stop`, the `trip` (a row of `trips`), its `block` or -1, whether it is a `pull_out`, and whether its
    TODS_trip_type calls it a `garage_run`.
    """
    if runs.empty or trips.empty:
        return pd.DataFrame()
    columns = ["first_stop", "last_stop", "depart", "arrive", "block"]
    runs = runs[columns].astype("int64").assign(garage_run=says(runs[TRIP_TYPE], GARAGE_RUN))
    trips = trips[columns].astype("int64").reset_index(names="trip")
    ends = _starts(runs, trips, pull_out=True), _starts(_backwards(runs), _backwards(trips), pull_out=False)
    return pd.concat(ends, ignore_index=True)


def _backwards(table: pd.DataFrame) -> pd.DataFrame:
    """With time reversed, so that a pull-in looks like a pull-out."""
    return table.assign(
        first_stop=table["last_stop"], last_stop=table["first_stop"], depart=-table["arrive"], arrive=-table["depart"]
    )


def _starts(runs: pd.DataFrame, trips: pd.DataFrame, pull_out: bool) -> pd.DataFrame:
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
    found = pd.concat([blocked, loose])[["trip", "first_stop", "block", "garage_run"]].astype("int64")
    return found.rename(columns={"first_stop": "stop"}).assign(pull_out=pull_out)
