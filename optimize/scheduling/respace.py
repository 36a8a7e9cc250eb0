"""Replace a stretch of one direction's trips by evenly spaced ones."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from optimize.scheduling.trips import Flags, Ints, Trips


@dataclass(frozen=True, eq=False)
class Respacing:
    """The trips between two that stay, `first` and `last`, give way to departures every `headway_s`.

    Both of those are in the period, so the day's first and last trips always stay, and no gap at the
    joins is longer than the headway.
    """

    series: Trips
    """The period's trips of one stop pattern, in order. Copies of them serve the same stops."""
    first: int
    last: int
    headway_s: int
    phase_s: int
    """Any time on the grid of new departures."""
    extra_run_s: int
    """Added to the run time that is published for the same time of day."""

    @property
    def start(self) -> int:
        return self.series.depart.item(self.first)

    @property
    def end(self) -> int:
        return self.series.depart.item(self.last)

    @property
    def key(self) -> tuple[int, ...]:
        """Equal for equal changes to one series."""
        return self.first, self.last, self.headway_s, self.phase_s, self.extra_run_s

    def over(self, first: int, last: int) -> "Respacing":
        """The same grid of departures over another stretch."""
        return Respacing(self.series, first, last, self.headway_s, self.phase_s, self.extra_run_s)

    @property
    def removed(self) -> Trips:
        return self.series[self.first + 1 : self.last]

    @property
    def departures(self) -> range:
        """Of the new trips."""
        start = self.start
        return range(start + 1 + (self.phase_s - start - 1) % self.headway_s, self.end, self.headway_s)

    @cached_property
    def added(self) -> Trips:
        return self.trips_at(np.array(self.departures, np.int64))

    def trips_at(self, depart: Ints) -> Trips:
        published = np.interp(depart, self.series.depart, self.series.arrive - self.series.depart)
        run = np.maximum(np.ceil(published - 1e-6).astype(np.int64) + self.extra_run_s, 1)
        return self.series.copies(self.first, depart, depart + run)

    @property
    def trips_removed(self) -> int:
        return self.last - self.first - 1 - len(self.departures)

    def added_waiting_s(self, riders_per_hour: float) -> float:
        """Rider-seconds. Riders who come at random wait, in all, half of each gap squared."""
        before = np.diff(self.series.depart[self.first : self.last + 1])
        after = np.diff([self.start, *self.added.depart, self.end])
        return float((after**2).sum() - (before**2).sum()) / 2 * riders_per_hour / 3600


def apply(trips: Trips, respacings: Iterable[Respacing]) -> Trips:
    """Published trips, with these stretches re-spaced."""
    respacings = list(respacings)
    if not respacings:
        return trips
    stays = np.ones(max(trips.number.max(), *(change.series.number.max() for change in respacings)) + 1, dtype=bool)
    for change in respacings:
        stays[change.removed.number] = False
    return Trips.joined([trips[stays[trips.number]], *(change.added for change in respacings)])


def place_in_series(trips: Trips, series: Trips) -> Ints:
    """Each trip's position in `series`, or -1."""
    by_number = np.full(max(trips.number.max(), series.number.max()) + 1, -1)
    by_number[series.number] = np.arange(len(series))
    return by_number[trips.number]


def stretch_below(departures: Ints, gap_s: float, pinned: Flags) -> tuple[int, int] | None:
    """The trips that open the first gap shorter than `gap_s` and close the last one.

    If pinned trips lie between them, it is the longest part of that stretch with none inside.
    """
    short = np.flatnonzero(np.diff(departures) < gap_s)
    if not len(short):
        return None
    first, last = int(short[0]), int(short[-1]) + 1
    stay = [first, *(first + 1 + np.flatnonzero(pinned[first + 1 : last])).tolist(), last]
    return max(pairwise(stay), key=lambda ends: ends[1] - ends[0])


def shorten(change: Respacing, good_enough: Callable[[Respacing], bool]) -> Respacing:
    """Cut a stretch that is good enough from its end, then from its start, for as long as it stays so.

    Bisection finds a stretch that one more cut would spoil. It always returns one that passed the test.
    """
    for end, other_end in (("last", "first"), ("first", "last")):
        good, bad = getattr(change, end), getattr(change, other_end)
        while abs(good - bad) > 1:
            middle = (good + bad) // 2
            shorter = change.over(change.first, middle) if end == "last" else change.over(middle, change.last)
            if shorter.trips_removed > 0 and good_enough(shorter):
                change, good = shorter, middle
            else:
                bad = middle
    return change
