"""Check that a plan runs what is published, but for the changes that are allowed."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import pairwise
from operator import attrgetter, ge

from optimize.checker.limits import Loads
from optimize.checker.rows import Row, Trip


@dataclass(frozen=True)
class Steering:
    """The settings `change`, `protect` and `protect_trips`, as they stand for one route and period."""

    change: bool
    protect: Sequence[tuple[int, int]]
    protect_trips: Sequence[str]
    parts: Mapping[str, Sequence[str]]
    """The feed's ids for the parts of each through trip."""

    def faults(self, changed: list[Trip], trip_ids: list[str]) -> Iterator[str]:
        """`changed` has the trips that go and those that come. `trip_ids` are of those that go."""
        if changed and not self.change:
            yield "it changes a period that is to be left alone"
        for trip in changed:
            if any(start <= trip.depart <= end for start, end in self.protect):
                yield f"it changes the protected departures, at {trip.depart}"
        for part in (part for trip_id in trip_ids for part in self.parts.get(trip_id, [trip_id])):
            names = part, re.sub(r"@\d+:\d\d:\d\d$", "", part)  # a trip of frequencies.txt names all its departures
            if any(name == pattern or fnmatchcase(name, pattern) for name in names for pattern in self.protect_trips):
                yield f"it changes the protected trip {part}"


@dataclass(frozen=True)
class AllowedChange:
    """One direction's trips of one stop pattern may be re-spaced between two times."""

    route_id: str
    direction_id: int
    pattern: int
    start: int
    end: int
    loads: Loads
    steering: Steering
    may_thin: bool
    """True in the reverse direction only. Thinned trips may not run faster than today's."""
    step_s: int = 60
    """The step between the headways that the user allows."""

    @property
    def longest_gap_s(self) -> float:
        return self.loads.longest_gap_s if self.may_thin else round(3600 / self.loads.peak_per_hour)

    def covers(self, trip: Trip) -> bool:
        same_service = (trip.route_id, trip.direction_id, trip.pattern) == (
            self.route_id,
            self.direction_id,
            self.pattern,
        )
        return same_service and self.start <= trip.depart < self.end


def service_faults(
    rows: Sequence[Row], published: Mapping[str, Trip], buses: int, allowed: Sequence[AllowedChange]
) -> list[str]:
    """Every fault in the service of a plan that is said to use `buses`. No change is `allowed` in today's plan."""
    service = [row for row in rows if row.kind == "service"]
    times_run = Counter(row.trip_id for row in service)
    faults = [f"trip {trip_id} runs {times} times" for trip_id, times in times_run.items() if times > 1]
    replaced = Counter(row.copy_of for row in service if row.copy_of and row.copy_of not in times_run)
    faults += (f"{times} new trips stand for trip {trip_id}" for trip_id, times in replaced.items() if times > 1)

    unchanged, added = set(), []
    for row in service:
        like = published.get(row.copy_of or row.trip_id or "")
        if like is None or (*row[3:7], row.route_id) != (*like[:4], like.route_id):
            faults.append(f"the trip at {row.depart} on route {row.route_id} serves other stops than are published")
        elif row.copy_of or row[7:9] != like[4:6]:
            added.append(like._replace(depart=row.depart, arrive=row.arrive))
        else:
            unchanged.add(row.trip_id)
    removed = {trip_id: trip for trip_id, trip in published.items() if trip_id not in unchanged}
    faults += (
        f"the trip at {trip.depart} on route {trip.route_id} is not as published"
        for trip in (*removed.values(), *added)
        if trip.pinned or not any(change.covers(trip) for change in allowed)
    )

    by_route: dict[str, list[Trip]] = defaultdict(list)
    for trip in published.values():
        by_route[trip.route_id].append(trip)
    for change in allowed:
        today, gone, new = (
            sorted(filter(change.covers, trips), key=attrgetter("depart"))
            for trips in (by_route[change.route_id], removed.values(), added)
        )
        gone_ids = [trip_id for trip_id, trip in removed.items() if change.covers(trip)]
        found = [*change.steering.faults(gone + new, gone_ids), *_respacing_faults(change, today, gone, new)]
        in_period = [trip for trip in by_route[change.route_id] if change.start <= trip.depart < change.end]
        if change.step_s % 60 == 0 and _in_whole_minutes(in_period) and not _in_whole_minutes(new):
            found.append("a new trip's times are not whole minutes")
        faults += (f"on route {change.route_id}, {fault}" for fault in found)
    if (used := len({row.bus for row in rows})) != buses:
        faults.append(f"it uses {used} buses, not {buses}")
    return faults


def _in_whole_minutes(trips: list[Trip]) -> bool:
    return all(trip.depart % 60 == trip.arrive % 60 == 0 for trip in trips)


def _respacing_faults(change: AllowedChange, today: list[Trip], gone: list[Trip], new: list[Trip]) -> Iterator[str]:
    if not gone and not new:
        return
    if len(kinds := {trip.kind for trip in gone + new}) > 1:
        yield "it changes trips that are not alike"
    proposed = sorted([*(Counter(today) - Counter(gone)).elements(), *new], key=attrgetter("depart"))
    # Riders of the trips that change can count only on trips that offer all that those do.
    needs = (gone + new)[0].offers
    usable_today, usable = (
        [trip.depart for trip in trips if all(map(ge, trip.offers, needs, strict=False))] for trips in (today, proposed)
    )
    if usable[:1] + usable[-1:] != usable_today[:1] + usable_today[-1:]:
        yield "the period's first or last trip does not stay"
        return
    changes = sorted(trip.depart for trip in gone + new)
    for before, after in pairwise(usable):
        if after - before > change.longest_gap_s and bisect_left(changes, before) < bisect_right(changes, after):
            yield f"the gap from {before} to {after} is past the limit"
    if not change.may_thin and len(new) < len(gone):
        yield "the peak direction loses service"
    if change.may_thin and len(new) >= len(gone) and not all(trip.exact for trip in gone):
        yield "it only re-times trips whose departures were never published"
    alike = [trip for trip in today if trip.kind in kinds]
    departures = [trip.depart for trip in alike]
    for trip in new if change.may_thin else ():
        place = bisect_left(departures, trip.depart)
        beside = alike[max(place - 1, 0) : place + 1]
        if trip.arrive - trip.depart < min(other.arrive - other.depart for other in beside):
            yield f"the new trip at {trip.depart} is faster than today's"
