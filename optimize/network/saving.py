"""What the network saves: its pools' savings together, with checked blocks for every bus."""

from collections.abc import Sequence
from functools import partial

from estimate.estimates import Estimates
from estimate.route_settings import named_pools
from ingest.cores import aside
from ingest.notices import Notices
from ingest.progress import Progress
from optimize.checker.network import Routed
from optimize.network.pool_saving import most_freed, pool_saving
from optimize.network.pools import find_pools, mixed_routes
from optimize.network.problem import pose_pool
from optimize.network.results import NetworkSaving, PoolSaving
from optimize.network.schedules import PoolSchedule, Scheduler
from optimize.network.settings import NetworkSettings
from optimize.route.saving import RouteSaving
from optimize.route.schedules import PlanRejectedError

FULL_EFFORT_TRIPS = 16_000
LEAST_SHARE = 0.3
"""A network of more trips gets a smaller share of the search's effort, since each flow is larger."""
_STAGE = "Sharing buses between routes"


def network_saving(
    estimates: Estimates, routes: list[RouteSaving], settings: NetworkSettings, notices: Notices, progress: Progress
) -> NetworkSaving:
    """If any pool's blocks fail the checker, the whole plan is withheld."""
    day, periods = estimates.inputs.day, estimates.inputs.periods
    share = min(max(FULL_EFFORT_TRIPS / max(len(day.trips), 1), LEAST_SHARE), 1)
    pools: list[PoolSaving] = []
    today: list[PoolSchedule] = []
    proposed: list[PoolSchedule] = []
    faults, done, more_off_wire = [], 0, 0
    off_wire = [route.off_wire or route for route in routes]

    def tell(trips: int, spent: float) -> None:
        progress(_STAGE, done + round(0.85 * spent * trips), len(day.trips))

    members = find_pools(estimates, named_pools(settings.pools, day)) if routes else []
    _note_split_blocks(estimates, members, notices)
    for numbers in members:
        tell(0, 0)
        pool = pose_pool(estimates, routes, numbers, settings)
        scheduler = Scheduler(pool, day, 60 * settings.max_deadhead_min)
        with aside(scheduler.today) as today_found:
            pools.append(saving := pool_saving(pool, periods, share, partial(tell, len(pool.trips))))
            if any(route.off_wire for route in pool.routes):
                freed = most_freed(pose_pool(estimates, off_wire, numbers, settings), periods, share)
                more_off_wire += max(freed - saving.saved["central"], 0)
            try:
                now, planned = scheduler.schedules(saving, today_found)
                today.append(now)
                proposed.append(planned)
            except PlanRejectedError as fault:
                faults.append(f"the network: {fault}")
        done += len(pool.trips)
    progress(_STAGE, done, len(day.trips))
    if faults:
        notices.add("plan_withheld", 1, faults)
        return NetworkSaving([pool.withheld() for pool in pools], [], [], [], {}, 0, withheld=True)
    return NetworkSaving(
        pools=pools,
        today=_numbered(today),
        proposed=_numbered(proposed),
        estimated=[row for schedule in proposed for row in schedule.estimated],
        copy_of={new: old for schedule in proposed for new, old in schedule.copy_of.items()},
        more_off_wire=more_off_wire,
        withheld=False,
    )


def _note_split_blocks(estimates: Estimates, members: list[list[int]], notices: Notices) -> None:
    pool_of = {route: pool for pool, routes in enumerate(members) for route in routes}
    names = [route.label.name for route in estimates.inputs.day.routes]
    split = [(one, other) for one, other in mixed_routes(estimates) if pool_of[one] != pool_of[other]]
    notices.add("pools_split_blocks", len(split), (f"{names[one]} and {names[other]}" for one, other in split))


def _numbered(schedules: Sequence[PoolSchedule]) -> list[Routed]:
    rows: list[Routed] = []
    for schedule in schedules:
        before = rows[-1][1].bus if rows else 0
        rows += (
            [(route_id, row._replace(bus=row.bus + before)) for route_id, row in schedule.rows]
            if before
            else schedule.rows
        )
    return rows
