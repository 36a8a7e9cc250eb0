"""The proposal's stop_times.txt. The plan times a trip from where riders board to where they alight, and no further."""

from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pandas as pd

from ingest.feed.faults.closed import SAME_SPOT_M
from ingest.files import values
from ingest.files.values import Flags, is_in
from ingest.geometry import distance
from ingest.model import ServiceDay
from ingest.service.terminals import TERMINAL_M
from reports.export.calls import ARRIVAL, DEPARTURE, TripCalls, published_calls, with_times
from reports.export.notes import Notes

_NEVER = 10**9


def stop_times_table(
    trips: pd.DataFrame, moves: pd.DataFrame, published: pd.DataFrame, day: ServiceDay, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table, and a row about each of `trips`. `published` has their stop times.

    That row has the `first_stop_id`, `start_s`, `last_stop_id` and `end_s` that are written; and `later_s`, the whole
    days by which the trip is written later than it was published.
    """
    published = published[is_in(published["trip_id"], trips["source_id"].unique())]
    by_id = dict(published_calls(published, day))
    spans = moves[["depart", "arrive"]].to_numpy().tolist()
    calls: list[TripCalls] = []
    later_s: list[int] = []
    for (move, added), rows in groupby(trips.itertuples(), lambda row: (row.move, row.added)):
        parts = [_as_run(by_id[row.source_id], row.start) for row in rows]
        days_s = values.DAY_S * round((spans[move][0] - parts[0].depart) / values.DAY_S)
        if added:
            span = parts[0].depart, parts[-1].arrive
            parts = [part.in_full().stretched(span, spans[move]) for part in parts]
        elif days_s:
            parts = [part.shifted(days_s) for part in parts]
        later_s += [days_s] * len(parts)
        calls += parts
    notes.add(
        "Trips that gtfs.zip has 24 hours later than published, since the plan is for one day at the stops",
        trips["trip_id"][np.array(later_s) != 0],
    )
    mended = trips["source_id"].isin(list(day.mended.times)) & ~trips["added"]
    notes.add("Trips whose times were mended for the screening, and are written so", trips["trip_id"][mended])
    calls, stop_ids = _fit_to_blocks(calls, trips, moves, notes), published["stop_id"].to_numpy(object)
    ends = [
        (stop_ids[trip.rows[first]], trip.times[first, ARRIVAL], stop_ids[trip.rows[last]], trip.times[last, DEPARTURE])
        for trip in calls
        for first, last in [trip.timed[[0, -1]]]
    ]
    about = pd.DataFrame(ends, columns=["first_stop_id", "start_s", "last_stop_id", "end_s"]).assign(later_s=later_s)
    return _table(calls, trips["trip_id"], published), about


def _as_run(trip: TripCalls, start: str) -> TripCalls:
    """A trip of frequencies.txt leaves its first stop at `start`, whatever stop_times.txt says."""
    if not start:
        return trip
    first = trip.times[trip.at_stop, DEPARTURE][0]
    return trip.in_full().shifted(values.seconds(start) - (first if first >= 0 else trip.depart))


def _table(calls: list[TripCalls], trip_ids: pd.Series, published: pd.DataFrame) -> pd.DataFrame:
    table = published.take(np.concatenate([trip.rows for trip in calls])).reset_index(drop=True)
    table["trip_id"] = trip_ids.repeat([len(trip.rows) for trip in calls]).array
    times = np.concatenate([trip.times for trip in calls])
    table = with_times(table, times)
    interpolated = np.concatenate([trip.interpolated for trip in calls])
    if interpolated.any():
        if "timepoint" not in table:
            table["timepoint"] = np.where(times[:, ARRIVAL] >= 0, "1", "0")
        table.loc[interpolated, "timepoint"] = "0"
    return table


def _fit_to_blocks(calls: list[TripCalls], trips: pd.DataFrame, moves: pd.DataFrame, notes: Notes) -> list[TripCalls]:
    """The calls of `trips`, with nothing left that overlaps the bus's work before or after."""
    by_block = moves.groupby("chain", sort=False)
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
