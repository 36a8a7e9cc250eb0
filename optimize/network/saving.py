"""What the network saves: its pools' savings together, with checked blocks for every bus."""

from dataclasses import replace
from functools import partial
from itertools import count

from estimate.estimates import Estimates
from estimate.route_settings import named_pools
from ingest.cores import aside
from ingest.notices import Notices
from ingest.progress import Progress
from optimize.network.claim.findings import gather_findings, plan_steps
from optimize.network.parameters import SearchParameters
from optimize.network.planner import Planner
from optimize.network.pools.grouping import Members, buses_added_by_splitting, find_pools
from optimize.network.problem import NetworkProblem, pose_network
from optimize.network.results import Doubt, Findings, NetworkSaving
from optimize.network.schedules import Schedules, blocks_by_step, blocks_today, checked_schedules, estimated_deadheads
from optimize.network.settings import NetworkSettings
from optimize.route.saving import RouteSaving
from optimize.scheduling.schedule import PlanRejectedError, Schedule

PARAMETERS = SearchParameters()
ONE_GARAGE_BUSES = 250
"""Few garages hold more buses than this."""
_STAGE = "Sharing buses between routes"
_TICKS = 8
"""About how many stages the searches have in all, for the progress bar."""
_NO_SCHEDULES = Schedules(Schedule([], []), Schedule([], []), [])


def network_saving(
    estimates: Estimates, routes: list[RouteSaving], settings: NetworkSettings, notices: Notices, progress: Progress
) -> NetworkSaving:
    """If any pool's blocks fail the checker, the whole plan is withheld."""
    if not routes:
        return NetworkSaving(0, 0, Findings(), *_NO_SCHEDULES, 0, False, [], [], False, withheld=False)
    ticks = count()

    def tick() -> None:
        progress(_STAGE, min(next(ticks), _TICKS - 1), _TICKS)

    tick()
    members = find_pools(estimates, named_pools(settings.pools, estimates.inputs.day), notices)
    network = pose_network(estimates, routes, members, settings)
    fleets = [pool.scheduler.fleet_today.buses for pool in network.pools]
    too_large = [
        buses for own, buses in zip(members, fleets, strict=True) if own.garage < 0 and buses > ONE_GARAGE_BUSES
    ]
    notices.add("garages_not_named", len(too_large), (f"a pool of {buses:,} buses" for buses in too_large))

    split_buses = buses_added_by_splitting(estimates, members, fleets)
    # Blocks are made on one core, beside the searches: first today's, and then each step's from the last's.
    with aside(partial(blocks_today, network.pools)) as today_made:
        planner = Planner(network, estimates, PARAMETERS, tick, split_buses) if network.offers else None
        plan = planner.headline() if planner else None
        steps = plan_steps(planner, plan) if planner and plan else []
        try:
            with aside(partial(blocks_by_step, network.pools, today_made(), steps)) as blocks_made:
                periods = estimates.inputs.periods
                findings = gather_findings(planner, plan, steps, periods) if planner and plan else Findings()
                off_wire = _more_off_wire(estimates, routes, members, settings, findings)
                findings = replace(findings, more_off_wire=off_wire)
                schedules = checked_schedules(estimates, network.pools, steps, blocks_made())
        except PlanRejectedError as fault:
            notices.add("plan_withheld", 1, [f"the network: {fault}"])
            schedules, findings = _NO_SCHEDULES, Findings(upper_bound=planner.upper_bound() if planner else 0)
    progress(_STAGE, _TICKS, _TICKS)
    return NetworkSaving(
        len(members),
        sum(fleets),
        findings,
        *schedules,
        buses_with_blocks_whole=sum(
            pool.scheduler.fleet_with_blocks_whole() if pool.scheduler.from_agency_blocks else buses
            for pool, buses in zip(network.pools, fleets, strict=True)
        ),
        from_agency_blocks=any(pool.scheduler.from_agency_blocks for pool in network.pools),
        estimated=list(estimated_deadheads(network.pools, schedules.proposed)),
        untimed=_untimed(network),
        garage_runs_assumed=any(pool.scheduler.garage and pool.scheduler.garage.assumed for pool in network.pools),
        withheld=schedules is _NO_SCHEDULES,
    )


def _more_off_wire(
    estimates: Estimates, routes: list[RouteSaving], members: list[Members], settings: NetworkSettings, found: Findings
) -> int:
    """The further buses that the trolleybus pools could claim if battery or diesel vehicles ran their routes."""
    wired = [number for number, own in enumerate(members) if any(routes[route].off_wire for route in own.routes)]
    if not wired:
        return 0
    by_road = [route.off_wire or route for route in routes]
    network = pose_network(estimates, by_road, [members[number] for number in wired], settings)
    freed = Planner(network, estimates, PARAMETERS).headline().claim if network.offers else 0
    proposals = found.steps[-1].proposals if found.steps else {}
    return max(freed - sum(proposals[number].saved for number in wired if number in proposals), 0)


def _untimed(network: NetworkProblem) -> list[Doubt]:
    return [
        Doubt(
            pool.numbers[pool.pool.links.route[reached]],
            0,
            (zone, pool.moves.stop.item(left), pool.moves.stop.item(reached)),
            seconds,
        )
        for pool in network.pools
        for zone, left, reached, seconds in pool.moves.untimed
    ]
