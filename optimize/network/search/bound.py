"""The most buses that any choice among the options could free at the estimates."""

from math import floor

import numpy as np

from optimize.network.pools.pool import PoolOptions, agency_neighbours
from optimize.network.search.master import PoolCuts
from optimize.scheduling.cuts import Cut
from optimize.scheduling.links import Turns
from optimize.scheduling.trips import Flags

_ITERATIONS = 60


def upper_bound(cuts: PoolCuts, allowed: Flags, buses_today: int) -> int:
    """No choice among these options frees more of this pool's buses.

    Any mixture of the cuts gives a bound, in which each menu takes its best option (Lagrangian relaxation). The
    mixture is improved by shifting weight to the cuts that those options satisfy least.
    """
    pool = cuts.pool
    distinct = np.unique(_least_weights(pool, cuts.at_estimates).view(f"V{len(pool.candidates)}"))
    weights = distinct.view(np.int8).reshape(-1, len(pool.candidates))
    slack = buses_today - weights[:, : len(pool.published)].sum(axis=1).astype(float)
    gains = -(pool.changes[allowed] @ weights[:, pool.changeable].T.astype(np.float32))
    menu = pool.choices.menu[allowed]
    first = np.flatnonzero(np.diff(menu, prepend=-1))
    tally, bound = slack.copy(), np.inf
    for iteration in range(1, _ITERATIONS + 1):
        mixture = np.exp((tally.min() - tally) / np.sqrt(iteration * len(first)))
        mixture /= mixture.sum()
        worth = gains @ mixture.astype(np.float32)
        best = np.flatnonzero(worth == np.maximum.reduceat(worth, first)[menu])
        freed = slack + gains[best[np.diff(menu[best], prepend=-1) > 0]].sum(axis=0)
        bound, tally = min(bound, float(mixture @ freed)), tally + freed
    return floor(bound + 1e-3)


def _least_weights(pool: PoolOptions, cuts: list[Cut]) -> np.ndarray:
    """By cut and candidate trip, weights whose sum over any timetable is no more than the cut's bound for it.

    An agency's link can bring a bus across a cut. Where only its second trip may change, that trip is credited with
    the bus, and otherwise the first is. Where both may change, the link is taken to hold if it possibly could.
    """
    trips, published, links = pool.candidates, len(pool.published), pool.pool.links
    turns, (before, after) = Turns.of(trips, links), agency_neighbours(trips, pool.published, links)
    may_change = np.zeros(published + 1, bool)  # the last entry stands for no trip, here and below
    may_change[trips.number[pool.changeable]] = True
    before = np.where(may_change[trips.number] & ~may_change[before], before, -1)
    if links.rules.agency:
        following = links.rules.agency.following[trips.number]
        after = np.where(may_change[following], np.where(may_change[trips.number], following, -1), after)

    weights = np.zeros((len(cuts), len(trips)), np.int8)
    for weight, cut in zip(weights, cuts, strict=True):
        needs_bus, gives_bus = cut.sides_by_rule(turns)
        may_need, too_late = np.zeros(published + 1, bool), np.append(~gives_bus[:published], False)
        may_need[trips.number[needs_bus]] = True
        weight += needs_bus & ~too_late[before]
        weight -= gives_bus | may_need[after]
    return weights
