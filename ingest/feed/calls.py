"""Read stop_times.txt, by far the largest table, into numbers. Only the day's rows are kept."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ingest.feed.tables import Tables
from ingest.files import values
from ingest.files.values import Flags, Ints
from ingest.model import NO_DROP_OFF, NO_PICKUP
from ingest.notices import Notices
from ingest.progress import Progress

ON_DEMAND, PHONE_TO_BOARD, PHONE_TO_ALIGHT, BOOKING_RULE, STOPS_ANYWHERE = 4, 8, 16, 32, 64
"""With NO_PICKUP and NO_DROP_OFF, the bits of `Calls.terms`. A request stop (type 3) is as open as any other."""
ON_ARRIVAL = NO_DROP_OFF | PHONE_TO_ALIGHT
"""The bits that concern riders who alight. The others concern the bus's departure."""

_FIXED = ["stop_id", "arrival_time", "departure_time"]
_ZONES = ["location_id", "location_group_id"]
_WINDOWS = ["start_pickup_drop_off_window", "start_pickup_dropoff_window"]  # the second is from drafts of Flex
_RULES = {
    "pickup_type": {1: NO_PICKUP, 2: PHONE_TO_BOARD},
    "drop_off_type": {1: NO_DROP_OFF, 2: PHONE_TO_ALIGHT},
    "continuous_pickup": dict.fromkeys((0, 2, 3), STOPS_ANYWHERE),
    "continuous_drop_off": dict.fromkeys((0, 2, 3), STOPS_ANYWHERE),
}
_BOOKING = "pickup_booking_rule_id"
_LARGEST = np.iinfo(np.int32).max


@dataclass(frozen=True)
class Calls:
    """The day's stop times in order of trip and sequence. Unknown stops and times are negative."""

    trips: int
    trip: Ints
    sequence: Ints
    stop: Ints
    arrival: Ints
    departure: Ints
    terms: Ints

    def take(self, rows: Ints | Flags) -> Calls:
        columns = (self.trip, self.sequence, self.stop, self.arrival, self.departure, self.terms)
        return Calls(self.trips, *(column[rows] for column in columns))

    @cached_property
    def starts(self) -> Ints:
        """Trip t is rows `starts[t]` to `starts[t + 1]`."""
        return np.searchsorted(self.trip, np.arange(self.trips + 1, dtype=self.trip.dtype))

    def of(self, trip: int) -> slice:
        return slice(self.starts[trip], self.starts[trip + 1])

    def trips_with(self, rows: Ints | Flags) -> Flags:
        return np.bincount(self.trip[rows], minlength=self.trips) > 0


@dataclass(frozen=True)
class StopTimes:
    calls: Calls
    tied: Flags
    """The day's trips that use one sequence number for two stops."""
    spans: pd.DataFrame
    """Roughly when each trip of any day is on the road: `start` and `end` by row of trips.txt, where known."""

    def of_first(self, trips: int) -> StopTimes:
        """With the calls of only the day's first `trips` trips."""
        return StopTimes(replace(self.calls.take(self.calls.trip < trips), trips=trips), self.tied[:trips], self.spans)


def read_stop_times(
    tables: Tables, listed: pd.Series, rows: Ints, stop_ids: Iterable[str], notices: Notices, progress: Progress
) -> StopTimes:
    """`listed` is every trip_id of trips.txt, and `rows` are those of the day's trips."""
    reader = _Reader(tables, listed, rows, stop_ids)
    flex = _ZONES + _WINDOWS
    # A feed of zones and windows alone needs no columns for stops and times.
    required = ["trip_id", "stop_sequence"] + ([] if tables.has_column("stop_times", flex) else _FIXED)
    optional = [name for name in [*_FIXED, *_RULES, _BOOKING, *flex] if name not in required]
    columns: list[list[Ints]] = [[np.zeros(0, kind)] for kind in [*[np.int32] * 5, np.int8]]
    start, end = np.full(len(listed), _LARGEST, np.int32), np.full(len(listed), -1, np.int32)
    for parts, (row, time) in tables.chunks("stop_times", required, optional, reader.convert, progress):
        for column, part in zip(columns, parts, strict=True):
            column.append(part)
        np.minimum.at(start, row, time)
        np.maximum.at(end, row, time)
    unknown, unreadable = sorted(set(reader.trip_row.unreadable)), sorted(reader.unreadable_times)
    notices.add("stop_times_unknown_trip", len(unknown), unknown)
    notices.add("unreadable_value", len(unreadable), (f'stop_times.txt: "{text}"' for text in unreadable))
    calls, tied = _in_order(Calls(len(rows), *(np.concatenate(columns.pop(0)) for _ in range(6))))
    return StopTimes(calls, tied, pd.DataFrame({"start": start, "end": end})[end > start])


class _Reader:
    def __init__(self, tables: Tables, listed: pd.Series, rows: Ints, stop_ids: Iterable[str]) -> None:
        self._tables = tables
        ids = listed.to_numpy(object)
        self.trip_row = values.numbering(ids, values.UNREADABLE)
        self.trip_row.setdefault("", values.BLANK)
        if len(self.trip_row) <= len(ids):  # where an id is repeated, the day's row wins
            self.trip_row.update(zip(ids[rows], rows.tolist(), strict=True))
        self._day_trip = np.full(len(ids) + 2, -1, np.int32)  # the last two are for BLANK and UNREADABLE
        self._day_trip[rows] = np.arange(len(rows))
        self._stop = values.numbering(stop_ids, values.BLANK)
        self.unreadable_times: set[str] = set()

    def convert(self, chunk: pa.Table) -> tuple[tuple[Ints, ...], tuple[Ints, Ints]]:
        """A piece's columns of `Calls`; and rows of trips.txt, each with a time at which it is on the road."""
        for name in set(_FIXED).difference(chunk.column_names):
            chunk = chunk.append_column(name, pa.repeat("", len(chunk)))
        # A trip's rows nearly always stand together, so its id is looked up once for each run of them.
        trip_ids = values.in_one_piece(chunk["trip_id"])
        changes = pc.not_equal(trip_ids[1:], trip_ids[:-1]).to_numpy(zero_copy_only=False)
        first = np.flatnonzero(np.append(len(chunk) > 0, changes))
        length = np.diff(first, append=len(chunk))
        row = self.trip_row(chunk["trip_id"].take(first))
        ends = values.times(chunk["departure_time"].take(np.append(first, first + length - 1)), set())
        known = (ends >= 0) & np.tile(row >= 0, 2)

        trip = self._day_trip[row]
        today = chunk.drop_columns("trip_id").filter(np.repeat(trip >= 0, length))
        calls = np.repeat(trip[trip >= 0], length[trip >= 0]), *self._columns(today)
        return calls, (np.tile(row, 2)[known], ends[known])

    def _columns(self, rows: pa.Table) -> tuple[Ints, ...]:
        sequence = values.wholes(rows["stop_sequence"])
        bad = (sequence < 0) | (sequence > _LARGEST)
        if bad.any():
            written = rows["stop_sequence"][int(bad.argmax())].as_py()
            raise self._tables.bad_value("stop_times", "stop_sequence", written, "a whole number")
        arrival = departure = values.times(rows["arrival_time"], self.unreadable_times)
        if rows["departure_time"] != rows["arrival_time"]:
            departure = values.times(rows["departure_time"], self.unreadable_times)
            arrival, departure = np.where(arrival < 0, departure, arrival), np.where(departure < 0, arrival, departure)
        stop = self._stop(rows["stop_id"])
        terms = np.zeros(len(rows), np.int8)
        for name in rows.column_names:
            if name in _RULES:
                written = values.wholes(rows[name])
                for value, bit in _RULES[name].items():
                    terms[written == value] |= bit
            elif name == _BOOKING:
                terms[values.convert(rows[name], len) > 0] |= BOOKING_RULE
            elif name in _ZONES + _WINDOWS:
                stands_for = stop if name in _ZONES else arrival
                terms[(values.convert(rows[name], len) > 0) & (stands_for < 0)] |= ON_DEMAND
        return sequence.astype(np.int32), stop.astype(np.int32), arrival, departure, terms


def _in_order(calls: Calls) -> tuple[Calls, Flags]:
    """The calls by trip and sequence, without repeated rows; and the trips that use one number for two stops."""
    key = calls.trip.astype(np.int64) << 32 | calls.sequence
    order = np.argsort(key, kind="stable")
    tied = np.append(False, np.diff(key[order]) == 0)
    if not tied.any():
        return calls.take(order), np.zeros(calls.trips, bool)
    order = np.lexsort((calls.stop, calls.arrival, key))
    repeated = tied & np.append(False, np.diff(calls.stop[order]) == 0)
    return calls.take(order[~repeated]), calls.trips_with(order[tied & ~repeated])
