"""Count what choices of options free, in every pool and under each of some draws."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_

import numpy as np

from optimize.network.draws.solver import HELD, Batch, LeastFleet, ScenarioSolver, Solved, Task
from optimize.network.options.choices import Choice
from optimize.network.pools.pool import PoolOptions
from optimize.network.search.master import PoolCuts
from optimize.scheduling.links import Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.trips import Ints


class Scenarios:
    """A scenario is one pool under one draw. The estimates come first among the draws.

    A pool that starts from the agency's blocks is also solved under its held links. If a choice frees fewer buses there
    than at the estimates, the rest are owed to re-blocking, and no draw is credited with them.
    """

    def __init__(self, solver: ScenarioSolver, solve_all: Callable[[Sequence[Task]], list[Solved]]) -> None:
        """`solve_all` gives tasks to the solver, perhaps on several cores."""
        self.pools, self.draws, self._solve_all = solver.pools, solver.draws, solve_all
        self.cuts = [PoolCuts(pool, self._draws_of(pool)) for pool in self.pools] if solver.learn_cuts else []
        self._fleets: dict[tuple[int, int, bytes], LeastFleet] = {}
        """By pool, draw and the key of the timetable."""
        self._needs_today: dict[tuple[int, int], list[int]] = {}
        self.held_back = False
        """Whether, in some pool, all the buses that a choice frees were owed to re-blocking."""
        first = [Reduction.first(Turns.of(pool.published, pool.pool.links)) for pool in self.pools]
        self._reductions = [[reduction] * len(solver.windows) for reduction in first]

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
                held = np.array([self._fleets[number, HELD, pool.key(choice)].buses for choice in wanted])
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
        tasks: list[Task] = []
        for number, pool in enumerate(self.pools):
            by_key, batches = {pool.key(choice): choice for choice in choices}, {}
            for draw in range(HELD if pool.pool.held else 0, min(count, self._draws_of(pool))):
                new = tuple(key for key in by_key if (number, draw, key) not in self._fleets)
                if not new:
                    continue
                if new not in batches:
                    batches[new] = Batch.of(pool, {key: by_key[key] for key in new})
                needs = (self._needs_today.get((number, which), []) for which in (draw, 0))
                tasks.append(Task(number, draw, batches[new], self._reductions[number], *needs))
        for task, found in zip(tasks, self._solve_all(tasks), strict=True):
            self._keep(task.pool, task.draw, task.batch.keys, found)

    def _keep(self, pool: int, draw: int, keys: list[bytes], found: Solved) -> None:
        self._fleets |= {(pool, draw, key): fleet for key, fleet in zip(keys, found.fleets, strict=True)}
        self._reductions[pool] = list(map(or_, self._reductions[pool], found.reductions, strict=True))
        # A scenario's first timetable is always today's.
        is_today = (pool, draw) not in self._needs_today
        today = max(self._needs_today.setdefault((pool, draw), found.needs))
        if found.weights is not None:
            cuts = self.cuts[pool]
            cuts.at_estimates += found.cuts
            for limited in range(cuts.draws) if draw == HELD else [draw]:
                cuts.add(limited, today - np.array(found.bounds_today), found.weights, is_today)
