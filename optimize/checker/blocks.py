"""Check a pool's blocks. A route on its own buses is a pool of one."""

from bisect import bisect_right
from collections.abc import Container, Iterator, Sequence
from itertools import groupby, pairwise
from operator import attrgetter

from optimize.checker.rows import Row, same_place
from optimize.checker.service import AllowedChange, service_faults
from optimize.checker.terms import SPARE_S, PoolTerms


def check_pool(rows: Sequence[Row], terms: PoolTerms, buses: int, allowed: Sequence[AllowedChange]) -> list[str]:
    """Every fault in a plan that is said to use `buses`. No change is `allowed` in today's plan."""
    by_route: dict[str, list[Row]] = {route_id: [] for route_id in terms.routes}
    for row in rows:
        if row.route_id not in by_route:
            return [f"bus {row.bus} works on route {row.route_id}, which is not in its pool"]
        by_route[row.route_id].append(row)
    faults = [
        f"on route {route_id}, {fault}"
        for route_id, own in by_route.items()
        for fault in service_faults(
            own, terms.routes[route_id].published, [change for change in allowed if change.route_id == route_id]
        )
    ]
    running = {row.trip_id for row in rows}
    for bus, block in groupby(sorted(rows, key=attrgetter("bus", "depart", "arrive")), attrgetter("bus")):
        faults += (f"bus {bus} {fault}" for fault in _block_faults(list(block), terms, running))
    if (used := len({row.bus for row in rows})) != buses:
        faults.append(f"it uses {used} buses, not {buses}")
    return faults


def _block_faults(block: list[Row], terms: PoolTerms, running: Container[str | None]) -> Iterator[str]:
    for before, after in pairwise(block):
        if not before.depart <= before.arrive <= before.ready <= after.depart:
            yield f"leaves at {after.depart}, before it is ready"
        if not same_place(terms.position[before.to_stop_id], terms.position[after.from_stop_id]):
            yield f"is at {before.to_stop_id}, but leaves from {after.from_stop_id}"
    trips = [place for place, row in enumerate(block) if row.kind == "service"]
    if not trips or (trips[0], trips[-1]) != (0, len(block) - 1):
        yield "starts or ends its day with a deadhead"
    for first, second in pairwise(trips):
        if not _is_agency_link(block[first], block[second], terms, running):
            yield from _link_faults(block[first], block[first + 1 : second], block[second], terms)


def _is_agency_link(trip: Row, next_trip: Row, terms: PoolTerms, running: Container[str | None]) -> bool:
    """Whether the agency's blocks link these trips, or those that they replace, with no more time between them."""
    one, other = (
        row.trip_id if not row.copy_of or row.copy_of in running else row.copy_of for row in (trip, next_trip)
    )
    if one is None or other is None or terms.agency_links.get(one) != other:
        return False
    return next_trip.depart - trip.arrive >= terms.published[other].depart - terms.published[one].arrive


def _link_faults(trip: Row, between: list[Row], next_trip: Row, terms: PoolTerms) -> Iterator[str]:
    route, next_route = terms.routes[trip.route_id], terms.routes[next_trip.route_id]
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
        if route is not next_route and (too_far or off_the_wires) and next_trip.depart - empty.arrive < SPARE_S:
            yield f"deadheads to another route at {empty.depart}, without the hour to spare that this move needs"


def _rests(row: Row, terminal: int, terms: PoolTerms) -> bool:
    zone = bisect_right(terms.zone_starts, row.depart)
    least = max(terms.layover_s[zone][terminal], terms.layover_share[zone][terminal] * (row.arrive - row.depart) - 0.01)
    return row.ready - row.arrive >= least
