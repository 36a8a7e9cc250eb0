"""Put a pool's timetable into blocks, and have the checker read the rows that will be reported."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimize.checker import AllowedChange, Piece, PoolTerms, Row, Trip, block_faults, proved_fleet, service_faults
from optimize.scheduling.blocks import next_trips
from optimize.scheduling.fleet import Fleet, least_fleet
from optimize.scheduling.garage import Garage
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.rows import Blocks, schedule_rows
from optimize.scheduling.rules import linked_positions
from optimize.scheduling.trips import Pairs, Trips

JOINING_BLOCKS_S = 7200
"""To join two of the agency's blocks on the road changes two drivers' duties. That weighs as much as this platform
time, so it is done to free a bus, and not to save the runs to the garage and back."""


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
    garage: Garage | None
    trip_ids: Sequence[str]
    """By the number of each published trip."""
    terms: PoolTerms
    from_agency_blocks: bool = False
    """Whether the agency has put most of the trips in blocks. Ours then differ from those as little as they can."""

    @cached_property
    def fleet_today(self) -> Fleet:
        return least_fleet(Turns.of(self.published, self.links), Reduction.first(self.published, self.links))

    def today(self) -> Blocks:
        """The published trips on the least fleet. Raises PlanRejectedError unless the checker agrees that it is."""
        fleet = self.fleet_today
        if (proved := proved_fleet(self.terms, fleet.cuts[0].depart_by.tolist())) < fleet.buses:
            raise PlanRejectedError(f"today's timetable is only shown to need {proved} buses, not {fleet.buses}")
        return self.blocks(self.published, fleet.buses)

    def blocks(self, trips: Trips, buses: int | None = None, like: Blocks | None = None) -> Blocks:
        """A timetable on so many buses, or else on the least fleet. Raises PlanRejectedError if they are too few.

        A pool with a garage keeps as many of the agency's links as it can, and then as many of those in `like`.
        """
        turns, agency = Turns.of(trips, self.links), self.links.rules.agency
        keep = [agency.kept_in(trips)] if agency and self.garage else []
        keep += [_links_still_allowed(like, turns)] if like else []
        fleet = least_fleet(turns, self.fleet_today.reduction, familiar=keep[-1] if keep else None)
        if buses is not None and buses < fleet.buses:
            raise PlanRejectedError(f"it needs {fleet.buses} buses, not {buses}")
        new_link_s = JOINING_BLOCKS_S * self.from_agency_blocks
        following = next_trips(turns, buses or fleet.buses, fleet.reduction, self.garage, keep, new_link_s)
        return Blocks.of(turns, following, self.garage)

    def fleet_with_blocks_whole(self) -> int:
        """The least fleet if none of the agency's links were broken."""
        if not (agency := self.links.rules.agency):
            return self.fleet_today.buses
        rules = replace(self.links.rules, agency=replace(agency, through=agency.following >= 0))
        return least_fleet(Turns.of(self.published, replace(self.links, rules=rules)), self.fleet_today.reduction).buses


def _links_still_allowed(blocks: Blocks, turns: Turns) -> Pairs:
    """The links of earlier blocks that this timetable can make, as positions in it."""
    number = blocks.trips.number
    following = np.full(max(number.max(), turns.trips.number.max()) + 1, -1)
    following[number] = np.where(blocks.following >= 0, number[blocks.following], -1)
    before, after = linked_positions(turns.trips, following)
    tight_after = np.full(len(turns.trips), -1)
    tight_after[turns.tight[0]] = turns.tight[1]
    allowed = turns.allowed(before, after) | (tight_after[before] == after)
    return before[allowed], after[allowed]


def checked(pools: Sequence[tuple[Scheduler, Blocks]], buses: int, allowed: Sequence[AllowedChange] = ()) -> Schedule:
    """The pools' rows together, with buses numbered across them. A route's trips may be in several pools.

    Raises PlanRejectedError unless the checker passes them, with exactly so many buses.
    """
    published = {trip_id: trip for scheduler, _ in pools for trip_id, trip in scheduler.terms.published.items()}
    return _checked(pools, published, buses, allowed)


def check_changes(
    pools: Sequence[tuple[Scheduler, Blocks]], today: Sequence[Blocks], saved: int, allowed: Sequence[AllowedChange]
) -> None:
    """As `checked`, for blocks that use `saved` fewer buses than today's, which must pass it too.

    The checker reads only the buses whose work differs from today's, and all that work on a route which may change.
    """
    changed_routes, parts, buses = {change.route_id for change in allowed}, [], -saved
    published: dict[str, Trip] = {}
    for (scheduler, blocks), now in zip(pools, today, strict=True):
        may_change = np.array([route_id in changed_routes for route_id in scheduler.terms.routes])
        differs = blocks.differing_from(now) | may_change[scheduler.links.route[now.trips.origin]]
        touched = np.unique(now.bus[differs])
        read = np.isin(now.bus, touched)
        parts.append((scheduler, blocks.only(read[blocks.trips.number])))
        trip_ids = (scheduler.trip_ids[number] for number in np.flatnonzero(read).tolist())
        published |= {trip_id: scheduler.terms.published[trip_id] for trip_id in trip_ids}
        buses += len(touched)
    _checked(parts, published, buses, allowed)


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
