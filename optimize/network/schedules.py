"""Checked schedules for every pool, today and under the plan."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from ingest.cores import spread
from optimize.checker import Row
from optimize.network.planner import Proposal
from optimize.network.problem import NetworkProblem, PoolProblem
from optimize.network.results import Change
from optimize.scheduling.links import SPARE_S
from optimize.scheduling.schedule import Schedule
from optimize.terms import allowed_thinning


def network_schedules(
    network: NetworkProblem, proposals: Mapping[int, Proposal], changes: Sequence[Change]
) -> tuple[list[Schedule], list[Schedule]]:
    """Each pool's schedule for today, and for the plan. Raises PlanRejectedError if any fails the checker."""
    allowed = [
        allowed_thinning(change.route.problem.estimate, change.period, change.period.demand.ratio) for change in changes
    ]

    def both(number: int) -> tuple[Schedule, Schedule]:
        scheduler = network.pools[number].scheduler
        today = scheduler.today()
        if not (proposal := proposals.get(number)):
            return today, today
        return today, scheduler.proposal(proposal.trips, allowed, today.buses - proposal.saved, today)

    today, proposed = zip(*spread(both, range(len(network.pools))), strict=True)
    return list(today), list(proposed)


def numbered(schedules: Sequence[Schedule]) -> list[Row]:
    """The pools' rows together, with buses numbered across them."""
    rows: list[Row] = []
    for schedule in schedules:
        before = rows[-1].bus if rows else 0
        rows += [row._replace(bus=row.bus + before) for row in schedule.rows] if before else schedule.rows
    return rows


def estimated_deadheads(pool: PoolProblem, schedule: Schedule) -> Iterator[Row]:
    """The deadheads that take their estimated time, and have less than an hour to spare."""
    terms, rows = pool.scheduler.terms, schedule.rows
    for (before, row), after in zip(pairwise(rows), rows[2:], strict=False):
        if row.kind == "deadhead" and after.depart - row.arrive < SPARE_S:
            left = terms.routes[before.route_id].terminal[row.from_stop_id]
            move = (
                bisect_right(terms.zone_starts, row.depart),
                left,
                terms.routes[row.route_id].terminal[row.to_stop_id],
            )
            if not terms.given[move] and row.arrive - row.depart == terms.deadhead_s[move]:
                yield row
