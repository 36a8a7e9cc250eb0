"""Check that a route runs what is published, but for the changes that are allowed."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from optimize.checker.limits import Loads
from optimize.checker.rows import Row, Trip


@dataclass(frozen=True)
class AllowedChange:
    """One direction's trips of one stop pattern may be re-spaced between two times."""

    route_id: str
    direction_id: int
    pattern: int
    start: int
    end: int
    loads: Loads
    may_thin: bool
    """True in the reverse direction only. Thinned trips may not run faster than today's."""

    @property
    def longest_gap_s(self) -> float:
        return self.loads.longest_gap_s if self.may_thin else round(3600 / self.loads.peak_per_hour)

    def covers(self, trip: Trip) -> bool:
        same_service = (trip.direction_id, trip.pattern) == (self.direction_id, self.pattern)
        return same_service and self.start <= trip.depart < self.end


def service_faults(
    rows: Sequence[Row], published: Mapping[str, Trip], allowed: Sequence[AllowedChange]
) -> Iterator[str]:
    service = [row for row in rows if row.kind == "service"]
    for trip_id, times in Counter(row.trip_id for row in service).items():
        if times > 1:
            yield f"trip {trip_id} runs {times} times"
    running = {row.trip_id: Trip._make((*row[3:9], row.route_id)) for row in service}
    replaced = Counter(row.copy_of for row in service if row.copy_of and row.copy_of not in running)
    for row in service:
        if row.copy_of and (replaced[row.copy_of] > 1 or published.get(row.copy_of, ())[:4] != row[3:7]):
            yield f"the new trip at {row.depart} cannot stand for trip {row.copy_of}"
    removed = [trip for trip_id, trip in published.items() if running.get(trip_id) != trip]
    added = [trip for trip_id, trip in running.items() if published.get(trip_id or "") != trip]
    for trip in removed + added:
        if not any(change.covers(trip) for change in allowed):
            yield f"the trip at {trip.depart} in direction {trip.direction_id} is not as published"
    for change in allowed:
        today, proposed, gone, new = (
            sorted((trip for trip in trips if change.covers(trip)), key=lambda trip: trip.depart)
            for trips in (published.values(), running.values(), removed, added)
        )
        yield from _respacing_faults(change, today, proposed, gone, new)


def _respacing_faults(
    change: AllowedChange, today: list[Trip], proposed: list[Trip], gone: list[Trip], new: list[Trip]
) -> Iterator[str]:
    if not gone and not new:
        return
    if not today or not proposed or (today[0].depart, today[-1].depart) != (proposed[0].depart, proposed[-1].depart):
        yield "the period's first or last trip does not stay"
        return
    changed = sorted(trip.depart for trip in gone + new)
    for before, after in pairwise(trip.depart for trip in proposed):
        if after - before > change.longest_gap_s and bisect_left(changed, before) < bisect_right(changed, after):
            yield f"the gap from {before} to {after} is past the limit"
    if len({after.depart - before.depart for before, after in pairwise(new)}) > 1:
        yield "the new trips are not evenly spaced"
    if not change.may_thin and len(new) < len(gone):
        yield "the peak direction loses service"
    departures = [trip.depart for trip in today]
    for trip in new:
        place = bisect_left(departures, trip.depart)
        beside = today[max(place - 1, 0) : place + 1]
        if (trip.from_stop_id, trip.to_stop_id) != (beside[0].from_stop_id, beside[0].to_stop_id):
            yield f"the new trip at {trip.depart} runs between other stops"
        if change.may_thin and trip.arrive - trip.depart < min(other.arrive - other.depart for other in beside):
            yield f"the new trip at {trip.depart} is faster than today's"
