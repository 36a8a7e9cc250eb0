"""The estimate stage: `Inputs` in, `Estimates` out."""

from collections.abc import Mapping
from dataclasses import dataclass

from estimate.agency_blocks import read_blocks
from estimate.agency_fleet import AgencyFleet, agency_fleet
from estimate.deadheads.times import DeadheadTimes, estimate_deadheads
from estimate.route import RouteEstimate, estimate_route
from estimate.route_settings import resolve
from estimate.settings import Costs, Defaults, RouteSettings
from estimate.traffic import measure_traffic
from ingest.inputs import Inputs
from ingest.notices import Notices
from ingest.progress import Progress


@dataclass(frozen=True)
class Estimates:
    inputs: Inputs
    routes: list[RouteEstimate]
    """In the order of the day's routes."""
    deadheads: DeadheadTimes
    agency: AgencyFleet
    costs: Costs


def estimate(
    inputs: Inputs,
    defaults: Defaults,
    route_tables: Mapping[str, RouteSettings],
    costs: Costs,
    notices: Notices,
    progress: Progress,
) -> Estimates:
    settings = resolve(defaults, route_tables, inputs.day, inputs.periods)
    traffic = measure_traffic(inputs.day)
    blocks = read_blocks(inputs.day, notices)
    deadheads = estimate_deadheads(inputs, settings, traffic, notices, progress)
    routes = [
        estimate_route(inputs, number, keys, blocks[number], deadheads.routes[number], traffic, notices)
        for number, keys in enumerate(settings)
    ]
    return Estimates(inputs, routes, deadheads, agency_fleet(inputs.day), costs)
