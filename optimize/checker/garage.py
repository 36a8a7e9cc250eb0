"""Check a bus's runs to and from its garage."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from optimize.checker.rows import Piece, Row
from optimize.checker.terms import PoolTerms


def most_out(pull_outs: Sequence[int], readies: Sequence[int]) -> int:
    """The most pieces between their pull-out and being ready again, at any one time."""
    events = sorted([*((time, 1) for time in pull_outs), *((time, -1) for time in readies)])
    return max(accumulate(change for _, change in events), default=0)


def piece_faults(block: Sequence[Row], pieces: Sequence[Piece], terms: PoolTerms) -> Iterator[str]:
    """The pieces must hold all the bus's rows in turn, and leave time for each run."""
    if not (garage := terms.garage):
        return
    place, covered = {row.trip_id: place for place, row in enumerate(block)}, 0
    for piece in pieces:
        if piece.garage != garage.name:
            yield f"works from garage {piece.garage}, which does not run its trips"
        if place.get(piece.first_trip_id) != covered or place.get(piece.last_trip_id, -1) < covered:
            break
        first, last = block[covered], block[place[piece.last_trip_id]]
        covered = place[piece.last_trip_id] + 1
        origin = terms.routes[first.route_id].terminal[first.from_stop_id]
        destination = terms.routes[last.route_id].terminal[last.to_stop_id]
        if first.depart - piece.pull_out < garage.pull_out_s[bisect_right(terms.zone_starts, first.depart)][origin]:
            yield f"pulls out too late for its trip at {first.depart}"
        if piece.pull_in - last.arrive < garage.pull_in_s[bisect_right(terms.zone_starts, last.arrive)][destination]:
            yield f"pulls in too soon after its trip at {last.depart}"
        if piece.ready - piece.pull_in < garage.turn_s:
            yield f"has no time to turn at the garage after its trip at {last.depart}"
    if covered != len(block):
        yield "has work that lies between no pull-out and pull-in"
    for earlier, later in pairwise(pieces):
        if later.pull_out < earlier.ready:
            yield f"pulls out at {later.pull_out}, before it has turned at the garage"
