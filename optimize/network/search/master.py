"""The master problem: choose options by the cuts found so far, without solving any flow."""

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from optimize.network.options.choices import Choice
from optimize.network.parameters import SearchParameters
from optimize.network.pools.pool import PoolOptions
from optimize.scheduling.cuts import Cut
from optimize.scheduling.trips import Ints

Floats = NDArray[np.float64]
_LEAST_GAIN = 1e-6
"""In buses. A smaller gain may be only rounding."""
_LEAST_SHARE = 1e-4


class PoolCuts:
    """One pool's cuts, each for one draw. Under a cut, a choice frees at most its slack less its trips' weights."""

    def __init__(self, pool: PoolOptions, draws: int) -> None:
        self.pool, self.draws = pool, draws
        self._found: list[dict[bytes, tuple[int, np.ndarray]]] = [{} for _ in range(draws)]
        self.at_estimates: list[Cut] = []
        self.first_found = np.zeros(draws, np.int64)
        """For each draw, the number of cuts that today's timetable gave."""
        self.blocks: dict[int, csr_array] = {
            menu: pool.changes[pool.choices.options_of(menu), columns] for menu, columns in pool.columns.items()
        }
        """For each menu that touches the pool, its own rows and columns of `pool.changes`."""

    def add(self, draw: int, slacks: Ints, weights: np.ndarray, of_today: bool) -> None:
        """A cut's slack is today's fleet in that draw, less the cut's bound for today's timetable."""
        for slack, weight in zip(slacks.tolist(), weights, strict=True):
            key, known = blake2b(weight.data).digest(), self._found[draw]
            if key not in known or slack < known[key][0]:
                known[key] = slack, weight
        if of_today:
            self.first_found[draw] = len(self._found[draw])

    def table(self, draws: range) -> tuple[Ints, Floats, np.ndarray]:
        """For these draws' cuts: each one's draw, its slack, and its weights as a row."""
        counts = [len(self._found[draw]) for draw in draws]
        slacks, weights = zip(*(cut for draw in draws for cut in self._found[draw].values()), strict=True)
        return np.repeat(np.arange(len(draws)), counts), np.array(slacks, float), np.array(weights)


class Model:
    """What one pool's cuts say that the current choice frees, as the mean over its draws of a soft minimum."""

    def __init__(
        self,
        cuts: PoolCuts,
        choice: Choice,
        most_cuts: int | None = None,
        draws: int | None = None,
    ) -> None:
        """With `most_cuts`, each draw keeps its share of those that allow the choice least, and its first few.

        With `draws`, only the estimates and so many draws are heeded.
        """
        self.cuts, self.draws = cuts, cuts.draws if draws is None else min(1 + draws, cuts.draws)
        self.draw, slack, self.weights = cuts.table(range(self.draws))
        self.freed = slack + self.gains(choice).sum(axis=0)
        """The most that the current choice frees, under each cut."""
        if most_cuts and len(slack) > most_cuts:
            place = np.arange(len(slack)) - self.draw.searchsorted(self.draw)
            # Today's cuts come first. They cover every part of the day, so they are never dropped.
            kept = place < cuts.first_found[self.draw]
            kept[np.lexsort((self.freed, self.draw))[place < most_cuts // self.draws]] = True
            self.draw, self.freed, self.weights = self.draw[kept], self.freed[kept], self.weights[kept]
        self.first_of_draw = self.draw.searchsorted(np.arange(self.draws))

    def gains(self, options: Ints) -> Floats:
        """By option and cut: how many more buses the option lets the cut free."""
        rows = self.cuts.pool.changes[options]
        trips = np.unique(rows.indices)
        return -(rows[:, trips] @ self.weights[:, trips].T.astype(float))

    def least(self, freed: Floats) -> Floats:
        """For each row of `freed`, the most that each draw's cuts allow. A row has an entry for each cut."""
        return np.minimum.reduceat(freed, self.first_of_draw, axis=-1)

    def soft_minimum(self, freed: Floats, temperature: float) -> tuple[Floats, Floats]:
        """The score for each row of `freed`, and each cut's share in it."""
        least = self.least(freed)
        nearness = np.exp((least[..., self.draw] - freed) / temperature)
        total = np.add.reduceat(nearness, self.first_of_draw, axis=-1)
        score = (least - temperature * np.log(total)).mean(axis=-1)
        return score, nearness / (self.draws * total[..., self.draw])


def propose(
    pools: Sequence[PoolCuts],
    start: Choice,
    price: Floats,
    temperature: float,
    parameters: SearchParameters,
    draws: int | None = None,
) -> Choice:
    """Improve a choice by giving each menu in turn its best option (coordinate ascent).

    `price` is each option's cost in buses, and is infinite for one that is not allowed. `Model` explains `draws`.
    """
    choices, choice = pools[0].pool.choices, start.copy()
    has_a_change = np.add.reduceat(np.isfinite(price), choices.unchanged) > 1
    models: dict[int, list[Model]] = {}
    for cuts in pools:
        model = Model(cuts, choice, parameters.most_cuts, draws)
        for menu in cuts.blocks:
            if has_a_change[menu]:
                models.setdefault(menu, []).append(model)
    for _ in range(parameters.sweeps):
        before = choice.copy()
        for menu in sorted(models):
            options = choices.options_of(menu)
            current = choice[menu] - options.start
            best = _best_option(models[menu], menu, current, price[options], temperature, parameters.shortlist)
            choice[menu] = options.start + best
        if np.array_equal(choice, before):
            break
    return choice


def _best_option(
    models: list[Model], menu: int, current: int, price: Floats, temperature: float, shortlist: int
) -> int:
    """The best of one menu's options, with the others' as they are. The models are updated to it."""
    # The soft minimum is concave, so its tangent never understates a gain. That rules out most options cheaply.
    at_most, score_now = price[current] - price, 0.0
    for model in models:
        score, share = model.soft_minimum(model.freed, temperature)
        binding = np.flatnonzero(share > _LEAST_SHARE)
        weights = model.weights[binding, model.cuts.pool.columns[menu]]
        added_buses = model.cuts.blocks[menu] @ (share[binding].astype(np.float32) @ weights)
        at_most, score_now = at_most + added_buses[current] - added_buses, score_now + float(score)
    hopeful = np.flatnonzero(at_most > _LEAST_GAIN)
    if not len(hopeful):
        return current
    # The tangent flatters large changes most, so those that promise most for their price get places of their own.
    ranks = at_most[hopeful], at_most[hopeful] / (price[hopeful] + _LEAST_GAIN)
    hopeful = np.union1d(*(hopeful[np.argsort(-rank, kind="stable")[:shortlist]] for rank in ranks))

    gain, freed = price[current] - price[hopeful] - score_now, []
    for model in models:
        gains = model.gains(model.cuts.pool.choices.unchanged[menu] + np.append(hopeful, current))
        freed.append(model.freed + gains[:-1] - gains[-1])
        gain += model.soft_minimum(freed[-1], temperature)[0]
    best = gain.round(6).argmax()
    if gain[best] <= _LEAST_GAIN:
        return current
    for model, by_option in zip(models, freed, strict=True):
        model.freed = by_option[best]
    return int(hopeful[best])
