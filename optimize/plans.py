"""The optimize stage: `Estimates` in, checked `Plans` out."""

from dataclasses import dataclass, replace

from estimate.estimates import Estimates
from estimate.route import RouteEstimate
from ingest.cores import spread
from ingest.notices import Notices
from ingest.progress import Progress
from optimize.candidates import Candidate, rank_candidates
from optimize.claim.results import NetworkSaving
from optimize.network.settings import NetworkSettings
from optimize.route.fleet import RouteByRouteFleet
from optimize.route.problem import pose_route
from optimize.route.saving import RouteSaving, route_saving
from optimize.scheduling.route_fleet import SLOT_S


@dataclass(frozen=True)
class Plans:
    estimates: Estimates
    routes: list[RouteSaving]
    """In the order of the day's routes."""
    fleet: RouteByRouteFleet
    network: NetworkSaving | None
    """None if it is switched off."""
    candidates: list[Candidate]
    """In order of rank."""
    saved_unsteered: int = 0
    """If no bus is claimed, what would be with no route left alone and no trip protected."""

    @property
    def saved(self) -> int:
        return self.network.saved() if self.network else self.fleet.saved()


def optimize(estimates: Estimates, settings: NetworkSettings, notices: Notices, progress: Progress) -> Plans:
    plans, periods = _plans(estimates, settings, notices, progress), list(enumerate(estimates.inputs.periods))
    if plans.saved or not any(route.ruled_out(*period) for route in estimates.routes for period in periods):
        return plans
    # Only a plan without the planner's rules can show that they are what stands in the way.
    unsteered = replace(estimates, routes=[route.unsteered() for route in estimates.routes])
    return replace(plans, saved_unsteered=_plans(unsteered, settings, Notices(), progress).saved)


def _plans(estimates: Estimates, settings: NetworkSettings, notices: Notices, progress: Progress) -> Plans:
    inputs = estimates.inputs
    slots = int(inputs.day.trips["arrive"].to_numpy().max(initial=0)) // SLOT_S + 1

    def screen(estimate: RouteEstimate) -> tuple[RouteSaving, Notices]:
        saving = route_saving(pose_route(estimate, inputs.periods, slots), estimates, found := Notices())
        saving.problem.day.need  # noqa: B018 - every route's is wanted, so it is found on this core
        return saving, found

    screened = spread(screen, estimates.routes, lambda done: progress("Screening routes", done, len(estimates.routes)))
    routes = [saving for saving, _ in screened]
    for _, found in screened:
        notices.extend(found)
    network = None
    if settings.enabled:
        from optimize.network_saving import network_saving  # its solvers take most of a second to load

        network = network_saving(estimates, routes, settings, notices, progress)
    return Plans(estimates, routes, RouteByRouteFleet(routes, slots), network, rank_candidates(routes, network))
