"""A pool's least fleet by maximum flow, and the cuts that show why no fewer buses will do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from optimize.scheduling.cuts import Cut
from optimize.scheduling.flow import WHOLE_DAY, Flow, Network, Window
from optimize.scheduling.links import Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.rules import NEVER
from optimize.scheduling.trips import Flags, Pairs


@dataclass(frozen=True, eq=False)
class Fleet:
    buses: int
    proof: Cut | None
    """That no fewer buses will do. There is none if so many were already `few_enough`."""
    reduction: Reduction
    """The reduced problem that so many buses can run. It is a good start for a similar timetable."""
    flow: Flow

    @property
    def cut(self) -> Cut:
        assert self.proof
        return self.proof

    @property
    def both_cuts(self) -> list[Cut]:
        """The cuts at the two ends of the shortage."""
        return [self.flow.earliest, self.flow.latest]


def least_fleet(
    turns: Turns,
    reduction: Reduction,
    window: Window = WHOLE_DAY,
    familiar: Pairs | None = None,
    few_enough: int = -1,
) -> Fleet:
    """The exact fleet, or any that is `few_enough`. The reduction takes its fixed links from `familiar`, if given."""
    return next(least_fleets(turns, [np.ones(len(turns.trips), bool)], reduction, window, familiar, [few_enough]))


def least_fleets(
    turns: Turns,
    timetables: Sequence[Flags],
    reduction: Reduction,
    window: Window = WHOLE_DAY,
    familiar: Pairs | None = None,
    few_enough: Sequence[int] = (),
) -> Iterator[Fleet]:
    """As `least_fleet`, for timetables that each run some of these trips. It is quickest if each is like the last.

    A flow in the reduced problem gives a number of buses that is enough. Where its cut proves fewer under the full
    rules, the reduction fixed a link that matters. That link is freed, and the flow is solved again.
    """
    since, always = _first_that_matters(turns, window[0]), np.logical_and.reduce(timetables)
    recent = turns.ready >= since
    needed = recent & (turns.pull_out <= window[1])
    useful = needed | (recent & (turns.trips.arrive <= turns.trips.depart.max(where=needed, initial=-NEVER)))
    network, proof, solved = None, None, None
    for running, few in zip(timetables, few_enough or [-1] * len(timetables), strict=True):
        while True:
            if not network:
                before, after = reduction.fixed_links(turns, useful & always, needed & always, familiar)
                ends, starts = useful.copy(), needed.copy()
                ends[before] = starts[after] = False
                network, solved = Network(turns, ends, starts, window, since), None
            # Timetables that differ only outside the window share a flow.
            if solved is None or (running != solved)[useful].any():
                flow, solved = network.solve(running), running
            proof = None if flow.buses <= few else _proof(flow, proof, turns, running)
            if proof or flow.buses <= few:
                break
            needs_bus, gives_bus = flow.earliest.sides(turns, running)
            across = before[gives_bus[before] & ~needs_bus[after]]
            if not len(across):
                raise RuntimeError("no cut proves the least fleet")
            reduction, network = reduction.freeing(flow.earliest, turns, across), None
        yield Fleet(flow.buses, proof, reduction, flow)


def _proof(flow: Flow, last: Cut | None, turns: Turns, running: Flags) -> Cut | None:
    """A cut that needs as many buses as the flow under the full rules, if there is one to hand.

    Reading a cut takes a good part of a flow's time, and the last timetable's often still holds.
    """
    if last and last.bound(turns, running) >= flow.buses:
        return last
    if flow.earliest.bound(turns, running) >= flow.buses:
        return flow.earliest
    return flow.latest if flow.latest.bound(turns, running) >= flow.buses else None


def _first_that_matters(turns: Turns, opens: int) -> int:
    """The time from which trips count in a window, by when their buses are ready.

    A trip that is ready before all those whose buses are still out at the opening needs one bus and gives one.
    """
    if opens == WHOLE_DAY[0]:
        return opens
    before, after = turns.tight
    since = turns.ready.min(where=turns.back > opens, initial=NEVER)
    while True:
        # A tight link can pass a bus to a trip that is ready sooner than the one before it.
        sooner = turns.ready[after].min(where=turns.ready[before] >= since, initial=since)
        if sooner == since:
            return int(since)
        since = sooner
