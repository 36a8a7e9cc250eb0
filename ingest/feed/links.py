"""Which trips one bus runs in turn: block_id, and the transfers of types 4 and 5."""

import numpy as np
import pandas as pd

from ingest.feed.tables import Tables
from ingest.files import values
from ingest.files.values import Floats, Ints
from ingest.geometry import distance
from ingest.groups import components
from ingest.notices import Notices
from ingest.service.terminals import TERMINAL_M

TIMED, IN_SEAT, SAME_BUS = 1, 4, 5
"""Values of transfer_type."""
ROUNDING_S = 60
"""A linked trip may be published as leaving this long before the bus is in."""
NEXT_DAY_S = 6 * 3600
"""A linked trip that leaves more than this before the bus is in belongs to the next day."""
MOSTLY_LINKED = 0.8
"""Where this share of a route's trips are linked, each of the others has a bus to itself."""

FASTEST_M_PER_S = 20
LONGEST_STAND_S = 3600
LONGEST_MOVE_S = 1800
"""A handover is plain if the next trip starts within an hour at the same terminal, or within half an hour elsewhere."""
MOST_IMPOSSIBLE = 0.1
LEAST_PLAIN = 1 / 3
"""Two operators share their buses if at most a tenth of their handovers are impossible, and a third are plain."""


def read_transfers(tables: Tables) -> pd.DataFrame:
    """The columns of transfers.txt as text, and its `type` as a number."""
    ends = [f"{side}_{name}_id" for name in ("stop", "route", "trip") for side in ("from", "to")]
    columns = [*ends, "min_transfer_time", "transfer_type"]
    if not tables.has_column("transfers", ["transfer_type"]):
        return pd.DataFrame({name: pd.Series(dtype=str) for name in columns} | {"type": np.zeros(0, np.int64)})
    rows = tables.read("transfers", [], columns)
    return rows.assign(type=values.convert(rows["transfer_type"], values.whole))


def links_among(transfers: pd.DataFrame) -> pd.DataFrame:
    """Columns: `from_trip_id`, `to_trip_id` and `in_seat`."""
    rows = transfers[transfers["type"].isin((IN_SEAT, SAME_BUS))]
    return rows[["from_trip_id", "to_trip_id"]].assign(in_seat=rows["type"] == IN_SEAT)


def with_other_halves(chosen: pd.Series, trip_ids: pd.Series, links: pd.DataFrame) -> pd.Series:
    """The flags `chosen`, widened to the trips that their riders may stay seated to or from."""
    seated = links[links["in_seat"]]
    if seated.empty or chosen.all():
        return chosen
    number, ids = pd.factorize(trip_ids)
    first, second = (ids.get_indexer(seated[column]) for column in ("from_trip_id", "to_trip_id"))
    known = (first >= 0) & (second >= 0)
    chain = components(len(ids), first[known], second[known])[number]
    return pd.Series(np.isin(chain, chain[chosen]), chosen.index)


def linked_pairs(trips: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """The links as rows of `trips`: `first`, `second` and `in_seat`. A bus does not split, so the soonest wins."""
    if links.empty:
        return pd.DataFrame({"first": np.zeros(0, int), "second": np.zeros(0, int), "in_seat": np.zeros(0, bool)})
    rows = trips[["feed_trip_id", "depart", "arrive"]].assign(row=np.arange(len(trips)))
    before = links.merge(rows, left_on="from_trip_id", right_on="feed_trip_id")
    after = rows.rename(columns={"feed_trip_id": "to_trip_id", "row": "second", "depart": "leaves"})
    # A link to a trip of frequencies.txt means its next departure. A link to a single trip holds even if that trip
    # leaves too soon, and its block is then found to overlap.
    slack = np.where(
        before["to_trip_id"].isin(rows["feed_trip_id"][rows["feed_trip_id"].duplicated()]), ROUNDING_S, NEXT_DAY_S
    )
    pairs = pd.merge_asof(
        before.assign(ready=before["arrive"] - slack).sort_values("ready"),
        after[["to_trip_id", "second", "leaves"]].sort_values("leaves"),
        left_on="ready",
        right_on="leaves",
        by="to_trip_id",
        direction="forward",
    ).dropna(subset="second")
    pairs = pairs.assign(gap=(pairs["leaves"] - pairs["arrive"]).abs())[pairs["row"] != pairs["second"]]
    pairs = pairs.sort_values(["gap", "row", "second"]).drop_duplicates("row").drop_duplicates("second")
    return pd.DataFrame(
        {"first": pairs["row"], "second": pairs["second"].astype(np.int64), "in_seat": pairs["in_seat"]}
    )


def block_numbers(trips: pd.DataFrame) -> Ints:
    """Each trip's block_id as a number, or -1 if it is blank."""
    return np.where(trips["block_id"] == "", -1, pd.factorize(trips["block_id"])[0])


def in_time_order(trips: pd.DataFrame) -> pd.DataFrame:
    """The trips by time and pattern, then by their block's hours, so that no later tie is broken by an id."""
    block = block_numbers(trips)
    hours = trips.groupby(block).agg(start=("depart", "min"), end=("arrive", "max"), total=("depart", "sum"))
    hours = hours.loc[block].to_numpy().T
    order = np.lexsort((block, *hours[::-1], trips["pattern"], trips["arrive"], trips["depart"]))
    return trips.take(order).reset_index(drop=True)


def block_pairs(trips: pd.DataFrame) -> tuple[Ints, Ints]:
    """The rows that follow one another under a block_id."""
    block = block_numbers(trips)
    order = np.lexsort((trips["depart"], block))
    follows = (np.diff(block[order]) == 0) & (block[order[1:]] >= 0)
    return order[:-1][follows], order[1:][follows]


def linked_blocks(trips: pd.DataFrame, pairs: pd.DataFrame) -> Ints:
    """Each trip's block, or -1. Where links and block_id disagree, GTFS says that the links hold."""
    block = block_numbers(trips)
    if pairs.empty:
        return block
    first, second = block_pairs(trips)
    stands = ~np.isin(first, pairs["first"]) & ~np.isin(second, pairs["second"])
    chain = components(len(trips), np.append(first[stands], pairs["first"]), np.append(second[stands], pairs["second"]))
    known = (block >= 0) | (np.bincount(chain)[chain] > 1)
    known |= pd.Series(known).groupby(trips["route_id"].to_numpy()).transform("mean").to_numpy() >= MOSTLY_LINKED
    return np.where(known, chain, -1)


def with_own_blocks(trips: pd.DataFrame, points: Floats, notices: Notices) -> pd.DataFrame:
    """The trips, with a different `block_id` for each operator that only happens to use another's."""
    operator, names = pd.factorize(trips["operator"], sort=True)
    if len(names) < 2:
        return trips
    first, second = block_pairs(trips)
    passes = operator[first] != operator[second]
    first, second = first[passes], second[passes]
    if not len(first):
        return trips
    gap = trips["depart"].to_numpy()[second] - trips["arrive"].to_numpy()[first]
    metres = distance(points[trips["last_stop"].to_numpy()[first]], points[trips["first_stop"].to_numpy()[second]])
    impossible = (gap < -ROUNDING_S) | (metres > TERMINAL_M + FASTEST_M_PER_S * np.maximum(gap, 0))
    plain = ~impossible & (gap <= np.where(metres <= TERMINAL_M, LONGEST_STAND_S, LONGEST_MOVE_S))
    one, other = np.sort([operator[first], operator[second]], axis=0)
    handovers = pd.DataFrame({"one": one, "other": other, "impossible": impossible, "plain": plain})
    shares = handovers.groupby(["one", "other"], as_index=False).mean()
    real = shares[(shares["impossible"] <= MOST_IMPOSSIBLE) & (shares["plain"] >= LEAST_PLAIN)]
    fleet = components(len(names), real["one"].to_numpy(), real["other"].to_numpy())[operator]

    collided = trips["block_id"].iloc[first[fleet[first] != fleet[second]]].unique()
    notices.add("block_ids_collide", len(collided), collided)
    block = block_numbers(trips)
    return trips.assign(block_id=np.where(block < 0, "", (block * len(names) + fleet).astype(str)))
