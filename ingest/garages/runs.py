"""Turn timed runs to and from garages into one time for each garage, zone of the day and terminal."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ingest.deadheads.matching import ALL_DAY, holds, terminals_near
from ingest.files.values import DAY_S, Floats, Ints
from ingest.garages.published import GARAGE_M
from ingest.geometry import distance
from ingest.model import Period, ServiceDay

RUN = ["garage", "pull_out", "zone", "terminal"]


def no_runs() -> pd.DataFrame:
    return pd.DataFrame(columns=[*RUN, "seconds"], dtype=np.int64)


def zones(periods: Sequence[Period]) -> list[Period]:
    """Each period with the hours round it, out to halfway to the next."""
    edges = [0, *((one.end + other.start) // 2 for one, other in pairwise(periods)), max(DAY_S, periods[-1].end)]
    return [Period(period.name, *span) for period, span in zip(periods, pairwise(edges), strict=True)]


def garage_at(points: Floats, garages: Floats) -> Ints:
    """The garage that each point stands for, or -1. Either may be NaN."""
    metres = np.nan_to_num(distance(points[:, None], garages), nan=np.inf)
    return np.where(metres.min(axis=1) <= GARAGE_M, metres.argmin(axis=1), -1)


def match_garage_runs(
    runs: pd.DataFrame, points: Floats, day: ServiceDay, periods: Sequence[Period]
) -> tuple[pd.DataFrame, pd.Index]:
    """The columns of RUN with the mean `seconds`; and the index of each of `runs` that reaches a terminal.

    A run has a `garage`, `pull_out`, the `stop` at its other end (a row of `points`, which starts with the day's
    stops), `seconds`, and the `start` and `end` of its band of the day, or ALL_DAY. Runs at a terminal's own stops
    come before those at stops nearby. Then come those in the zone, those for all day, and those at other hours.
    """
    if runs.empty:
        return no_runs(), runs.index
    near = terminals_near(np.unique(runs["stop"]), points, day)
    found = runs.reset_index(names="run").merge(near, on="stop")
    start, end = found["start"].to_numpy(), found["end"].to_numpy()
    # A run after midnight belongs with the evening before it, and not with the next morning.
    late = (start == end) & (start >= DAY_S)
    start, end = np.where(late, DAY_S - 1, start), np.where(late, DAY_S - 1, end)
    offers = pd.concat(
        [
            found.assign(zone=zone, rank=3 * found["borrowed"] + np.where(holds(start, end, span), start == ALL_DAY, 2))
            for zone, span in enumerate(zones(periods))
        ],
        ignore_index=True,
    )
    best = offers[offers["rank"] == offers.groupby(RUN)["rank"].transform("min")]
    return best.groupby(RUN, as_index=False)["seconds"].mean().round().astype(np.int64), pd.Index(found["run"].unique())
