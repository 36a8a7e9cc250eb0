"""Search for the choice of options that is best on average over some draws (sample average approximation).

The master problem proposes a choice from the cuts found so far. Each draw's flows then show what it really frees,
and add the cuts that it breaks. docs/search.md explains the method.
"""

from collections.abc import Callable, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from optimize.network.draws.scenarios import Scenarios
from optimize.network.options.choices import Choice, Choices
from optimize.network.parameters import SearchParameters
from optimize.network.search import master
from optimize.network.search.master import Floats
from optimize.scheduling.trips import Flags, Ints

Spread = Callable[[Callable[[int], Choice], Sequence[int]], list[Choice]]
"""Applies a function to each item, in order, perhaps on several cores."""


class Tried(NamedTuple):
    choice: Choice
    saved: Ints
    """By pool and draw. The first draw is the estimates."""
    score: Floats
    """By group: the mean buses freed, less the price of the changes. It is −∞ unless every draw was solved."""


class Search:
    """Every case of demand is searched with one of these, so that they share its draws and cuts.

    Pools that share a route form a group. Groups do not affect one another, so each keeps its own best choice.
    """

    def __init__(
        self,
        choices: Choices,
        scenarios: Scenarios,
        price: Floats,
        parameters: SearchParameters,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.choices, self.scenarios, self._parameters, self._tick = choices, scenarios, parameters, tick
        self.price = price
        """What each option costs, in buses."""
        touches = np.array([np.isin(np.arange(len(choices.menus)), pool.menus) for pool in scenarios.pools], float)
        self.groups, self.group_of_pool = connected_components(csr_array(touches @ touches.T))
        self.group_of_menu = self.group_of_pool[touches.argmax(axis=0)]
        self.tried: dict[bytes, Tried] = {}
        self.attempt([choices.unchanged])

    def headline(self, allowed: Flags, seeds: Sequence[Choice] = ()) -> Choice:
        """The best choice found among these options. It starts from today's timetable, or the best of the `seeds`."""
        self.attempt(seeds)
        self._descend(allowed)
        if self._parameters.restart:
            self._restart(allowed)
        return self._pruned(allowed)

    def _descend(self, allowed: Flags) -> None:
        """Go through the stages from the best choice so far, and then polish the best."""
        choice, price = self.best(allowed), np.where(allowed, self.price, np.inf)
        for stage in self._parameters.stages:
            draws = ceil(stage.draw_share * (len(self.scenarios.draws) - 1))
            choice = self._rounds(choice, stage.price_share * price, stage.temperature, stage.rounds, draws)
            self._tick()
        self._polish(allowed)
        self._tick()

    def _restart(self, allowed: Flags) -> None:
        """A bus that was seen, but cost too much, may need fewer routes. They must then be phased anew."""
        boldest = max((tried for tried in self.tried.values() if allowed[tried.choice].all()), key=_freed_at_estimates)
        if _freed_at_estimates(boldest) > _freed_at_estimates(*self.attempt([self.best(allowed)])):
            dearest = self.price[boldest.choice].round(9).argmax()
            self._descend(allowed & ((self.choices.menu != dearest) | (self.choices.trips_touched == 0)))

    def fitted(self, allowed: Flags, price_share: float = 1) -> Tried:
        """The best choice found if the estimates were exact. It shows what giving the true times could be worth."""
        price, parameters = np.where(allowed, price_share * self.price, np.inf), self._parameters

        def best() -> Tried:
            within = (tried for tried in self.tried.values() if allowed[tried.choice].all())
            return max(within, key=lambda tried: round(_freed_at_estimates(tried) - price[tried.choice].sum(), 9))

        self._rounds(best().choice, price, parameters.last_temperature, parameters.fitted_rounds, draws=0)
        return best()

    def cases(self, cases: Sequence[Flags], seeds: Sequence[Choice], start: Choice, spread: Spread) -> list[Choice]:
        """A choice for each set of options, from as much of `start` as it allows.

        Only a small network can afford flows for them. A larger one's go by the headline's cuts alone.
        """
        parameters, prices = self._parameters, [np.where(allowed, self.price, np.inf) for allowed in cases]
        choices = [np.where(allowed[start], start, self.choices.unchanged) for allowed in cases]
        for temperature in parameters.case_temperatures:

            def propose(case: int, temperature: float = temperature) -> Choice:
                return master.propose(self.scenarios.cuts, choices[case], prices[case], temperature, parameters)

            choices[:] = spread(propose, range(len(cases)))
            if not parameters.case_flows:
                return choices
            self.attempt(choices)
        self.attempt(seeds)
        return [self.best(allowed) for allowed in cases]

    def attempt(self, choices: Sequence[Choice], draws: int | None = None) -> list[Tried]:
        """Solve the flows of those choices that are new, which adds their cuts. `draws` limits it to the first few."""
        new = [choice for choice in choices if not self._has_tried(choice, draws)]
        for choice, saved in zip(new, self.scenarios.savings(new, draws), strict=True):
            by_group = np.array([saved[self.group_of_pool == group].sum(axis=0) for group in range(self.groups)])
            price = np.bincount(self.group_of_menu, self.price[choice], self.groups)
            score = np.where(saved.shape[1] == len(self.scenarios.draws), _credit(by_group) - price, -np.inf)
            self.tried[choice.tobytes()] = Tried(choice, saved, score.round(9))
        return [self.tried[choice.tobytes()] for choice in choices]

    def _challenge(self, rival: Choice, best: Choice) -> None:
        """Try a rival to the best choice. About half of them already fail at the estimates, and need no other draw.

        One that is proposed again is then solved in full, since the master needs the other draws' cuts to move on.
        """
        if not self._has_tried(rival, draws=0):
            self.attempt([rival], draws=0)
            if not any(self._may_beat(rival, best, group) for group in range(self.groups)):
                return
        self.attempt([rival])

    def _may_beat(self, rival: Choice, best: Choice, group: int) -> bool:
        """The cuts never understate what a choice frees, so they bound its score."""
        at_most = np.zeros((1, len(self.scenarios.draws)))
        for model in self.models(rival, group):
            at_most += model.least(model.freed)
        score = _credit(at_most)[0] - self.price[rival[self.group_of_menu == group]].sum()
        return round(score, 9) > self.attempt([best])[0].score[group]

    def _has_tried(self, choice: Choice, draws: int | None = None) -> bool:
        tried, wanted = self.tried.get(choice.tobytes()), len(self.scenarios.draws) if draws is None else 1 + draws
        return tried is not None and tried.saved.shape[1] >= wanted

    def best(self, allowed: Flags) -> Choice:
        """For each group, its part of the choice that has scored best there with only these options."""
        choices = np.array([tried.choice for tried in self.tried.values()])
        scores = np.array([tried.score for tried in self.tried.values()])
        tried, menu = (~allowed[choices]).nonzero()
        scores[tried, self.group_of_menu[menu]] = -np.inf
        return choices[scores.argmax(axis=0)[self.group_of_menu], np.arange(choices.shape[1])]

    def _rounds(
        self,
        choice: Choice,
        price: Floats,
        temperature: float,
        rounds: int,
        draws: int | None = None,
    ) -> Choice:
        """Propose a choice and solve its flows, until the proposal is one that has been tried."""
        for _ in range(rounds):
            choice = master.propose(self.scenarios.cuts, choice, price, temperature, self._parameters, draws)
            if self._has_tried(choice, draws):
                break
            self.attempt([choice], draws)
        return choice

    def _polish(self, allowed: Flags) -> None:
        """Try the best choice's neighbours. The cuts flatter a choice that is far from any that has been tried, so
        each option that differs from the best choice's costs a little more (a proximal term).
        """
        parameters = self._parameters
        for _ in range(parameters.last_rounds):
            best, price = self.best(allowed), np.where(allowed, self.price + parameters.buses_per_move, np.inf)
            price[best] = self.price[best]
            choice = master.propose(self.scenarios.cuts, best, price, parameters.last_temperature, parameters)
            if self._has_tried(choice):
                break
            self._challenge(choice, best)
            self._recombine(allowed)

    def _recombine(self, allowed: Flags) -> None:
        """Try the best mixture of the options that have been tried. A proposal makes several changes at once, and this
        keeps the good ones of a proposal that failed. The cuts know those options well, so the minimum can be sharp.
        """
        known = np.zeros_like(allowed)
        known[np.array([tried.choice for tried in self.tried.values()])] = True
        price = np.where(allowed & known, self.price, np.inf)
        choice = best = self.best(allowed)
        for temperature in self._parameters.mixing_temperatures:
            choice = master.propose(self.scenarios.cuts, choice, price, temperature, self._parameters)
        self._challenge(choice, best)

    def _pruned(self, allowed: Flags) -> Choice:
        """The best choice, less every change that does not earn its price.

        The cuts never understate what a choice frees. So a change whose loss they put above its price earns it, and
        only the others need to be tried without.
        """
        for _ in range(self._parameters.pruning_rounds):
            choice = self.best(allowed)
            shorter = choice.copy()
            for group in range(self.groups):
                idle = self._idle_menus(choice, group)
                shorter[idle] = self.choices.unchanged[idle]
            if self._has_tried(shorter):
                break
            self._challenge(shorter, choice)
        return self.best(allowed)

    def _idle_menus(self, choice: Choice, group: int) -> list[int]:
        """The group's changes that the cuts say cost more than they free. The worst goes first, and then the next."""
        menus, idle = self.changed_menus(choice, group), []
        models, draws = self.models(choice, group), len(self.scenarios.draws)
        gains = [model.gains(choice[menus]) for model in models]
        kept, price = np.ones(len(menus), bool), self.price[choice[menus]]
        while kept.any():
            now, without = np.zeros((1, draws)), np.zeros((len(menus), draws))
            for model, by_menu in zip(models, gains, strict=True):
                now += model.least(model.freed)
                without += model.least(model.freed - by_menu)
            gain = np.where(kept, _credit(without) + price - _credit(now), 0).round(6)
            if gain.max() <= 0:
                break
            kept[gain.argmax()] = False
            idle.append(menus[gain.argmax()])
            for model, by_menu in zip(models, gains, strict=True):
                model.freed = model.freed - by_menu[gain.argmax()]
        return idle

    def changed_menus(self, choice: Choice, group: int) -> Ints:
        return np.flatnonzero((choice != self.choices.unchanged) & (self.group_of_menu == group))

    def models(self, choice: Choice, group: int) -> list[master.Model]:
        """What all the cuts of each of the group's pools say of a choice."""
        return [master.Model(self.scenarios.cuts[pool], choice) for pool in np.flatnonzero(self.group_of_pool == group)]


def _freed_at_estimates(tried: Tried) -> int:
    return int(tried.saved[:, 0].sum())


def _credit(saved: np.ndarray) -> Floats:
    """The mean of each row of buses freed. No claim passes the saving at the estimates, which comes first, so no draw
    is credited with more.
    """
    return np.minimum(saved, saved[:, :1]).mean(axis=1)
