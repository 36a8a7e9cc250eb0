"""What every plan for a pool must keep to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optimize.checker.rows import Trip

SPARE_S = 3600


@dataclass(frozen=True)
class RouteTerms:
    published: Mapping[str, Trip]
    terminal: Mapping[str, int]
    """By stop_id, numbered across the pool."""
    wired: bool


@dataclass(frozen=True)
class PoolTerms:
    """Tables are indexed by zone of the day, then by terminal."""

    routes: Mapping[str, RouteTerms]
    position: Mapping[str, tuple[float, float]]
    zone_starts: Sequence[int]
    layover_s: Sequence[Sequence[int]]
    layover_share: Sequence[Sequence[float]]
    deadhead_s: Any
    given: Any
    """Whether the user gave each deadhead's time."""
    longest_between_routes_s: float
    agency_links: Mapping[str, str]
    """By trip_id, the trip that follows it in the agency's blocks."""

    @cached_property
    def published(self) -> dict[str, Trip]:
        return {trip_id: trip for route in self.routes.values() for trip_id, trip in route.published.items()}
