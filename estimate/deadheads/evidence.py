"""Times that are better than an estimate: the agency's table, and the empty runs that its feed publishes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimate.deadheads.bus_roads import BusRoads
from estimate.deadheads.estimator import Estimator, whole_minutes
from estimate.deadheads.joins import goes_round
from ingest.deadheads.matching import MOVE, match_runs, zones
from ingest.files.values import Floats, Ints
from ingest.geometry import distance
from ingest.inputs import Inputs
from ingest.model import Period, ServiceDay
from ingest.notices import Notices
from ingest.service.terminals import TERMINAL_M

ESTIMATED, PUBLISHED, TABLE = range(3)
ENOUGH_PAIRS = 5
"""With fewer pairs of terminals, a table never shortens the estimates, and lengthens them only in part."""
LEAST_RATIO, MOST_RATIO = 0.5, 2
SHORTENING_QUANTILE = 2 / 3
"""Estimates are shortened only as far as this share of the pairs bear out. The median would leave half too short."""
LEAST_PUBLISHED_SHARE, FASTEST_PUBLISHED_KMH = 1 / 3, 90
"""A published run's time is a placeholder if it is under a third of the estimate, or means over 90 km/h in a line."""


@dataclass(frozen=True)
class Correction:
    """What the agency's table says of the estimates."""

    pairs: int
    """The pairs of terminals that it times."""
    measured: float
    """The median of its times ÷ the estimates."""
    ratio: float
    """What every other estimate was multiplied by."""


@dataclass(frozen=True)
class Evidence:
    """Each table has the columns of MOVE, and `seconds`."""

    table: pd.DataFrame
    published: pd.DataFrame
    """With `in_period`. A run at another hour meets less traffic, so it can only lengthen an estimate."""
    correction: Correction | None

    def apply(self, estimate_s: Floats, left: Ints, reached: Ints) -> tuple[Ints, Ints]:
        """The best time of each move, and which of ESTIMATED, PUBLISHED and TABLE it is, by period and move."""
        seconds = whole_minutes(estimate_s)
        if self.correction:
            seconds = whole_minutes(seconds.astype(float) * self.correction.ratio)
        kind = np.full(seconds.shape, ESTIMATED, np.int8)
        for source, moves in ((PUBLISHED, self.published), (TABLE, self.table)):
            for period, own in moves.groupby("period"):
                row = pd.Index(_key(own["origin"], own["destination"])).get_indexer(_key(left, reached))
                known_s, used = own["seconds"].to_numpy()[row], row >= 0
                if source == PUBLISHED:
                    used &= own["in_period"].to_numpy()[row] | (known_s > seconds[period])
                seconds[period, used], kind[period, used] = known_s[used], source
        return seconds, kind


def gather_evidence(inputs: Inputs, estimator: Estimator, notices: Notices) -> Evidence:
    table, points = _on_own_bank(inputs.deadheads.moves, estimator.roads), inputs.day.stops.points
    metres = distance(points[table["origin"]], points[table["destination"]])
    land = estimator.roads.joins.land[estimator.roads.node]
    # A way round a river, or a crossing by ferry, says nothing of the traffic on other roads.
    across = (metres <= TERMINAL_M) & goes_round(table["seconds"].to_numpy(), metres)
    usual = ~across & (land[table["origin"]] == land[table["destination"]])
    nearest = table[table["nearest"].astype(bool) & usual]
    published = _published(inputs.day, inputs.periods, estimator, notices) if inputs.day.empty_runs else table[:0]
    return Evidence(table, published, _correction(nearest, estimator) if len(nearest) else None)


def _on_own_bank(moves: pd.DataFrame, roads: BusRoads) -> pd.DataFrame:
    """The moves, less those that borrow their time from a terminal across the water."""
    for end in ("origin", "destination") if len(moves) else ():
        moves = moves[np.isnan(roads.joins.way_round_s(roads.node[moves[end]], roads.node[moves[f"timed_{end}"]]))]
    return moves


def _key(left: Ints, reached: Ints) -> Ints:
    return left.astype(np.int64) * 2**32 + reached


def _estimates(moves: pd.DataFrame, estimator: Estimator) -> Ints:
    left, reached = moves["origin"].to_numpy(), moves["destination"].to_numpy()
    seconds = estimator.pairs(left, reached, np.ones(len(moves), bool))[0]
    return whole_minutes(seconds[moves["period"].to_numpy(), np.arange(len(moves))])


def _correction(moves: pd.DataFrame, estimator: Estimator) -> Correction:
    moves = moves.assign(ratio=moves["seconds"] / np.maximum(_estimates(moves, estimator), 60))
    ratios = moves.groupby(["origin", "destination"])["ratio"].mean()
    measured, share = float(ratios.median()), min(len(ratios) / ENOUGH_PAIRS, 1)
    if measured >= 1:
        return Correction(len(ratios), measured, min(measured, MOST_RATIO) ** share)
    cautious = float(np.clip(ratios.quantile(SHORTENING_QUANTILE), LEAST_RATIO, 1))
    return Correction(len(ratios), measured, cautious if share == 1 else 1)


def _published(day: ServiceDay, periods: list[Period], estimator: Estimator, notices: Notices) -> pd.DataFrame:
    """The empty runs from terminal to terminal. One to or from a garage matches none, and none corrects another."""
    runs, points = pd.DataFrame(map(vars, day.empty_runs)), day.stops.points
    seconds = runs["arrive"] - runs["depart"]
    least_s = distance(points[runs["from_stop"]], points[runs["to_stop"]]) * 3.6 / FASTEST_PUBLISHED_KMH
    runs = runs.assign(seconds=seconds.where(seconds >= least_s), start=runs["depart"], end=runs["depart"])
    moves = pd.concat(
        match_runs(runs, points, day, spans, parting=False)[0].assign(in_period=spans is periods)
        for spans in (periods, zones(periods))
    )
    moves = _on_own_bank(moves, estimator.roads).drop_duplicates(MOVE, ignore_index=True)

    believed = moves["seconds"] >= LEAST_PUBLISHED_SHARE * _estimates(moves, estimator)
    doubted = moves[~believed & moves["in_period"] & moves["nearest"]]
    pairs = doubted[["origin", "destination"]].drop_duplicates().to_numpy()
    notices.add("published_deadhead_too_quick", len(pairs), (" to ".join(day.stops.ids[pair]) for pair in pairs))
    return moves[believed]
