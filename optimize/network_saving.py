"""What the network saves: the search proposes a plan, and the claim certifies it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

from estimate.estimates import Estimates
from estimate.route_settings import named_pools
from ingest.cores import aside
from ingest.notices import Notices
from ingest.progress import Progress
from optimize.claim.caution import caution, lacks_garages
from optimize.claim.certifier import Certifier
from optimize.claim.findings import gather_findings
from optimize.claim.results import Doubt, Findings, NetworkSaving, Schedules
from optimize.claim.schedules import checked_schedules, estimated_deadheads
from optimize.claim.steps import certified_steps
from optimize.claim.today import blocks_today
from optimize.network.draws.uncertainty import Purpose, draws
from optimize.network.parameters import SearchParameters
from optimize.network.plan import propose_plan
from optimize.network.pools.grouping import Members, buses_added_by_splitting, find_pools
from optimize.network.problem import NetworkProblem, pose_network
from optimize.network.settings import NetworkSettings
from optimize.route.saving import RouteSaving
from optimize.scheduling.schedule import PlanRejectedError

_STAGE = "Sharing buses between routes"
_TICKS = 8
"""About how many stages the search and the claim have in all, for the progress bar."""


def network_saving(
    estimates: Estimates, routes: list[RouteSaving], settings: NetworkSettings, notices: Notices, progress: Progress
) -> NetworkSaving:
    """If any pool's blocks fail the checker, the whole plan is withheld."""
    if not routes:
        return NetworkSaving()
    ticks = count()

    def tick() -> None:
        progress(_STAGE, min(next(ticks), _TICKS - 1), _TICKS)

    tick()
    members = find_pools(estimates, named_pools(settings.pools, estimates.inputs.day), notices)
    network = pose_network(estimates, routes, members, settings)
    pools = network.pools
    too_large = [f"a pool of {len(pool.members.routes):,} routes" for pool in pools if lacks_garages(pool)]
    notices.add("garages_not_named", len(too_large), too_large)
    saving = NetworkSaving(
        pools=len(pools),
        buses_now=sum(pool.scheduler.fleet_today.buses for pool in pools),
        untimed=[Doubt(move.route, 0, move.move, move.guess_s) for move in network.untimed],
        garage_runs_assumed=any(pool.moves.garage_runs_assumed for pool in pools),
    )
    as_run = [(pool.agency_blocks or pool.scheduler.fleet_today).buses for pool in pools]
    split_buses = buses_added_by_splitting(estimates, [pool.members for pool in pools], as_run)
    try:
        saving = _with_plan(saving, estimates, network, settings, split_buses, tick)
    except PlanRejectedError as fault:
        notices.add("plan_withheld", 1, [f"the network: {fault}"])
        saving = replace(saving, withheld=True)
    else:
        saving = replace(saving, more_off_wire=_more_off_wire(estimates, routes, members, settings, saving.schedules))
    progress(_STAGE, _TICKS, _TICKS)
    return saving


def _with_plan(
    saving: NetworkSaving,
    estimates: Estimates,
    network: NetworkProblem,
    settings: NetworkSettings,
    split_buses: int,
    tick: Callable[[], None],
) -> NetworkSaving:
    """Raises PlanRejectedError if the checker finds a fault."""
    pools, findings, after_steps = network.pools, Findings(), []
    # Today's blocks are made on one core, beside the search.
    with aside(lambda: [blocks_today(pool) for pool in pools]) as today_made:
        certifier = search_and_certifier(estimates, network, settings, split_buses, tick) if network.offers else None
        today = today_made()
    if certifier:
        certified = certified_steps(certifier, today, estimates.costs)
        tick()
        case_draws = _parameters(network).case_draws
        findings = gather_findings(certifier, certified, estimates.inputs.periods, case_draws)
        after_steps = certified.blocks
    schedules = checked_schedules(estimates, pools, today, findings.steps, after_steps)
    return replace(
        saving,
        findings=findings,
        schedules=schedules,
        caution=caution(estimates, pools, today, after_steps[-1] if after_steps else []),
        from_agency_blocks=any(own.from_agency for own in today),
        estimated=list(estimated_deadheads(pools, schedules.proposed)),
    )


def search_and_certifier(
    estimates: Estimates,
    network: NetworkProblem,
    settings: NetworkSettings,
    split_buses: int = 0,
    tick: Callable[[], None] = lambda: None,
    with_cases: bool = True,
    parameters: SearchParameters | None = None,
) -> Certifier:
    """Search for a plan, and give what counts it on fresh draws."""
    parameters = parameters or _parameters(network)
    plan = propose_plan(network, estimates, parameters, settings.seed, tick, with_cases)
    fresh = draws(parameters.fresh_draws, Purpose.CLAIM, settings.seed)
    return Certifier(network, plan, fresh, parameters.confidence, split_buses)


def _parameters(network: NetworkProblem) -> SearchParameters:
    trips = sum(len(pool.members.rows) for pool in network.pools)
    return SearchParameters.for_network(trips, has_blocks=any(pool.agency_blocks for pool in network.pools))


def _more_off_wire(
    estimates: Estimates,
    routes: list[RouteSaving],
    members: list[Members],
    settings: NetworkSettings,
    schedules: Schedules,
) -> int:
    """The further buses that the trolleybus pools could claim if battery or diesel vehicles ran their routes."""
    wired = [own for own in members if any(routes[route].off_wire for route in own.routes)]
    if not wired:
        return 0
    network = pose_network(estimates, [route.off_wire or route for route in routes], wired, settings)
    if not network.offers:
        return 0
    brief = _parameters(network).brief()
    certifier = search_and_certifier(estimates, network, settings, with_cases=False, parameters=brief)
    (saving,) = certifier.count([certifier.plan.choice], brief.case_draws)
    today, proposed = (
        sum(len(set(blocks.bus[own.rows].tolist()) - {0}) for own in wired)
        for blocks in (schedules.stages[0], schedules.stages[-1])
    )
    return max(saving.claim - (today - proposed), 0)
