"""Check that buses can drive a pool's blocks. A route on its own buses is a pool of one."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import groupby, pairwise
from operator import attrgetter

from optimize.checker.garage import piece_faults
from optimize.checker.rows import Piece, Row, same_place
from optimize.checker.terms import PoolTerms


def block_faults(rows: Sequence[Row], pieces: Sequence[Piece], terms: PoolTerms) -> list[str]:
    """Every fault in how these buses get from one trip to the next, and to and from their garage."""
    for row in rows:
        if row.route_id not in terms.routes or (row.trip_id and (row.copy_of or row.trip_id) not in terms.published):
            return [f"bus {row.bus} works a trip of route {row.route_id} that is not in its pool"]
    running, pieces_of = {row.trip_id for row in rows}, defaultdict(list)
    for piece in pieces:
        pieces_of[piece.bus].append(piece)
    faults: list[str] = []
    for bus, movements in groupby(sorted(rows, key=attrgetter("bus", "depart", "arrive")), attrgetter("bus")):
        block = list(movements)
        found = [*_day_faults(block, {piece.last_trip_id for piece in pieces_of[bus]}, terms, running)]
        faults += (f"bus {bus} {fault}" for fault in (*found, *piece_faults(block, pieces_of[bus], terms)))
    return faults


def _day_faults(
    block: list[Row], pulls_in_after: Container[str | None], terms: PoolTerms, running: Container[str | None]
) -> Iterator[str]:
    trips = [place for place, row in enumerate(block) if row.kind == "service"]
    if not trips or (trips[0], trips[-1]) != (0, len(block) - 1):
        yield "starts or ends its day with a deadhead"
    if block[-1].trip_id in terms.through:
        yield f"ends its day with riders aboard, after leaving at {block[-1].depart}"
    for first, second in pairwise(trips):
        trip, next_trip, by_garage = block[first], block[second], block[first].trip_id in pulls_in_after
        agency_link = _is_agency_link(trip, next_trip, terms, running)
        if trip.trip_id in terms.through:
            if not agency_link or by_garage or second > first + 1:
                yield f"does not run on with the riders who stay aboard its trip at {trip.depart}"
            continue
        for before, after in pairwise(block[first : second + 1]):
            if not before.depart <= before.arrive <= before.ready <= after.depart:
                yield f"leaves at {after.depart}, before it is ready"
            if not by_garage and not same_place(terms.position[before.to_stop_id], terms.position[after.from_stop_id]):
                yield f"is at {before.to_stop_id}, but leaves from {after.from_stop_id}"
        if by_garage and (second > first + 1 or not (agency_link or _respects_given_time(trip, next_trip, terms))):
            yield f"goes by the garage to a trip at {next_trip.depart} sooner than the time given for that move allows"
        if not (agency_link or by_garage):
            yield from _link_faults(trip, block[first + 1 : second], next_trip, terms)


def _is_agency_link(trip: Row, next_trip: Row, terms: PoolTerms, running: Container[str | None]) -> bool:
    """Whether the agency's blocks link these trips, or those that they replace, with no more time between them."""
    one = trip.trip_id if not trip.copy_of or trip.copy_of in running else trip.copy_of
    other = next_trip.trip_id if not next_trip.copy_of or next_trip.copy_of in running else next_trip.copy_of
    if one is None or other is None or terms.agency_links.get(one) != other:
        return False
    return next_trip.depart - trip.arrive >= terms.published[other].depart - terms.published[one].arrive


def _respects_given_time(trip: Row, next_trip: Row, terms: PoolTerms) -> bool:
    """A way by the garage may not beat a deadhead that the user timed."""
    left = terms.routes[trip.route_id].terminal[trip.to_stop_id]
    reached = terms.routes[next_trip.route_id].terminal[next_trip.from_stop_id]
    layover_s = terms.least_layover_s(bisect_right(terms.zone_starts, trip.depart), left, trip.arrive - trip.depart)
    ready = trip.arrive + int(layover_s)
    move = bisect_right(terms.zone_starts, ready), left, reached
    return not terms.given[move] or next_trip.depart - ready >= terms.deadhead_s[move]


def _link_faults(trip: Row, between: list[Row], next_trip: Row, terms: PoolTerms) -> Iterator[str]:
    route, next_route = terms.routes[trip.route_id], terms.routes[next_trip.route_id]
    left, reached = route.terminal[trip.to_stop_id], next_route.terminal[next_trip.from_stop_id]
    move = bisect_right(terms.zone_starts, trip.ready), left, reached
    if not _rests(trip, left, terms):
        yield f"has too short a layover after leaving at {trip.depart}"
    if len(between) > 1:
        yield f"deadheads twice after leaving at {trip.depart}"
    elif not between and left != reached and terms.deadhead_s[move]:
        yield f"crosses from {trip.to_stop_id} to {next_trip.from_stop_id} without the deadhead that this takes"
    for empty in between:
        move = bisect_right(terms.zone_starts, empty.depart), left, reached
        if empty.arrive - empty.depart < max(terms.deadhead_s[move], 1):
            yield f"deadheads too fast at {empty.depart}"
        if not _rests(empty, reached, terms):
            yield f"has too short a layover after the deadhead at {empty.depart}"
        off_the_wires = (route.wired or next_route.wired) and not terms.given[move]
        too_far = empty.arrive - empty.depart > terms.longest_between_routes_s
        if route is not next_route and (too_far or off_the_wires):
            yield f"deadheads to another route at {empty.depart}, on a move that must go by the garage"


def _rests(row: Row, terminal: int, terms: PoolTerms) -> bool:
    zone = bisect_right(terms.zone_starts, row.depart)
    least = max(terms.layover_s[zone][terminal], terms.layover_share[zone][terminal] * (row.arrive - row.depart) - 0.01)
    return row.ready - row.arrive >= least
