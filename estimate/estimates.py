"""The estimate stage: `Inputs` in, `Estimates` out."""

from collections.abc import Mapping
from dataclasses import dataclass

from estimate.agency_blocks import AgencyFleet, RouteBlocks, agency_fleet, read_blocks
from estimate.deadheads.times import DeadheadTimes, estimate_deadheads
from estimate.garages.assignment import assign_trips
from estimate.garages.garages import Garages, estimate_garages
from estimate.observed.layovers import observed_layovers
from estimate.period import PeriodEstimate
from estimate.route import RouteEstimate, estimate_periods, estimate_route
from estimate.route_settings import resolve
from estimate.settings import Costs, Defaults, RouteSettings
from estimate.traffic import measure_traffic
from ingest.cores import aside
from ingest.files.values import Ints
from ingest.inputs import Inputs
from ingest.notices import Notices
from ingest.progress import Progress
from ingest.service.corridors import Skipped


@dataclass(frozen=True)
class Estimates:
    inputs: Inputs
    routes: list[RouteEstimate]
    """In the order of the day's routes."""
    deadheads: DeadheadTimes
    agency: AgencyFleet
    costs: Costs
    garages: Garages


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

    def service() -> tuple[list[RouteBlocks], list[list[PeriodEstimate | Skipped]], AgencyFleet, Ints, Notices]:
        """All that does not depend on deadhead times."""
        found = Notices()
        periods = [estimate_periods(inputs, number, keys, traffic, found) for number, keys in enumerate(settings)]
        of_trip = assign_trips(inputs.day, inputs.garages, found)
        return read_blocks(inputs.day, found), periods, agency_fleet(inputs.day, found), of_trip, found

    with aside(service) as service_found:
        deadheads = estimate_deadheads(inputs, settings, traffic, notices, progress)
        blocks, periods, agency, of_trip, found = service_found()
    notices.extend(found)
    observed = observed_layovers(inputs, settings, blocks, agency.next_trip, notices)
    routes = [
        estimate_route(
            inputs, number, keys, blocks[number], deadheads.routes[number], periods[number], observed[number]
        )
        for number, keys in enumerate(settings)
    ]
    return Estimates(inputs, routes, deadheads, agency, costs, estimate_garages(inputs, of_trip, deadheads, notices))
