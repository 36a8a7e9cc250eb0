"""Check a plan's blocks row by row. It shares no code with the scheduler, so that one mistake cannot pass both."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import asin, cos, radians, sin, sqrt
from typing import NamedTuple

SAME_PLACE_M = 401


class Row(NamedTuple):
    """A row of blocks.csv, with times in seconds. A deadhead has no trip, direction or pattern."""

    bus: int
    kind: str
    trip_id: str | None
    direction_id: int | None
    pattern: int | None
    from_stop_id: str
    to_stop_id: str
    depart: int
    arrive: int
    ready: int


class Trip(NamedTuple):
    direction_id: int
    pattern: int
    from_stop_id: str
    to_stop_id: str
    depart: int
    arrive: int


@dataclass(frozen=True)
class Terms:
    """What every plan for a route must keep to. Lists are by zone of the day, then by terminal."""

    published: Mapping[str, Trip]
    position: Mapping[str, tuple[float, float]]
    terminal: Mapping[str, int]
    zone_starts: Sequence[int]
    layover_s: Sequence[Sequence[int]]
    layover_share: Sequence[Sequence[float]]
    deadhead_s: Sequence[Sequence[Sequence[int]]]


@dataclass(frozen=True)
class Licence:
    """Leave to re-space one direction's trips of one stop pattern between two times."""

    direction_id: int
    pattern: int
    start: int
    end: int
    longest_gap_s: float
    may_thin: bool
    """True in the reverse direction only. Thinned trips may not run faster than today's."""

    def covers(self, trip: Trip) -> bool:
        same_service = (trip.direction_id, trip.pattern) == (self.direction_id, self.pattern)
        return same_service and self.start <= trip.depart < self.end


def check(rows: Sequence[Row], terms: Terms, buses: int, licences: Sequence[Licence] = ()) -> list[str]:
    """Every fault in a plan that is said to use `buses`. Today's plan has no licences."""
    faults = [*_movement_faults(rows, terms), *_service_faults(rows, terms, licences)]
    if (used := len({row.bus for row in rows})) != buses:
        faults.append(f"it uses {used} buses, not {buses}")
    if licences and not any(row.kind == "deadhead" for row in rows):
        faults.append("it has no deadhead")
    return faults


def _metres(first: tuple[float, float], second: tuple[float, float]) -> float:
    north, east = radians(second[0] - first[0]), radians(second[1] - first[1])
    haversine = sin(north / 2) ** 2 + cos(radians(first[0])) * cos(radians(second[0])) * sin(east / 2) ** 2
    return 2 * 6_371_000 * asin(sqrt(haversine))


def _movement_faults(rows: Sequence[Row], terms: Terms) -> Iterator[str]:
    for row in rows:
        zone, reached = bisect_right(terms.zone_starts, row.depart), terms.terminal[row.to_stop_id]
        duration = row.arrive - row.depart
        layover = max(terms.layover_s[zone][reached], terms.layover_share[zone][reached] * duration - 0.01)
        if duration <= 0 or row.ready - row.arrive < layover:
            yield f"bus {row.bus} has too short a run or layover after leaving at {row.depart}"
        if row.kind == "deadhead" and duration < terms.deadhead_s[zone][terms.terminal[row.from_stop_id]][reached]:
            yield f"bus {row.bus} deadheads too fast at {row.depart}"
    for before, after in pairwise(sorted(rows, key=lambda row: (row.bus, row.depart))):
        if before.bus != after.bus:
            continue
        if after.depart < before.ready:
            yield f"bus {after.bus} leaves at {after.depart}, before it is ready"
        here, there = terms.position[before.to_stop_id], terms.position[after.from_stop_id]
        if here != there and _metres(here, there) > SAME_PLACE_M:
            yield f"bus {after.bus} is at {before.to_stop_id}, but leaves from {after.from_stop_id}"


def _service_faults(rows: Sequence[Row], terms: Terms, licences: Sequence[Licence]) -> Iterator[str]:
    service = [row for row in rows if row.kind == "service"]
    for trip_id, times in Counter(row.trip_id for row in service).items():
        if times > 1:
            yield f"trip {trip_id} runs {times} times"
    running = {row.trip_id: Trip._make(row[3:9]) for row in service}
    removed = [trip for trip_id, trip in terms.published.items() if running.get(trip_id) != trip]
    added = [trip for trip_id, trip in running.items() if terms.published.get(trip_id or "") != trip]
    for trip in removed + added:
        if not any(licence.covers(trip) for licence in licences):
            yield f"the trip at {trip.depart} in direction {trip.direction_id} is not as published"
    for licence in licences:
        today, proposed, gone, new = (
            sorted((trip for trip in trips if licence.covers(trip)), key=lambda trip: trip.depart)
            for trips in (terms.published.values(), running.values(), removed, added)
        )
        yield from _respacing_faults(licence, today, proposed, gone, new)


def _respacing_faults(
    licence: Licence, today: list[Trip], proposed: list[Trip], gone: list[Trip], new: list[Trip]
) -> Iterator[str]:
    if not gone and not new:
        return
    if not today or not proposed or (today[0].depart, today[-1].depart) != (proposed[0].depart, proposed[-1].depart):
        yield "the period's first or last trip does not stay"
        return
    changed = sorted(trip.depart for trip in gone + new)
    for before, after in pairwise(trip.depart for trip in proposed):
        if after - before > licence.longest_gap_s and bisect_left(changed, before) < bisect_right(changed, after):
            yield f"the gap from {before} to {after} is past the limit"
    if len({after.depart - before.depart for before, after in pairwise(new)}) > 1:
        yield "the new trips are not evenly spaced"
    if not licence.may_thin and len(new) < len(gone):
        yield "the peak direction loses service"
    departures = [trip.depart for trip in today]
    for trip in new:
        place = bisect_left(departures, trip.depart)
        beside = today[max(place - 1, 0) : place + 1]
        if (trip.from_stop_id, trip.to_stop_id) != (beside[0].from_stop_id, beside[0].to_stop_id):
            yield f"the new trip at {trip.depart} runs between other stops"
        if licence.may_thin and trip.arrive - trip.depart < min(other.arrive - other.depart for other in beside):
            yield f"the new trip at {trip.depart} is faster than today's"
