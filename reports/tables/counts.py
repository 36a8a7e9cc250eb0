"""The rows of the counts template."""

from collections.abc import Iterator

from estimate.period import PeriodEstimate
from estimate.route import RouteEstimate
from ingest.inputs import Inputs
from reports.tables.columns.user_files import CountRow


def template_rows(route: RouteEstimate, inputs: Inputs) -> Iterator[CountRow]:
    """Both directions of each screened period, with any counts that were given already filled in."""
    label, names = route.route.label, inputs.day.stops.names[route.route.terminals]
    for estimate in (period for period in route.periods if isinstance(period, PeriodEstimate)):
        for leg in sorted((estimate.peak, estimate.reverse), key=lambda leg: leg.direction):
            load = inputs.counts.loads.get((label.route_id, leg.direction, estimate.period.name))
            load = load if load and load.complete else None
            riders = None if not load else load.as_reverse if leg is estimate.reverse else load.at_peak_point
            yield {
                "route_id": label.route_id,
                "route_name": label.name,
                "direction_id": leg.direction,
                "towards": names[leg.destination],
                "period": estimate.period.name,
                "peak_load_per_hour": riders,
                "boardings_per_hour": load.boardings if load else None,
            }
