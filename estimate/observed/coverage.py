"""The layover that covers a share of the arrivals at each terminal, and its standard error.

A terminal's distribution of lateness is that of its own n arrivals, mixed with k imagined ones from its route's:
F = (n F_own + k F_route) / (n + k). The route's is mixed with the network's in the same way.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ingest.files.values import Floats, Ints
from ingest.observed.model import Lateness

STEP_S = 15
LONGEST_S = 3600
"""A bus that stands longer has gone to the garage, or could have."""
BORROWED = 10
"""The k above."""
BORROWED_WORTH = 4
"""A terminal differs from its route about as much as a sample of this many arrivals would."""
WILD = 3
"""A route's 3 latest arrivals may be wrong records, so they alone never raise its layover above the network's."""
LEAST_CORRELATION, ASSUMED_CORRELATION = 0.05, 0.15
"""Between two arrivals at a terminal on one day. It is assumed where there is no second day to measure it by."""
LEAST_CELLS = 5
"""That correlation is measured only if this many terminals have records on two days or more."""
_LAYOVERS_S = np.arange(0, LONGEST_S + 1, STEP_S)


@dataclass(frozen=True)
class Arrivals:
    """One route's, in some hours."""

    late_s: Lateness
    """By day and trip."""
    terminal: Ints
    """Where each trip ends."""
    terminals: int
    coverage: float
    gap_s: Floats
    """From each trip's arrival to the next departure in the agency's block. It is infinite where there is none."""

    def within(self) -> Ints:
        """By terminal and each layover that could be chosen, the arrivals that it covers. The longest covers all."""
        day, trip = np.nonzero(~np.isnan(self.late_s))
        step = np.ceil(self.late_s[day, trip] / STEP_S).clip(0, len(_LAYOVERS_S) - 1).astype(np.int64)
        counts = np.bincount(self.terminal[trip] * len(_LAYOVERS_S) + step, minlength=self.terminals * len(_LAYOVERS_S))
        return counts.reshape(self.terminals, -1).cumsum(axis=1)

    def by_day(self, which: np.ndarray) -> Floats:
        """By day and terminal, the number of these trips."""
        return which @ (self.terminal[:, None] == np.arange(self.terminals)).astype(float)


class Covering(NamedTuple):
    """One route's layover at each terminal, and its standard error."""

    layover_s: Ints
    error_s: Floats


def covering_layovers(routes: Sequence[Arrivals]) -> list[Covering]:
    """Some route must have arrivals.

    The error is Woodruff's: that of the share covered, read back through the distribution.
    """
    within = [route.within() for route in routes]
    network = np.sum([counts.sum(axis=0) for counts in within], axis=0)
    network_shares = network / network[-1]
    shares = [_mixed(counts, _mixed(counts.sum(axis=0), network_shares)) for counts in within]
    correlation = _same_day_correlation(routes, shares)

    found = []
    for route, counts, covered in zip(routes, within, shares, strict=True):
        of_route = counts.sum(axis=0)
        tame_s = _LAYOVERS_S[np.argmax(of_route >= of_route[-1] - WILD)]
        most_s = np.maximum(tame_s, _covering(network_shares, route.coverage))
        share_error = _share_error(route, correlation)
        low_s, high_s = (_covering(covered, np.minimum(route.coverage + side * share_error, 0.99)) for side in (-1, 1))
        layover_s = np.minimum(_covering(covered, route.coverage), most_s)
        # A wild record must not set the error either, and a route with few records has no cap of its own.
        high_s = np.minimum(high_s, np.maximum(tame_s, _covering(network_shares, 0.99)))
        found.append(Covering(layover_s, np.maximum((high_s - np.minimum(low_s, layover_s)) / 2, STEP_S)))
    return found


def _mixed(within: Ints, wider_shares: Floats) -> Floats:
    return (within + BORROWED * wider_shares) / (within[..., -1:] + BORROWED)


def _covering(shares: Floats, coverage: float | Floats) -> Ints:
    """The shortest layover that covers this share."""
    return _LAYOVERS_S[np.argmax(shares >= np.asarray(coverage)[..., None] - 1e-9, axis=-1)]


def _share_error(route: Arrivals, correlation: float) -> Floats:
    """By terminal, the standard error of the share that its layover covers."""
    daily = route.by_day(~np.isnan(route.late_s))
    arrivals, same_day_pairs = daily.sum(axis=0), (daily * (daily - 1)).sum(axis=0)
    own = arrivals + correlation * same_day_pairs
    borrowed = BORROWED**2 / BORROWED_WORTH
    return np.sqrt(route.coverage * (1 - route.coverage) * (own + borrowed)) / (arrivals + BORROWED)


def _same_day_correlation(routes: Sequence[Arrivals], shares: Sequence[Floats]) -> float:
    """How much likelier two arrivals at a terminal are both to miss its layover if they are on the same day."""
    excesses, weights = [], []
    for route, covered in zip(routes, shares, strict=True):
        missed = route.by_day(route.late_s > _covering(covered, route.coverage)[route.terminal])
        (same_day, other_day), (missed_same, missed_other) = map(
            _pairs, (route.by_day(~np.isnan(route.late_s)), missed)
        )
        known = (same_day > 0) & (other_day > 0)
        excess = missed_same[known] / same_day[known] - missed_other[known] / other_day[known]
        excesses += (excess / (route.coverage * (1 - route.coverage))).tolist()
        weights += np.minimum(same_day, other_day)[known].tolist()
    if len(weights) < LEAST_CELLS:
        return ASSUMED_CORRELATION
    return float(np.clip(np.average(excesses, weights=weights), LEAST_CORRELATION, 1))


def _pairs(daily: Floats) -> tuple[Floats, Floats]:
    """By terminal, the ordered pairs of these trips that are on the same day, and on different days."""
    return (daily * (daily - 1)).sum(axis=0), daily.sum(axis=0) ** 2 - (daily**2).sum(axis=0)
