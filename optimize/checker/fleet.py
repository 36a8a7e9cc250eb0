"""Check the proof that today's timetable cannot be run with fewer buses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optimize.checker.terms import SPARE_S, PoolTerms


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
    ready = arrive + _layover_s(terms, zone, destination, arrive - depart)
    zones = range(len(terms.zone_starts) + 1)
    latest_ready = np.array([(last_departure - _least_turn_s(terms, number)).max(axis=1) for number in zones])
    gives_bus = ready <= latest_ready[np.searchsorted(terms.zone_starts, ready, side="right"), destination]

    needing = {trip_id for trip_id, needs in zip(trip_ids, needs_bus, strict=True) if needs}
    by_agency_link = np.array([terms.agency_links.get(trip_id) in needing for trip_id in trip_ids])
    return int(needs_bus.sum() - (gives_bus | by_agency_link).sum())


def _least_turn_s(terms: PoolTerms, zone: int) -> np.ndarray:
    """By terminal left and reached: the least time from the end of a layover to the next departure."""
    deadhead_s = np.asarray(terms.deadhead_s[zone], np.int64)
    route, wired = np.zeros((2, len(deadhead_s)), np.int64)
    for number, own in enumerate(terms.routes.values()):
        terminals = list(own.terminal.values())
        route[terminals], wired[terminals] = number, own.wired
    off_the_wires = (wired[:, None] | wired).astype(bool) & ~terms.given[zone]
    needs_an_hour = (route[:, None] != route) & ((deadhead_s > terms.longest_between_routes_s) | off_the_wires)
    layover_s = _layover_s(terms, zone, np.arange(len(route)), deadhead_s)
    return np.where(deadhead_s > 0, deadhead_s + np.maximum(layover_s, SPARE_S * needs_an_hour), 0)


def _layover_s(terms: PoolTerms, zone: Any, terminal: np.ndarray, run_s: np.ndarray) -> np.ndarray:
    by_share = np.ceil(np.round(terms.layover_share, 6)[zone, terminal] * run_s - 5e-7).astype(np.int64)
    return np.maximum(np.array(terms.layover_s)[zone, terminal], by_share)
