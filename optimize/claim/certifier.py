"""What a plan may claim: the buses that it frees in three of four draws that the search never saw."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import ceil, floor

import numpy as np

from ingest.cores import spread
from optimize.network.draws.scenarios import Scenarios
from optimize.network.draws.solver import ScenarioSolver
from optimize.network.draws.uncertainty import Draw
from optimize.network.options.choices import Choice
from optimize.network.plan import Plan
from optimize.network.problem import NetworkProblem
from optimize.network.search.master import Floats
from optimize.scheduling.flow import WHOLE_DAY
from optimize.scheduling.trips import Flags, Ints


@dataclass(frozen=True, eq=False)
class PlanSaving:
    """What one choice of options frees over the whole day."""

    choice: Choice
    by_pool: Ints
    """By pool and draw. The first draw is the estimates, and the rest are the fresh ones."""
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
        """What enough of the draws reach, and never more than at the estimates."""
        enough = ceil(self.wanted_confidence * len(self.in_draws))
        return max(min(int(np.sort(self.in_draws)[-enough]), self.at_estimates), 0)


class Certifier:
    """Counts a plan's choices on fresh draws. Nothing that it finds goes back to the search."""

    def __init__(
        self, network: NetworkProblem, plan: Plan, draws: Sequence[Draw], confidence: float, split_buses: int = 0
    ) -> None:
        self.network, self.plan, self.split_buses, self._confidence = network, plan, split_buses, confidence
        # Each period has a window, so a step that changes one peak needs no new flow for the other.
        edges = WHOLE_DAY[0], *network.pools[0].pool.links.rules.zone_starts.tolist(), WHOLE_DAY[1]
        solver = ScenarioSolver(list(plan.pools.values()), draws, list(pairwise(edges)))
        self.fresh = Scenarios(solver, partial(spread, solver.solve))
        self._formula_buses = network.choices.joined([offer.formula_buses for offer in network.offers], 0.0)
        self._zones = np.array([offer.period.zone for offer in network.offers])

    def count(self, choices: Sequence[Choice], draws: int | None = None) -> list[PlanSaving]:
        """`draws` limits the count to so many of the first."""
        published, credits = zip(*map(self.drop_headway_only_changes, choices), strict=True)
        by_pool, firm = np.split(self.fresh.savings([*choices, *published], draws), 2)
        return [
            PlanSaving(choice, saved, self._confidence, without.sum(axis=0) + credit, self.split_buses)
            for choice, saved, without, credit in zip(choices, by_pool, firm, credits, strict=True)
        ]

    def drop_headway_only_changes(self, choice: Choice) -> tuple[Choice, int]:
        """The choice without its changes to trips for which the feed gives only a headway, and the whole buses that
        Furth's formula credits those changes with. Their departures are made up, so they may free no more than that.
        """
        made_up = np.array([not offer.exact for offer in self.network.offers])
        credit = floor(self.formula_by_zone(choice, made_up).max(initial=0) + 1e-9)
        return np.where(made_up, self.network.choices.unchanged, choice), credit

    def formula_by_zone(self, choice: Choice, menus: Flags, zones: int = 0) -> Floats:
        """What the formula credits these menus' changes with in each period. Peaks are never added."""
        return np.bincount(self._zones[menus], self._formula_buses[choice[menus]], zones).astype(float)
