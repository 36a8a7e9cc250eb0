"""The ways in which each route's reverse service may be re-spaced in a period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from optimize.scheduling.respace import Respacing
from optimize.scheduling.trips import Flags, Ints, Trips

STRETCH_GAPS = (2, 3, 4, 6, 8, 12, 16, 24, 36, 54, 80, 120, 180)
"""The lengths of stretch that are tried, beside the whole period."""
CLOSEST_SHARE = 1 / 3
"""No new trip leaves closer to one that stays than this share of today's headway."""


@dataclass(frozen=True, eq=False)
class Menu:
    """One route and period's options, of which a plan takes at most one. Arrays have an entry for each.

    They are the fields of `Respacing`, held as arrays because a city has tens of thousands.
    """

    series: Trips
    riders_per_hour: float
    first: Ints
    last: Ints
    headway_s: Ints
    phase_s: Ints
    extra_run_s: Ints

    def __len__(self) -> int:
        return len(self.first)

    def respacing(self, option: int) -> Respacing:
        fields = (self.first, self.last, self.headway_s, self.phase_s, self.extra_run_s)
        return Respacing(self.series, *(int(field[option]) for field in fields))

    def only(self, which: np.ndarray) -> "Menu":
        fields = (self.first, self.last, self.headway_s, self.phase_s, self.extra_run_s)
        return Menu(self.series, self.riders_per_hour, *(field[which] for field in fields))

    @property
    def start(self) -> Ints:
        return self.series.depart[self.first]

    @property
    def end(self) -> Ints:
        return self.series.depart[self.last]

    @cached_property
    def first_new(self) -> Ints:
        return self.start + 1 + np.mod(self.phase_s - self.start - 1, self.headway_s).astype(np.int64)

    @cached_property
    def new_trips(self) -> Ints:
        return np.maximum((self.end - 1 - self.first_new) // self.headway_s + 1, 0).astype(np.int64)

    @property
    def trips_removed(self) -> Ints:
        return self.last - self.first - 1 - self.new_trips

    @cached_property
    def joins_s(self) -> tuple[Ints, Ints]:
        """The gaps that open and close each stretch. With no new trip, the first is the whole stretch."""
        last_new = self.first_new + (self.new_trips - 1) * self.headway_s
        return np.minimum(self.first_new, self.end) - self.start, np.where(self.new_trips > 0, self.end - last_new, 0)

    @property
    def added_wait_hours(self) -> np.ndarray:
        """Rider-hours. Riders who come at random wait, in all, half of each gap squared."""
        squares_today = np.append(0, np.cumsum(np.diff(self.series.depart) ** 2))
        opening, closing = self.joins_s
        squares = opening**2 + closing**2 + np.maximum(self.new_trips - 1, 0) * self.headway_s**2
        return (squares - squares_today[self.last] + squares_today[self.first]) / 2 * self.riders_per_hour / 3600**2

    def added(self) -> Trips:
        """Every option's new trips, one option after another. Each has the number of the trip that it replaces."""
        option = np.repeat(np.arange(len(self)), self.new_trips)
        place = np.arange(len(option)) - (self.new_trips.cumsum() - self.new_trips)[option]
        depart = self.first_new[option] + place * self.headway_s[option]
        published = np.interp(depart, self.series.depart, self.series.arrive - self.series.depart)
        run = np.maximum(np.ceil(published - 1e-6).astype(np.int64) + self.extra_run_s[option], 1)
        return self.series[self._replaced(option, place, depart)].moved(depart, depart + run)

    def _replaced(self, option: Ints, place: Ints, depart: Ints) -> Ints:
        """For each new trip, the nearest published trip that keeps them in order and replaces none twice."""
        halfway = (self.series.depart[:-1] + self.series.depart[1:]) / 2
        nearest = halfway.searchsorted(depart)
        # The number of published trips withdrawn so far can only rise along a stretch.
        withdrawn = np.clip(nearest - self.first[option] - 1 - place, 0, self.trips_removed[option])
        apart = option * len(self.series)
        withdrawn = np.maximum.accumulate(withdrawn + apart) - apart
        return self.first[option] + 1 + place + withdrawn

    def removed(self) -> Ints:
        """The numbers of the published trips that each option takes away, one option after another."""
        count = self.last - self.first - 1
        return self.series.number[np.arange(count.sum()) + (self.first + 1 - count.cumsum() + count).repeat(count)]


def make_menu(
    series: Trips,
    riders_per_hour: float,
    today_s: int,
    extra_run_s: dict[int, int],
    phases: int,
    also: Sequence[Respacing] = (),
    pinned: Flags | None = None,
) -> Menu:
    """Each headway of `extra_run_s`, at several phasings, over stretches of many lengths; and the options `also`.

    No option adds trips. Those that remove none only re-time them. A `pinned` trip of the series may open or close a
    stretch, but never lies inside one.
    """
    stretches = np.array(
        list(_stretches(len(series) - 1, np.flatnonzero(False if pinned is None else pinned).tolist())), np.int64
    ).reshape(-1, 2)
    headways = np.array(list(extra_run_s.items()), np.int64).reshape(-1, 2)
    stretch, headway, phasing = np.indices((len(stretches), len(headways), phases + 1)).reshape(3, -1)
    (first, last), (headway_s, extra_s) = stretches[stretch].T, headways[headway].T
    # The grid meets the stretch's end, or lies some whole minutes past its start.
    past_start = series.depart[first] // 60 * 60 + headway_s * phasing // phases // 60 * 60
    phase_s = np.where(phasing == phases, -(-series.depart[last] // 60) * 60, past_start)
    menu = Menu(series, riders_per_hour, first, last, headway_s, phase_s, extra_s)
    opening, closing = menu.joins_s
    apart = (menu.new_trips == 0) | (np.minimum(opening, closing) >= CLOSEST_SHARE * today_s)
    # A stretch opens and closes with gaps that it lengthens. Else it could take trips from the peak to its shoulder,
    # whose few riders would be credited as if they were many.
    gaps = np.diff(series.depart)
    busy = np.maximum(gaps[first], gaps[last - 1]) < headway_s
    wanted = apart & busy & (menu.trips_removed >= 0)
    fields = np.array([first, last, headway_s, menu.first_new, extra_s])[:, wanted]
    given = [[one.first, one.last, one.headway_s, one.phase_s, one.extra_run_s] for one in also]
    distinct = np.unique(fields, axis=1)
    return Menu(
        series, riders_per_hour, *np.concatenate([np.array(given, np.int64).reshape(-1, 5).T, distinct], axis=1)
    )


def _stretches(gaps: int, pinned: list[int]) -> Iterator[tuple[int, int]]:
    for opens, closes in pairwise(sorted({0, *pinned, gaps})):
        free = closes - opens
        for length in sorted({length for length in (*STRETCH_GAPS, free) if 2 <= length <= free}):
            for first in sorted({*range(opens, closes - length, max(length // 3, 1)), closes - length}):
                yield first, first + length
