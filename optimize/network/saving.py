"""What the network saves: its pools' savings together, with checked blocks for every bus."""

from dataclasses import replace
from itertools import count

from estimate.estimates import Estimates
from estimate.route_settings import named_pools
from ingest.notices import Notices
from ingest.progress import Progress
from optimize.network.claim.findings import gather_findings
from optimize.network.parameters import SearchParameters
from optimize.network.planner import Planner
from optimize.network.pools.grouping import find_pools, mixed_routes
from optimize.network.problem import pose_network
from optimize.network.results import Findings, NetworkSaving
from optimize.network.schedules import estimated_deadheads, network_schedules, numbered
from optimize.network.settings import NetworkSettings
from optimize.route.saving import RouteSaving
from optimize.scheduling.schedule import PlanRejectedError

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
    findings, proposals = Findings(), {}
    if network.offers:
        planner = Planner(network, estimates, PARAMETERS, tick)
        plan = planner.headline()
        findings, proposals = gather_findings(planner, plan, estimates.inputs.periods), planner.proposals(plan)
    if wired := [number for number, pool in enumerate(network.pools) if any(route.off_wire for route in pool.routes)]:
        freed = _freed_off_wire(estimates, routes, [members[number] for number in wired], settings)
        claimed = sum(proposals[number].saved for number in wired if number in proposals)
        findings = replace(findings, more_off_wire=max(freed - claimed, 0))

    try:
        today, proposed = network_schedules(network, proposals, findings.changes)
    except PlanRejectedError as fault:
        notices.add("plan_withheld", 1, [f"the network: {fault}"])
        buses_now = sum(pool.scheduler.fleet_today.buses for pool in network.pools)
        return NetworkSaving(len(members), buses_now, Findings(upper_bound=findings.upper_bound), [], [], [], True)
    finally:
        progress(_STAGE, _TICKS, _TICKS)
    estimated = [row for each in zip(network.pools, proposed, strict=True) for row in estimated_deadheads(*each)]
    buses_now = sum(schedule.buses for schedule in today)
    return NetworkSaving(len(members), buses_now, findings, numbered(today), numbered(proposed), estimated, False)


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
