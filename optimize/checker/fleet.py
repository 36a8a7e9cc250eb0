"""Check the proof that today's timetable cannot be run with fewer buses."""

from collections.abc import Sequence

import numpy as np

from optimize.checker.terms import NO_WAY_S, PoolTerms


def proved_fleet(terms: PoolTerms, depart_by: Sequence[int], garage_by: int) -> int:
    """The number of buses that the published trips are sure to need, as shown by a time for each terminal.

    Each departure up to its terminal's time needs a bus, if its pull-out is no later than `garage_by`. That bus either
    starts its day there, or comes from a trip that can reach one of those departures, and no trip can give more than
    one. This holds whatever the times are, so nothing is taken on trust from the scheduler that chose them.
    """
    trip_ids = list(terms.published)
    depart, arrive, origin, destination = np.array(
        [
            (trip.depart, trip.arrive, route.terminal[trip.from_stop_id], route.terminal[trip.to_stop_id])
            for route in terms.routes.values()
            for trip in route.published.values()
        ]
    ).T

    def zone(times: np.ndarray) -> np.ndarray:
        return np.searchsorted(terms.zone_starts, times, side="right")

    ready = arrive + terms.least_layover_s(zone(depart), destination, arrive - depart)
    needs_bus, gives_bus = depart <= np.array(depart_by)[origin], np.zeros(len(depart), bool)
    if terms.garage:
        needs_bus &= depart - np.array(terms.garage.pull_out_s)[zone(depart), origin] <= garage_by
        turned = arrive + np.array(terms.garage.pull_in_s)[zone(arrive), destination] + terms.garage.turn_s
        gives_bus = np.maximum(turned, ready + np.array(terms.garage.wait_s)[zone(ready), destination]) <= garage_by

    last_departure = np.full(len(depart_by), -NO_WAY_S)
    np.maximum.at(last_departure, origin[needs_bus], depart[needs_bus])
    latest_ready = (last_departure - terms.least_turn_s).max(axis=2)
    gives_bus |= ready <= latest_ready[zone(ready), destination]
    gives_bus &= np.array([trip_id not in terms.through for trip_id in trip_ids])

    needing = {trip_id for trip_id, needs in zip(trip_ids, needs_bus, strict=True) if needs}
    by_agency_link = np.array([terms.agency_links.get(trip_id) in needing for trip_id in trip_ids])
    return int(needs_bus.sum() - (gives_bus | by_agency_link).sum())
