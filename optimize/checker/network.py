"""Check the blocks of routes that share their buses."""

from bisect import bisect_right
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

from optimize.checker.rows import Row, Trip, same_place
from optimize.checker.service import Licence, service_faults

SPARE_S = 3600

Routed = tuple[str, Row]
"""A route_id and a row. A deadhead's route is that of the trip that it leads to."""


@dataclass(frozen=True)
class RouteTerms:
    published: Mapping[str, Trip]
    terminal: Mapping[str, int]
    """By stop_id, numbered across the pool."""
    wired: bool


@dataclass(frozen=True)
class PoolTerms:
    """What every plan for a pool must keep to. Tables are indexed by zone of the day, then by terminal."""

    routes: Mapping[str, RouteTerms]
    position: Mapping[str, tuple[float, float]]
    zone_starts: Sequence[int]
    layover_s: Sequence[Sequence[int]]
    layover_share: Sequence[Sequence[float]]
    deadhead_s: Any
    given: Any
    """Whether the user gave each deadhead's time."""
    longest_between_routes_s: float
    agency_links: Container[tuple[str | None, str | None]]
    """Pairs of trip_ids that follow one another in the agency's blocks."""


def check_pool(
    rows: Sequence[Routed], terms: PoolTerms, buses: int, licences: Mapping[str, Sequence[Licence]]
) -> list[str]:
    """Every fault in a plan that is said to use `buses`. `licences` are by route_id, and today's plan has none."""
    by_route: dict[str, list[Row]] = {route_id: [] for route_id in terms.routes}
    for route_id, row in rows:
        if route_id not in by_route:
            return [f"bus {row.bus} works on route {route_id}, which is not in its pool"]
        by_route[route_id].append(row)
    faults = [
        f"on route {route_id}, {fault}"
        for route_id, own in by_route.items()
        for fault in service_faults(own, terms.routes[route_id].published, licences.get(route_id, ()))
    ]
    in_order = sorted(rows, key=lambda routed: (routed[1].bus, routed[1].depart, routed[1].arrive))
    for bus, block in groupby(in_order, lambda routed: routed[1].bus):
        faults += (f"bus {bus} {fault}" for fault in _block_faults(list(block), terms))
    if (used := len({row.bus for _, row in rows})) != buses:
        faults.append(f"it uses {used} buses, not {buses}")
    return faults


def _block_faults(block: list[Routed], terms: PoolTerms) -> Iterator[str]:
    for (_, before), (_, after) in pairwise(block):
        if not before.depart <= before.arrive <= before.ready <= after.depart:
            yield f"leaves at {after.depart}, before it is ready"
        if not same_place(terms.position[before.to_stop_id], terms.position[after.from_stop_id]):
            yield f"is at {before.to_stop_id}, but leaves from {after.from_stop_id}"
    trips = [place for place, (_, row) in enumerate(block) if row.kind == "service"]
    if not trips or (trips[0], trips[-1]) != (0, len(block) - 1):
        yield "starts or ends its day with a deadhead"
    for first, second in pairwise(trips):
        if (block[first][1].trip_id, block[second][1].trip_id) not in terms.agency_links:
            yield from _link_faults(block[first], [row for _, row in block[first + 1 : second]], block[second], terms)


def _link_faults(first: Routed, between: list[Row], second: Routed, terms: PoolTerms) -> Iterator[str]:
    (route_id, trip), (next_route_id, next_trip) = first, second
    route, next_route = terms.routes[route_id], terms.routes[next_route_id]
    left, reached = route.terminal[trip.to_stop_id], next_route.terminal[next_trip.from_stop_id]
    if not _rests(trip, left, terms):
        yield f"has too short a layover after leaving at {trip.depart}"
    if len(between) > 1:
        yield f"deadheads twice after leaving at {trip.depart}"
    for empty in between:
        move = bisect_right(terms.zone_starts, empty.depart), left, reached
        if empty.arrive - empty.depart < max(terms.deadhead_s[move], 1):
            yield f"deadheads too fast at {empty.depart}"
        if not _rests(empty, reached, terms):
            yield f"has too short a layover after the deadhead at {empty.depart}"
        off_the_wires = (route.wired or next_route.wired) and not terms.given[move]
        too_far = empty.arrive - empty.depart > terms.longest_between_routes_s
        if route_id != next_route_id and (too_far or off_the_wires) and next_trip.depart - empty.arrive < SPARE_S:
            yield f"deadheads to another route at {empty.depart}, without the hour to spare that this move needs"


def _rests(row: Row, terminal: int, terms: PoolTerms) -> bool:
    zone = bisect_right(terms.zone_starts, row.depart)
    least = max(terms.layover_s[zone][terminal], terms.layover_share[zone][terminal] * (row.arrive - row.depart) - 0.01)
    return row.ready - row.arrive >= least
