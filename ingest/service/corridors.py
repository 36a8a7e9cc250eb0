"""The part of a route that can be screened in a period: its service between two terminals."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import dist

import numpy as np
from scipy.spatial.distance import cdist

from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import locate
from ingest.model import Period, Route, ServiceDay

BUSIEST_STRETCH_S = 3600
TURN_M = 1500
"""Farthest that one direction may end from where the other starts, as at a one-way loop downtown."""
CORRIDOR_M = 500
LEAST_SHARED = 0.6
"""Of each direction's stops, the share that must lie within CORRIDOR_M of the other direction."""
LEAST_ALIKE = 0.75
"""Trips that share less of their stops with the main pattern are a branch, even between the same terminals."""

_Trip = tuple[int, int, int, int, int, int, int]
"""Direction, origin, destination, pattern, kind, departure and arrival."""
_Service = tuple[int, int]
"""A pattern and a kind."""


@dataclass(frozen=True)
class Leg:
    """One direction of a corridor. Headway and run time are means over its busiest hour."""

    direction: int
    origin: int
    destination: int
    pattern: int
    """The stop pattern of the main trips."""
    trips: int
    """Those counted in the headway: the main trips, and others that serve their riders as well."""
    other_trips: int
    """Short turns, branches, school trips and trips with closed stops in the period. They stay as published."""
    headway_s: int
    run_s: int
    others_per_hour: float
    """Of those other trips, in the busiest hour."""
    kind: int = 0
    """The kind of the main trips."""
    usable_kinds: tuple[int, ...] = ()
    """The kinds of trip on the same pattern that every rider of the main trips can use."""

    def same_journey(self, route: Route) -> Ints:
        """The route's trips of this direction between these two terminals, by any streets and at any time."""
        ends = (route.origin == self.origin) & (route.destination == self.destination)
        return np.flatnonzero(ends & (route.direction == self.direction))

    def main_trips(self, route: Route) -> Flags:
        """The route's trips of this direction, pattern and kind, at any time. No others are re-spaced or copied."""
        return (route.direction == self.direction) & (route.pattern == self.pattern) & (route.kind == self.kind)

    def stand_ins(self, route: Route) -> Flags:
        """The trips that a plan may count on to end a gap. A departure made up from a headway ends none."""
        on_pattern = (route.direction == self.direction) & (route.pattern == self.pattern)
        return on_pattern & np.isin(route.kind, self.usable_kinds) & route.exact[on_pattern].all()


@dataclass(frozen=True)
class Corridor:
    legs: tuple[Leg, Leg]
    """By direction_id."""


@dataclass(frozen=True)
class Skipped:
    cause: str
    """`no_service`, `loop`, `one_way`, `no_corridor` or `too_few_trips`."""
    reason: str


def busiest_stretch(departures: Ints | Sequence[int]) -> tuple[int, int, int]:
    """The mean gap over the run of departures, at least an hour long, where it is least.

    Returns the headway, and the first and last index of the runs that tie for it. If all the departures
    span less than an hour, they are the run.
    """
    runs = []
    for first, departure in enumerate(departures):
        last = bisect_left(departures, departure + BUSIEST_STRETCH_S, first)
        if last == len(departures):
            break
        runs.append(((departures[last] - departure) / (last - first), first, last))
    if not runs:
        return round((departures[-1] - departures[0]) / (len(departures) - 1)), 0, len(departures) - 1
    least, first, _ = min(runs)
    return round(least), first, max(last for gap, _, last in runs if gap == least)


def find_corridor(day: ServiceDay, route: Route, period: Period) -> Corridor | Skipped:
    """The pair of terminals with the most trips both ways in the period, if it can be screened."""
    # A period has few trips, for which plain lists are several times as fast as arrays.
    inside = slice(*route.depart.searchsorted((period.start, period.end)).tolist())
    columns = (route.direction, route.origin, route.destination, route.pattern, route.kind, route.depart, route.arrive)
    trips: list[_Trip] = list(zip(*(column[inside].tolist() for column in columns), strict=True))
    if not trips:
        return Skipped("no_service", "No trip starts in this period.")
    ends = day.stops.points[route.terminals].tolist()
    journeys = Counter([trip[:3] for trip in trips])
    pairs = []
    for out, back in product(*([journey for journey in journeys if journey[0] == way] for way in (0, 1))):
        length_m = dist(ends[out[1]], ends[out[2]])
        if max(dist(ends[out[2]], ends[back[1]]), dist(ends[back[2]], ends[out[1]])) < min(TURN_M, length_m / 3):
            pairs.append((min(journeys[out], journeys[back]), journeys[out] + journeys[back], length_m, out, back))
    if not pairs:
        if 2 * sum(count for (_, start, end), count in journeys.items() if start == end) >= len(trips):
            return Skipped("loop", "A loop: trips end where they start, so there is no way back to run empty.")
        if len({direction for direction, _, _ in journeys}) == 1:
            return Skipped("one_way", "Runs one way only in this period, so there is no reverse service to thin.")
        return Skipped("no_corridor", "The two directions do not run between the same two terminals.")

    there, home = (_leg(day, trips, journey) for journey in max(pairs)[3:])
    if there is None or home is None:
        return Skipped(
            "too_few_trips",
            "Fewer than two trips one way between the terminals in this period, so there is no headway.",
        )
    lines = [day.stops.points[day.patterns[leg.pattern]] for leg in (there, home)]
    shared = 1 if _stops_pair_up(*lines) else min(_share_beside(*lines), _share_beside(*lines[::-1]))
    if shared < LEAST_SHARED:
        return Skipped(
            "no_corridor",
            f"The two directions do not share a corridor, as on a loop cut in two: only {shared:.0%} of one's "
            "stops are near the other. Thinning it would take service that the other does not mirror.",
        )
    return Corridor((there, home))


def _stops_pair_up(line: Floats, other: Floats) -> bool:
    """The quick test, which most routes pass: a stop that is near a stop of the other line is near that line."""
    near = cdist(line, other, "sqeuclidean") <= CORRIDOR_M**2
    return all(
        np.count_nonzero(paired) >= LEAST_SHARED * len(paired) for paired in (near[1:-1].any(1), near[:, 1:-1].any(0))
    )


def _share_beside(line: Floats, other: Floats) -> float:
    """The share of a line's stops near the other line. The terminals are shared anyway, so prove nothing."""
    between = line[1:-1]
    return float((locate(between, other)[0] <= CORRIDOR_M).mean()) if len(between) else 1.0


def _leg(day: ServiceDay, trips: list[_Trip], journey: tuple[int, int, int]) -> Leg | None:
    direction, origin, destination = journey
    usage = Counter([trip[3:5] for trip in trips if trip[:3] == journey])
    main = _main_service(day, usage)
    alike = {service for service in usage if service == main or _serves_as_well(day, service, main)}
    this_way = [(trip[3:5], *trip[5:]) for trip in trips if trip[0] == direction]
    departures = [depart for service, depart, _ in this_way if service in alike]
    runs = [arrive - depart for service, depart, arrive in this_way if service in alike]
    others = [depart for service, depart, _ in this_way if service not in alike]
    if departures[0] == departures[-1]:
        return None
    headway, first, last = busiest_stretch(departures)
    beside = bisect_left(others, departures[last]) - bisect_left(others, departures[first])
    return Leg(
        direction=direction,
        origin=origin,
        destination=destination,
        pattern=main[0],
        kind=main[1],
        usable_kinds=tuple(
            kind for pattern, kind in usage if pattern == main[0] and day.kinds[kind].offers_all_of(day.kinds[main[1]])
        ),
        trips=len(departures),
        other_trips=len(others),
        headway_s=max(headway, 1),
        run_s=round(sum(runs[first : last + 1]) / (last + 1 - first)),
        others_per_hour=3600 * beside / (departures[last] - departures[first]),
    )


def _main_service(day: ServiceDay, usage: Counter[_Service]) -> _Service:
    """The service with the most trips, each weighed by its share of open stops.

    In a tie, the one that promises least wins, since the other can stand in for it; and then the first to run.
    """

    def weight(service: _Service) -> tuple[bool, float, int]:
        kind = day.kinds[service[1]]
        open_stops = min(np.count_nonzero(kind.boarding), np.count_nonzero(kind.alighting))
        regular = usage[service] > 1 and not kind.school
        return regular, usage[service] * open_stops / max(len(kind.boarding) - 1, 1), -sum(kind.promises)

    return max(usage, key=weight)


def _serves_as_well(day: ServiceDay, service: _Service, main: _Service) -> bool:
    """Can the main service's riders take this one? It must be open wherever both call and the main one is."""
    own, usual = day.kinds[service[1]], day.kinds[main[1]]
    if (own.school and not usual.school) or not _alike(day, service[0], main[0]):
        return False
    stops, main_stops = day.patterns[service[0]], day.patterns[main[0]]
    for is_open, needed, calls in (
        (own.boarding, usual.boarding, slice(-1)),
        (own.alighting, usual.alighting, slice(1, None)),
    ):
        closed = set(stops[calls][~is_open[calls]].tolist()) - set(stops[is_open].tolist())
        if not closed.isdisjoint(main_stops[needed].tolist()):
            return False
    return True


def _alike(day: ServiceDay, pattern: int, other: int) -> bool:
    """Do two patterns serve much the same stops between their terminals?"""
    first, second = (set(day.patterns[number][1:-1].tolist()) for number in (pattern, other))
    return len(first & second) >= LEAST_ALIKE * max(len(first), len(second))
