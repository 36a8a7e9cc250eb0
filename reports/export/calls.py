"""One trip's stop times as numbers, and the ways in which a plan changes them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ingest.files import values
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.model import ServiceDay
from reports.export.tables import column

TIMES = ("arrival_time", "departure_time", "start_pickup_drop_off_window", "end_pickup_drop_off_window")
ARRIVAL, DEPARTURE = 0, 1


@dataclass(frozen=True)
class TripCalls:
    """Arrays have an entry for each call, in order."""

    rows: Ints
    """Of the feed's stop_times.txt, as read."""
    times: Ints
    """A column for each of `TIMES`. Negative where blank."""
    points: Floats
    """NaN for a Flex zone, or a stop with no position."""
    at_stop: Flags
    open: Flags
    """False before a rider can first board, and after one can last alight."""
    interpolated: Flags

    def take(self, calls: Flags) -> TripCalls:
        return TripCalls(*(array[calls] for array in vars(self).values()))

    @property
    def timed(self) -> Ints:
        return np.flatnonzero(self.times[:, ARRIVAL] >= 0)

    @property
    def ends(self) -> Ints:
        """The first and last call that the plan knows of."""
        return np.flatnonzero(self.open & self.at_stop)[[0, -1]]

    @property
    def depart(self) -> int:
        return int(self.times[self.ends[0], DEPARTURE])

    @property
    def arrive(self) -> int:
        return int(self.times[self.ends[1], ARRIVAL])

    def retimed(self, change: Callable[[Ints], Ints]) -> TripCalls:
        return replace(self, times=np.where(self.times < 0, -1, np.maximum(change(self.times), 0)))

    def shifted(self, seconds: int) -> TripCalls:
        return self.retimed(lambda times: times + seconds)

    def stretched(self, old: tuple[int, int], new: tuple[int, int]) -> TripCalls:
        """With the span `old` laid over `new`. What lies outside it keeps its distance."""
        return self.retimed(
            lambda times: np.interp(times, old, new).round().astype(np.int64) + times - times.clip(*old)
        )

    def filled(self, calls: Flags, along: Floats) -> TripCalls:
        """With a time for each of these calls that lies between two timepoints, in proportion to `along`."""
        timed, times = self.timed, self.times.copy()
        blank = np.flatnonzero(calls & self.at_stop & (times[:, ARRIVAL] < 0))
        blank = blank[(blank > timed[0]) & (blank < timed[-1])]
        before, after = (timed[np.searchsorted(timed, blank) + side] for side in (-1, 0))
        share = (along[blank] - along[before]) / (along[after] - along[before])
        leaves, reaches = times[before, DEPARTURE], times[after, ARRIVAL]
        times[blank, ARRIVAL] = times[blank, DEPARTURE] = (leaves + share * (reaches - leaves)).round()
        return replace(self, times=times, interpolated=self.interpolated | (times != self.times).any(axis=1))

    def in_full(self) -> TripCalls:
        """With a time at every stop."""
        if (self.times[:, ARRIVAL] >= 0).all():
            return self
        # At least a metre, so that stops in one place or in none still follow one another.
        metres = np.fmax(distance(self.points[1:], self.points[:-1]), 1)
        return self.filled(self.at_stop, np.append(0, metres.cumsum()))


def call_times(stop_times: pd.DataFrame) -> Ints:
    """A column for each of `TIMES`, negative where blank. A lone arrival or departure stands for both."""
    times = np.column_stack([values.convert(column(stop_times, name), values.seconds) for name in TIMES]).clip(-1)
    at_stop = times[:, :2]
    blank, lone_time = at_stop < 0, at_stop.max(axis=1, keepdims=True)
    times[:, :2] = np.where(blank, lone_time, at_stop)
    return times


def with_times(stop_times: pd.DataFrame, times: Ints) -> pd.DataFrame:
    """The table with these `call_times` written in those of the columns that it has."""
    written = {}
    for name, seconds in zip(TIMES, times.T, strict=True):
        if name in stop_times:
            number, distinct = pd.factorize(seconds)
            texts = pd.Series([values.clock(time) if time >= 0 else "" for time in distinct.tolist()])
            written[name] = texts.array.take(number)
    return stop_times.assign(**written)


def published_calls(table: pd.DataFrame, day: ServiceDay) -> Iterator[tuple[str, TripCalls]]:
    """Each trip of stop_times.txt, with the times that were screened in place of any that were mended."""
    times = call_times(table)
    sequence, stop_ids = values.convert(table["stop_sequence"], values.whole), column(table, "stop_id")
    at_stop = (stop_ids != "").to_numpy() & ((times[:, ARRIVAL] >= 0) | (times[:, 2] < 0))
    points = np.vstack([day.all_stops.points, np.full(3, np.nan)])[day.all_stops.numbers(stop_ids.tolist())]
    trip, trip_ids = pd.factorize(table["trip_id"])
    order = np.lexsort((times[:, ARRIVAL], sequence, trip))
    repeated = pd.DataFrame({"trip": trip, "sequence": sequence, "stop": stop_ids}).take(order).duplicated()
    order = order[~repeated.to_numpy()]
    for trip_id, rows in zip(trip_ids, np.split(order, np.flatnonzero(np.diff(trip[order])) + 1), strict=True):
        own, numbers = times[rows], sequence[rows]
        for number, mended in day.mended.times.get(trip_id, {}).items():
            own[numbers == number, :2] = mended
        first, last = day.mended.open_part.get(trip_id, (numbers[0], numbers[-1]))
        is_open = (numbers >= first) & (numbers <= last)
        calls = TripCalls(rows, own, points[rows], at_stop[rows], is_open, np.zeros(len(rows), bool))
        if not is_open.all():  # riders may first board, or last alight, between two timepoints
            calls = calls.filled(np.isin(numbers, (first, last)), np.arange(len(rows), dtype=float))
        yield trip_id, calls
