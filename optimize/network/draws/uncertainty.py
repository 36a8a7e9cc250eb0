"""Draws: whole sets of layovers and driving times that another scheduler might have in place of our estimates.

Each error is a hash of the draw and of the places that it belongs to. So ids, the order of rows and routes elsewhere
have no effect on it.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache, cached_property
from math import sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.scheduling.links import Links, Moves
from optimize.scheduling.trips import Ints

Keys = NDArray[np.uint64]
Spreads = NDArray[np.float32]

LEAST_COMMON_ERROR_S = 60
"""All the layovers that were not given also move together, by as much as their own error, and at least this much."""
COMMON_VARIANCE = 0.2
"""The share of a deadhead's variance that all deadheads have in common. The rest is its own."""
_BITS = 12
_EVEN = (np.arange(2**_BITS) + 0.5) / 2**_BITS
_NORMAL = np.array([NormalDist().inv_cdf(share) for share in _EVEN.tolist()], np.float32)
"""Evenly spaced quantiles of the uniform and the standard normal distribution. A hash picks one."""
_GARAGE = np.array([1], np.uint64)
"""The key of the place where the garage is."""


class Purpose(IntEnum):
    """Draws for different purposes are independent."""

    SEARCH = 0
    CLAIM = 1
    BENCHMARK = 2


class Draw(NamedTuple):
    """Names one set of rules. Draws 2n and 2n + 1 have opposite errors (antithetic variates), so none leans one way."""

    salt: int
    """It is mixed into the hash of every error that belongs to a place."""
    sign: int
    common_layover: float
    """The error that all layovers share, from −1 to 1."""
    common_deadhead: float
    """The standard normal error that all driving times share."""


@cache
def draws(count: int, purpose: Purpose, seed: int) -> tuple[Draw, ...]:
    """The common errors move the fleet most, so the draws take one from each equal slice of their ranges (a Latin
    hypercube).
    """
    pairs, random = (count + 1) // 2, np.random.default_rng([seed, purpose, count])
    sizes = (np.array([random.permutation(pairs), random.permutation(pairs)]) + random.random((2, pairs))) / pairs
    layovers, deadheads = (sizes * random.choice([-1, 1], (2, pairs))).tolist()
    salts = random.integers(2**63, size=pairs).tolist()
    return tuple(
        Draw(salt, sign, layover, NormalDist().inv_cdf((1 + deadhead) / 2))
        for salt, layover, deadhead in zip(salts, layovers, deadheads, strict=True)
        for sign in (1, -1)
    )[:count]


def hashed(*parts: np.ndarray) -> Keys:
    """One well-mixed key for each entry of these arrays of whole numbers, by SplitMix64 (Steele and others, 2014)."""
    key = np.zeros(1, np.uint64)
    for part in parts:
        key = (key ^ part.astype(np.uint64, copy=False)) + np.uint64(0x9E3779B97F4A7C15)
        key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        key ^= key >> np.uint64(31)
    return key


class _Drives(NamedTuple):
    """Some driving times, each with the key of its road and the standard deviation of its logarithm."""

    seconds: Ints
    road: Keys
    spread: Spreads

    def drawn(self, draw: Draw) -> Ints:
        own = _NORMAL.take(_quantile(self.road, draw))
        deviation = draw.sign * (sqrt(1 - COMMON_VARIANCE) * own + sqrt(COMMON_VARIANCE) * draw.common_deadhead)
        return np.ceil(self.seconds * np.exp(self.spread * deviation)).astype(np.int64)


def _quantile(keys: Keys, draw: Draw) -> Ints:
    return (hashed(keys ^ np.uint64(draw.salt)) >> np.uint64(64 - _BITS)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """A pool's rules as estimated, and how far each may be off. What the user gave has no error."""

    estimated: Links
    layover_error_s: Ints
    """By zone and terminal: the most by which the layover is off."""
    deadhead_spread: Spreads
    """By zone, terminal left and terminal reached: the standard deviation of the logarithm of the time."""
    garage_spread: Spreads
    """The same for the pull-outs and then the pull-ins, by zone and terminal."""
    terminal: Keys
    place: Keys
    """Terminals at one place share a key, so that the same road is equally slow for every route."""

    @cached_property
    def certain(self) -> bool:
        return not (self.layover_error_s.any() or self.deadhead_spread.any() or self.garage_spread.any())

    def links(self, draw: Draw | None) -> Links:
        """The rules in this draw, or the estimates for None. The same moves are allowed in every draw."""
        links, garage = self.estimated, self.estimated.garage
        if draw is None or self.certain:
            return links
        own_s = (2 * _EVEN[_quantile(self.terminal, draw)] - 1) * self.layover_error_s
        most_in_common_s = np.maximum(self.layover_error_s, LEAST_COMMON_ERROR_S) * (self.layover_error_s > 0)
        layover_error_s = np.rint(draw.sign * (own_s + draw.common_layover * most_in_common_s)).astype(np.int64)
        on_road, *by_garage = (drives.drawn(draw) for drives in self._drives)
        if garage:
            guarded = garage.guarded._replace(drive_s=by_garage[0])
            garage = replace(garage, guarded=guarded, pull_out_s=by_garage[1], pull_in_s=by_garage[2])
        rules = replace(links.rules, layover_error_s=layover_error_s)
        return replace(links, rules=rules, moves=links.moves._replace(drive_s=on_road), garage=garage)

    @cached_property
    def _drives(self) -> list[_Drives]:
        """The moves on the road; and with a garage, its guarded moves, pull-outs and pull-ins."""

        def of_moves(moves: Moves) -> _Drives:
            road = hashed(self.place[moves.left], self.place[moves.reached])
            return _Drives(moves.drive_s, road, self.deadhead_spread[moves.zone, moves.left, moves.reached])

        garage, drives = self.estimated.garage, [of_moves(self.estimated.moves)]
        if garage:
            drives.append(of_moves(garage.guarded))
            drives.append(_Drives(garage.pull_out_s, hashed(_GARAGE, self.place), self.garage_spread[0]))
            drives.append(_Drives(garage.pull_in_s, hashed(self.place, _GARAGE), self.garage_spread[1]))
        return drives
