"""Count what choices of options free, in every pool and under each of some draws."""

from collections.abc import Callable, Sequence
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from optimize.network.draws.uncertainty import Draw
from optimize.network.options.choices import Choice
from optimize.network.pools.pool import PoolOptions
from optimize.network.search.master import PoolCuts
from optimize.scheduling.cuts import Cut
from optimize.scheduling.fleet import WHOLE_DAY, Fleet, Window, least_fleets
from optimize.scheduling.links import Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.trips import Flags, Ints

Spread = Callable[[Callable[[int], Any], Sequence[int]], list[Any]]
"""Applies a function to each item, in order, perhaps on several cores."""
PILOT_DRAWS = 4
PILOTED_TRIPS = 5000
"""In a pool of more trips, so many draws are solved before the rest. That changes the time, and no fleet."""
KEPT_MOVES = 250_000
"""A pool with no more moves than this keeps each draw's rules. A larger one's would fill the memory."""


class Counted(NamedTuple):
    buses: int
    cut: Cut
    """The proof that no fewer will do."""


class _Solved(NamedTuple):
    """What one pool's flows show under one draw."""

    fleets: list[Counted]
    bounds_today: list[int]
    weights: list[np.ndarray]
    """Those two have an entry for each cut found, if cuts are being learned."""
    reductions: list[Reduction]
    needs_today: list[int]
    """Today's fleet in each window."""


class Scenarios:
    """A scenario is one pool under one draw. The draw None stands for the estimates, and comes first.

    A fleet is the most that any of the windows needs. With the one window WHOLE_DAY it is exact.
    """

    def __init__(
        self,
        pools: Sequence[PoolOptions],
        draws: Sequence[Draw],
        spread: Spread,
        windows: Sequence[Window] = (WHOLE_DAY,),
        learn_cuts: bool = False,
    ) -> None:
        self.pools, self.draws, self.spread, self._windows = pools, [None, *draws], spread, windows
        self.cuts = [PoolCuts(pool, len(self._draws_of(pool))) for pool in pools] if learn_cuts else []
        self._reductions = [[Reduction.first(pool.published, pool.pool.links)] * len(windows) for pool in pools]
        self._counted: list[dict[bytes, list[Counted]]] = [{} for _ in pools]
        self._needs_today: dict[tuple[int, Draw | None], list[int]] = {}
        self._kept: dict[tuple[int, Draw | None], Turns] = {}
        # The estimates alone first, so that every draw starts from a good reduction.
        today = [[~pool.candidates.added] for pool in pools]
        solved = spread(lambda pool: self._solve(pool, None, today[pool], False), range(len(pools)))
        self._reductions = [found.reductions for found in solved]

    @property
    def trips_in_a_count(self) -> int:
        """The trips in all the flows that count one choice, as a measure of work."""
        return sum(len(pool.published) * len(self._draws_of(pool)) for pool in self.pools)

    def savings(self, choices: Sequence[Choice]) -> Ints:
        """By choice, pool and draw: today's fleet less the choice's."""
        wanted = [self.pools[0].choices.unchanged, *choices]
        self._count(wanted)
        fleets = np.array(
            [
                [[found.buses for found in self.counted(pool, choice)] for pool in range(len(self.pools))]
                for choice in wanted
            ]
        )
        return fleets[0] - fleets[1:]

    def counted(self, pool: int, choice: Choice) -> list[Counted]:
        """A pool's fleet in each draw, under a choice that `savings` has been given."""
        found = self._counted[pool][self.pools[pool].key(choice)]
        return found * (len(self.draws) // len(found))

    def reduction(self, pool: int) -> Reduction:
        """A good start for another flow in this pool."""
        return self._reductions[pool][0]

    def _draws_of(self, pool: PoolOptions) -> list[Draw | None]:
        return [None] if pool.pool.uncertainty.certain else self.draws

    def _count(self, choices: Sequence[Choice]) -> None:
        """Each scenario starts from the same reduction, so the results do not depend on how they are shared out."""
        timetables: list[dict[bytes, Flags]] = [{} for _ in self.pools]
        for choice in choices:
            running = None
            for options, counted, new in zip(self.pools, self._counted, timetables, strict=True):
                if (key := options.key(choice)) not in counted:
                    running = options.choices.running(choice) if running is None else running
                    new[key] = options.own(running)
        tasks = [
            (pool, draw)
            for pool, new in enumerate(timetables)
            for draw in range(len(self._draws_of(self.pools[pool])) if new else 0)
        ]

        def solve(task: int) -> _Solved:
            pool, draw = tasks[task]
            return self._solve(pool, self.draws[draw], list(timetables[pool].values()), bool(self.cuts))

        # A large pool's first few draws show what else the reduction needs, which saves the rest from finding it again.
        pilots = [
            number
            for number, (pool, draw) in enumerate(tasks)
            if draw < PILOT_DRAWS and len(self.pools[pool].published) > PILOTED_TRIPS
        ]
        for wave in (pilots, [number for number in range(len(tasks)) if number not in pilots]):
            for number, found in zip(wave, self.spread(solve, wave), strict=True):
                self._keep(*tasks[number], list(timetables[tasks[number][0]]), found)

    def _keep(self, pool: int, draw: int, keys: list[bytes], found: _Solved) -> None:
        options, counted = self.pools[pool], self._counted[pool]
        for key, fleet in zip(keys, found.fleets, strict=True):
            counted.setdefault(key, []).append(fleet)
        self._reductions[pool] = list(map(or_, self._reductions[pool], found.reductions))
        self._needs_today[pool, self.draws[draw]] = found.needs_today
        if found.weights:
            today = counted[options.key(options.choices.unchanged)][draw].buses
            self.cuts[pool].add(draw, today - np.array(found.bounds_today), np.concatenate(found.weights))

    def _today(self, number: int, draw: Draw | None) -> Turns:
        """A pool's published trips under a draw's rules."""
        pool = self.pools[number]
        today = self._kept.get((number, draw)) or Turns.of(pool.published, pool.pool.uncertainty.links(draw))
        if today.links.direct.size <= KEPT_MOVES:
            self._kept[number, draw] = today
        return today

    def _solve(self, number: int, draw: Draw | None, timetables: list[Flags], learn_cuts: bool) -> _Solved:
        """Each timetable marks some of the pool's candidate trips."""
        pool, today = self.pools[number], self._today(number, draw)
        links, in_any = today.links, np.logical_or.reduce(timetables)
        turns, timetables = Turns.of(pool.candidates[in_any], links), [running[in_any] for running in timetables]
        reductions, needs_today = list(self._reductions[number]), self._needs_today.get((number, draw), [])
        by_window: list[list[Fleet]] = []
        for window in np.argsort(needs_today)[::-1].tolist() if needs_today else range(len(self._windows)):
            # A window that has buses to spare today is not solved until a plan has used them up.
            if needs_today and by_window and min(one.buses for one in _largest(by_window)) > needs_today[window] + 1:
                break
            by_window.append([*least_fleets(turns, timetables, reductions[window], self._windows[window], learn_cuts)])
            reductions[window] = by_window[-1][-1].reduction
        needs_today = needs_today or [fleets[0].buses for fleets in by_window]
        counts = [Counted(fleet.buses, fleet.cuts[0]) for fleet in _largest(by_window)]
        cuts = [cut for fleets in by_window for fleet in fleets for cut in fleet.cuts]
        solved = _Solved(counts, [], [], reductions, needs_today)
        if learn_cuts:
            solved.bounds_today.extend(cut.bound(today) for cut in cuts)
            solved.weights.append(pool.weights(cuts, links))
        return solved


def _largest(by_window: list[list[Fleet]]) -> list[Fleet]:
    """For each timetable, the fleet of the window that needs most."""
    return [max(fleets, key=lambda fleet: fleet.buses) for fleets in zip(*by_window, strict=True)]
