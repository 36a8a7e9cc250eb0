"""The optimize stage: `Estimates` in, checked `Plans` out."""

from dataclasses import dataclass

from estimate.estimates import Estimates
from ingest.notices import Notices
from ingest.progress import Progress
from optimize.network.results import NetworkSaving
from optimize.network.settings import NetworkSettings
from optimize.route.fleet import RouteByRouteFleet
from optimize.route.problem import pose_route
from optimize.route.saving import RouteSaving, route_saving
from optimize.timetable.fleet import SLOT_S


@dataclass(frozen=True)
class Plans:
    estimates: Estimates
    routes: list[RouteSaving]
    """In the order of the day's routes."""
    fleet: RouteByRouteFleet
    network: NetworkSaving | None
    """None if it is switched off."""


def optimize(estimates: Estimates, settings: NetworkSettings, notices: Notices, progress: Progress) -> Plans:
    inputs = estimates.inputs
    slots = int(inputs.day.trips["arrive"].to_numpy().max(initial=0)) // SLOT_S + 1
    routes = []
    for done, estimate in enumerate(estimates.routes, 1):
        routes.append(route_saving(pose_route(estimate, inputs.periods, slots), estimates, notices))
        progress("Screening routes", done, len(estimates.routes))
    network = None
    if settings.enabled:
        from optimize.network.saving import network_saving  # its solvers take most of a second to load

        network = network_saving(estimates, routes, settings, notices, progress)
    return Plans(estimates, routes, RouteByRouteFleet(routes, slots), network)
