"""What the checker reads."""

from functools import lru_cache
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
    route_id: str
    """A deadhead's route is that of the trip that it leads to."""
    copy_of: str | None = None
    """For a new trip, the published one whose stops it serves. It replaces that trip, unless that one still runs."""


class Trip(NamedTuple):
    direction_id: int
    pattern: int
    from_stop_id: str
    to_stop_id: str
    depart: int
    arrive: int
    route_id: str
    kind: int
    """Trips of one kind have the same rules at each stop, the same riders and the same days."""
    offers: bytes
    """For each thing that a rider may need, such as to board at a stop or to bring a wheelchair, whether they can."""
    pinned: bool
    exact: bool
    """False if the feed gives only a headway for it, and no departure."""


class Piece(NamedTuple):
    """A bus's work from leaving its garage until it is back."""

    bus: int
    garage: str | None
    pull_out: int
    pull_in: int
    ready: int
    """When the bus may pull out again."""
    first_trip_id: str
    last_trip_id: str


@lru_cache(maxsize=2**16)
def same_place(first: tuple[float, float], second: tuple[float, float]) -> bool:
    """Positions are latitude and longitude."""
    return first == second or _metres(first, second) <= SAME_PLACE_M


def _metres(first: tuple[float, float], second: tuple[float, float]) -> float:
    north, east = radians(second[0] - first[0]), radians(second[1] - first[1])
    haversine = sin(north / 2) ** 2 + cos(radians(first[0])) * cos(radians(second[0])) * sin(east / 2) ** 2
    return 2 * 6_371_000 * asin(sqrt(haversine))
