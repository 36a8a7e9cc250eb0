"""Give a scheduler, and the checker behind it, the facts about some routes."""

from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np

from estimate.period import PeriodEstimate
from estimate.route import RouteEstimate
from ingest.model import Route, ServiceDay
from optimize.checker import AllowedChange, GarageTerms, Loads, PoolTerms, RouteTerms, Steering, Trip
from optimize.scheduling.links import Links
from optimize.scheduling.schedule import Scheduler
from optimize.scheduling.trips import Flags, Trips


def make_scheduler(
    day: ServiceDay,
    routes: Sequence[RouteEstimate],
    published: Trips,
    trip_ids: Sequence[str],
    links: Links,
    given: Flags,
    longest_s: float = 0,
) -> Scheduler:
    """Terminals are numbered route after route. `published` may be only some of the routes' trips.

    `trip_ids` are by the number of each trip, and `given` marks the deadheads that the user timed. `longest_s` is the
    longest deadhead that may go from one route to another on the road.
    """
    wanted, terms, first_terminal = {trip_ids[number] for number in published.number.tolist()}, {}, 0
    for estimate in routes:
        route, terminal_of = estimate.route, estimate.terminal_of(day.stops)
        terms[route.label.route_id] = RouteTerms(
            published={trip_id: trip for trip_id, trip in _published(day, route) if trip_id in wanted},
            terminal={stop_id: first_terminal + number for stop_id, number in terminal_of.items()},
            wired=estimate.wired,
        )
        first_terminal += len(route.terminals)
    stops, rules = day.stops, links.rules
    used = np.unique(np.concatenate([(each.route.first_stop, each.route.last_stop) for each in routes], axis=None))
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
        through={trip_ids[number] for number in np.flatnonzero(rules.agency.through).tolist()} if rules.agency else (),
        garage=_garage_terms(links),
    )
    return Scheduler(published, links, trip_ids, pool_terms)


def _garage_terms(links: Links) -> GarageTerms | None:
    garage = links.garage
    if not garage:
        return None
    wait_s = links.wait_s.reshape(-1, links.terminals).tolist()
    return GarageTerms(garage.name, garage.pull_out_s.tolist(), garage.pull_in_s.tolist(), garage.turn_s, wait_s)


def _published(day: ServiceDay, route: Route) -> Iterator[tuple[str, Trip]]:
    kinds, ends = route.kind.tolist(), (day.stops.ids[route.first_stop], day.stops.ids[route.last_stop])
    offers = {kind: day.kinds[kind].offers.tobytes() for kind in set(kinds)}
    service = (column.tolist() for column in (route.direction, route.pattern, *ends, route.depart, route.arrive))
    terms = repeat(route.label.route_id), kinds, map(offers.get, kinds), route.pinned.tolist(), route.exact.tolist()
    return zip(route.trip_ids.tolist(), map(Trip._make, zip(*service, *terms, strict=False)), strict=True)


def allowed_thinning(route: RouteEstimate, period: PeriodEstimate, ratio: float) -> AllowedChange:
    """The checker is given loads and settings, and none of the limits that the search worked out from them."""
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
    service = route.route.label.route_id, reverse.direction, reverse.pattern
    steering = Steering(keys.change, keys.protected_spans, route.protected.patterns, route.protected.parts)
    return AllowedChange(*service, *span, loads, steering, may_thin=True, step_s=round(60 * keys.headway_step_min))
