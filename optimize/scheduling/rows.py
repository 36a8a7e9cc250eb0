"""A pool's blocks, and the rows in which they are reported: trips, deadheads and pieces from garage to garage."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from heapq import heappop, heappush

import numpy as np

from optimize.checker import Piece, PoolTerms, Row
from optimize.scheduling.links import LONG_GAP_S, Turns
from optimize.scheduling.rules import NEVER
from optimize.scheduling.trips import Flags, Ints, Trips, firsts_of_chains, inverse


@dataclass(frozen=True, eq=False)
class Blocks:
    """Each array has an entry for each trip. Those about a link describe the one after the trip.

    A piece is a bus's work from a pull-out to a pull-in. The fleet is the most pieces out at once.
    """

    trips: Trips
    following: Ints
    """The position of the next trip in the same block, or -1."""
    by_garage: Flags
    """Whether the block goes back to the garage before that trip."""
    deadhead_s: Ints
    ready: Ints
    """The end of the layover, when any deadhead leaves."""
    deadhead_ready: Ints
    """The end of the layover after that deadhead."""
    pull_out: Ints
    pull_in: Ints
    back: Ints
    """The garage times that the trip would have, if it began or ended a piece. See `Turns`."""

    @classmethod
    def of(cls, turns: Turns, following: Ints) -> Blocks:
        trips, each, linked = turns.trips, np.arange(len(following)), following >= 0
        drive_s = turns.deadhead_s(each, following)
        stands_s = trips.depart[following] - trips.arrive - drive_s
        by_garage = linked & turns.by_garage(each, following) & (stands_s > LONG_GAP_S)
        on_road = linked & ~by_garage
        # On a link that only the agency's blocks allow, the layovers give way first, and then the deadhead.
        deadline = np.where(on_road, trips.depart[following], turns.back)
        must_leave_by = deadline - drive_s * on_road
        layover_ends = np.minimum(must_leave_by, turns.ready)
        ready = np.maximum(layover_ends, trips.arrive)
        transfer_s = turns.links.rules.transfer_s(turns.queue * turns.links.terminals + trips.origin[following])
        deadhead_ready = np.minimum(turns.ready + transfer_s, deadline) * on_road
        garage_times = turns.pull_out, turns.pull_in, turns.back
        return cls(trips, following, by_garage, drive_s * on_road, ready, deadhead_ready, *garage_times)

    @cached_property
    def on_road(self) -> Ints:
        """As `following`, within pieces."""
        return np.where(self.by_garage, -1, self.following)

    @cached_property
    def pulls_out(self) -> Flags:
        return inverse(self.on_road) < 0

    @property
    def pulls_in(self) -> Flags:
        return self.on_road < 0

    @cached_property
    def buses_out(self) -> tuple[Ints, Ints]:
        """The time of each pull-out, in order, and the number of buses that are out just then."""
        pull_outs, backs = np.sort(self.pull_out[self.pulls_out]), np.sort(self.back[self.pulls_in])
        return pull_outs, pull_outs.searchsorted(pull_outs, side="right") - backs.searchsorted(pull_outs, side="right")

    @property
    def buses(self) -> int:
        return int(self.buses_out[1].max(initial=0))

    @property
    def platform_s(self) -> int:
        return int(self.pull_in[self.pulls_in].sum() - self.pull_out[self.pulls_out].sum())

    @cached_property
    def bus(self) -> Ints:
        """Each trip's bus, counted from 0 in order of first pull-out. A block keeps its bus where the fleet allows."""
        piece = firsts_of_chains(self.on_road)
        firsts, last = np.flatnonzero(self.pulls_out), np.zeros(len(piece), np.int64)
        last[piece[self.pulls_in]] = np.flatnonzero(self.pulls_in)
        firsts = firsts[np.lexsort((self.trips.depart[firsts], self.pull_out[firsts]))]
        resumes, bus = self.following[last[firsts]], np.zeros(len(piece), np.int64)
        wanted_at = np.where(resumes >= 0, self.pull_out[resumes], NEVER)
        pieces = np.column_stack([firsts, self.pull_out[firsts], self.back[last[firsts]], resumes, wanted_at])
        bus[firsts] = _buses_of_pieces(pieces.tolist())
        return bus[piece]

    def only(self, kept: Flags) -> Blocks:
        """Some of the blocks, given all of their trips."""
        place = np.append(np.where(kept, kept.cumsum() - 1, -1), -1)
        own = Blocks(*(getattr(self, field.name)[kept] for field in fields(self)))
        return replace(own, following=place[own.following])

    def differing_from(self, today: Blocks) -> Flags:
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
        return np.vstack([self.trips.columns, *link, self.pull_out, self.pull_in, self.back])


def _buses_of_pieces(pieces: list[list[int]]) -> list[int]:
    """Give each piece a bus, in order of pull-out. A new bus is taken only when none is in the garage.

    A piece is its first trip, its pull-out, when it is back, and the trip and time at which its block goes on.
    """
    buses: list[int] = []
    out: list[tuple[int, int, int, int]] = []
    in_garage: dict[int, int] = {}  # each bus, by the trip that it waits for, or else by a number of its own below 0
    least_wanted: list[tuple[int, int]] = []
    for first, pull_out, back, resumes, wanted_at in pieces:
        while out and out[0][0] <= pull_out:
            _, bus, waits_for, until = heappop(out)
            in_garage[waits_for] = bus
            heappush(least_wanted, (-until, waits_for))
        taken = first
        while in_garage and taken not in in_garage:
            taken = heappop(least_wanted)[1]
        buses.append(in_garage.pop(taken, len(out)))
        heappush(out, (back, buses[-1], resumes if resumes >= 0 else -len(buses), wanted_at))
    return buses


def schedule_rows(
    blocks: Blocks, trip_ids: Sequence[str], terms: PoolTerms, first_bus: int = 1
) -> tuple[list[Row], list[Piece]]:
    """The rows in order of bus and time, and the pieces. There are no pieces where the pool has no garage."""
    trips, after = blocks.trips, blocks.trips[blocks.following]
    trip_cells = np.column_stack([trips.number, trips.added, trips.depart, trips.arrive, blocks.ready]).tolist()
    link_cells = np.column_stack([after.number, after.depart, blocks.deadhead_s, blocks.deadhead_ready]).tolist()
    garage_cells = np.column_stack([blocks.pull_out, blocks.pull_in, blocks.back, blocks.pulls_in]).tolist()
    order = np.lexsort((trips.arrive, trips.depart, blocks.bus))

    rows, pieces, opened = [], [], None
    for bus, place in zip((first_bus + blocks.bus[order]).tolist(), order.tolist(), strict=True):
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
            pull_out, pull_in, back, ends_piece = garage_cells[place]
            opened = opened or (pull_out, trip_id)
            if ends_piece:
                pieces.append(Piece(bus, terms.garage.name, opened[0], pull_in, back, opened[1], trip_id))
                opened = None
    return rows, pieces
