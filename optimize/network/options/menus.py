"""The ways in which each route's reverse service may be re-spaced in a period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from optimize.scheduling.respace import Respacing, Respacings, Series

STRETCH_GAPS = (2, 3, 4, 6, 8, 12, 16, 24, 36, 54, 80, 120, 180)
"""The lengths of stretch that are tried, beside the whole period and each run between two fixed trips."""


@dataclass(frozen=True, eq=False)
class Menu(Respacings):
    """One route and period's options, of which a plan takes at most one."""

    riders_per_hour: float

    def respacing(self, option: int) -> Respacing:
        return Respacing(self.series, *self.fields[:, option].tolist())

    def only(self, which: np.ndarray) -> Menu:
        return _menu(self.series, self.fields[:, which], self.riders_per_hour)

    @property
    def added_wait_hours(self) -> np.ndarray:
        return self.added_waiting_s2 * self.riders_per_hour / 3600**2


def _menu(series: Series, fields: np.ndarray, riders_per_hour: float) -> Menu:
    first, last, headway_s, phase_s, extra_run_s = fields
    return Menu(series, first, last, headway_s, phase_s, extra_run_s, riders_per_hour)


def make_menu(
    series: Series, riders_per_hour: float, extra_run_s: dict[int, int], phases: int, also: Sequence[Respacing] = ()
) -> Menu:
    """The options `also`; then each headway of `extra_run_s`, at several phasings, over stretches of many lengths.

    No option adds trips. Those that remove none only re-time them.
    """
    stretches = np.array(sorted(set(_stretches(series))), np.int64).reshape(-1, 2)
    headways = np.array(list(extra_run_s.items()), np.int64).reshape(-1, 2)
    stretch, headway, phasing = np.indices((len(stretches), len(headways), phases + 1)).reshape(3, -1)
    (first, last), (headway_s, extra_s) = stretches[stretch].T, headways[headway].T
    # The grid meets the stretch's end, or lies some whole minutes past its start.
    depart = series.trips.depart
    past_start = depart[first] // 60 * 60 + headway_s * phasing // phases // 60 * 60
    phase_s = np.where(phasing == phases, -(-depart[last] // 60) * 60, past_start)
    tried = Respacings(series, first, last, headway_s, phase_s, extra_s)

    # A stretch opens and closes with gaps that it lengthens. Else it could take trips from the peak to its shoulder,
    # whose few riders would be credited as if they were many.
    gaps, segments = np.diff(depart), tried.segments
    busy = np.maximum(gaps[first], gaps[last - 1]) < headway_s
    wanted = busy & (tried.total(segments.crowded) == 0) & (tried.trips_removed >= 0) & (tried.old_trips > 0)
    # Options that change the same segments in the same way are one. The shortest stretch stands for them.
    offset_s = np.where(segments.even | (segments.new_trips == 0), 0, segments.first_on_grid - depart[segments.opens])
    effect = [tried.total(segments.opens), tried.total(segments.closes), headway_s, tried.total(offset_s)]
    by_length = np.flatnonzero(wanted)[np.argsort((last - first)[wanted], kind="stable")]
    distinct = by_length[np.unique(np.array(effect)[:, by_length], axis=1, return_index=True)[1]]
    given = np.array([one.key for one in also], np.int64).reshape(-1, 5).T
    return _menu(series, np.concatenate([given, tried.fields[:, distinct]], axis=1), riders_per_hour)


def _stretches(series: Series) -> Iterator[tuple[int, int]]:
    gaps = len(series) - 1
    yield from pairwise(series.walls.tolist())
    for length in (length for length in (*STRETCH_GAPS, gaps) if 2 <= length <= gaps):
        for first in (*range(0, gaps - length, max(length // 3, 1)), gaps - length):
            yield first, first + length
