"""Give a scheduler, and the checker behind it, the facts about some routes."""

from collections.abc import Sequence

import numpy as np

from estimate.period import PeriodEstimate
from estimate.route import RouteEstimate
from ingest.model import Stops
from optimize.checker import AllowedChange, Loads, PoolTerms, RouteTerms, Trip
from optimize.scheduling.links import Links
from optimize.scheduling.schedule import Scheduler
from optimize.scheduling.trips import Flags, Trips


def make_scheduler(
    routes: Sequence[RouteEstimate], stops: Stops, published: Trips, links: Links, given: Flags, longest_s: float
) -> Scheduler:
    """Trips and terminals are numbered route after route. `published` may be only some of the routes' trips.

    `given` marks the deadheads that the user timed. `longest_s` is the longest that may go from one route to another
    without an hour to spare.
    """
    trip_ids: list[str] = np.concatenate([estimate.route.trip_ids for estimate in routes]).tolist()
    wanted, terms, first_terminal = {trip_ids[number] for number in published.number.tolist()}, {}, 0
    for estimate in routes:
        route, route_id = estimate.route, estimate.route.label.route_id
        ends = stops.ids[route.first_stop], stops.ids[route.last_stop]
        columns = route.trip_ids, route.direction, route.pattern, *ends, route.depart, route.arrive
        trips = zip(*(column.tolist() for column in columns), strict=True)
        terms[route_id] = RouteTerms(
            published={trip[0]: Trip._make((*trip[1:], route_id)) for trip in trips if trip[0] in wanted},
            terminal={stop_id: first_terminal + number for stop_id, number in estimate.terminal_of(stops).items()},
            wired=estimate.wired,
        )
        first_terminal += len(route.terminals)
    used = np.unique(np.concatenate([(each.route.first_stop, each.route.last_stop) for each in routes], axis=None))
    rules = links.rules
    linked = enumerate(rules.agency.following.tolist() if rules.agency else ())
    pool_terms = PoolTerms(
        routes=terms,
        position={str(stops.ids[stop]): (float(stops.latitude[stop]), float(stops.longitude[stop])) for stop in used},
        zone_starts=rules.zone_starts.tolist(),
        layover_s=rules.layover_s.tolist(),
        layover_share=rules.layover_share.tolist(),
        deadhead_s=rules.deadhead_s,
        given=given,
        longest_between_routes_s=longest_s,
        agency_links={trip_ids[one]: trip_ids[other] for one, other in linked if other >= 0},
    )
    return Scheduler(published, links, trip_ids, pool_terms)


def allowed_thinning(route: RouteEstimate, period: PeriodEstimate, ratio: float) -> AllowedChange:
    """The checker is given loads and policy, and none of the limits that the search worked out from them."""
    keys, peak, reverse = period.settings, period.peak, period.reverse
    loads = Loads(
        policy_headway_s=60 * keys.policy_headway_min,
        reverse_ratio=ratio,
        peak_per_hour=3600 / peak.headway_s,
        other_peak_per_hour=peak.others_per_hour,
        other_reverse_per_hour=reverse.others_per_hour,
        bus_capacity=keys.bus_capacity,
        counted_reverse_load=period.counted_reverse_load,
        peak_load_for_capacity=period.demand.peak_load if keys.load_standard == "capacity" else None,
    )
    span = period.period.start, period.period.end
    return AllowedChange(route.route.label.route_id, reverse.direction, reverse.pattern, *span, loads, may_thin=True)
