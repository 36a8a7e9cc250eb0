"""What a plan may claim: the buses that it frees in three of four draws that the search never saw."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from optimize.network.draws.scenarios import Scenarios
from optimize.network.options.choices import Choice
from optimize.network.search.master import Floats
from optimize.scheduling.trips import Ints


@dataclass(frozen=True, eq=False)
class Count:
    """What one choice of options frees over the whole day."""

    choice: Choice
    by_pool: Ints
    """By pool and draw. The first draw is the estimates, and the rest are the fresh ones."""
    price: float
    """What its changes cost, in buses."""
    wanted_confidence: float
    ceiling: Ints | None = None
    """For each draw, the most that may be credited, where some changes are to departures that were made up."""
    split_buses: int = 0
    """The buses that must be freed before the plan needs fewer than the agency's blocks, which cross between pools."""

    @property
    def _totals(self) -> Ints:
        totals = self.by_pool.sum(axis=0)
        totals = totals if self.ceiling is None else np.minimum(totals, self.ceiling)
        return totals - totals.clip(0, self.split_buses)

    @property
    def at_estimates(self) -> int:
        return int(self._totals[0])

    @property
    def in_draws(self) -> Ints:
        return self._totals[1:]

    @property
    def claim(self) -> int:
        """What enough of the draws reach, and never more than at the estimates. It is 0 for changes that do not pay."""
        if self.in_draws.mean() < self.price:
            return 0
        enough = ceil(self.wanted_confidence * len(self.in_draws))
        return max(min(int(np.sort(self.in_draws)[-enough]), self.at_estimates), 0)

    def claim_by_pool(self, claim: int) -> Ints:
        """Share a claim among the pools. A bus that is not claimed stays in the pool whose draws fall most short."""
        saved, mean = self.by_pool[:, 0].copy(), self.by_pool[:, 1:].mean(axis=1)
        for _ in range(saved.sum() - claim):
            saved[np.where(saved > 0, saved - mean, -np.inf).argmax()] -= 1
        return saved


@dataclass(frozen=True)
class Counter:
    """Counts choices on the fresh draws. Nothing that it finds goes back to the search."""

    fresh: Scenarios
    price: Floats
    confidence: float
    without_made_up: Callable[[Choice], tuple[Choice, int]]
    """Gives a choice without its changes to made-up departures, and the buses that the formula credits those with."""
    split_buses: int = 0

    def count(self, choices: Sequence[Choice]) -> list[Count]:
        published, credits = zip(*map(self.without_made_up, choices), strict=True)
        by_pool, firm = np.split(self.fresh.savings([*choices, *published]), 2)
        return [
            Count(
                choice,
                saved,
                float(self.price[choice].sum()),
                self.confidence,
                without.sum(axis=0) + credit,
                self.split_buses,
            )
            for choice, saved, without, credit in zip(choices, by_pool, firm, credits, strict=True)
        ]
