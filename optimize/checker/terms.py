"""What every plan for a pool must keep to."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optimize.checker.rows import Trip

NO_WAY_S = 10**7


@dataclass(frozen=True)
class RouteTerms:
    published: Mapping[str, Trip]
    terminal: Mapping[str, int]
    """By stop_id, numbered across the pool."""
    wired: bool


@dataclass(frozen=True)
class GarageTerms:
    name: str | None
    pull_out_s: Sequence[Sequence[int]]
    pull_in_s: Sequence[Sequence[int]]
    turn_s: int
    wait_s: Sequence[Sequence[int]]
    """A bus may not pull out again until so long after its layover at this terminal would have ended."""


@dataclass(frozen=True)
class PoolTerms:
    """Tables are indexed by zone of the day, then by terminal."""

    routes: Mapping[str, RouteTerms]
    position: Mapping[str, tuple[float, float]]
    zone_starts: Sequence[int]
    layover_s: Sequence[Sequence[int]]
    layover_share: Sequence[Sequence[float]]
    deadhead_s: Any
    """A move with no road takes longer than any day."""
    given: Any
    """Whether the user gave each deadhead's time."""
    longest_between_routes_s: float
    agency_links: Mapping[str, str]
    """By trip_id, the trip that follows it in the agency's blocks."""
    through: Container[str]
    """The trips whose riders stay aboard for that next trip."""
    garage: GarageTerms | None

    @cached_property
    def published(self) -> dict[str, Trip]:
        return {trip_id: trip for route in self.routes.values() for trip_id, trip in route.published.items()}

    @cached_property
    def least_turn_s(self) -> np.ndarray:
        """By zone, terminal left and reached: the least time by road from a layover's end to the next departure."""
        deadhead_s = np.asarray(self.deadhead_s, np.int64)
        route, wired = np.zeros((2, deadhead_s.shape[1]), np.int64)
        for number, own in enumerate(self.routes.values()):
            terminals = list(own.terminal.values())
            route[terminals], wired[terminals] = number, own.wired
        off_the_wires = (wired[:, None] | wired).astype(bool) & ~self.given
        only_by_garage = (route[:, None] != route) & ((deadhead_s > self.longest_between_routes_s) | off_the_wires)
        layover_s = self.least_layover_s(np.arange(len(deadhead_s))[:, None, None], np.arange(len(route)), deadhead_s)
        return np.where(deadhead_s > 0, np.where(only_by_garage, NO_WAY_S, deadhead_s + layover_s), 0)

    def least_layover_s(self, zone: Any, terminal: Any, run_s: Any) -> np.ndarray:
        least_s, share = self._layover_tables
        return np.maximum(least_s[zone, terminal], np.ceil(share[zone, terminal] * run_s - 5e-7).astype(np.int64))

    @cached_property
    def _layover_tables(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array(self.layover_s), np.round(self.layover_share, 6)
