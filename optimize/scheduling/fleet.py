"""A pool's least fleet by maximum flow, and the cuts that show why no fewer buses will do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimize.scheduling.cuts import Cut
from optimize.scheduling.flow import Flow, Flows
from optimize.scheduling.graph import arcs_of_moves, build_graph
from optimize.scheduling.links import Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.trips import Flags, Ints, Pairs

Window = tuple[int, int]
WHOLE_DAY = (-1, 2**22)


@dataclass(frozen=True)
class Fleet:
    buses: int
    cuts: list[Cut]
    """The first proves that no fewer buses will do. Any other lies at the far end of the same shortage."""
    reduction: Reduction
    """The reduced problem that so many buses can run. It is a good start for a similar timetable."""


class _Timetable(NamedTuple):
    """One of the timetables that share a network. All but `turns` go by position among the trips of them all."""

    turns: Turns
    positions: Ints
    inside: Flags
    """Its trips that are under way in the window."""
    tight: Pairs


def least_fleet(turns: Turns, reduction: Reduction, window: Window = WHOLE_DAY, familiar: Pairs | None = None) -> Fleet:
    """The exact fleet for the trips that are under way in the window.

    The links that the reduction fixes are taken first from `familiar`.
    """
    alone = _Timetable(turns, np.arange(len(turns.trips)), turns.under_way(*window), turns.tight)
    return next(_least_fleets(turns, [alone], reduction, window, familiar))


def least_fleets(
    turns: Turns, timetables: Sequence[Flags], reduction: Reduction, window: Window = WHOLE_DAY, both_cuts: bool = False
) -> Iterator[Fleet]:
    """As `least_fleet`, for timetables that each run some of these trips. It is quickest if each is like the last.

    No timetable may run both a published trip and a copy of it.
    """
    shared = []
    for running in timetables:
        own = turns if running.all() else Turns.of(turns.trips[running], turns.links)
        positions, inside = np.flatnonzero(running), running.copy()
        inside[positions] = own.under_way(*window)
        shared.append(_Timetable(own, positions, inside, (positions[own.tight[0]], positions[own.tight[1]])))
    return _least_fleets(turns, shared, reduction, window, both_cuts=both_cuts)


def _least_fleets(
    turns: Turns,
    timetables: list[_Timetable],
    reduction: Reduction,
    window: Window,
    familiar: Pairs | None = None,
    both_cuts: bool = False,
) -> Iterator[Fleet]:
    """A flow in the reduced problem gives a number of buses that is enough. Where its cut proves fewer under the full
    rules, the reduction left something out; that is put back, and the flow is solved again.
    """
    network, proof = None, None
    for number, timetable in enumerate(timetables):
        if not timetable.inside.any():
            yield Fleet(0, [Cut.up_to(np.full(turns.links.terminals, -1), turns.links, -1)], reduction)
            continue
        while True:
            network = network or _Network(turns, timetables[number:], reduction, window, familiar)
            solved = network.solve(timetable)
            # Reading a cut takes a good part of a flow's time, and the last timetable's often still holds.
            if proof := solved.proof(None if both_cuts else proof):
                break
            narrow, reduction = reduction, solved.widened(reduction)
            if reduction.free is narrow.free:
                network.add_moves(np.setdiff1d(reduction.moves, narrow.moves, assume_unique=True))
            else:
                network = None
        others = [cut for cut in (solved.earliest, solved.latest) if cut is not proof] if both_cuts else []
        yield Fleet(solved.buses, [proof, *others], reduction)


def among(pairs: Pairs, ends: Flags, starts: Flags) -> Pairs:
    """The pairs that lead from one of `ends` to one of `starts`, as places among those."""
    before, after = pairs
    inside = ends[before] & starts[after]
    return ends.cumsum()[before[inside]] - 1, starts.cumsum()[after[inside]] - 1


class _Network:
    """The reduced problem for some timetables, as one graph. Each flow in it starts from the last."""

    def __init__(
        self, turns: Turns, timetables: list[_Timetable], reduction: Reduction, window: Window, familiar: Pairs | None
    ) -> None:
        first = timetables[0]
        fixed = reduction.fixed_links(first.turns, first.inside[first.positions], familiar)
        before, after = first.positions[np.array(fixed)]
        steady_end, steady_start = _linked_alike(timetables)
        steady = steady_end[before] & steady_start[after]
        self.turns, self.window, self.fixed = turns, window, (before[steady], after[steady])
        self._ends = np.logical_or.reduce([timetable.inside for timetable in timetables])
        self._starts = self._ends.copy()
        self._ends[self.fixed[0]] = self._starts[self.fixed[1]] = False
        self._graph = build_graph(turns, reduction.moves, self._ends, self._starts)
        tight = np.concatenate([among(timetable.tight, self._ends, self._starts) for timetable in timetables], axis=1)
        self._flows = Flows(self._graph, np.divmod(np.unique(tight[0] << 32 | tight[1]), 1 << 32))

    def add_moves(self, moves: Ints) -> None:
        """They need no new node, so the flow can go on from where it stands."""
        self._flows.add_arcs(*arcs_of_moves(self._graph, self.turns.links, moves))

    def solve(self, timetable: _Timetable) -> "_Solved":
        ends, starts = self._ends & timetable.inside, self._starts & timetable.inside
        own_ends, own_starts = ends[self._ends], starts[self._starts]
        nodes = self._graph.ready_node[own_ends], self._graph.depart_node[own_starts]
        flow = self._flows.solve(own_ends, own_starts)
        return _Solved(self, timetable, np.flatnonzero(ends), np.flatnonzero(starts), *nodes, flow)


def _linked_alike(timetables: list[_Timetable]) -> tuple[Flags, Flags]:
    """The trips that are in every timetable and have the same tight link, or none, after them; and before them."""
    everywhere = np.logical_and.reduce([timetable.inside for timetable in timetables])
    following, preceding = np.full((2, len(timetables), len(everywhere)), -1)
    for number, (before, after) in enumerate(timetable.tight for timetable in timetables):
        following[number, before], preceding[number, after] = after, before
    return everywhere & (following == following[0]).all(axis=0), everywhere & (preceding == preceding[0]).all(axis=0)


@dataclass(frozen=True, eq=False)
class _Solved:
    """One timetable's flow. `ends` and `starts` are the trips that it was left to link, and have these nodes."""

    network: _Network
    timetable: _Timetable
    ends: Ints
    starts: Ints
    ready_node: Ints
    depart_node: Ints
    flow: Flow

    @property
    def buses(self) -> int:
        return self.flow.unserved

    def proof(self, known: Cut | None) -> Cut | None:
        """A cut that needs as many buses under the full rules, if one of the flow's does or the `known` one."""

        def cuts() -> Iterator[Cut]:
            yield from [known] if known else []
            yield self.earliest
            yield self.latest

        return next((cut for cut in cuts() if cut.bound(self.timetable.turns) >= self.buses), None)

    @cached_property
    def earliest(self) -> Cut:
        """The cut that ends with the last departure that is short of a bus."""
        return Cut.up_to(self._last_short, self.network.turns.links, self.network.window[1])

    @cached_property
    def latest(self) -> Cut:
        """The cut that ends just before a spare bus could get there."""
        turns, (opens, closes) = self.network.turns, self.network.window
        spare, first_spare = self.ends[self.flow.spare()[self.ready_node]], np.full(len(turns.links.lag_s), closes + 1)
        np.minimum.at(first_spare, turns.queue[spare], turns.ready[spare])
        before_spare = np.clip(turns.links.earliest_departures(first_spare) - 1, opens, closes)
        return Cut(before_spare, turns.links.latest_ready(before_spare))

    def widened(self, reduction: Reduction) -> Reduction:
        """With the links and moves that would let more buses cross the earliest cut."""
        turns, (before, after) = self.network.turns, self.network.fixed
        needs_bus, gives_bus = self.earliest.sides(turns)
        if len(across := before[gives_bus[before] & ~needs_bus[after]]):
            reduction = reduction.freeing(self.earliest, turns, across)
        if len(stranded := self.ends[gives_bus[self.ends] & ~self._short[self.ready_node]]):
            return reduction.with_moves(turns.links, turns.queue[stranded], turns.ready[stranded], self._last_short)
        if not len(across):
            raise RuntimeError("no cut proves the least fleet")
        return reduction

    @cached_property
    def _short(self) -> Flags:
        return self.flow.short()

    @cached_property
    def _last_short(self) -> Ints:
        """At each terminal, the last departure that is short of a bus."""
        turns, wanting = self.network.turns, self.starts[self._short[self.depart_node]]
        last_short = np.full(turns.links.terminals, self.network.window[0])
        np.maximum.at(last_short, turns.trips.origin[wanting], turns.trips.depart[wanting])
        return last_short
