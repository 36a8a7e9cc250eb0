"""A pool's blocks, and the rows in which they are reported: trips, deadheads and pieces from garage to garage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from optimize.checker import Piece, PoolTerms, Row
from optimize.scheduling.garage import Garage
from optimize.scheduling.links import Turns
from optimize.scheduling.trips import Flags, Ints, Trips


@dataclass(frozen=True, eq=False)
class Blocks:
    """Each array has an entry for each trip. Those about a link describe the one after the trip."""

    trips: Trips
    following: Ints
    """The position of the next trip on the same bus, or -1."""
    by_garage: Flags
    """Whether the bus goes back to the garage before that trip."""
    deadhead_s: Ints
    ready: Ints
    """The end of the layover, when any deadhead leaves."""
    deadhead_ready: Ints
    """The end of the layover after that deadhead."""
    pull_out_s: Ints
    pull_in_s: Ints
    """The garage runs that the trip would need, if it began or ended a piece. They are 0 where there is no garage."""

    @classmethod
    def of(cls, turns: Turns, following: Ints, garage: Garage | None) -> "Blocks":
        trips, each, linked = turns.trips, np.arange(len(following)), following >= 0
        by_garage = linked & (garage.paid_s(turns, each, following)[1] if garage else False)
        drive_s = turns.deadhead_s(each, following) * (linked & ~by_garage)
        # On a link that only the agency's blocks allow, the layovers give way first, and then the deadhead.
        deadline = np.where(linked, trips.depart[following], turns.ready)
        ready = np.maximum(np.minimum(deadline - drive_s, turns.ready), trips.arrive)
        move = turns.queue * turns.links.terminals + trips.origin[following]
        transfer_s = turns.links.rules.transfer_s(move)
        runs_s = garage.runs_s(turns) if garage else (0 * each, 0 * each)
        return cls(trips, following, by_garage, drive_s, ready, np.minimum(turns.ready + transfer_s, deadline), *runs_s)

    @cached_property
    def firsts(self) -> Ints:
        """Each bus's first trip. Buses are numbered in this order, which is that of their first departures."""
        firsts = np.flatnonzero(inverse(self.following) < 0)
        return firsts[np.argsort(self.trips.depart[firsts], kind="stable")]

    @property
    def buses(self) -> int:
        return len(self.firsts)

    @cached_property
    def bus(self) -> Ints:
        """Each trip's bus, counted from 0."""
        of_first = np.zeros(len(self.trips), np.int64)
        of_first[self.firsts] = np.arange(self.buses)
        return of_first[firsts_of_chains(self.following)]

    def only(self, kept: Flags) -> "Blocks":
        """The blocks of some buses, given all of their trips."""
        place = np.append(np.where(kept, kept.cumsum() - 1, -1), -1)
        own = Blocks(*(getattr(self, field.name)[kept] for field in fields(self)))
        return replace(own, following=place[own.following])

    def differing_from(self, today: "Blocks") -> Flags:
        """By published trip: whether it, or the link before or after it, is other than in today's blocks."""
        number, differs = self.trips.number, np.ones(len(today.trips), bool)
        alike = (self._work() == today._work()[:, number]).all(axis=0)
        differs[number[alike]] = False
        differs[number[~alike]] = differs[number[self.following[~alike & (self.following >= 0)]]] = True
        return differs

    def _work(self) -> Ints:
        """A column for each trip, with all that its rows are made from."""
        next_number = np.where(self.following >= 0, self.trips.number[self.following], -1)
        link = next_number, self.by_garage, self.deadhead_s, self.ready, self.deadhead_ready
        return np.vstack([self.trips.columns, *link, self.pull_out_s, self.pull_in_s])

    def in_order(self, first_bus: int = 1) -> Iterator[tuple[int, int]]:
        """Each bus's number with the position of each of its trips in turn."""
        following = self.following.tolist()
        for bus, place in enumerate(self.firsts.tolist(), first_bus):
            while place >= 0:
                yield bus, place
                place = following[place]


def inverse(following: Ints) -> Ints:
    """For each trip, the one before it on its bus, or -1."""
    preceding = np.full(len(following) + 1, -1)  # the last entry stands for no trip
    preceding[following] = np.arange(len(following))
    return preceding[:-1]


def firsts_of_chains(following: Ints) -> Ints:
    """For each trip, the first of the chain of links that it is in."""
    preceding = inverse(following)
    first = np.where(preceding >= 0, preceding, np.arange(len(following)))
    while (first[first] != first).any():
        first = first[first]
    return first


def schedule_rows(
    blocks: Blocks, trip_ids: Sequence[str], terms: PoolTerms, first_bus: int = 1
) -> tuple[list[Row], list[Piece]]:
    """The rows in order of bus and time, and the pieces. There are no pieces where the pool has no garage."""
    trips, after = blocks.trips, blocks.trips[blocks.following]
    pulls_in = blocks.by_garage | (blocks.following < 0)
    garage_times = trips.depart - blocks.pull_out_s, trips.arrive + blocks.pull_in_s
    trip_cells = np.column_stack([trips.number, trips.added, trips.depart, trips.arrive, blocks.ready]).tolist()
    link_cells = np.column_stack([after.number, after.depart, blocks.deadhead_s, blocks.deadhead_ready]).tolist()
    garage_cells = np.column_stack([*garage_times, pulls_in]).tolist()

    rows, pieces, opened = [], [], None
    for bus, place in blocks.in_order(first_bus):
        number, added, depart, arrive, ready = trip_cells[place]
        trip_id, copy_of = trip_ids[number], None
        like = terms.published[trip_id]
        if added:
            time = f"{depart // 3600:02d}:{depart // 60 % 60:02d}:{depart % 60:02d}"
            trip_id, copy_of = f"new-{like.route_id}-{like.direction_id}-{time}", trip_id
            while trip_id in terms.published:  # a feed that was itself exported has such ids
                trip_id += "-2"
        rows.append(Row(bus, "service", trip_id, *like[:4], depart, arrive, ready, like.route_id, copy_of))

        next_number, deadline, drive_s, ready_again = link_cells[place]
        if drive_s:
            onward = terms.published[trip_ids[next_number]]
            ends, times = (like.to_stop_id, onward.from_stop_id), (ready, min(ready + drive_s, deadline), ready_again)
            rows.append(Row(bus, "deadhead", None, None, None, *ends, *times, onward.route_id))
        if terms.garage:
            pull_out, pull_in, ends_piece = garage_cells[place]
            opened = opened or (pull_out, trip_id)
            if ends_piece:
                pieces.append(Piece(bus, terms.garage.name, opened[0], pull_in, opened[1], trip_id))
                opened = None
    return rows, pieces
