"""Search for the choice of options that is best on average over some draws (sample average approximation).

The master problem proposes a choice from the cuts found so far. Each draw's flows then show what it really frees,
and add the cuts that it breaks. docs/search.md explains the method.
"""

from collections.abc import Callable, Sequence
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


class Case(NamedTuple):
    allowed: Flags
    """By option."""
    seeds: Sequence[Choice] = ()
    """Choices that are worth trying beside the search's own."""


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
        self._try([choices.unchanged])

    def headline(self, allowed: Flags, seeds: Sequence[Choice] = ()) -> Choice:
        """The best choice found among these options, from today's timetable. The `seeds` are tried too, unless the
        network is so large that no route's plan for its own buses matters.
        """
        parameters = self._parameters
        self._try(seeds if self._rounds > 1 else [])
        stages = list(zip(parameters.temperatures, parameters.price_shares, strict=True))
        return self._run([allowed], [self._best(allowed)], stages, self._rounds)[0]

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
            if not self._try([choice]):
                break
        return best()

    def cases(self, cases: Sequence[Case], start: Choice) -> list[Choice]:
        """The best choice found in each case, from as much of `start` as it allows."""
        allowed, temperatures = [case.allowed for case in cases], self._parameters.case_temperatures
        choices = [np.where(own[start], start, self._choices.unchanged) for own in allowed]
        if self._case_rounds:
            self._try([seed for case in cases for seed in case.seeds])
            return self._run(allowed, choices, [(temperature, 1.0) for temperature in temperatures], self._case_rounds)
        # A large network has one round of flows, and the proposals after it go straight to the count.
        self._try(choices := self._propose(allowed, choices, temperatures[0]))
        return self._propose(allowed, choices, temperatures[-1])

    def _run(
        self, allowed: list[Flags], choices: list[Choice], stages: Sequence[tuple[float, float]], rounds: int
    ) -> list[Choice]:
        """Search some cases side by side, since similar timetables are much quicker to solve together."""
        for stage, (temperature, price_share) in enumerate(stages, 1):
            if stage == len(stages) > 2:
                choices = [self._best(own) for own in allowed]  # the last stage polishes the best so far
            for _ in range(rounds):
                choices = self._propose(allowed, choices, temperature, price_share)
                if not self._try(choices):
                    break
            self._tick()
        return [self._best(own) for own in allowed]

    def _propose(
        self, allowed: list[Flags], choices: list[Choice], temperature: float, price_share: float = 1
    ) -> list[Choice]:
        def propose(case: int) -> Choice:
            price = np.where(allowed[case], price_share * self.price, np.inf)
            return master.propose(self._scenarios.cuts, choices[case], price, temperature, self._parameters)

        return self._scenarios.spread(propose, range(len(choices)))

    def _try(self, choices: Sequence[Choice]) -> bool:
        """Solve the choices' flows, which adds their cuts. False if all of them have been tried before."""
        new = [choice for choice in choices if choice.tobytes() not in self.tried]
        for choice, saved in zip(new, self._scenarios.savings(new).sum(axis=1), strict=True):
            self.tried[choice.tobytes()] = Tried(choice, saved.mean() - self.price[choice].sum(), int(saved[0]))
        return bool(new)

    def _best(self, allowed: Flags) -> Choice:
        within = (tried for tried in self.tried.values() if allowed[tried.choice].all())
        return max(within, key=lambda tried: round(tried.score, 9)).choice
