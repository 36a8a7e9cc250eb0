"""The search proposes a plan. It is frozen here, before any of the draws that certify it is seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from estimate.demand import weakest_source
from estimate.estimates import Estimates
from estimate.settings import Costs
from ingest.cores import helpers, spread
from ingest.model import Period
from optimize.network.draws.scenarios import Scenarios
from optimize.network.draws.solver import ScenarioSolver
from optimize.network.draws.uncertainty import Purpose, draws
from optimize.network.options.choices import Choice
from optimize.network.parameters import SearchParameters
from optimize.network.pools.pool import PoolOptions
from optimize.network.problem import NetworkProblem
from optimize.network.search.bound import upper_bound
from optimize.network.search.master import Floats
from optimize.network.search.rounds import Search
from optimize.network.search.steps import Part, cut_into_parts
from optimize.scheduling.flow import WHOLE_DAY, Window
from optimize.scheduling.trips import Flags

_SHOULDER_S = 1800


@dataclass(frozen=True, eq=False)
class Plan:
    pools: dict[int, PoolOptions]
    """Those that some option touches, by their places in the network's."""
    choice: Choice
    parts: list[Part]
    """All the choice's changes, in the order in which they should be made."""
    cases: dict[str, Choice]
    """The plan for each other case of demand, and for each narrower set of options."""
    upper_bound: int
    """No choice among the options frees more buses at the estimates."""
    freed_at_any_price: int
    """Where the choice frees no bus at the estimates: what one would if changes and waiting cost next to nothing."""
    needs_reblocking: bool
    """Whether some choice was seen to free a bus only if the agency re-blocked too."""


def propose_plan(
    network: NetworkProblem,
    estimates: Estimates,
    parameters: SearchParameters,
    seed: int,
    tick: Callable[[], None] = lambda: None,
    with_cases: bool = True,
) -> Plan:
    """The network must have at least one option."""
    every_pool = (PoolOptions(problem.pool, network.choices) for problem in network.pools)
    pools = {number: pool for number, pool in enumerate(every_pool) if len(pool.menus)}
    seen, windows = draws(parameters.search_draws, Purpose.SEARCH, seed), _windows(estimates.inputs.periods)
    solver = ScenarioSolver(list(pools.values()), seen, windows, learn_cuts=True)
    price, allowed = _prices(network, estimates.costs, parameters), _allowed(network)
    central = allowed.pop("central")

    with helpers(solver.solve) as solve_all:
        scenarios = Scenarios(solver, solve_all)
        search = Search(network.choices, scenarios, price, parameters, tick)
        (best,) = search.attempt([search.headline(central, [_own_plans(network, "central", central)])])
        if np.median(best.saved.sum(axis=0)) < 1:
            best = search.fitted(central)
        at_any_price = best if best.saved[:, 0].sum() > 0 else search.fitted(central, parameters.token_price_share)
        parts = cut_into_parts(search, best.choice, parameters)
        cases = _cases(network, search, allowed, central, best.choice) if with_cases else {}
    fleets = [network.pools[number].scheduler.fleet_today.buses for number in pools]
    bound = sum(upper_bound(cuts, central, buses) for cuts, buses in zip(scenarios.cuts, fleets, strict=True))
    return Plan(pools, best.choice, parts, cases, bound, int(at_any_price.saved[:, 0].sum()), scenarios.held_back)


def _cases(
    network: NetworkProblem, search: Search, allowed: dict[str, Flags], central: Flags, choice: Choice
) -> dict[str, Choice]:
    """Cases that allow the same options share a search. One that only rules out what the plan leaves needs none."""
    to_search = {
        own.tobytes(): (own, _own_plans(network, case, own))
        for case, own in allowed.items()
        if not (own[choice].all() and central[own].all())
    }
    options, seeds = [own for own, _ in to_search.values()], [seed for _, seed in to_search.values()]
    found = search.cases(options, seeds, choice, spread)
    by_options = dict(zip(to_search, found, strict=True))
    return {case: by_options.get(own.tobytes(), choice) for case, own in allowed.items()}


def _own_plans(network: NetworkProblem, case: str, allowed: Flags) -> Choice:
    """The routes' plans for their own buses, taken together, as a choice to try."""
    unchanged = network.choices.unchanged
    own = unchanged + np.array([offer.own_plans.get(case, -1) + 1 for offer in network.offers])
    return np.where(allowed[own], own, unchanged)


def _prices(network: NetworkProblem, costs: Costs, parameters: SearchParameters) -> Floats:
    """What each option costs, as a share of what a freed bus is worth."""
    choices = network.choices
    waiting = costs.wait_weight * choices.wait_hours
    running_saved = choices.joined([offer.running_hours_saved for offer in network.offers], 0.0)
    bus_hours = np.maximum(waiting - running_saved, parameters.least_waiting_share * waiting)
    bus_in_hours = costs.cost_per_bus_year / costs.weekdays_per_year / costs.cost_per_bus_hour
    disruption = parameters.buses_per_change + parameters.buses_per_trip_touched * choices.trips_touched
    return bus_hours / (bus_in_hours + parameters.standing_hours_per_bus) + disruption * (choices.trips_touched > 0)


def _allowed(network: NetworkProblem) -> dict[str, Flags]:
    choices, offers = network.choices, network.offers
    low, central, high, if_counted = (
        choices.joined([offer.allowed(case) for offer in offers], True)
        for case in ("low", "central", "high", "if_counted")
    )
    source = np.array([weakest_source([offer.period.demand]) for offer in offers], object)[choices.menu]
    stays = choices.trips_touched == 0
    return {
        "central": central,
        "low": low,
        "retiming": central & (choices.trips_removed == 0),
        "counts": central & (stays | (source == "counts")),
        "settings": central & (stays | (source != "proxy")),
        "high": high,
        "if_counted": if_counted,
    }


def _windows(periods: Sequence[Period]) -> list[Window]:
    """The day in parts, one for each period and its shoulders and one for any hours between two periods.

    The search solves each on its own, which gives it the cuts of every peak.
    """
    edges = [WHOLE_DAY[0], WHOLE_DAY[1]]
    for before, after in pairwise(periods):
        apart = after.start - before.end > 3 * _SHOULDER_S
        edges += [before.end + _SHOULDER_S, after.start - _SHOULDER_S] if apart else [(before.end + after.start) // 2]
    return list(pairwise(sorted(edges)))
