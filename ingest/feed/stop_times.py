"""Reduce the day's stop times to each trip's ends and its stop pattern."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ingest.feed.calls import ON_ARRIVAL, Calls
from ingest.feed.faults.closed import cut_closed_ends
from ingest.feed.faults.times import mend_afternoons, mend_clocks, mend_long_trips
from ingest.files.values import Flags, Floats, Ints
from ingest.model import NO_DROP_OFF, NO_PICKUP, Mended, Patterns
from ingest.notices import Notices


@dataclass(frozen=True)
class Timed:
    trips: pd.DataFrame
    """The usable trips, with `depart`, `arrive`, `first_stop`, `last_stop` and `pattern` (-1 if closed to riders).
    `began` is the time at the first stop as published, even if that stop was cut off."""
    patterns: Patterns
    """Trips with the same stops but other rules for boarding or alighting have patterns of their own."""
    closed_ends: pd.DataFrame
    """The ends that were cut off: `feed_trip_id`, `first_stop`, `last_stop`, `depart` and `arrive`."""
    mended: Mended


def time_trips(
    trips: pd.DataFrame, calls: Calls, on_demand: Flags, points: Floats, local_time: bool, notices: Notices
) -> Timed:
    """Without `local_time`, the hours at which a route runs are no sign of a 12-hour clock."""
    mended = Mended()

    def note(code: str, faulty: Flags) -> None:
        notices.add_trips(code, trips, faulty)

    def record_times(rows: Ints) -> None:
        changed = calls.take(rows)
        ids = trips["trip_id"].iloc[changed.trip]
        columns = (column.tolist() for column in (ids, changed.sequence, changed.arrival, changed.departure))
        for trip_id, sequence, arrival, departure in zip(*columns, strict=True):
            mended.times.setdefault(trip_id, {})[sequence] = arrival, departure
        note("trip_times_mended", calls.trips_with(rows) & ~noted)
        noted[changed.trip] = True

    usable, noted = np.diff(calls.starts) >= 2, np.zeros(len(trips), bool)
    note("trip_no_stop_times", ~usable & ~on_demand)
    if not usable.any():
        nothing = calls.stop[:0]
        return Timed(trips[usable], Patterns(np.zeros(1, np.int64), nothing, nothing, nothing), pd.DataFrame(), mended)
    changed, jumping = mend_clocks(calls, points)
    record_times(changed)
    record_times(mend_afternoons(trips, calls, usable & local_time, notices))
    began = calls.departure[np.where(usable, calls.starts[:-1], 0)]
    calls, closed, closed_ends = cut_closed_ends(trips, calls, points, mended, notices)

    first, last = np.where(usable, calls.starts[:-1], 0), np.where(usable, calls.starts[1:] - 1, 0)
    depart, arrive = calls.departure[first], calls.arrival[last]
    for code, faulty in (
        ("trip_no_end_time", (depart < 0) | (arrive < 0)),
        ("trip_bad_duration", arrive <= depart),
        ("trip_too_long", jumping),
        ("trip_unknown_terminal", ((calls.stop[first] < 0) | (calls.stop[last] < 0)) & ~closed),
    ):
        note(code, usable & faulty & ~closed)
        usable &= ~faulty
    note("stop_unknown", usable & ~closed & calls.trips_with(calls.stop < 0))

    fingerprint = _fingerprints(calls)
    changed, too_long, doubtful = mend_long_trips(calls, np.flatnonzero(usable & ~closed), fingerprint)
    record_times(changed)
    note("trip_too_long", too_long)
    note("trip_suddenly_long", doubtful)
    usable &= ~too_long

    depart, arrive = calls.departure[first].astype(np.int64), calls.arrival[last].astype(np.int64)
    served, pattern = usable & ~closed, np.full(len(trips), -1)
    fingerprint += _rule_prints(calls)
    pattern[served], patterns = _patterns(calls, np.flatnonzero(served), fingerprint[served], (arrive - depart)[served])
    stops = {"first_stop": calls.stop[first].astype(np.int64), "last_stop": calls.stop[last].astype(np.int64)}
    began = np.where(began < 0, depart, began)
    timed = trips.assign(depart=depart, arrive=arrive, pattern=pattern, began=began, **stops)
    return Timed(timed[usable].reset_index(drop=True), patterns, closed_ends, mended)


def _fingerprints(calls: Calls) -> Ints:
    """A 64-bit hash of each trip's stops in order, which spares comparing them trip by trip."""
    first, count = calls.starts[:-1], np.diff(calls.starts)
    position = np.arange(len(calls.trip), dtype=np.int32) - np.repeat(first.astype(np.int32), count)
    chance = np.random.default_rng(0)
    by_position, by_stop = (chance.integers(2**63, size=size) for size in (count.max(), calls.stop.max() + 2))
    sums = np.zeros(len(count), np.int64)
    sums[count > 0] = np.add.reduceat((by_position | 1)[position] * by_stop[calls.stop], first[count > 0])
    return sums


def _rule_prints(calls: Calls) -> Ints:
    """A hash of each trip's rules for boarding and alighting, which is 0 if it has none that matter."""
    rows = np.flatnonzero(calls.terms)
    trip = calls.trip[rows]
    position = rows - calls.starts[trip]
    terms = _that_matter(calls.terms[rows], position == 0, rows == calls.starts[trip + 1] - 1)
    sums = np.zeros(calls.trips, np.int64)
    np.add.at(sums, trip, np.random.default_rng(1).integers(2**63, size=position.max(initial=0) + 1)[position] * terms)
    return sums


def _that_matter(terms: Ints, first: Flags, last: Flags) -> Ints:
    """Nobody alights at a trip's first stop or boards at its last, whatever the feed says."""
    return np.select([first, last], [terms & ~ON_ARRIVAL, terms & ON_ARRIVAL], terms)


def _patterns(calls: Calls, trips: Ints, fingerprints: Ints, run: Ints) -> tuple[Ints, Patterns]:
    """Each trip's pattern number, and the patterns in order of first departure, timed by their median trip."""
    order = np.lexsort((fingerprints, run, calls.departure[calls.starts[trips]]))
    trips, run, pattern = trips[order], run[order], pd.factorize(fingerprints[order])[0]
    size = np.bincount(pattern)
    sample = trips[np.lexsort((run, pattern))[np.cumsum(size) - size + size // 2]]
    first, count = calls.starts[sample], np.diff(calls.starts)[sample]
    owner = np.repeat(np.arange(len(sample)), count)
    position = np.arange(len(owner)) - (np.cumsum(count) - count)[owner]
    rows = first[owner] + position
    elapsed = np.where(calls.arrival[rows] < 0, -1, calls.arrival[rows] - calls.departure[first][owner])
    elapsed[position == 0] = 0
    starts, ends = position == 0, position == count[owner] - 1
    terms = _that_matter(calls.terms[rows], starts, ends) | NO_DROP_OFF * starts | NO_PICKUP * ends
    patterns = Patterns(np.append(0, np.cumsum(count)), calls.stop[rows].astype(np.int64), elapsed, terms)
    return pattern[order.argsort()], patterns.keeping(patterns.stops >= 0)
