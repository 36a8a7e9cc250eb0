"""Count what choices of options free, in every pool and under each of some draws."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from optimize.network.draws.uncertainty import Draw
from optimize.network.options.choices import Choice
from optimize.network.pools.pool import PoolOptions
from optimize.network.search.master import PoolCuts
from optimize.scheduling.cuts import Cut
from optimize.scheduling.fleet import Fleet, least_fleets
from optimize.scheduling.flow import WHOLE_DAY, Window
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.trips import Flags, Ints, Pairs, Trips

Spread = Callable[[Callable[[int], Any], Sequence[int]], list[Any]]
"""Applies a function to each item, in order, perhaps on several cores."""
_HELD = -1
"""The number of the scenario that has a pool's held links."""


class LeastFleet(NamedTuple):
    buses: int
    cut: Cut
    """The proof that no fewer will do."""


class _Batch(NamedTuple):
    """Some timetables of one pool, to be solved together."""

    keys: list[bytes]
    trips: Trips
    """The published trips, and then the others that any of them runs."""
    timetables: list[Flags]
    kept: Pairs | None = None
    """`kept_in_any` for the pool's own rules. It is the same in every draw."""

    @classmethod
    def of(cls, pool: PoolOptions, choices: dict[bytes, Choice]) -> "_Batch":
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


class _Solved(NamedTuple):
    """What one pool's flows show under one draw."""

    fleets: list[LeastFleet]
    """For each timetable."""
    needs: list[int]
    """The first timetable's fleet in each window."""
    reductions: list[Reduction]
    cuts: list[Cut]
    bounds_today: list[int]
    weights: np.ndarray | None
    """The last three have an entry for each cut found, if cuts are being learned."""


class Scenarios:
    """A scenario is one pool under one draw. The draw None stands for the estimates, and comes first.

    A pool that starts from the agency's blocks is also solved under its held links. If a choice frees fewer buses there
    than at the estimates, the rest are owed to re-blocking, and no draw is credited with them.

    A fleet is the most that any of the windows needs, and they must cover the day. It is exact unless cuts are being
    learned, when a window with buses to spare today may be passed over.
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
        self.cuts = [PoolCuts(pool, self._draws_of(pool)) for pool in pools] if learn_cuts else []
        self._fleets: dict[tuple[int, int, bytes], LeastFleet] = {}
        """By pool, draw and the key of the timetable."""
        self._needs_today: dict[tuple[int, int], list[int]] = {}
        self.held_back = False
        """Whether that has taken all of a choice's buses in some pool."""
        first = [Reduction.first(Turns.of(pool.published, pool.pool.links)) for pool in pools]
        self._reductions = [[reduction] * len(windows) for reduction in first]

    def savings(self, choices: Sequence[Choice], draws: int | None = None) -> Ints:
        """By choice, pool and draw: today's fleet less the choice's. `draws` limits it to so many of the first."""
        wanted, count = [self.pools[0].choices.unchanged, *choices], len(self.draws) if draws is None else 1 + draws
        # The estimates alone first, so that every draw starts from a reduction that suits these timetables.
        self._count(wanted, 1)
        self._count(wanted, count)
        pools = range(len(self.pools))
        fleets = np.array(
            [[[least.buses for least in self.fleets(pool, choice, count)] for pool in pools] for choice in wanted]
        )
        saved = fleets[0] - fleets[1:]
        for number, pool in enumerate(self.pools):
            if pool.pool.held:
                held = np.array([self._fleets[number, _HELD, pool.key(choice)].buses for choice in wanted])
                for own, most in zip(saved[:, number], (held[0] - held[1:]).tolist(), strict=True):
                    self.held_back |= most <= 0 < own[0]
                    own[:] = np.minimum(own, most) if most < own[0] else own
        return saved

    def fleets(self, pool: int, choice: Choice, count: int) -> list[LeastFleet]:
        """A pool's fleet at the estimates and in the draws after them, under a choice that `savings` has been given."""
        key, last = self.pools[pool].key(choice), self._draws_of(self.pools[pool]) - 1
        return [self._fleets[pool, min(draw, last), key] for draw in range(count)]

    def reduction(self, pool: int) -> Reduction:
        """A good start for another flow in this pool."""
        return reduce(or_, self._reductions[pool])

    def _draws_of(self, pool: PoolOptions) -> int:
        return 1 if pool.pool.uncertainty.certain else len(self.draws)

    def _count(self, choices: Sequence[Choice], count: int) -> None:
        """Each scenario starts from the same reduction, so the results do not depend on how they are shared out."""
        tasks: list[tuple[int, int, _Batch]] = []
        for number, pool in enumerate(self.pools):
            by_key, batches = {pool.key(choice): choice for choice in choices}, {}
            for draw in range(_HELD if pool.pool.held else 0, min(count, self._draws_of(pool))):
                new = tuple(key for key in by_key if (number, draw, key) not in self._fleets)
                if new and new not in batches:
                    batches[new] = _Batch.of(pool, {key: by_key[key] for key in new})
                tasks += [(number, draw, batches[new])] if new else []
        solved = self.spread(lambda task: self._solve(*tasks[task]), range(len(tasks)))
        for (number, draw, batch), found in zip(tasks, solved, strict=True):
            self._keep(number, draw, batch.keys, found)

    def _keep(self, pool: int, draw: int, keys: list[bytes], found: _Solved) -> None:
        self._fleets |= {(pool, draw, key): fleet for key, fleet in zip(keys, found.fleets, strict=True)}
        self._reductions[pool] = list(map(or_, self._reductions[pool], found.reductions))
        # A scenario's first timetable is always today's.
        is_today = (pool, draw) not in self._needs_today
        today = max(self._needs_today.setdefault((pool, draw), found.needs))
        if found.weights is not None:
            cuts = self.cuts[pool]
            cuts.at_estimates += found.cuts
            for limited in range(cuts.draws) if draw == _HELD else [draw]:
                cuts.add(limited, today - np.array(found.bounds_today), found.weights, is_today)

    def _solve(self, number: int, draw: int, batch: _Batch) -> _Solved:
        pool = self.pools[number]
        if pool.pool.held and draw == _HELD:
            turns = Turns.of(batch.trips, pool.pool.held, batch.kept_in_any(pool.pool.held))
        else:
            turns = Turns.of(batch.trips, pool.pool.uncertainty.links(self.draws[draw]), batch.kept)
        reductions, needs = list(self._reductions[number]), self._needs_today.get((number, draw), [])
        likely_needs = needs or self._needs_today.get((number, 0), [0] * len(self._windows))
        by_window: dict[int, list[Fleet]] = {}
        for window in sorted(range(len(self._windows)), key=lambda window: -likely_needs[window]):
            most = [fleet.buses for fleet in _largest(by_window)]
            if self.cuts and needs and most and min(most) > needs[window] + 1:
                break
            span, few_enough = self._windows[window], [] if self.cuts else most
            by_window[window] = list(least_fleets(turns, batch.timetables, reductions[window], span, None, few_enough))
            reductions[window] = by_window[window][-1].reduction
        needs = needs or [by_window[window][0].buses for window in sorted(by_window)]
        least = [LeastFleet(fleet.buses, fleet.cut) for fleet in _largest(by_window)]
        if not self.cuts:
            return _Solved(least, needs, reductions, [], [], None)
        cuts = [cut for fleets in by_window.values() for fleet in fleets for cut in fleet.both_cuts]
        bounds = [cut.bound(turns, ~batch.trips.added) for cut in cuts]
        return _Solved(least, needs, reductions, cuts if draw == 0 else [], bounds, pool.weights(cuts, turns))


def _largest(by_window: dict[int, list[Fleet]]) -> list[Fleet]:
    """For each timetable, the fleet of the first window that needs most."""
    return [max(fleets, key=lambda fleet: fleet.buses) for fleets in zip(*by_window.values(), strict=True)]
