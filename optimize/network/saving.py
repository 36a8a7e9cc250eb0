"""What the network saves: its pools' savings together, with checked blocks for every bus."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from estimate.estimates import Estimates
from estimate.route_settings import named_pools
from ingest.cores import spread
from ingest.notices import Notices
from ingest.progress import Progress
from optimize.checker import Row
from optimize.network.findings import gather_findings
from optimize.network.parameters import SearchParameters
from optimize.network.planner import Planner
from optimize.network.pools import find_pools, mixed_routes
from optimize.network.problem import pose_network
from optimize.network.results import Findings, NetworkSaving
from optimize.network.schedules import PoolSchedule, Scheduler
from optimize.network.settings import NetworkSettings
from optimize.route.saving import RouteSaving
from optimize.route.schedules import PlanRejectedError

PARAMETERS = SearchParameters()
_STAGE = "Sharing buses between routes"
_TICKS = 20
"""About how many stages the searches have in all, for the progress bar."""


def network_saving(
    estimates: Estimates, routes: list[RouteSaving], settings: NetworkSettings, notices: Notices, progress: Progress
) -> NetworkSaving:
    """If any pool's blocks fail the checker, the whole plan is withheld."""
    day, ticks = estimates.inputs.day, count()
    if not routes:
        return NetworkSaving(0, 0, Findings(), [], [], [], withheld=False)

    def tick() -> None:
        progress(_STAGE, min(next(ticks), _TICKS - 1), _TICKS)

    tick()
    members = find_pools(estimates, named_pools(settings.pools, day))
    _note_split_blocks(estimates, members, notices)
    network = pose_network(estimates, routes, members, settings)
    schedulers = [Scheduler(pool, day, 60 * settings.max_deadhead_min) for pool in network.pools]
    findings, plan, planner, proposals = Findings(), None, None, {}
    if network.offers:
        planner = Planner(network, estimates, PARAMETERS, tick)
        plan = planner.headline()
        findings = gather_findings(planner, plan, estimates.inputs.periods)
    if planner and plan and plan.claim:
        running, shares = network.choices.running(plan.choice), plan.claim_by_pool(plan.claim).tolist()
        for number, pool, saved in zip(planner.pool_numbers, planner.fresh.pools, shares, strict=True):
            if (trips := pool.timetable(running)).added.any() or len(trips) < len(pool.published):
                proposals[number] = trips, saved
    if wired := [number for number, pool in enumerate(network.pools) if any(route.off_wire for route in pool.routes)]:
        freed = _freed_off_wire(estimates, routes, [members[number] for number in wired], settings)
        findings = replace(findings, more_off_wire=max(freed - sum(proposals.get(n, (0, 0))[1] for n in wired), 0))

    buses_now = sum(scheduler.buses_now for scheduler in schedulers)
    try:
        jobs = [(number, None) for number in range(len(schedulers))] + list(proposals.items())
        blocks = spread(lambda job: schedulers[job[0]].blocks(*job[1] or ()), jobs)
        today = [scheduler.today(found) for scheduler, found in zip(schedulers, blocks, strict=False)]
        proposed = today.copy()
        for (number, (trips, saved)), found in zip(proposals.items(), blocks[len(today) :], strict=True):
            proposed[number] = schedulers[number].proposal(trips, saved, found, today[number], findings.changes)
    except PlanRejectedError as fault:
        notices.add("plan_withheld", 1, [f"the network: {fault}"])
        return NetworkSaving(len(members), buses_now, Findings(upper_bound=findings.upper_bound), [], [], [], True)
    finally:
        progress(_STAGE, _TICKS, _TICKS)
    estimated = [row for schedule in proposed for row in schedule.estimated]
    return NetworkSaving(len(members), buses_now, findings, _numbered(today), _numbered(proposed), estimated, False)


def _freed_off_wire(
    estimates: Estimates, routes: list[RouteSaving], members: list[list[int]], settings: NetworkSettings
) -> int:
    """What these pools could claim if battery or diesel vehicles ran their trolleybus routes."""
    network = pose_network(estimates, [route.off_wire or route for route in routes], members, settings)
    return Planner(network, estimates, PARAMETERS).headline().claim if network.offers else 0


def _note_split_blocks(estimates: Estimates, members: list[list[int]], notices: Notices) -> None:
    pool_of = {route: pool for pool, routes in enumerate(members) for route in routes}
    names = [route.label.name for route in estimates.inputs.day.routes]
    split = [(one, other) for one, other in mixed_routes(estimates) if pool_of[one] != pool_of[other]]
    notices.add("pools_split_blocks", len(split), (f"{names[one]} and {names[other]}" for one, other in split))


def _numbered(schedules: Sequence[PoolSchedule]) -> list[Row]:
    rows: list[Row] = []
    for schedule in schedules:
        before = rows[-1].bus if rows else 0
        rows += [row._replace(bus=row.bus + before) for row in schedule.rows] if before else schedule.rows
    return rows
