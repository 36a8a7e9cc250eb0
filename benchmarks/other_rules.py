"""Count a plan under rules that are made another way than the draws on which it was claimed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from deadhead.api import Screening
from estimate.estimates import Estimates, estimate
from estimate.settings import Costs, Defaults
from ingest.geometry import distance
from ingest.notices import Notices
from ingest.progress import silent
from optimize.network.day_blocks import DayBlocks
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
HEADINGS = [
    "Claimed",
    *(f"Layovers {shift:+} min".replace("-", "−") for shift in LAYOVER_SHIFTS_MIN),
    "Deadheads by distance",
    "Claimed with blocks hidden",
    "That plan, under the blocks' rules",
]


def under_other_rules(results: Screening) -> list[int | None]:
    """A figure for each of HEADINGS. The feed must have been screened with default settings, and must free a bus."""
    plans = results.plans
    assert plans.network
    estimates, plan = plans.estimates, plans.network.stages[-1]
    pools = pose_network(estimates, plans.routes, find_pools(estimates, {}, Notices()), NetworkSettings()).pools

    def freed(blocks: DayBlocks, rules_of: Callable[[PoolProblem], Rules]) -> int:
        return sum(_freed(pool, replace(pool.pool.links, rules=rules_of(pool)), blocks) for pool in pools)

    counts: list[int | None] = [plans.network.saved()]
    counts += (freed(plan, partial(_shifted, minutes=shift)) for shift in LAYOVER_SHIFTS_MIN)
    counts.append(freed(plan, lambda pool: _by_distance(pool, estimates)))
    if not plans.network.from_agency_blocks or not (blind := _with_blocks_hidden(estimates).network):
        return [*counts, None, None]
    return [*counts, blind.saved(), freed(blind.stages[-1], lambda pool: pool.pool.links.rules)]


def _freed(pool: PoolProblem, links: Links, plan: DayBlocks) -> int:
    today, rows = pool.scheduler.published, pool.pool.rows
    moved = (plan.depart[rows] != today.depart) | (plan.arrive[rows] != today.arrive)
    columns = [plan.depart[rows], plan.arrive[rows], today.origin, today.destination, today.number, moved]
    proposed, first = Trips(np.array(columns))[plan.runs[rows]], Reduction.first(today, links)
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


def _with_blocks_hidden(estimates: Estimates) -> Plans:
    inputs = estimates.inputs
    inputs = replace(inputs, day=replace(inputs.day, trips=inputs.day.trips.assign(block=-1)))
    blind = estimate(inputs, Defaults(), {}, Costs(), Notices(), silent)
    return optimize(blind, NetworkSettings(), Notices(), silent)
