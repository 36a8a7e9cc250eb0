"""Trips, and ends of trips, that take no riders. They are empty running, not service."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ingest.feed.calls import Calls
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.model import NO_DROP_OFF, NO_PICKUP, Mended
from ingest.service.terminals import TERMINAL_M

_RUN = ["first_stop", "last_stop", "depart", "arrive", "block", "route_id"]


@dataclass(frozen=True)
class ClosedEnds:
    calls: Calls
    """Without the stops before a rider can first board, and after one can last alight. Closed trips stay whole."""
    closed: Flags
    """The trips on which no ride is possible."""
    cut: Flags
    lead_s: Ints
    """From each trip's published start to its first open stop."""
    legs: pd.DataFrame
    """What was cut off: `feed_trip_id`, `first_stop`, `last_stop`, `depart` and `arrive`."""


def cut_closed_ends(trips: pd.DataFrame, calls: Calls, mended: Mended) -> ClosedEnds:
    """Riders are aboard from the start of a trip that is `seated_in`, and to the end of one that is `seated_on`."""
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
    closed = opens >= shuts
    opens, shuts = np.where(closed, first, opens), np.where(closed, last, shuts)
    early, late = opens > first, shuts < last
    cut = early | late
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
    lead_s = np.zeros(len(trips), np.int64)
    published = calls.departure[first[early]]
    lead_s[early] = np.where(published < 0, 0, calls.departure[opens[early]] - published)
    if cut.any():
        sequences = zip(calls.sequence[opens[cut]].tolist(), calls.sequence[shuts[cut]].tolist(), strict=True)
        mended.open_part.update(zip(trips["trip_id"][cut], sequences, strict=True))
        rows = np.arange(len(calls.trip))
        calls = calls.take((rows >= opens[calls.trip]) & (rows <= shuts[calls.trip]))
    return ClosedEnds(calls, closed, cut, lead_s, legs[(legs["depart"] >= 0) & (legs["arrive"] >= legs["depart"])])


def _time_blanks(calls: Calls, rows: Ints) -> None:
    """Give these rows a time, where they lie between two timepoints of their trip."""
    rows = rows[calls.arrival[rows] < 0]
    if len(rows) and len(timed := np.flatnonzero(calls.arrival >= 0)):
        after = np.searchsorted(timed, rows).clip(1, len(timed) - 1)
        earlier, later = timed[after - 1], timed[after]
        rows = rows[(earlier < rows) & (rows < later) & (calls.trip[earlier] == calls.trip[later])]
        calls.arrival[rows] = calls.departure[rows] = np.interp(rows, timed, calls.arrival[timed]).round()


def empty_running(trips: pd.DataFrame, legs: pd.DataFrame, points: Floats) -> pd.DataFrame:
    """The closed trips, and the closed ends that leave their terminal. A stand at the terminal is layover."""
    runs = trips.loc[trips["pattern"] < 0, _RUN]
    if not len(legs):
        return runs
    legs = legs.merge(trips[["feed_trip_id", "shift_s", "block", "route_id"]], on="feed_trip_id")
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
