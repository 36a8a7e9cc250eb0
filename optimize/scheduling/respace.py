"""Re-space a stretch of one direction's trips: which go, when the new ones run, and how much longer riders wait."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimize.scheduling.trips import Flags, Ints, Trips

CLOSEST_SHARE = 1 / 3
"""A new trip crowds one that stays if it leaves within this share of today's headway."""


@dataclass(frozen=True, eq=False)
class Series:
    """One period's main trips in one direction, in order, with any others that all their riders can use."""

    trips: Trips
    main: Flags
    fixed: Flags
    """Those that stay as published: the others, and the main trips that are pinned or protected."""
    headway_s: int
    """Today's, at its busiest."""
    tick_s: int = 1
    """New trips leave and arrive at multiples of this."""
    protected_spans: Sequence[tuple[int, int]] = ()
    """No new trip leaves in one of these."""

    def __len__(self) -> int:
        return len(self.trips)

    @cached_property
    def walls(self) -> Ints:
        """The positions of the trips that every plan keeps: the first, the fixed ones and the last."""
        return np.concatenate([[0], 1 + np.flatnonzero(self.fixed[1:-1]), [len(self) - 1]])

    def rounded_up(self, times: Ints) -> Ints:
        return -(-times // self.tick_s) * self.tick_s

    def within(self, headway_s: int) -> int:
        """The longest headway that its clock can keep without passing this one."""
        return max(headway_s // self.tick_s, 1) * self.tick_s

    def arrivals(self, depart: Ints, extra_run_s: Ints) -> Ints:
        """Of new trips, which take `extra_run_s` longer than main trips at the same time of day."""
        main = self.trips[self.main]
        published_s = np.ceil(np.interp(depart, main.depart, main.arrive - main.depart) - 1e-6).astype(np.int64)
        return depart + self.rounded_up(np.maximum(published_s + extra_run_s, 1))


class _Segments(NamedTuple):
    """The parts of some stretches that change. Each lies between two trips that stay, `opens` and `closes`."""

    option: Ints
    opens: Ints
    closes: Ints
    new_trips: Ints
    first_on_grid: Ints
    even: Flags
    """Whether its new trips leave the grid, and are spread evenly between its ends."""
    crowded: Flags


@dataclass(frozen=True, eq=False)
class Respacings:
    """Many ways to re-space one series, each called an option. The arrays are the fields of `Respacing`.

    Results that hold trips give them one option after another.
    """

    series: Series
    first: Ints
    last: Ints
    headway_s: Ints
    phase_s: Ints
    extra_run_s: Ints

    @classmethod
    def of(cls, changes: Sequence[Respacing]) -> Respacings:
        return cls(changes[0].series, *np.array([change.key for change in changes], np.int64).T)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def fields(self) -> Ints:
        return np.array([self.first, self.last, self.headway_s, self.phase_s, self.extra_run_s])

    @cached_property
    def segments(self) -> _Segments:
        """Fixed trips cut a stretch into segments. Each then has the fewest trips that the headway allows: on the
        grid if that takes no more and crowds neither end, and else evenly. One that would lose no trip is left alone,
        and so is one that would put a new trip in a protected span.
        """
        walls, depart = self.series.walls, self.series.trips.depart
        opens, closes = np.maximum(self.first[:, None], walls[:-1]), np.minimum(self.last[:, None], walls[1:])
        inside = opens < closes
        option, opens, closes = inside.nonzero()[0], opens[inside], closes[inside]
        start, end, headway_s = depart[opens], depart[closes], self.headway_s[option]

        first_on_grid = start + 1 + np.mod(self.phase_s[option] - start - 1, headway_s).astype(np.int64)
        on_grid = np.maximum((end - 1 - first_on_grid) // headway_s + 1, 0)
        last_on_grid = first_on_grid + (on_grid - 1) * headway_s
        nearest_s = np.minimum(first_on_grid - start, end - last_on_grid)
        crowded = (on_grid > 0) & (nearest_s < CLOSEST_SHARE * self.series.headway_s)

        is_cut = (inside.sum(axis=1) > 1)[option]
        fewest = np.maximum((end - start - 1) // headway_s, 0)
        even = is_cut & (crowded | (on_grid > fewest))
        changes = ~is_cut | (fewest < closes - opens - 1)
        every = _Segments(option, opens, closes, np.where(even, fewest, on_grid), first_on_grid, even, crowded & ~even)
        for opening, closing in self.series.protected_spans:
            segment, place = _spread(every.new_trips)
            new = self._departure(every, segment, place)
            changes[segment[(opening <= new) & (new <= closing)]] = False
        return _Segments(*(column[changes] for column in every))

    def total(self, by_segment: np.ndarray) -> Ints:
        return np.bincount(self.segments.option, by_segment, len(self)).astype(np.int64)

    @cached_property
    def new_trips(self) -> Ints:
        return self.total(self.segments.new_trips)

    @cached_property
    def old_trips(self) -> Ints:
        """The published trips that are withdrawn or moved."""
        return self.total(self.segments.closes - self.segments.opens - 1)

    @property
    def trips_removed(self) -> Ints:
        return self.old_trips - self.new_trips

    @property
    def mean_headway_s(self) -> Ints:
        """The headway that Furth's formula may count on. Fixed trips in a stretch keep it below `headway_s`."""
        depart, gaps = self.series.trips.depart, self.last - self.first
        mean_gap_s = (depart[self.last] - depart[self.first]) // (gaps - self.trips_removed)
        return np.where(self.old_trips < gaps - 1, mean_gap_s.clip(1, self.headway_s), self.headway_s)

    @cached_property
    def old_places(self) -> Ints:
        """The positions of those published trips in the series."""
        segment, place = _spread(self.segments.closes - self.segments.opens - 1)
        return self.segments.opens[segment] + 1 + place

    def _departure(self, segments: _Segments, segment: Ints, place: Ints) -> Ints:
        """Of the new trip at this place in its segment. The trips that stay at either end count as its neighbours."""
        option, opens, closes, new_trips, first_on_grid, even, _ = (column[segment] for column in segments)
        start, end = self.series.trips.depart[opens], self.series.trips.depart[closes]
        evenly = start + self.series.rounded_up((end - start) * (place + 1) // (new_trips + 1))
        return np.where(even, evenly, first_on_grid + place * self.headway_s[option]).clip(start, end)

    @cached_property
    def added_waiting_s2(self) -> np.ndarray:
        """Rider-seconds, if a rider comes each second. Riders who come at random wait half of each gap squared."""
        segment, place = _spread(self.segments.new_trips + 1)
        gaps = self._departure(self.segments, segment, place) - self._departure(self.segments, segment, place - 1)
        today = np.append(0, np.cumsum(np.diff(self.series.trips.depart) ** 2))
        proposed = np.bincount(self.segments.option[segment], gaps**2, len(self))
        return (proposed - self.total(today[self.segments.closes] - today[self.segments.opens])) / 2

    @cached_property
    def added(self) -> Trips:
        """The new trips. Each has the number of the nearest old one that keeps them in order and uses none twice.

        Where an option adds service, they are all copies of the trip that opens its stretch.
        """
        segment, place = _spread(self.segments.new_trips)
        option, opens, closes, new_trips = (column[segment] for column in self.segments[:4])
        depart, published = self._departure(self.segments, segment, place), self.series.trips.depart
        nearest = ((published[:-1] + published[1:]) / 2).searchsorted(depart)
        to_withdraw = closes - opens - 1 - new_trips
        # The number of published trips withdrawn so far can only rise along a segment.
        withdrawn, apart = np.minimum(nearest - opens - 1 - place, to_withdraw).clip(0), segment * len(published)
        withdrawn = np.maximum.accumulate(withdrawn + apart) - apart
        replaced = self.series.trips[np.where(to_withdraw < 0, opens, opens + 1 + place + withdrawn)]
        return replaced.moved(depart, self.series.arrivals(depart, self.extra_run_s[option]))


def _spread(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes, one after another: each member's group, and its place in that group."""
    group = np.arange(len(counts)).repeat(counts)
    return group, np.arange(len(group)) - (counts.cumsum() - counts)[group]


@dataclass(frozen=True, eq=False)
class Respacing:
    """The trips between two that stay, `first` and `last`, give way to departures at most `headway_s` apart.

    Both of those are in the period, so the day's first and last trips always stay. So do the fixed trips between them.
    """

    series: Series
    first: int
    last: int
    headway_s: int
    phase_s: int
    """Any time on the grid of new departures."""
    extra_run_s: int
    """Added to the run time that is published for the same time of day."""

    @cached_property
    def _alone(self) -> Respacings:
        return Respacings.of([self])

    @property
    def start(self) -> int:
        return self.series.trips.depart.item(self.first)

    @property
    def end(self) -> int:
        return self.series.trips.depart.item(self.last)

    @property
    def key(self) -> tuple[int, ...]:
        """Equal for equal changes to one series."""
        return self.first, self.last, self.headway_s, self.phase_s, self.extra_run_s

    def over(self, first: int, last: int) -> Respacing:
        """The same grid of departures over another stretch."""
        return replace(self, first=first, last=last)

    @property
    def removed(self) -> Trips:
        """The published trips that are withdrawn or moved."""
        return self.series.trips[self._alone.old_places]

    @property
    def added(self) -> Trips:
        return self._alone.added

    @property
    def trips_removed(self) -> int:
        return self._alone.trips_removed.item()

    @property
    def mean_headway_s(self) -> int:
        return self._alone.mean_headway_s.item()

    @property
    def departures(self) -> tuple[list[int], list[int]]:
        """All those inside the stretch, today and as proposed. A trip that stays is in both."""
        inside = self.series.trips[self.first + 1 : self.last]
        return inside.depart.tolist(), sorted(apply(inside, [self]).depart.tolist())

    def added_waiting_s(self, riders_per_hour: float) -> float:
        """Rider-seconds."""
        return self._alone.added_waiting_s2.item() * riders_per_hour / 3600


def apply(trips: Trips, respacings: Iterable[Respacing]) -> Trips:
    """Published trips, with these stretches re-spaced."""
    respacings = list(respacings)
    if not respacings:
        return trips
    removed = np.concatenate([change.removed.number for change in respacings])
    stays = np.ones(max(trips.number.max(initial=0), removed.max(initial=0)) + 1, dtype=bool)
    stays[removed] = False
    return Trips.joined([trips[stays[trips.number]], *(change.added for change in respacings)])


def place_in_series(trips: Trips, series: Series) -> Ints:
    """Each trip's position in `series`, or -1."""
    by_number = np.full(max(trips.number.max(), series.trips.number.max()) + 1, -1)
    by_number[series.trips.number] = np.arange(len(series))
    return by_number[trips.number]


def stretch_below(series: Series, gap_s: float) -> tuple[int, int] | None:
    """The trips that open the first gap shorter than `gap_s` and close the last one."""
    short = np.flatnonzero(np.diff(series.trips.depart) < gap_s)
    return (int(short[0]), int(short[-1]) + 1) if len(short) else None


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
