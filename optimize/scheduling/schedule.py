"""Put a pool's timetable into blocks, and have the checker read the rows that will be reported."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimize.checker import (
    AllowedChange,
    Piece,
    PoolTerms,
    Row,
    Trip,
    block_faults,
    most_out,
    proved_fleet,
    service_faults,
)
from optimize.scheduling.blocks import Familiar, next_trips
from optimize.scheduling.fleet import Fleet, least_fleet
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.rows import Blocks, schedule_rows
from optimize.scheduling.trips import Trips, firsts_of_chains


class PlanRejectedError(Exception):
    """The checker found a fault, so the plan must not be reported."""


@dataclass(frozen=True)
class Schedule:
    rows: list[Row]
    """In order of bus and time. Buses are numbered from 1."""
    pieces: list[Piece]

    @property
    def buses(self) -> int:
        return self.rows[-1].bus if self.rows else 0

    def seconds(self, *kinds: str) -> int:
        """The time that buses spend moving, in rows of these kinds."""
        return sum(row.arrive - row.depart for row in self.rows if row.kind in kinds)

    @property
    def platform_s(self) -> int:
        return sum(piece.pull_in - piece.pull_out for piece in self.pieces)


@dataclass(frozen=True, eq=False)
class Scheduler:
    """Makes blocks for one pool. Nothing of them may be reported until they have passed `checked`."""

    published: Trips
    links: Links
    trip_ids: Sequence[str]
    """By the number of each published trip."""
    terms: PoolTerms

    @cached_property
    def turns_today(self) -> Turns:
        return Turns.of(self.published, self.links)

    @cached_property
    def fleet_today(self) -> Fleet:
        return least_fleet(self.turns_today, Reduction.first(self.turns_today))

    def check_least_fleet(self) -> None:
        """Raises PlanRejectedError unless the checker agrees that no fewer buses than `fleet_today` will do."""
        fleet = self.fleet_today
        proved = proved_fleet(self.terms, fleet.cut.depart_by.tolist(), fleet.cut.garage_by)
        if proved < fleet.buses:
            raise PlanRejectedError(f"today's timetable is only shown to need {proved} buses, not {fleet.buses}")

    def blocks(self, trips: Trips, familiar: Familiar | None = None) -> Blocks:
        """A timetable on its least fleet."""
        turns = Turns.of(trips, self.links)
        fleet = least_fleet(turns, self.fleet_today.reduction, familiar=familiar.links if familiar else None)
        return Blocks.of(turns, next_trips(turns, fleet.buses, fleet.reduction, familiar))


def checked(pools: Sequence[tuple[Scheduler, Blocks]], buses: int, allowed: Sequence[AllowedChange] = ()) -> Schedule:
    """The pools' rows together, with buses numbered across them. A route's trips may be in several pools.

    Raises PlanRejectedError unless the checker passes them, with exactly so many buses.
    """
    published = {trip_id: trip for scheduler, _ in pools for trip_id, trip in scheduler.terms.published.items()}
    return _checked(pools, published, buses, allowed)


def check_changes(
    pools: Sequence[tuple[Scheduler, Blocks]], today: Sequence[Blocks], buses: int, allowed: Sequence[AllowedChange]
) -> None:
    """As `checked`, for blocks that were made from today's, which must pass it too.

    The checker counts every piece. It reads the rows only of the blocks that differ from today's, and of all that work
    on a route which may change.
    """
    changed_routes, parts, counted = {change.route_id for change in allowed}, [], 0
    published: dict[str, Trip] = {}
    for (scheduler, blocks), now in zip(pools, today, strict=True):
        counted += most_out(blocks.pull_out[blocks.pulls_out].tolist(), blocks.back[blocks.pulls_in].tolist())
        may_change = np.array([route_id in changed_routes for route_id in scheduler.terms.routes])
        differs = blocks.differing_from(now) | may_change[scheduler.links.route[now.trips.origin]]
        block = firsts_of_chains(now.following)
        read = np.isin(block, block[differs])
        parts.append((scheduler, blocks.only(read[blocks.trips.number])))
        trip_ids = (scheduler.trip_ids[number] for number in np.flatnonzero(read).tolist())
        published |= {trip_id: scheduler.terms.published[trip_id] for trip_id in trip_ids}
    if counted != buses:
        raise PlanRejectedError(f"it has {counted} buses out at once, not {buses}")
    _checked(parts, published, sum(blocks.buses for _, blocks in parts), allowed)


def _checked(
    pools: Sequence[tuple[Scheduler, Blocks]],
    published: Mapping[str, Trip],
    buses: int,
    allowed: Sequence[AllowedChange],
) -> Schedule:
    whole, faults = Schedule([], []), []
    for scheduler, blocks in pools:
        rows, pieces = schedule_rows(blocks, scheduler.trip_ids, scheduler.terms, first_bus=whole.buses + 1)
        faults += block_faults(rows, pieces, scheduler.terms)
        whole.rows.extend(rows)
        whole.pieces.extend(pieces)
    if faults := faults + service_faults(whole.rows, published, buses, allowed):
        raise PlanRejectedError(faults[0])
    return whole
