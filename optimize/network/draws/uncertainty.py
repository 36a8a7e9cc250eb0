"""Draws: whole sets of layovers and deadhead times that another scheduler might have in place of our estimates."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.scheduling.links import Links
from optimize.scheduling.trips import Ints

SEED = 1985
LEAST_COMMON_ERROR_S = 60
"""All the layovers that were not given also move together, by as much as their own error, and at least this much."""
COMMON_VARIANCE = 0.2
"""The share of a deadhead's variance that all deadheads have in common. The rest is its own."""


class Draw(NamedTuple):
    """Names one set of rules. Draws 2n and 2n + 1 have opposite errors (antithetic variates), so none leans one way."""

    fresh: bool
    """False for the draws that the search sees, and True for those that test its plan."""
    number: int
    of: int
    """The number of draws of this kind."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """A pool's rules as estimated, and how far each may be off. What the user gave has no error."""

    estimated: Links
    layover_error_s: Ints
    """By zone and terminal: the most by which the layover is off."""
    deadhead_spread: NDArray[np.float32]
    """By zone, terminal left and terminal reached: the standard deviation of the logarithm of the time."""
    place: Ints
    """Terminals at one place share a number, so that the same road is equally slow for every route."""
    key: int
    """Different for each pool, so that their own errors are independent."""

    @cached_property
    def certain(self) -> bool:
        return not self.layover_error_s.any() and not self.deadhead_spread.any()

    @cached_property
    def _deadhead_s(self) -> NDArray[np.float32]:
        return self.estimated.rules.deadhead_s.astype(np.float32)

    def links(self, draw: Draw | None) -> Links:
        """The rules in this draw, or the estimates for None. The same moves are allowed in every draw."""
        if draw is None or self.certain:
            return self.estimated
        rules, sign = self.estimated.rules, 1 - 2 * (draw.number % 2)
        common_layover, common_deadhead = _common_errors(draw)
        random = np.random.default_rng([SEED, draw.fresh, draw.number // 2, self.key])

        own_s = random.uniform(-1, 1, len(self.place)) * self.layover_error_s
        most_in_common_s = np.maximum(self.layover_error_s, LEAST_COMMON_ERROR_S) * (self.layover_error_s > 0)
        common_s = common_layover * most_in_common_s
        layover_error_s = np.rint(sign * (own_s + common_s)).astype(np.int64)

        own = random.standard_normal((self.place.max() + 1,) * 2, np.float32)
        deviations = sign * (sqrt(1 - COMMON_VARIANCE) * own + sqrt(COMMON_VARIANCE) * common_deadhead)
        # The time is the estimate × exp(spread × deviation). It is worked out in place, as a large pool has millions.
        seconds = self.deadhead_spread * deviations.take(self.place, axis=0).take(self.place, axis=1)
        np.exp(seconds, out=seconds)
        seconds *= self._deadhead_s
        deadhead_s = np.ceil(seconds, out=seconds).astype(np.int32)
        return replace(self.estimated, rules=replace(rules, deadhead_s=deadhead_s, layover_error_s=layover_error_s))


def draws(count: int, fresh: bool) -> list[Draw]:
    return [Draw(fresh, number, count) for number in range(count)]


def _common_errors(draw: Draw) -> tuple[float, float]:
    """The errors that every pool shares: a uniform one for layovers, and a standard normal one for deadheads.

    They move the fleet most, so the draws take one from each equal slice of their ranges (a Latin hypercube).
    """
    pairs = (draw.of + 1) // 2
    random = np.random.default_rng([SEED, draw.fresh, draw.of])
    sizes = (np.array([random.permutation(pairs), random.permutation(pairs)]) + random.random((2, pairs))) / pairs
    layover, deadhead = (sizes * random.choice([-1, 1], (2, pairs)))[:, draw.number // 2].tolist()
    return layover, NormalDist().inv_cdf((1 + deadhead) / 2)
