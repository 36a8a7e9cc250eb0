"""Search a network under each case of demand, and count what the plans free on fresh draws."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import floor

import numpy as np

from estimate.demand import weakest_source
from estimate.estimates import Estimates
from estimate.settings import Costs
from ingest.cores import spread
from ingest.model import Period
from optimize.network.claim.count import Count, Counter
from optimize.network.claim.steps import find_steps
from optimize.network.draws.scenarios import Scenarios
from optimize.network.draws.uncertainty import draws
from optimize.network.options.choices import Choice
from optimize.network.parameters import SearchParameters
from optimize.network.pools.pool import PoolOptions
from optimize.network.problem import NetworkProblem
from optimize.network.results import Change, Proposal
from optimize.network.search import master
from optimize.network.search.master import Floats
from optimize.network.search.rounds import Case, Search
from optimize.scheduling.fleet import WHOLE_DAY, Window
from optimize.scheduling.trips import Flags, Ints


class Planner:
    """The network must have at least one option. Only the pools that some option touches are searched."""

    def __init__(
        self,
        network: NetworkProblem,
        estimates: Estimates,
        parameters: SearchParameters,
        tick: Callable[[], None] = lambda: None,
        split_buses: int = 0,
    ) -> None:
        self.split_buses = split_buses
        """What it costs to keep the pools apart, where the agency does not. It is taken from every saving."""
        self.network, self._parameters, self._choices = network, parameters, network.choices
        self._zones = len(estimates.inputs.periods)
        every_pool = [PoolOptions(problem.pool, network.choices) for problem in network.pools]
        self.pool_numbers = [number for number, pool in enumerate(every_pool) if len(pool.menus)]
        """The places in `network.pools` of the pools that are searched."""
        pools = [every_pool[number] for number in self.pool_numbers]
        self.allowed = _allowed(network)
        """The options that are open to each part of the findings."""

        windows = _windows(estimates.inputs.periods, parameters.window_margin_s)
        large = sum(len(pool.published) for pool in pools) > parameters.large_trips
        seen = draws(parameters.large_search_draws if large else parameters.search_draws, fresh=False)
        self._seen = Scenarios(pools, seen, spread, windows, learn_cuts=True)
        price = _prices(network, estimates.costs, parameters)
        self._search = Search(network.choices, self._seen, price, parameters, tick)
        self.fresh = Scenarios(pools, draws(parameters.fresh_draws, fresh=True), spread)
        self._counter = Counter(
            self.fresh, self._search.price, parameters.confidence, self._without_made_up, split_buses
        )
        self.formula_buses = network.choices.joined([offer.formula_buses for offer in network.offers], 0.0)
        """By option."""

    def headline(self) -> Count:
        """The plan and its count. If it claims no bus, a plan that is fitted to the estimates takes its place."""
        central = self.allowed["central"]
        (plan,) = self._counter.count([self._search.headline(central, self._own_plans("central"))])
        return plan if plan.claim else self._counter.count([self._search.fitted(central)])[0]

    def freed_at_any_price(self) -> int:
        """What a plan frees at the estimates if its changes and waiting cost next to nothing. It is never claimed."""
        choice = self._search.fitted(self.allowed["central"], self._parameters.token_price_share)
        return self._search.tried[choice.tobytes()].at_estimates

    def cases(self, headline: Count) -> dict[str, Count]:
        """Each other part of the findings, searched from the headline's plan."""
        central = self.allowed["central"]
        # Parts that allow the same options share a search. One that only rules out what the plan leaves needs none.
        to_search: dict[bytes, Case] = {}
        for part, allowed in self.allowed.items():
            if not (allowed[headline.choice].all() and central[allowed].all()):
                to_search.setdefault(allowed.tobytes(), Case(allowed, self._own_plans(part)))
        found = dict(zip(to_search, self._search.cases([*to_search.values()], headline.choice), strict=True))
        chosen = [found.get(allowed.tobytes(), headline.choice) for allowed in self.allowed.values()]
        return dict(zip(self.allowed, self._counter.count(chosen), strict=True))

    def steps(self, plan: Count) -> list[Count]:
        temperature = self._parameters.step_temperature
        order, expected = master.best_first(self._seen.cuts, plan.choice, self._search.price, temperature)
        return find_steps(plan, order, expected, self._choices, self._counter, self._parameters)

    def proposals(self, plan: Count) -> dict[int, Proposal]:
        """For each pool that the plan changes, by its place in `network.pools`."""
        running, shares = self._choices.running(plan.choice), plan.claim_by_pool(plan.claim).tolist()
        return {
            number: Proposal(pool.timetable(running), saved)
            for number, pool, saved in zip(self.pool_numbers, self.fresh.pools, shares, strict=True)
            if pool.key(plan.choice) != pool.key(self._choices.unchanged)
        }

    def upper_bound(self) -> int:
        return sum(master.upper_bound(cuts, self.allowed["central"]) for cuts in self._seen.cuts)

    def changes(self, choice: Choice, beyond: Choice | None = None) -> list[Change]:
        """The changes of a choice, less those that another has made already."""
        choices, offers = self._choices, self.network.offers
        return [
            Change(offers[menu].route, offers[menu].period, respacing, float(choices.wait_hours[choice[menu]]))
            for menu, respacing in choices.respacings(choice).items()
            if beyond is None or choice[menu] != beyond[menu]
        ]

    def formula_by_zone(self, choice: Choice, menus: Flags | Ints) -> Floats:
        """What the formula credits these menus' changes with in each period. Peaks are never added."""
        zones = np.array([offer.period.zone for offer in self.network.offers])
        return np.bincount(zones[menus], self.formula_buses[choice[menus]], self._zones).astype(float)

    def _without_made_up(self, choice: Choice) -> tuple[Choice, int]:
        made_up = np.array([not offer.exact for offer in self.network.offers])
        credit = floor(self.formula_by_zone(choice, made_up).max() + 1e-9)
        return np.where(made_up, self._choices.unchanged, choice), credit

    def _own_plans(self, case: str) -> list[Choice]:
        """The routes' plans for their own buses, taken together, as a choice to try."""
        unchanged = self._choices.unchanged
        own = unchanged + np.array([offer.own_plans.get(case, -1) + 1 for offer in self.network.offers])
        return [np.where(self.allowed[case][own], own, unchanged)]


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


def _windows(periods: Sequence[Period], margin_s: int) -> list[Window]:
    """A window for each period and for the hours between. Periods that nearly touch share one."""
    edges = [periods[0].start, periods[-1].end]
    for before, after in pairwise(periods):
        if after.start - before.end > 2 * margin_s:
            edges += [before.end, after.start]
    inner = [(opens - margin_s, closes + margin_s) for opens, closes in pairwise(sorted(edges))]
    return [(WHOLE_DAY[0], min(edges) + margin_s), *inner, (max(edges) - margin_s, WHOLE_DAY[1])]
