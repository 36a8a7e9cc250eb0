"""Count a plan under rules that are made another way than the draws on which it was claimed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from deadhead.api import Screening
from estimate.agency_blocks import block_links, layovers_taken
from estimate.estimates import Estimates, estimate
from estimate.settings import Costs, Defaults
from ingest.geometry import distance
from ingest.notices import Notices
from ingest.progress import silent
from optimize.claim.day_blocks import DayBlocks
from optimize.network.pools.grouping import find_pools
from optimize.network.problem import PoolProblem, pose_network
from optimize.network.settings import NetworkSettings
from optimize.plans import Plans, optimize
from optimize.scheduling.fleet import least_fleet
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.rules import NEVER, Rules
from optimize.scheduling.trips import Trips

LAYOVER_SHIFTS_MIN = (-2, -1, 1, 2)
OTHER_RULES = [
    "Claimed",
    *(f"Layovers {shift:+} min".replace("-", "−") for shift in LAYOVER_SHIFTS_MIN),
    "Deadheads by distance",
]
HIDDEN_BLOCKS = [
    "Claimed with the blocks",
    "Claimed with them hidden",
    "Shortest layovers",
    "Lower quartile for every link",
    "Lower quartile for new links only",
]
RulesOf = Callable[[PoolProblem], Rules]


def under_other_rules(results: Screening) -> list[int]:
    """A figure for each of OTHER_RULES. The feed must have been screened with default settings."""
    shifts = [partial(_shifted, minutes=shift) for shift in LAYOVER_SHIFTS_MIN]
    return _recount(results.plans, results.plans, [*shifts, partial(_by_distance, estimates=results.plans.estimates)])


def with_blocks_hidden(results: Screening) -> list[int]:
    """A figure for each of HIDDEN_BLOCKS. The last three count the plan that was made without the blocks."""
    estimates, day = results.plans.estimates, results.plans.estimates.inputs.day
    shortest_s = layovers_taken(day, block_links(day, Notices())).groupby(["route", "terminal"])["gap"].min()
    rules: list[RulesOf] = [
        partial(_with_shortest, shortest_s=shortest_s, estimates=estimates),
        lambda pool: replace(pool.pool.links.rules, agency=None),
        lambda pool: pool.pool.links.rules,
    ]
    return [results.summary["network"]["buses_saved"], *_recount(_planned_blind(estimates), results.plans, rules)]


def _recount(plans: Plans, known: Plans, rules: list[RulesOf]) -> list[int]:
    """What `plans` claim, and then what they free in the pools of `known` under each of the rules."""
    assert plans.network
    members = find_pools(known.estimates, {}, Notices())
    pools = pose_network(known.estimates, known.routes, members, NetworkSettings()).pools
    freed = [
        sum(_freed(pool, replace(pool.pool.links, rules=rules_of(pool)), plans.network.stages[-1]) for pool in pools)
        for rules_of in rules
    ]
    return [plans.network.saved(), *freed]


def _freed(pool: PoolProblem, links: Links, plan: DayBlocks) -> int:
    today, rows = pool.scheduler.published, pool.members.rows
    moved = (plan.depart[rows] != today.depart) | (plan.arrive[rows] != today.arrive)
    columns = [plan.depart[rows], plan.arrive[rows], today.origin, today.destination, today.number, moved]
    proposed, first = Trips(np.array(columns))[plan.runs[rows]], Reduction.first(Turns.of(today, links))
    return least_fleet(Turns.of(today, links), first).buses - least_fleet(Turns.of(proposed, links), first).buses


def _shifted(pool: PoolProblem, minutes: int) -> Rules:
    rules = pool.pool.links.rules
    return replace(rules, layover_error_s=np.full_like(rules.layover_s, 60 * minutes))


def _by_distance(pool: PoolProblem, estimates: Estimates) -> Rules:
    """Each deadhead takes 2 minutes and its straight distance, at the median pace of the estimates within 10 km."""
    rules, points = pool.pool.links.rules, estimates.inputs.day.stops.points[pool.moves.stop]
    metres, moves = distance(points[:, None], points), (rules.deadhead_s > 0) & (rules.deadhead_s < NEVER)
    usual = moves & (metres > 2000) & (metres < 10_000)
    if not usual.any():
        return rules
    pace = np.median(((rules.deadhead_s - 120) / np.maximum(metres, 1))[usual])
    return replace(rules, deadhead_s=np.where(moves, np.ceil(120 + pace * metres), rules.deadhead_s).astype(np.int32))


def _with_shortest(pool: PoolProblem, shortest_s: pd.Series, estimates: Estimates) -> Rules:
    """Each layover that was learned from the blocks becomes the shortest that they have there."""
    rules, routes = pool.pool.links.rules, estimates.routes
    terminals = [
        (route, number) for route in pool.members.routes for number in range(len(routes[route].route.terminals))
    ]
    learned = np.array([number in routes[route].blocks.layover_s for route, number in terminals])
    seconds = shortest_s.reindex(terminals, fill_value=0).to_numpy()
    return replace(rules, layover_s=np.where(learned, seconds, rules.layover_s))


def _planned_blind(estimates: Estimates) -> Plans:
    inputs = estimates.inputs
    inputs = replace(inputs, day=replace(inputs.day, trips=inputs.day.trips.assign(block=-1)))
    blind = estimate(inputs, Defaults(), {}, Costs(), Notices(), silent)
    return optimize(blind, NetworkSettings(), Notices(), silent)
