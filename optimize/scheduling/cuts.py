"""Cuts, which bound the fleet of any timetable from below (Hall's condition)."""

from dataclasses import dataclass

import numpy as np

from optimize.scheduling.links import Links, Turns
from optimize.scheduling.trips import Flags, Ints


@dataclass(frozen=True)
class Cut:
    """A time for each terminal, and one for the garage. The departures up to those times each need a bus.

    Only a trip whose bus can reach one of those departures can give one. So the fleet is at least the number of
    trips that need a bus, less the number that can give one.
    """

    depart_by: Ints
    ready_by: Ints
    """For each queue, the last time at which a bus can reach one of those departures by road."""
    garage_by: int
    """A departure needs a bus only if its pull-out is no later than this, too."""

    @classmethod
    def up_to(cls, depart_by: Ints, garage_by: int, links: Links) -> Cut:
        """The cut with these departures, and any later ones that no further bus could reach by road."""
        ready_by = links.latest_ready(depart_by)
        return cls(np.maximum(links.earliest_departures(ready_by + 1) - 1, depart_by), ready_by, garage_by)

    def sides_by_rule(self, turns: Turns) -> tuple[Flags, Flags]:
        """The trips that need a bus, and the trips that the rules let give one."""
        needs_bus = (turns.leave <= self.depart_by[turns.trips.origin]) & (turns.pull_out <= self.garage_by)
        return needs_bus, (turns.ready <= self.ready_by[turns.queue]) | (turns.back <= self.garage_by)

    def sides(self, turns: Turns, running: Flags | bool = True) -> tuple[Flags, Flags]:
        """As `sides_by_rule` for the trips that run, with those that can give a bus by a tight link of the agency's."""
        needs_bus, gives_bus = self.sides_by_rule(turns)
        needs_bus &= running
        before, after = turns.tight
        gives_bus[before[needs_bus[after]]] = True
        return needs_bus, gives_bus & running

    def bound(self, turns: Turns, running: Flags | bool = True) -> int:
        """The least fleet that this cut proves."""
        needs_bus, gives_bus = self.sides(turns, running)
        return int(np.count_nonzero(needs_bus) - np.count_nonzero(gives_bus))
