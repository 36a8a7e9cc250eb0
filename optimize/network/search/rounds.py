"""Search for the choice of options that is best on average over some draws (sample average approximation).

The master problem proposes a choice from the cuts found so far. Each draw's flows then show what it really frees,
and add the cuts that it breaks. docs/search.md explains the method.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from optimize.network.draws.scenarios import Scenarios
from optimize.network.options.choices import Choice, Choices
from optimize.network.parameters import SearchParameters
from optimize.network.search import master
from optimize.network.search.master import Floats
from optimize.scheduling.trips import Flags


class Tried(NamedTuple):
    choice: Choice
    score: float
    """The mean number of buses freed, less the price of the changes."""
    at_estimates: int


class Search:
    """Every case of demand is searched with one of these, so that they share its draws and cuts."""

    def __init__(
        self,
        choices: Choices,
        scenarios: Scenarios,
        price: Floats,
        parameters: SearchParameters,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self._choices, self._scenarios, self._parameters, self._tick = choices, scenarios, parameters, tick
        self.price = price
        """What each option costs, in buses."""
        rounds = parameters.round_trips // scenarios.trips_in_a_count
        self._rounds = min(max(rounds, 1), parameters.most_rounds)
        self._case_rounds = min(rounds // parameters.case_round_divisor, parameters.most_case_rounds)
        self.tried: dict[bytes, Tried] = {}
        self._try(choices.unchanged)

    def headline(self, allowed: Flags, seeds: Iterable[Choice] = ()) -> Choice:
        """The best choice found among these options, from today's timetable. The `seeds` are tried too, unless the
        network is so large that no route's plan for its own buses matters.
        """
        parameters = self._parameters
        for seed in seeds if self._rounds > 1 else ():
            self._try(seed)
        stages = list(zip(parameters.temperatures, parameters.price_shares, strict=True))
        return self._run(allowed, self._best(allowed), stages, self._rounds)

    def fitted(self, allowed: Flags, price_share: float = 1) -> Choice:
        """The best choice found if the estimates were exact. It shows what giving the true times could be worth."""
        price, parameters = np.where(allowed, price_share * self.price, np.inf), self._parameters

        def best() -> Choice:
            within = (tried for tried in self.tried.values() if allowed[tried.choice].all())
            return max(within, key=lambda tried: tried.at_estimates - price[tried.choice].sum()).choice

        choice = best()
        for _ in range(self._case_rounds + 1):
            temperature = parameters.case_temperatures[-1]
            choice = master.propose(self._scenarios.cuts, choice, price, temperature, parameters, estimates_only=True)
            if not self._try(choice):
                break
        return best()

    def case(self, allowed: Flags, start: Choice, seeds: Iterable[Choice] = ()) -> Choice:
        """The best choice found among other options, from as much of `start` as they allow."""
        parameters, start = self._parameters, np.where(allowed[start], start, self._choices.unchanged)
        stages = [(temperature, 1.0) for temperature in parameters.case_temperatures]
        if self._case_rounds:
            for seed in seeds:
                self._try(seed)
            return self._run(allowed, start, stages, self._case_rounds)
        # A large network has one round of flows for each case, and its second proposal goes straight to the count.
        price, cuts = np.where(allowed, self.price, np.inf), self._scenarios.cuts
        self._try(choice := master.propose(cuts, start, price, stages[0][0], parameters))
        return master.propose(cuts, choice, price, stages[-1][0], parameters)

    def _run(self, allowed: Flags, choice: Choice, stages: Sequence[tuple[float, float]], rounds: int) -> Choice:
        for stage, (temperature, price_share) in enumerate(stages, 1):
            if stage == len(stages) > 2:
                choice = self._best(allowed)  # the last stage polishes the best so far
            price = np.where(allowed, price_share * self.price, np.inf)
            for _ in range(rounds):
                choice = master.propose(self._scenarios.cuts, choice, price, temperature, self._parameters)
                if not self._try(choice):
                    break
            self._tick()
        return self._best(allowed)

    def _try(self, choice: Choice) -> bool:
        """Solve a choice's flows, which adds their cuts. False if it has been tried before."""
        if choice.tobytes() in self.tried:
            return False
        (saved,) = self._scenarios.savings([choice]).sum(axis=1)
        self.tried[choice.tobytes()] = Tried(choice, saved.mean() - self.price[choice].sum(), int(saved[0]))
        return True

    def _best(self, allowed: Flags) -> Choice:
        within = (tried for tried in self.tried.values() if allowed[tried.choice].all())
        return max(within, key=lambda tried: round(tried.score, 9)).choice
