"""Turn timed empty runs into one time for each part of the day and each move: between terminals, or to a garage."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import dist

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ingest.files.values import DAY_S, Flags, Floats, Ints
from ingest.garages.published import GARAGE_M
from ingest.geometry import distance
from ingest.model import Period, Route, ServiceDay
from ingest.service.terminals import TERMINAL_M

ALL_DAY = -1
MOVE = ["period", "origin", "destination"]

RUN = ["garage", "pull_out", "zone", "terminal"]


def match_runs(
    runs: pd.DataFrame, points: Floats, day: ServiceDay, periods: Sequence[Period], parting: bool = True
) -> tuple[pd.DataFrame, pd.Series]:
    """The moves that `runs` time, and why each of the other runs times none.

    A run has `from_stop` and `to_stop` (rows of `points`, which starts with the day's stops), `seconds`, and the
    `start` and `end` of the band that it holds for, or ALL_DAY. A move has a `period`, an `origin` and a
    `destination` (terminals' most used stops), its runs' median `seconds` (0 if all are NaN), and `nearest` if no
    other move is nearer to one of them. Runs from a terminal's own stops come before those from stops nearby, and
    then those with a time of day before those for all day. `timed_origin` and `timed_destination` are the terminals
    that its nearest run was timed at, which differ from the move's own where it borrows the time.

    With `parting`, the terminals are those that `part_terminals` makes of the day and the moves returned.
    """
    stops = ["from_stop", "to_stop"]
    start, end = runs["start"].to_numpy(), runs["end"].to_numpy()
    runs = runs.assign(all_day=start == ALL_DAY)
    timed = pd.concat(runs[holds(start, end, period)].assign(period=zone) for zone, period in enumerate(periods))
    if parting:
        day = part_terminals(day, timed.rename(columns={"from_stop": "origin", "to_stop": "destination"}))
    near = terminals_near(np.unique(runs[stops]), points, day)
    pairs = _terminal_pairs(runs[stops].drop_duplicates(), near, points)

    kinds = [*stops, "period", "all_day"]
    offers = timed[kinds].drop_duplicates().merge(pairs, on=stops)
    rank = 2 * offers["borrowed"] + offers["all_day"]
    chosen = offers[rank == rank.groupby([offers[name] for name in MOVE]).transform("min")].merge(timed, on=kinds)
    by_move = chosen.sort_values("away", kind="stable").groupby(MOVE, as_index=False)
    moves = by_move.agg({"seconds": "median", "nearest": "any", "timed_origin": "first", "timed_destination": "first"})

    faults = {
        f"no route starts or ends within {TERMINAL_M} m of from_stop_id": ~runs["from_stop"].isin(near["stop"]),
        f"no route starts or ends within {TERMINAL_M} m of to_stop_id": ~runs["to_stop"].isin(near["stop"]),
        "both stops are at one terminal": ~pd.MultiIndex.from_frame(runs[stops]).isin(pairs.set_index(stops).index),
        "its time of day is outside the periods screened": ~runs.index.isin(timed.index),
    }
    reasons = pd.Series(np.select(list(faults.values()), list(faults), ""), runs.index, object)
    return moves.assign(seconds=moves["seconds"].fillna(0).round().astype(np.int64)), reasons[reasons != ""]


def holds(start: Ints, end: Ints, period: Period) -> Flags:
    """Whether each band covers half of the period, or lies half within it. A band may run past midnight."""
    length = np.maximum(np.where(end < start, end + DAY_S, end) - start, 1)
    shifts = np.array([[-DAY_S], [0], [DAY_S]])
    overlaps = np.minimum(start + length + shifts, period.end) - np.maximum(start + shifts, period.start)
    overlap = np.maximum(overlaps, 0).sum(axis=0)
    return (start == ALL_DAY) | (2 * overlap >= np.minimum(length, period.end - period.start))


def terminals_near(stops: Ints, points: Floats, day: ServiceDay) -> pd.DataFrame:
    """Each `stop` with each `terminal` in reach: its `metres` away, and whether it is `borrowed` or one of its own.

    `home` is the terminal that the stop best belongs to: the nearest of its own, or failing those the nearest.
    """
    terminals = np.unique(np.concatenate([route.terminals for route in day.routes]))
    own = [
        ends * len(points) + route.terminals[terminal]
        for route in day.routes
        for ends, terminal in ((route.first_stop, route.origin), (route.last_stop, route.destination))
    ]
    found = KDTree(points[stops]).sparse_distance_matrix(KDTree(points[terminals]), TERMINAL_M, output_type="ndarray")
    stop, terminal = stops[found["i"]], terminals[found["j"]]
    borrowed = ~np.isin(stop * len(points) + terminal, np.concatenate(own))
    near = pd.DataFrame({"stop": stop, "terminal": terminal, "metres": found["v"], "borrowed": borrowed.astype(int)})
    best = near.sort_values(["borrowed", "metres"]).groupby("stop")["terminal"].transform("first")
    return near.assign(home=best)


def _terminal_pairs(pairs: pd.DataFrame, near: pd.DataFrame, points: Floats) -> pd.DataFrame:
    """Each pair of stops with each `origin` and `destination` that it can stand for."""
    found = pairs.merge(near.add_prefix("from_"), on="from_stop").merge(near.add_prefix("to_"), on="to_stop")
    timed_at = {"from_home": "timed_origin", "to_home": "timed_destination"}
    found = found.rename(columns={"from_terminal": "origin", "to_terminal": "destination"} | timed_at).assign(
        away=found["from_metres"] + found["to_metres"], borrowed=found["from_borrowed"] + found["to_borrowed"]
    )
    # A hop across the street says nothing of a move between terminals on either side of it.
    own = (found["borrowed"] == 0) & (found["from_stop"] != found["to_stop"])
    alike = own | (4 * found["away"] < distance(points[found["from_stop"]], points[found["to_stop"]]))
    found = found[alike & (found["origin"] != found["destination"])]
    return found.assign(nearest=found["away"] == found.groupby(["from_stop", "to_stop"])["away"].transform("min"))


def part_terminals(day: ServiceDay, moves: pd.DataFrame) -> ServiceDay:
    """The day with no terminal that holds both the `origin` and the `destination` stop of one of these moves."""
    pairs, points = moves[["origin", "destination"]].drop_duplicates().to_numpy(np.int64), day.stops.points
    pairs = pairs[(pairs.max(axis=1) < len(points)) & (pairs[:, 0] != pairs[:, 1])]
    timed: dict[int, set[int]] = {}
    for one, other in pairs[distance(points[pairs[:, 0]], points[pairs[:, 1]]) <= TERMINAL_M].tolist():
        timed.setdefault(one, set()).add(other)
        timed.setdefault(other, set()).add(one)
    return replace(day, routes=[_parted(route, timed, points) for route in day.routes]) if timed else day


def _parted(route: Route, timed: dict[int, set[int]], points: Floats) -> Route:
    """The route with its terminals parted. Each stop goes to the nearest of the new terminals."""
    stops, terminal = np.append(route.first_stop, route.last_stop), np.append(route.origin, route.destination)
    terminals = route.terminals.tolist()
    for number in range(len(route.terminals)):
        rows = np.flatnonzero(terminal == number)
        heads = _heads(Counter(stops[rows].tolist()), timed, points)
        if heads:
            away = distance(points[stops[rows]][:, None], points[heads]) + (stops[rows][:, None] != heads)
            numbers = np.array([number, *range(len(terminals), len(terminals) + len(heads) - 1)])
            terminal[rows], terminals[number] = numbers[away.argmin(axis=1)], heads[0]
            terminals += heads[1:]
    origin, destination = np.split(terminal, 2)
    return replace(route, origin=origin, destination=destination, terminals=np.array(terminals))


def _heads(uses: Counter[int], timed: dict[int, set[int]], points: Floats) -> list[int]:
    """The stop that stands for each part of a terminal, most used first. There are none if it stays whole."""
    heads: list[int] = []
    for stop in sorted(uses, key=lambda stop: (-uses[stop], stop)):
        others = timed.get(stop, set()) & uses.keys()
        if others:
            # A stop on the same side as an earlier one, such as the bay opposite, stays with it.
            reach_m = min(dist(points[stop], points[other]) for other in others) / 2
            if all(dist(points[stop], points[head]) >= reach_m for head in heads):
                heads.append(stop)
    return heads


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
