"""Tell a block that two operators share from two blocks that only have the same id."""

import numpy as np
import pandas as pd

from ingest.feed.links import ROUNDING_S, block_numbers, block_pairs
from ingest.files.values import Floats
from ingest.geometry import distance
from ingest.groups import components
from ingest.notices import Notices
from ingest.service.terminals import TERMINAL_M

FASTEST_M_PER_S = 20
LONGEST_STAND_S = 3600
LONGEST_MOVE_S = 1800
"""A bus is plainly handed over if its next trip starts within LONGEST_STAND_S on the spot, or this soon elsewhere."""
MOST_IMPOSSIBLE = 0.1
LEAST_PLAIN = 1 / 3
"""Shares of the places where a block passes between two operators, if they really share their buses."""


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
