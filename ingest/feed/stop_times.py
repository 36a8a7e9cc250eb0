"""Reduce stop_times.txt, by far the largest table, to each trip's ends and its stop pattern."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ingest.feed.tables import Tables, read_ahead
from ingest.files import values
from ingest.files.values import Flags, Ints
from ingest.model import Patterns, Stops
from ingest.notices import Notices
from ingest.progress import Progress

_OTHER_DAY = -1


@dataclass(frozen=True)
class _Calls:
    """The day's stop times in order of trip and sequence. Unknown stops and times are negative."""

    trip: Ints
    stop: Ints
    arrival: Ints
    departure: Ints


def time_trips(
    tables: Tables, trips: pd.DataFrame, all_trip_ids: pd.Series, stops: Stops, notices: Notices, progress: Progress
) -> tuple[pd.DataFrame, Patterns]:
    """The usable `trips` with `depart`, `arrive`, `first_stop`, `last_stop` and `pattern`, and the patterns."""

    def note(code: str, faulty: Flags) -> None:
        notices.add(code, int(faulty.sum()), trips["trip_id"][faulty], trips["route_id"][faulty])

    def trips_with(rows: Ints) -> Flags:
        return np.bincount(rows, minlength=len(trips)) > 0

    calls, tied = _read_calls(tables, trips["trip_id"], all_trip_ids, stops, notices, progress)
    note("trip_repeated_sequence", trips_with(tied))
    count = np.bincount(calls.trip, minlength=len(trips))
    usable = count >= 2
    note("trip_no_stop_times", ~usable)
    if not usable.any():
        return trips[usable], Patterns(np.zeros(1, np.int64), calls.stop[:0], calls.stop[:0])
    last = np.where(usable, np.cumsum(count) - 1, 0)
    first = np.where(usable, last - count + 1, 0)
    depart, arrive = calls.departure[first].astype(np.int64), calls.arrival[last].astype(np.int64)
    for code, faulty in (
        ("trip_no_end_time", (depart < 0) | (arrive < 0)),
        ("trip_bad_duration", arrive <= depart),
        ("trip_unknown_terminal", (calls.stop[first] < 0) | (calls.stop[last] < 0)),
    ):
        note(code, usable & faulty)
        usable &= ~faulty
    note("stop_unknown", usable & trips_with(calls.trip[calls.stop < 0]))

    timed = trips.assign(depart=depart, arrive=arrive, first_stop=calls.stop[first], last_stop=calls.stop[last])
    timed = timed[usable].reset_index(drop=True)
    fingerprints = _fingerprints(calls, count)[usable]
    pattern, patterns = _patterns(calls, fingerprints, first[usable], count[usable], (arrive - depart)[usable])
    return timed.assign(pattern=pattern), patterns


def _read_calls(
    tables: Tables, trip_ids: pd.Series, all_trip_ids: pd.Series, stops: Stops, notices: Notices, progress: Progress
) -> tuple[_Calls, Ints]:
    """The calls of the trips named, and the trips that use one sequence number for two stops."""
    trip_index = dict.fromkeys(["", *all_trip_ids.tolist()], _OTHER_DAY)
    trip_index.update(zip(trip_ids.tolist(), range(len(trip_ids)), strict=True))
    stop_index = dict(zip(stops.ids.tolist(), range(len(stops.ids)), strict=True))
    columns: list[list[Ints]] = [[np.zeros(0, np.int32)] for _ in range(5)]
    read_trip = values.Converter(lambda text: trip_index.get(text, values.UNREADABLE))
    read_stop = values.Converter(lambda text: stop_index.get(text, values.BLANK))
    read_sequence, read_time = values.Converter(_sequence), values.Converter(values.seconds)
    wanted = ["trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"]
    for chunk in read_ahead(tables.chunks("stop_times", wanted, progress=progress)):
        trip = read_trip(chunk["trip_id"])
        rows = chunk.drop_columns("trip_id").filter(trip >= 0)
        sequence = read_sequence(rows["stop_sequence"])
        if read_sequence.unreadable:
            raise tables.bad_value("stop_times", "stop_sequence", read_sequence.unreadable[0], "a whole number")
        arrival = read_time(rows["arrival_time"])
        departure = arrival if rows["departure_time"] == rows["arrival_time"] else read_time(rows["departure_time"])
        arrival, departure = np.where(arrival < 0, departure, arrival), np.where(departure < 0, arrival, departure)
        for column, part in zip(
            columns, (trip[trip >= 0], sequence, read_stop(rows["stop_id"]), arrival, departure), strict=True
        ):
            column.append(part.astype(np.int32))
    notices.add("stop_times_unknown_trip", len(read_trip.unreadable), read_trip.unreadable)
    notices.add(
        "unreadable_value", len(read_time.unreadable), (f'stop_times.txt: "{text}"' for text in read_time.unreadable)
    )
    return _in_order(*(np.concatenate(columns.pop(0)) for _ in range(5)))


def _sequence(text: str) -> int:
    number = values.whole(text)
    return number if 0 <= number < 2**31 else values.UNREADABLE


def _in_order(trip: Ints, sequence: Ints, stop: Ints, arrival: Ints, departure: Ints) -> tuple[_Calls, Ints]:
    key = trip.astype(np.int64) << 32 | sequence
    order = np.argsort(key, kind="stable")
    tied = np.append(False, np.diff(key[order]) == 0)
    if not tied.any():
        return _Calls(trip[order], stop[order], arrival[order], departure[order]), trip[:0]
    order = np.lexsort((stop, arrival, key))
    repeated = tied & np.append(False, np.diff(stop[order]) == 0)
    kept = order[~repeated]
    return _Calls(trip[kept], stop[kept], arrival[kept], departure[kept]), trip[order[tied & ~repeated]]


def _fingerprints(calls: _Calls, count: Ints) -> Ints:
    """A 64-bit hash of each trip's stops in order, which spares comparing them trip by trip."""
    first = np.cumsum(count) - count
    position = np.arange(len(calls.trip)) - first[calls.trip]
    hashed = pd.util.hash_array(position << 32 | (calls.stop + 1)).view(np.int64)
    sums = np.zeros(len(count), np.int64)
    sums[count > 0] = np.add.reduceat(hashed, first[count > 0])
    return sums


def _patterns(calls: _Calls, fingerprints: Ints, first: Ints, count: Ints, run: Ints) -> tuple[Ints, Patterns]:
    """Each trip's pattern number, and the patterns, timed by their trip of median run time."""
    pattern = pd.factorize(fingerprints)[0]
    size = np.bincount(pattern)
    sample = np.lexsort((run, pattern))[np.cumsum(size) - size + size // 2]
    owner = np.repeat(np.arange(len(sample)), count[sample])
    position = np.arange(len(owner)) - (np.cumsum(count[sample]) - count[sample])[owner]
    rows = first[sample][owner] + position
    elapsed = np.where(calls.arrival[rows] < 0, -1, calls.arrival[rows] - calls.departure[first[sample]][owner])
    elapsed[position == 0] = 0
    known = calls.stop[rows] >= 0
    starts = np.append(0, np.cumsum(np.bincount(owner[known], minlength=len(sample))))
    return pattern, Patterns(starts, calls.stop[rows][known].astype(np.int64), elapsed[known])
