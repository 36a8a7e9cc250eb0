"""Fit trips into their blocks. The plan times a trip from where riders board to where they alight, and no further."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ingest.feed.faults.closed import SAME_SPOT_M
from ingest.files.values import Flags
from ingest.geometry import distance
from ingest.service.terminals import TERMINAL_M
from reports.export.feed.calls import ARRIVAL, DEPARTURE, TripCalls
from reports.export.notes import Notes

_NEVER = 10**9


def fit_to_blocks(calls: list[TripCalls], trips: pd.DataFrame, moves: pd.DataFrame, notes: Notes) -> list[TripCalls]:
    """The calls of `trips`, with nothing left that overlaps the bus's work before or after."""
    by_block = moves.groupby("block_id", sort=False)
    own = trips["move"].to_numpy()
    free_from = by_block["arrive"].shift(1, fill_value=-_NEVER).to_numpy()[own]
    free_until = by_block["depart"].shift(-1, fill_value=_NEVER).to_numpy()[own]
    adjoining = [
        (before, after)
        for before, after in pairwise(range(len(own)))
        if own[after] == own[before] or (own[after] == own[before] + 1 and free_until[before] < _NEVER)
    ]
    for before, after in adjoining:  # the parts of a through trip are one move
        free_until[before], free_from[after] = calls[after].depart, calls[before].arrive

    pulls_out = moves["pull_out"].notna().to_numpy()[own] & ~trips["move"].duplicated().to_numpy()
    pulls_in = moves["pull_in"].notna().to_numpy()[own] & ~trips["move"].duplicated(keep="last").to_numpy()

    # Where two trips want the time between them, the earlier has it first.
    follows, fitted = dict(adjoining), []
    for number, (trip, added) in enumerate(zip(calls, trips["added"].tolist(), strict=True)):
        start, end = int(free_from[number]), int(free_until[number])
        if not trip.open.all():
            trip = _without_closed_ends(trip, start, end, added)
            # A layover that is written into a trip is not taken on the way from or to the garage.
            first, last = trip.ends
            start = trip.depart if pulls_out[number] and _only_waits(trip, slice(first + 1)) else start
            end = trip.arrive if pulls_in[number] and _only_waits(trip, slice(last, None)) else end
        fitted.append(_within(trip, start, end))
        if number in follows:
            free_from[number + 1] = fitted[-1].times[:, DEPARTURE].max()

    kept = [
        (trip_id, was, now)
        for trip_id, added, was, now in zip(trips["trip_id"], trips["added"], calls, fitted, strict=True)
        if now is not was and not added
    ]
    notes.add(
        "Trips that lose stops closed to riders at an end, where their new block has no time for them",
        (trip_id for trip_id, was, now in kept if len(now.rows) < len(was.rows)),
    )
    notes.add(
        "Trips with a time at an end cut back, so as not to overlap the next or the last in their block",
        (trip_id for trip_id, was, now in kept if (was.times[np.isin(was.rows, now.rows)] != now.times).any()),
    )
    return fitted


def _without_closed_ends(trip: TripCalls, free_from: int, free_until: int, added: bool) -> TripCalls:
    """A closed end stays if there is time for it; and, if it leaves the terminal, for the way back.

    A copy takes no run to or from the garage: that belongs to the bus of the trip that it copies. A layover that is
    written as a repeated stop always stays, and `_within` shortens it.
    """
    first, last = trip.ends
    call = np.arange(len(trip.rows))
    lead_s = trip.depart - trip.times[trip.timed[0], DEPARTURE]
    tail_s = trip.times[trip.timed[-1], ARRIVAL] - trip.arrive
    stays = np.ones(len(call), bool)
    for closed, outer, inner, takes_s, spare_s in (
        (~trip.open & (call < first), 0, first, lead_s, trip.depart - free_from),
        (~trip.open & (call > last), -1, last, tail_s, free_until - trip.arrive),
    ):
        if _only_waits(trip, closed | (call == inner)):
            continue
        leaves = not distance(trip.points[outer], trip.points[inner]) <= TERMINAL_M
        if (leaves and added) or takes_s * (2 if leaves else 1) > spare_s:
            stays &= ~closed
    return trip if stays.all() else trip.take(stays)


def _only_waits(trip: TripCalls, calls: slice | Flags) -> bool:
    """Are these several calls at one spot?"""
    points = trip.points[calls]
    return len(points) > 1 and bool((distance(points, points[0]) <= SAME_SPOT_M).all())


def _within(trip: TripCalls, free_from: int, free_until: int) -> TripCalls:
    """Shorten a wait at the first or last stop. One part of a through trip may also overlap the next by rounding."""
    clocked = trip.times[trip.timed, :2]
    if free_from <= clocked.min() and clocked.max() <= free_until:
        return trip
    times = trip.times.copy()
    times[trip.timed, :2] = clocked.clip(free_from, free_until)
    return replace(trip, times=times)
