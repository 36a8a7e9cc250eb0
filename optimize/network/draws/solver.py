"""Solve some timetables of one pool under one draw. It keeps no result, so it can run in another process."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimize.network.draws.uncertainty import Draw
from optimize.network.options.choices import Choice
from optimize.network.pools.pool import PoolOptions
from optimize.scheduling.cuts import Cut
from optimize.scheduling.fleet import Fleet, least_fleets
from optimize.scheduling.flow import WHOLE_DAY, Window
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.trips import Flags, Pairs, Trips

HELD = -1
"""The number of the draw that has a pool's held links."""


class LeastFleet(NamedTuple):
    buses: int
    cut: Cut
    """The proof that no fewer will do."""


class Batch(NamedTuple):
    """Some timetables of one pool, to be solved together."""

    keys: list[bytes]
    trips: Trips
    """The published trips, and then the others that any of them runs."""
    timetables: list[Flags]
    kept: Pairs | None = None
    """`kept_in_any` for the pool's own rules. It is the same in every draw."""

    @classmethod
    def of(cls, pool: PoolOptions, choices: dict[bytes, Choice]) -> Batch:
        timetables = [pool.running(choice) for choice in choices.values()]
        in_any = np.logical_or.reduce([~pool.candidates.added, *timetables])
        batch = cls(list(choices), pool.candidates[in_any], [running[in_any] for running in timetables])
        return batch._replace(kept=batch.kept_in_any(pool.pool.links))

    def kept_in_any(self, links: Links) -> Pairs | None:
        """The agency's links that hold today, or in any of the timetables."""
        agency, trips = links.rules.agency, self.trips
        if not agency:
            return None
        each = [~trips.added, *self.timetables]
        before, after = np.hstack([np.flatnonzero(own)[np.array(agency.kept_in(trips[own]))] for own in each])
        return np.divmod(np.unique(before * len(trips) + after), len(trips))


class Task(NamedTuple):
    pool: int
    draw: int
    batch: Batch
    reductions: list[Reduction]
    needs_today: list[int]
    needs_at_estimates: list[int]
    """The last three go by window. Today's fleets are empty until they have been found."""


class Solved(NamedTuple):
    """What one pool's flows show under one draw."""

    fleets: list[LeastFleet]
    """For each timetable."""
    needs: list[int]
    """Today's fleet in each window."""
    reductions: list[Reduction]
    cuts: list[Cut]
    bounds_today: list[int]
    weights: np.ndarray | None
    """The last three have an entry for each cut found, if cuts are being learned."""


class ScenarioSolver:
    """A fleet is the most that any of the windows needs, and they must cover the day.

    It is exact unless cuts are being learned, when a window with buses to spare today may be passed over.
    """

    def __init__(
        self,
        pools: Sequence[PoolOptions],
        draws: Sequence[Draw],
        windows: Sequence[Window] = (WHOLE_DAY,),
        learn_cuts: bool = False,
    ) -> None:
        self.pools, self.windows, self.learn_cuts = pools, windows, learn_cuts
        self.draws = [None, *draws]
        """None stands for the estimates."""

    def solve(self, task: Task) -> Solved:
        """A scenario's first timetable must be today's."""
        pool, batch = self.pools[task.pool], task.batch
        if pool.pool.held and task.draw == HELD:
            turns = Turns.of(batch.trips, pool.pool.held, batch.kept_in_any(pool.pool.held))
        else:
            turns = Turns.of(batch.trips, pool.pool.uncertainty.links(self.draws[task.draw]), batch.kept)
        by_window = self._by_window(task, turns)
        least = [LeastFleet(fleet.buses, fleet.cut) for fleet in _largest(by_window)]
        needs = task.needs_today or [by_window[window][0].buses for window in sorted(by_window)]
        reductions = list(task.reductions)
        for window, fleets in by_window.items():
            reductions[window] = fleets[-1].reduction
        if not self.learn_cuts:
            return Solved(least, needs, reductions, [], [], None)
        cuts = [cut for fleets in by_window.values() for fleet in fleets for cut in fleet.both_cuts]
        bounds = [cut.bound(turns, ~batch.trips.added) for cut in cuts]
        return Solved(least, needs, reductions, cuts if task.draw == 0 else [], bounds, pool.weights(cuts, turns))

    def _by_window(self, task: Task, turns: Turns) -> dict[int, list[Fleet]]:
        """Each timetable's fleet in the busiest window first, since the others then take less work."""
        likely_needs = task.needs_today or task.needs_at_estimates or [0] * len(self.windows)
        by_window: dict[int, list[Fleet]] = {}
        for window in sorted(range(len(self.windows)), key=lambda window: -likely_needs[window]):
            few_enough = [fleet.buses for fleet in _largest(by_window)]
            if self.learn_cuts:
                if few_enough and task.needs_today and min(few_enough) > task.needs_today[window] + 1:
                    break
                few_enough = []  # the master needs this window's own cuts
            reduction, span = task.reductions[window], self.windows[window]
            by_window[window] = list(least_fleets(turns, task.batch.timetables, reduction, span, None, few_enough))
        return by_window


def _largest(by_window: dict[int, list[Fleet]]) -> list[Fleet]:
    """For each timetable, the fleet of the first window that needs most."""
    return [max(fleets, key=lambda fleet: fleet.buses) for fleets in zip(*by_window.values(), strict=True)]
