"""A pool's garage: the runs to and from it, and when a bus spends a gap there."""

from dataclasses import dataclass

from optimize.scheduling.links import Turns
from optimize.scheduling.trips import Flags, Ints

LONG_GAP_S = 1800
"""A bus that would stand for no longer than this, after any deadhead, stays on the road however near its garage is."""


@dataclass(frozen=True, eq=False)
class Garage:
    name: str | None
    """None where the garage is not known, and its runs are assumed."""
    pull_out_s: Ints
    pull_in_s: Ints
    """By zone and terminal."""
    assumed: bool = False
    """Whether any of those runs is only `garage_run_min`."""

    def runs_s(self, turns: Turns) -> tuple[Ints, Ints]:
        """For each trip, the run from the garage to its start, and the run back from its end."""
        trips, zone = turns.trips, turns.links.rules.zone
        return (
            self.pull_out_s[zone(trips.depart), trips.origin],
            self.pull_in_s[zone(trips.arrive), trips.destination],
        )

    def paid_s(self, turns: Turns, before: Ints, after: Ints) -> tuple[Ints, Flags]:
        """The paid time between each pair of trips, and whether the bus spends that gap at the garage."""
        pull_out_s, pull_in_s = self.runs_s(turns)
        gap_s, there_and_back_s = (
            turns.trips.depart[after] - turns.trips.arrive[before],
            pull_in_s[before] + pull_out_s[after],
        )
        stands_s = gap_s - turns.deadhead_s(before, after)
        by_garage = (stands_s > LONG_GAP_S) & (there_and_back_s < gap_s) & ~turns.through[before]
        return gap_s - (gap_s - there_and_back_s) * by_garage, by_garage
