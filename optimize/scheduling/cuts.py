"""Cuts, which bound the fleet of any timetable from below (Hall's condition)."""

from dataclasses import dataclass

import numpy as np

from optimize.scheduling.links import Links, Turns
from optimize.scheduling.trips import Flags, Ints


@dataclass(frozen=True)
class Cut:
    """A time for each terminal. The departures up to those times each need a bus.

    Only a trip whose bus can reach one of those departures can give one. So the fleet is at least the number of
    trips that need a bus, less the number that can give one.
    """

    depart_by: Ints
    ready_by: Ints
    """For each queue, the last time at which a bus can reach one of those departures."""

    @classmethod
    def up_to(cls, depart_by: Ints, links: Links, closes: int) -> "Cut":
        """The cut with these departures, and any later ones up to `closes` that no further bus could reach."""
        ready_by = links.latest_ready(depart_by)
        return cls(np.minimum(links.earliest_departures(ready_by + 1) - 1, closes), ready_by)

    def sides(self, turns: Turns) -> tuple[Flags, Flags]:
        """The trips that need a bus, and the trips that can give one."""
        return turns.trips.depart <= self.depart_by[turns.trips.origin], turns.ready <= self.ready_by[turns.queue]

    def bound(self, turns: Turns) -> int:
        """The least fleet that this cut proves. A tight link of the agency's can bring one more bus across it."""
        needs_bus, gives_bus = self.sides(turns)
        before, after = turns.tight
        return int(needs_bus.sum() - gives_bus.sum() - (needs_bus[after] & ~gives_bus[before]).sum())
