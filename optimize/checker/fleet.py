"""Check the proof that today's timetable cannot be run with fewer buses."""

from collections.abc import Sequence

import numpy as np

from optimize.checker.terms import PoolTerms


def proved_fleet(terms: PoolTerms, depart_by: Sequence[int]) -> int:
    """The number of buses that the published trips are sure to need, as shown by a time for each terminal.

    Each departure up to its terminal's time needs a bus. That bus either starts its day there, or comes from a trip
    that can reach one of those departures, and no trip can give more than one. This holds whatever the times are,
    so nothing is taken on trust from the scheduler that chose them.
    """
    trip_ids = list(terms.published)
    depart, arrive, origin, destination = np.array(
        [
            (trip.depart, trip.arrive, route.terminal[trip.from_stop_id], route.terminal[trip.to_stop_id])
            for route in terms.routes.values()
            for trip in route.published.values()
        ]
    ).T
    needs_bus = depart <= np.array(depart_by)[origin]
    last_departure = np.full(len(depart_by), -(10**7))
    np.maximum.at(last_departure, origin[needs_bus], depart[needs_bus])

    zone = np.searchsorted(terms.zone_starts, depart, side="right")
    ready = arrive + terms.least_layover_s(zone, destination, arrive - depart)
    latest_ready = (last_departure - terms.least_turn_s).max(axis=2)
    gives_bus = ready <= latest_ready[np.searchsorted(terms.zone_starts, ready, side="right"), destination]
    gives_bus &= np.array([trip_id not in terms.through for trip_id in trip_ids])

    needing = {trip_id for trip_id, needs in zip(trip_ids, needs_bus, strict=True) if needs}
    by_agency_link = np.array([terms.agency_links.get(trip_id) in needing for trip_id in trip_ids])
    return int(needs_bus.sum() - (gives_bus | by_agency_link).sum())
