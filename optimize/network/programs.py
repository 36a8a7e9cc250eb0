"""The best choice under the bounds, by linear and integer programs (HiGHS, through SciPy).

Both maximise buses freed × `bus_value`, less the options' cost, with the buses no more than any cut allows.
"""

from dataclasses import dataclass
from math import floor

import numpy as np
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse import csr_array

from optimize.network.bounds import Bounds
from optimize.network.choices import Choice
from optimize.timetable.trips import Flags, Ints

NARROW, WIDE = 80, 240
"""An integer program takes this many options, the most promising."""
MOST_NODES = 60
_PRICING_ROUNDS = 15
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class _Problem:
    bounds: Bounds
    allowed: Flags
    cost: np.ndarray
    bus_value: float
    most_buses: int

    def rows(self, options: Ints) -> tuple[np.ndarray, csr_array, csr_array]:
        """The objective, to be minimised; a row for each cut; and one for each menu. The last variable is the buses."""
        choices, gains = self.bounds.choices, self.bounds.gains
        cuts = csr_array(np.column_stack([-gains[:, options], np.ones(len(gains))]))
        place = (choices.menu[options], np.arange(len(options)))
        menus = csr_array((np.ones(len(options)), place), shape=(len(choices.menus), len(options) + 1))
        return np.append(self.cost[options], -self.bus_value), cuts, menus


def most_possible(bounds: Bounds, allowed: Flags, start: Choice, ceiling: int) -> int:
    """No choice among these options frees more. `ceiling` is a bound already known."""
    return floor(_relax(_most(bounds, allowed, ceiling), start)[0] + _TOLERANCE)


def most_buses(
    bounds: Bounds, allowed: Flags, start: Choice, beyond: int, ceiling: int, width: int
) -> tuple[Choice | None, int]:
    """A choice that promises more than `beyond` buses, if one is found; and the most that any could free."""
    problem = _most(bounds, allowed, ceiling)
    # Where the ceiling binds, no cut has a price and all options look alike. A wide program lifts it, to rank them.
    value, loss = _relax(_most(bounds, allowed, ceiling + 1) if width == WIDE else problem, start)
    if value + _TOLERANCE < beyond + 1:
        return None, beyond
    found, proved = _solve(problem, start, loss, value - beyond - 1, beyond + 1, width)
    if not proved:
        return found, floor(value + _TOLERANCE)
    return found, beyond if found is None else bounds.promise(found)


def least_harm(bounds: Bounds, allowed: Flags, start: Choice, buses: int) -> Choice | None:
    """A choice that promises as many buses as `start` with less harm, if one is found."""
    harm = bounds.choices.harm
    so_far = float(harm[start].sum())
    problem = _Problem(bounds, allowed, harm, 10 * so_far + 1, buses)
    value, loss = _relax(problem, start)
    found, _ = _solve(problem, start, loss, value - (problem.bus_value * buses - so_far), buses, NARROW)
    return found if found is not None and harm[found].sum() < so_far - _TOLERANCE else None


def _most(bounds: Bounds, allowed: Flags, ceiling: int) -> _Problem:
    return _Problem(bounds, allowed, np.zeros(len(allowed)), 1, ceiling)


def _relax(problem: _Problem, start: Choice) -> tuple[float, np.ndarray]:
    """A bound on the best value, and what taking each option must lose of it (its reduced cost).

    The linear program starts with few options, and each round lets in the best of each menu at its prices.
    The bound is that of the prices, so it holds whenever the rounds stop.
    """
    bounds, choices = problem.bounds, problem.bounds.choices
    options = np.union1d(start, choices.unchanged)
    for _ in range(_PRICING_ROUNDS):
        objective, cuts, menus = problem.rows(options)
        limits = [(0, None)] * len(options) + [(None, problem.most_buses)]
        solved = linprog(objective, cuts, bounds.slack, menus, np.ones(menus.shape[0]), limits, method="highs-ds")
        price = np.maximum(-solved.ineqlin.marginals, 0)
        worth = -problem.cost
        for cut in np.flatnonzero(price).tolist():
            worth = worth + price[cut] * bounds.gains[cut]
        worth = np.where(problem.allowed, worth, -np.inf)
        best = np.maximum.reduceat(worth, choices.unchanged)
        value = float(price @ bounds.slack + best.sum()) + max(problem.bus_value - price.sum(), 0) * problem.most_buses
        loss = best[choices.menu] - worth
        if value + solved.fun < 0.02:
            break
        leading = np.flatnonzero(loss == 0)
        options = np.union1d(options, leading[np.unique(choices.menu[leading], return_index=True)[1]])
    return value, loss


def _solve(
    problem: _Problem, start: Choice, loss: np.ndarray, room: float, least: int, width: int
) -> tuple[Choice | None, bool]:
    """The best choice that promises `least` buses, and whether it is proved best, or proved not to exist.

    An option that loses more than `room` cannot be part of one that is wanted.
    """
    bounds, choices = problem.bounds, problem.bounds.choices
    options = np.flatnonzero(loss <= room + _TOLERANCE)
    options = options[np.lexsort((choices.harm[options], loss[options].round(6)))]
    # Of a menu's options that gain alike under every cut, only the first can matter; none, if it never gains.
    gains = np.ascontiguousarray(bounds.gains[:, options].T)
    distinct: dict[tuple[int, bytes], int] = {}
    for option, own in zip(options[(gains > 0).any(axis=1)].tolist(), gains[(gains > 0).any(axis=1)], strict=True):
        distinct.setdefault((choices.menu[option], own.tobytes()), option)
        if len(distinct) > width:
            break
    options = np.setdiff1d([*distinct.values(), *start], choices.unchanged)
    objective, cuts, menus = problem.rows(options)
    solved = milp(
        objective,
        constraints=[LinearConstraint(cuts, ub=bounds.slack), LinearConstraint(menus, ub=1)],
        integrality=np.ones(len(objective)),
        bounds=([0] * len(options) + [least], [1] * len(options) + [problem.most_buses]),
        options={"node_limit": MOST_NODES, "mip_rel_gap": 0},
    )
    proved = len(distinct) <= width and solved.status in (0, 2)  # optimal, or infeasible
    if solved.x is None:
        return None, proved
    taken, choice = options[solved.x[:-1] > 0.5], choices.unchanged.copy()
    choice[choices.menu[taken]] = taken
    return choice, proved
