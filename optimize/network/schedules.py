"""Checked blocks for every pool: today's, and those after each step of the plan."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from estimate.estimates import Estimates
from ingest.cores import spread
from optimize.checker import Row
from optimize.network.day_blocks import DayBlocks
from optimize.network.problem import PoolProblem
from optimize.network.results import Step
from optimize.scheduling.links import SPARE_S, Turns
from optimize.scheduling.rows import Blocks
from optimize.scheduling.schedule import Schedule, check_changes, checked
from optimize.terms import allowed_thinning


class Schedules(NamedTuple):
    today: Schedule
    proposed: Schedule
    stages: list[DayBlocks]
    """See `NetworkSaving.stages`."""


def blocks_today(pools: Sequence[PoolProblem]) -> list[Blocks]:
    """Each pool's. Raises PlanRejectedError if a fleet is not shown to be the least."""
    return [pool.scheduler.today() for pool in pools]


def blocks_by_step(
    pools: Sequence[PoolProblem], today: Sequence[Blocks], steps: Sequence[Step]
) -> list[tuple[Blocks, ...]]:
    """Every pool's blocks for today, and then after each step. Raises PlanRejectedError if a fleet is not as stated."""
    by_pool = (_pool_blocks(pool, number, today[number], steps) for number, pool in enumerate(pools))
    return list(zip(*by_pool, strict=True))


def checked_schedules(
    estimates: Estimates, pools: Sequence[PoolProblem], steps: Sequence[Step], by_step: list[tuple[Blocks, ...]]
) -> Schedules:
    """Raises PlanRejectedError unless the checker passes today's blocks, and those after every step."""
    buses_now = sum(blocks.buses for blocks in by_step[0])

    def check(done: int) -> Schedule | None:
        changes = [change for step in steps[:done] for change in step.changes]
        allowed = [allowed_thinning(one.route.problem.estimate, one.period, one.period.demand.ratio) for one in changes]
        saved = steps[done - 1].buses_saved if done else 0
        blocks = [(pool.scheduler, blocks) for pool, blocks in zip(pools, by_step[done], strict=True)]
        if done in (0, len(steps)):
            return checked(blocks, buses_now - saved, allowed)
        check_changes(blocks, by_step[0], saved, allowed)
        return None

    # The whole schedules take longest, so they come first.
    today, *others = spread(check, [0, *range(len(steps), 0, -1)])
    proposed = others[0] if steps else today
    assert today and proposed
    rows, trips = [pool.pool.rows for pool in pools], len(estimates.inputs.day.trips)
    unnamed = [DayBlocks.of(list(zip(rows, blocks, strict=True)), trips) for blocks in by_step]
    stages = [_starting_point(estimates, pools, unnamed[0])]
    for day in unnamed:
        stages.append(day.named_after(stages[-1], stages[0]))
    return Schedules(today, proposed, stages)


def _pool_blocks(pool: PoolProblem, number: int, today: Blocks, steps: Sequence[Step]) -> list[Blocks]:
    made = [today]
    for step in steps:
        last, (trips, saved) = made[-1], step.proposals.get(number, (pool.scheduler.published, 0))
        unchanged = last.buses == made[0].buses - saved and np.array_equal(last.trips.columns, trips.columns)
        made.append(last if unchanged else pool.scheduler.blocks(trips, made[0].buses - saved, like=last))
    return made


def _starting_point(estimates: Estimates, pools: Sequence[PoolProblem], today: DayBlocks) -> DayBlocks:
    """The agency's blocks, each as if it had a bus of its own. In a pool with few or none, ours stand in for them."""
    day, blocked = estimates.inputs.day, estimates.agency.blocked
    ours, parts = np.ones(len(blocked), bool), []
    for pool in pools:
        scheduler, rows = pool.scheduler, pool.pool.rows
        agency, position = scheduler.links.rules.agency, rows.searchsorted(today.following[rows])
        following = np.where(today.following[rows] >= 0, position, -1)
        if agency and scheduler.from_agency_blocks:
            following, ours[rows] = agency.following, False
        parts.append((rows, Blocks.of(Turns.of(scheduler.published, scheduler.links), following, scheduler.garage)))
    bus_names = np.char.add("" if ours.all() else "bus ", today.bus.astype(str)).astype(object)
    block_id = np.where(ours, bus_names, np.where(blocked, day.trips["block_name"].to_numpy(object), ""))
    start = DayBlocks.of(parts, len(blocked))
    # A block that a pool's edge or a through trip cuts is on several buses, so its later parts get a suffix.
    parts_on = day.trips.assign(bus=start.bus)[blocked & ~ours].sort_values("depart").drop_duplicates(["block", "bus"])
    for bus, part in zip(parts_on["bus"], parts_on.groupby("block").cumcount(), strict=True):
        if part:
            block_id[start.bus == bus] += f".{part + 1}"
    return replace(start, block_id=block_id)


def estimated_deadheads(pools: Sequence[PoolProblem], schedule: Schedule) -> Iterator[Row]:
    """The deadheads that take their estimated time, and have less than an hour to spare."""
    terms_of = {trip_id: pool.scheduler.terms for pool in pools for trip_id in pool.scheduler.trip_ids}
    for (before, row), after in zip(pairwise(schedule.rows), schedule.rows[2:], strict=False):
        if row.kind == "deadhead" and after.depart - row.arrive < SPARE_S:
            terms = terms_of[before.copy_of or before.trip_id or ""]
            left = terms.routes[before.route_id].terminal[row.from_stop_id]
            move = (
                bisect_right(terms.zone_starts, row.depart),
                left,
                terms.routes[row.route_id].terminal[row.to_stop_id],
            )
            if not terms.given[move] and row.arrive - row.depart == terms.deadhead_s[move]:
                yield row
