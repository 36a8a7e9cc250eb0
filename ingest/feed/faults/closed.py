"""Trips, and ends of trips, that take no riders. They are empty running, not service."""

import numpy as np
import pandas as pd

from ingest.feed.calls import Calls
from ingest.feed.tods import TRIP_TYPE
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.model import NO_DROP_OFF, NO_PICKUP, Mended
from ingest.notices import Notices
from ingest.service.terminals import TERMINAL_M

SAME_SPOT_M, LEAST_STAND_S, STAND_S_PER_M = 100, 180, 3
"""Two stops at a trip's end are one spot if they are within 100 m, and a third of their trips take too long between
them to be driving: at least three minutes, and a minute for every 20 m."""
_RUN = ["first_stop", "last_stop", "depart", "arrive", "block", "route_id", TRIP_TYPE]


def cut_closed_ends(
    trips: pd.DataFrame, calls: Calls, points: Floats, mended: Mended, notices: Notices
) -> tuple[Calls, Flags, pd.DataFrame]:
    """Cut each trip to the part that carries riders, without any layover that is written as a repeated stop.

    Returns the calls that are left, the trips on which no ride is possible (which stay whole), and the closed ends.
    Riders are aboard from the start of a trip that is `seated_in`, and to the end of one that is `seated_on`.
    """
    first, last = calls.starts[:-1], calls.starts[1:] - 1
    opens, shuts = first, last
    if calls.terms.any():
        # The sentinels give a trip with no such stop one that lies outside it.
        boarding = np.append(np.flatnonzero(calls.terms & NO_PICKUP == 0), len(calls.trip))
        alighting = np.append(-1, np.flatnonzero(calls.terms & NO_DROP_OFF == 0))
        boards = boarding[np.searchsorted(boarding, first)]
        alights = alighting[np.searchsorted(alighting, last, "right") - 1]
        opens = np.where(trips["seated_in"] & (alights > first), first, boards)
        shuts = np.where(trips["seated_on"] & (boards < last), last, alights)
    marked_empty = trips["marked_empty"].to_numpy(bool)
    closed = (opens >= shuts) | marked_empty
    notices.add_trips("trip_closed", trips, closed & ~marked_empty & (last > first))
    opens, shuts = np.where(closed, first, opens), np.where(closed, last, shuts)
    early, late = opens > first, shuts < last
    notices.add_trips("stops_closed", trips, early | late)
    _time_blanks(calls, np.append(opens[early], shuts[late]))

    start, end = np.append(first[early], shuts[late]), np.append(opens[early], last[late])
    legs = pd.DataFrame(
        {
            "feed_trip_id": trips["trip_id"].array.take(calls.trip[start]),
            "first_stop": calls.stop[start],
            "last_stop": calls.stop[end],
            "depart": calls.departure[start],
            "arrive": calls.arrival[end],
        }
    )
    leaves = _past_layover(calls, opens, shuts, 1, points)
    arrives = _past_layover(calls, shuts, leaves, -1, points)
    notices.add_trips("layover_in_trip", trips, ~closed & ((leaves > opens) | (arrives < shuts)))
    shorter = (leaves > first) | (arrives < last)
    if shorter.any():
        sequences = (calls.sequence[end[shorter]].tolist() for end in (leaves, arrives))
        mended.open_part.update(zip(trips["trip_id"][shorter], zip(*sequences, strict=True), strict=True))
        mended.closed_ends.update(trips["trip_id"][early | late])
        rows = np.arange(len(calls.trip))
        calls = calls.take((rows >= leaves[calls.trip]) & (rows <= arrives[calls.trip]))
    return calls, closed, legs[(legs["depart"] >= 0) & (legs["arrive"] >= legs["depart"])]


def _past_layover(calls: Calls, ends: Ints, other_ends: Ints, step: int, points: Floats) -> Ints:
    """Move each trip's end inward, by `step` rows at a time, past the calls at which its bus only stands.

    Two stops are judged on all their trips together, so that trips with the same stops keep the same stops.
    """
    ends, trips = ends.copy(), np.flatnonzero(step * (other_ends - ends) > 1)
    times = calls.departure if step > 0 else calls.arrival
    while len(trips):
        outer, inner = ends[trips], ends[trips] + step
        one, other = calls.stop[outer].astype(np.int64), calls.stop[inner]
        known = (one >= 0) & (other >= 0) & (calls.arrival[inner] >= 0)
        stand_s, metres = step * (times[inner] - times[outer]), distance(points[one], points[other])
        pair = pd.factorize(one * len(points) + other)[0]
        waits = known & (calls.arrival[outer] >= 0) & (stand_s >= np.maximum(LEAST_STAND_S, STAND_S_PER_M * metres))
        slow = 3 * np.bincount(pair, waits) >= np.bincount(pair)
        stands = known & ((one == other) | (slow[pair] & (metres <= SAME_SPOT_M)))
        calls.terms[inner[stands]] &= calls.terms[outer[stands]]  # riders may do what either call allows
        ends[trips[stands]] += step
        trips = trips[stands & (step * (other_ends[trips] - ends[trips]) > 1)]
    return ends


def _time_blanks(calls: Calls, rows: Ints) -> None:
    """Give these rows a time, where they lie between two timepoints of their trip."""
    rows = rows[calls.arrival[rows] < 0]
    if len(rows) and (calls.arrival >= 0).any():
        timed = np.flatnonzero(calls.arrival >= 0)
        after = np.searchsorted(timed, rows).clip(1, len(timed) - 1)
        earlier, later = timed[after - 1], timed[after]
        rows = rows[(earlier < rows) & (rows < later) & (calls.trip[earlier] == calls.trip[later])]
        calls.arrival[rows] = calls.departure[rows] = np.interp(rows, timed, calls.arrival[timed]).round()


def empty_running(trips: pd.DataFrame, legs: pd.DataFrame, points: Floats) -> pd.DataFrame:
    """The closed trips, and the closed ends that leave their terminal. A stand at the terminal is layover."""
    runs = trips.loc[trips["pattern"] < 0, _RUN]
    if not len(legs):
        return runs
    legs = legs.merge(trips[["feed_trip_id", "shift_s", "block", "route_id", TRIP_TYPE]], on="feed_trip_id")
    legs = legs.assign(depart=legs["depart"] + legs["shift_s"], arrive=legs["arrive"] + legs["shift_s"])
    stands = distance(points[legs["first_stop"]], points[legs["last_stop"]]) <= TERMINAL_M
    stands &= (legs["first_stop"] >= 0) & (legs["last_stop"] >= 0)
    return pd.concat([runs, legs.loc[~stands, _RUN]], ignore_index=True)


def trips_before(runs: pd.DataFrame, trips: pd.DataFrame) -> frozenset[int]:
    """The rows of `trips` that a run follows in their block."""
    runs = runs[runs["block"] >= 0]
    if runs.empty or trips.empty:
        return frozenset()
    ordered = trips[["block", "depart"]].sort_values("depart").reset_index(names="row")
    before = pd.merge_asof(runs.sort_values("depart"), ordered, on="depart", by="block", allow_exact_matches=False)
    return frozenset(before["row"].dropna().astype(int).tolist())
