"""Put a pool's timetable into blocks, and have the checker read the rows that will be reported."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from optimize.checker import AllowedChange, PoolTerms, Row, check_pool, proved_fleet
from optimize.scheduling.blocks import keeping_links, next_trips
from optimize.scheduling.fleet import Fleet, least_fleet
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.rows import schedule_rows
from optimize.scheduling.trips import Ints, Trips


class PlanRejectedError(Exception):
    """The checker found a fault, so the plan must not be reported."""


@dataclass(frozen=True)
class Schedule:
    rows: list[Row]
    """In order of bus and time. Buses are numbered from 1 by their first departures."""
    following: Ints
    """For each trip of the timetable, the position of the next on its bus, or -1."""

    @property
    def buses(self) -> int:
        return self.rows[-1].bus

    def seconds(self, *kinds: str) -> int:
        """The time that buses spend moving, in rows of these kinds."""
        return sum(row.arrive - row.depart for row in self.rows if row.kind in kinds)


@dataclass(frozen=True, eq=False)
class Scheduler:
    """Makes checked schedules for one pool. Making one raises PlanRejectedError if the checker finds a fault."""

    published: Trips
    links: Links
    trip_ids: Sequence[str]
    """By the number of each published trip."""
    terms: PoolTerms

    @cached_property
    def fleet_today(self) -> Fleet:
        return least_fleet(Turns.of(self.published, self.links), Reduction.first(self.published, self.links))

    def today(self) -> Schedule:
        """The published trips on the least fleet, as like the agency's blocks as may be."""
        turns, agency = Turns.of(self.published, self.links), self.links.rules.agency
        fleet = self.fleet_today
        if (proved := proved_fleet(self.terms, fleet.cuts[0].depart_by.tolist())) < fleet.buses:
            raise PlanRejectedError(f"today's timetable is only shown to need {proved} buses, not {fleet.buses}")
        return self._checked(turns, fleet.reduction, fleet.buses, agency.following if agency else None, [])

    def proposal(
        self, trips: Trips, allowed: Sequence[AllowedChange], buses: int | None = None, like: Schedule | None = None
    ) -> Schedule:
        """A changed timetable on so many buses, or else on the least fleet. `like` is today's schedule."""
        turns = Turns.of(trips, self.links)
        fleet = least_fleet(turns, self.fleet_today.reduction)
        if buses is not None and buses < fleet.buses:
            raise PlanRejectedError(f"it needs {fleet.buses} buses, not {buses}")
        return self._checked(turns, fleet.reduction, buses or fleet.buses, like.following if like else None, allowed)

    def _checked(
        self, turns: Turns, reduction: Reduction, buses: int, familiar: Ints | None, allowed: Sequence[AllowedChange]
    ) -> Schedule:
        following = next_trips(turns, reduction.moves, buses)
        if familiar is not None:
            following = keeping_links(turns.trips, self.links, following, familiar)
        rows = schedule_rows(turns, following, self.trip_ids, self.terms)
        if faults := check_pool(rows, self.terms, buses, allowed):
            raise PlanRejectedError(faults[0])
        return Schedule(rows, following)
