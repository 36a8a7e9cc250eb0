"""Have the checker read every pool's blocks: today's, the least fleet's, and those after each step."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from estimate.estimates import Estimates
from ingest.cores import spread
from optimize.checker import Row
from optimize.claim.day_blocks import DayBlocks
from optimize.claim.results import Schedules, Step
from optimize.claim.today import Today
from optimize.network.problem import PoolProblem
from optimize.scheduling.rows import Blocks
from optimize.scheduling.schedule import Schedule, check_changes, checked
from optimize.scheduling.trips import firsts_of_chains
from optimize.terms import allowed_thinning

_SLACK_S = 3600
"""A deadhead with more time to spare is not worth timing."""


def checked_schedules(
    estimates: Estimates,
    pools: Sequence[PoolProblem],
    today: Sequence[Today],
    steps: Sequence[Step],
    after_steps: Sequence[Sequence[Blocks]],
) -> Schedules:
    """Raises PlanRejectedError unless the checker passes them all."""
    given, reblocked = [own.blocks for own in today], [own.reblocked for own in today]
    by_step, schedulers = [given, *after_steps], [pool.scheduler for pool in pools]
    fleet_today = sum(blocks.buses for blocks in given)

    def check(done: int) -> Schedule | None:
        """So many steps have been made. −1 stands for new blocks alone."""
        if done < 0:
            least = sum(scheduler.fleet_today.buses for scheduler in schedulers)
            check_changes(list(zip(schedulers, reblocked, strict=True)), given, least, [])
            return None
        changes = [change for step in steps[:done] for change in step.changes]
        allowed = [allowed_thinning(one.route.problem.estimate, one.period, one.period.demand.ratio) for one in changes]
        buses = fleet_today - (steps[done - 1].buses_saved if done else 0)
        blocks = list(zip(schedulers, by_step[done], strict=True))
        if done in (0, len(steps)):
            return checked(blocks, buses, allowed)
        check_changes(blocks, given, buses, allowed)
        return None

    # The whole schedules take longest, so they come first.
    now, proposed, *_ = spread(check, [0, *range(len(steps), 0, -1), -1])
    proposed = proposed if steps else now
    assert now and proposed
    rows, trips = [pool.members.rows for pool in pools], len(estimates.inputs.day.trips)
    start, least, *later = (
        DayBlocks.of(list(zip(rows, blocks, strict=True)), trips) for blocks in (given, reblocked, *after_steps)
    )
    theirs = np.concatenate([rows[0][:0], *(own for own, pool in zip(rows, today, strict=True) if pool.from_agency)])
    stages = [_named(estimates, start, np.isin(np.arange(trips), theirs) & estimates.agency.blocked)]
    for day in later:
        stages.append(day.named_after(stages[-1], stages[0]))
    return Schedules(now, proposed, stages, least.named_after(stages[0], stages[0]))


def _named(estimates: Estimates, start: DayBlocks, theirs: np.ndarray) -> DayBlocks:
    """The trips in the agency's blocks have its names for them. Our own blocks are named after their buses, and a bus's
    later ones get a suffix.
    """
    trips = estimates.inputs.day.trips
    given = trips["block_name"].to_numpy(object)
    theirs = theirs & (given != "")
    chain_starts = start.depart[firsts_of_chains(start.following)]
    part = trips.assign(starts=chain_starts).groupby(start.bus * ~theirs)["starts"].rank(method="dense").astype(int)
    ours = "bus " * bool(theirs.any()) + start.bus.astype(str).astype(object)
    names = np.where(theirs, given, ours + np.where(part > 1, "." + part.astype(str), ""))
    return replace(start, block_id=names)


def estimated_deadheads(pools: Sequence[PoolProblem], schedule: Schedule) -> Iterator[Row]:
    """The deadheads that take their estimated time, and have little to spare."""
    terms_of = {trip_id: pool.scheduler.terms for pool in pools for trip_id in pool.scheduler.trip_ids}
    for (before, row), after in zip(pairwise(schedule.rows), schedule.rows[2:], strict=False):
        if row.kind == "deadhead" and after.depart - row.arrive < _SLACK_S:
            terms = terms_of[before.copy_of or before.trip_id or ""]
            left = terms.routes[before.route_id].terminal[row.from_stop_id]
            reached = terms.routes[row.route_id].terminal[row.to_stop_id]
            move = bisect_right(terms.zone_starts, row.depart), left, reached
            if not terms.given[move] and row.arrive - row.depart == terms.deadhead_s[move]:
                yield row
