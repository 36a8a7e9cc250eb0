"""The part of a route that can be screened in a period: its service between two terminals."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ingest.files.values import Floats, Ints
from ingest.geometry import distance, locate
from ingest.model import Period, Route, ServiceDay

BUSIEST_STRETCH_S = 3600
TURN_M = 1500
"""Farthest that one direction may end from where the other starts, as at a one-way loop downtown."""
CORRIDOR_M = 500
LEAST_SHARED = 0.6
"""Of each direction's stops, the share that must lie within CORRIDOR_M of the other direction."""
LEAST_ALIKE = 0.75
"""Trips that share less of their stops with the main pattern are a branch, even between the same terminals."""


@dataclass(frozen=True)
class Leg:
    """One direction of a corridor. Headway and run time are means over its busiest hour."""

    direction: int
    origin: int
    destination: int
    pattern: int
    """The stop pattern with the most trips. Only its trips are ever re-spaced."""
    trips: int
    """Those counted in the headway: of that pattern and its slight variations."""
    other_trips: int
    """Short turns and branches in the period. They stay as published."""
    headway_s: int
    run_s: int
    others_per_hour: float
    """Of those other trips, in the busiest hour."""


@dataclass(frozen=True)
class Corridor:
    legs: tuple[Leg, Leg]
    """By direction_id."""


@dataclass(frozen=True)
class Skipped:
    cause: str
    """`no_service`, `loop`, `one_way`, `no_corridor` or `too_few_trips`."""
    reason: str


def busiest_stretch(departures: Ints) -> tuple[int, int, int]:
    """The mean gap over the run of departures, at least an hour long, where it is least.

    Returns the headway, and the first and last index of the runs that tie for it. If all the departures
    span less than an hour, they are the run.
    """
    ends = np.searchsorted(departures, departures + BUSIEST_STRETCH_S)
    starts = np.flatnonzero(ends < len(departures))
    if not len(starts):
        return round((departures[-1] - departures[0]) / (len(departures) - 1)), 0, len(departures) - 1
    gaps = (departures[ends[starts]] - departures[starts]) / (ends[starts] - starts)
    tied = starts[gaps == gaps.min()]
    return round(gaps.min()), int(tied[0]), int(ends[tied[-1]])


def find_corridor(day: ServiceDay, route: Route, period: Period) -> Corridor | Skipped:
    """The pair of terminals with the most trips both ways in the period, if it can be screened."""
    inside = np.flatnonzero(period.holds(route.depart))
    if not len(inside):
        return Skipped("no_service", "No trip starts in this period.")
    ends = day.stops.points[route.terminals]
    apart = distance(ends[:, None], ends).tolist()
    journeys = Counter(
        zip(*(column[inside].tolist() for column in (route.direction, route.origin, route.destination)), strict=True)
    )
    pairs = [
        (min(journeys[out], journeys[back]), journeys[out] + journeys[back], apart[out[1]][out[2]], out, back)
        for out in journeys
        for back in journeys
        if (out[0], back[0]) == (0, 1)
        and max(apart[out[2]][back[1]], apart[back[2]][out[1]]) < min(TURN_M, apart[out[1]][out[2]] / 3)
    ]
    if not pairs:
        if 2 * sum(count for (_, start, end), count in journeys.items() if start == end) >= len(inside):
            return Skipped("loop", "A loop: trips end where they start, so there is no way back to run empty.")
        if len({direction for direction, _, _ in journeys}) == 1:
            return Skipped("one_way", "Runs one way only in this period, so there is no reverse service to thin.")
        return Skipped("no_corridor", "The two directions do not run between the same two terminals.")

    out, back = (_leg(day, route, inside, journey) for journey in max(pairs)[3:])
    if out is None or back is None:
        return Skipped(
            "too_few_trips",
            "Fewer than two trips one way between the terminals in this period, so there is no headway.",
        )
    lines = [day.stops.points[day.patterns[leg.pattern]] for leg in (out, back)]
    shared = min(_share_beside(*lines), _share_beside(*lines[::-1]))
    if shared < LEAST_SHARED:
        return Skipped(
            "no_corridor",
            f"The two directions do not share a corridor, as on a loop cut in two: only {shared:.0%} of one's "
            "stops are near the other. Thinning it would take service that the other does not mirror.",
        )
    return Corridor((out, back))


def _share_beside(line: Floats, other: Floats) -> float:
    """The share of a line's stops near the other line. The terminals are shared anyway, so prove nothing."""
    between = line[1:-1]
    return float((locate(between, other)[0] <= CORRIDOR_M).mean()) if len(between) else 1.0


def _leg(day: ServiceDay, route: Route, inside: Ints, journey: tuple[int, int, int]) -> Leg | None:
    direction, origin, destination = journey
    this_way = inside[route.direction[inside] == direction]
    through = (route.origin[this_way] == origin) & (route.destination[this_way] == destination)
    usage = Counter(route.pattern[this_way[through]].tolist())
    main = max(usage, key=usage.__getitem__)
    alike = frozenset(pattern for pattern in usage if pattern == main or _alike(day, pattern, main))
    counted = np.array([pattern in alike for pattern in route.pattern[this_way].tolist()])
    trips, others = this_way[counted], route.depart[this_way[~counted]]
    departures = route.depart[trips]
    if departures[0] == departures[-1]:
        return None
    headway, first, last = busiest_stretch(departures)
    busiest = trips[first : last + 1]
    beside = np.count_nonzero((others >= departures[first]) & (others < departures[last]))
    return Leg(
        direction=direction,
        origin=origin,
        destination=destination,
        pattern=main,
        trips=len(trips),
        other_trips=len(others),
        headway_s=max(headway, 1),
        run_s=round(int((route.arrive[busiest] - route.depart[busiest]).sum()) / len(busiest)),
        others_per_hour=3600 * int(beside) / int(departures[last] - departures[first]),
    )


def _alike(day: ServiceDay, pattern: int, other: int) -> bool:
    """Do two patterns serve much the same stops between their terminals?"""
    first, second = (set(day.patterns[number][1:-1].tolist()) for number in (pattern, other))
    return len(first & second) >= LEAST_ALIKE * max(len(first), len(second))
