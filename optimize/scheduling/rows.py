"""Write out a pool's blocks as rows: each trip, and each deadhead that leads to one."""

from collections.abc import Sequence

import numpy as np

from optimize.checker import PoolTerms, Row
from optimize.scheduling.links import Turns
from optimize.scheduling.trips import Ints


def schedule_rows(turns: Turns, following: Ints, trip_ids: Sequence[str], terms: PoolTerms) -> list[Row]:
    """`following` gives the position of each trip's successor on its bus, or -1."""
    trips, links = turns.trips, turns.links
    has_next, after = following >= 0, trips[following]
    move = turns.queue * links.terminals + after.origin
    drive_s = links.rules.deadhead_s.take(move) * (has_next & (trips.destination != after.origin))
    # On a link that only the agency's blocks allow, the layovers give way first, and then the deadhead.
    deadline = np.where(has_next, after.depart, turns.ready)
    ready = np.clip(deadline - drive_s, trips.arrive, turns.ready)
    empty_until = np.minimum(ready + drive_s, deadline)
    rested = np.minimum(turns.ready + links.rules.transfer_s.take(move), deadline)
    trip_cells = np.column_stack([trips.number, trips.added, trips.depart, trips.arrive, ready]).tolist()
    link_cells = np.column_stack([following, after.number, drive_s, empty_until, rested]).tolist()

    rows = []
    firsts = np.setdiff1d(np.arange(len(trips)), following)
    for bus, place in enumerate(firsts[np.argsort(trips.depart[firsts], kind="stable")].tolist(), 1):
        while place >= 0:
            number, added, depart, arrive, free = trip_cells[place]
            place, next_number, drives, *empty_times = link_cells[place]
            trip_id, copy_of = trip_ids[number], None
            like = terms.published[trip_id]
            if added:
                time = f"{depart // 3600:02d}:{depart // 60 % 60:02d}:{depart % 60:02d}"
                trip_id, copy_of = f"new-{like.route_id}-{like.direction_id}-{time}", trip_id
            service = like.direction_id, like.pattern, like.from_stop_id, like.to_stop_id
            rows.append(Row(bus, "service", trip_id, *service, depart, arrive, free, like.route_id, copy_of))
            if drives:
                onward, (until, ready_again) = terms.published[trip_ids[next_number]], empty_times
                ends = like.to_stop_id, onward.from_stop_id
                rows.append(Row(bus, "deadhead", None, None, None, *ends, free, until, ready_again, onward.route_id))
    return rows
