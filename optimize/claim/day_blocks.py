"""All the pools' blocks together, by the day's published trips, so that two sets of blocks can be compared."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ingest.model import Texts
from optimize.scheduling.rows import Blocks
from optimize.scheduling.trips import Flags, Ints, firsts_of_chains, inverse


@dataclass(frozen=True, eq=False)
class DayBlocks:
    """Arrays have an entry for each row of `day.trips`. A moved trip has the row of the trip that it replaces."""

    runs: Flags
    depart: Ints
    arrive: Ints
    following: Ints
    """The row of the next trip in the same block, or -1."""
    by_garage: Flags
    deadhead_s: Ints
    ready: Ints
    pull_out: Ints
    pull_in: Ints
    """As in `Blocks`."""
    pool: Ints
    """Counted from 1."""
    bus: Ints
    """As in the schedule's rows. It is 0 for a trip that does not run."""
    block_id: Texts
    """The block that the scheduler would know each trip by. A bus may run several, with the garage between."""

    @classmethod
    def of(cls, pools: Sequence[tuple[Ints, Blocks]], trips: int) -> DayBlocks:
        """Each pool has the rows of its published trips. The blocks have no names yet."""
        numbers = ("depart", "arrive", "deadhead_s", "ready", "pull_out", "pull_in", "pool", "bus")
        day = cls(
            runs=np.zeros(trips, bool),
            following=np.full(trips, -1),
            by_garage=np.zeros(trips, bool),
            block_id=np.full(trips, "", object),
            **{name: np.zeros(trips, np.int64) for name in numbers},
        )
        for pool, (rows, blocks) in enumerate(pools, 1):
            row = rows[blocks.trips.number]
            day.runs[row], day.depart[row], day.arrive[row] = True, blocks.trips.depart, blocks.trips.arrive
            day.following[row] = np.where(blocks.following >= 0, row[blocks.following], -1)
            for name in ("by_garage", "deadhead_s", "ready", "pull_out", "pull_in"):
                getattr(day, name)[row] = getattr(blocks, name)
            day.pool[row], day.bus[row] = pool, day.bus.max() + 1 + blocks.bus
        return day

    @cached_property
    def preceding(self) -> Ints:
        return inverse(self.following)

    def rows_of(self, block_id: str) -> Ints:
        """The trips that a block runs, in order of row."""
        return np.array(self._rows_by_block.get(block_id, ()), np.int64)

    @cached_property
    def _rows_by_block(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, block_id in zip(np.flatnonzero(self.runs).tolist(), self.block_id[self.runs], strict=True):
            rows[block_id].append(row)
        return rows

    @property
    def buses(self) -> int:
        return int(self.bus.max(initial=0))

    @property
    def platform_s(self) -> int:
        """From each pull-out to its pull-in."""
        pulls_in = self.runs & (self.by_garage | (self.following < 0))
        pulls_out = self.runs & ((self.preceding < 0) | self.by_garage[self.preceding])
        return int(self.pull_in[pulls_in].sum() - self.pull_out[pulls_out].sum())

    def named_after(self, earlier: DayBlocks, original: DayBlocks) -> DayBlocks:
        """With each block named as its first trip's was in `earlier`, as a scheduler who edits blocks would have it.

        Two blocks that one bus already ran in turn keep their names. Where a block is cut in two, the later part gets a
        suffix.
        """
        within_block = (self.following != earlier.following) | (earlier.block_id == earlier.block_id[self.following])
        first_of = firsts_of_chains(np.where(within_block, self.following, -1))
        firsts = np.unique(first_of[self.runs])
        names, taken = np.full(len(first_of), "", object), {*earlier.block_id, *original.block_id}
        parts: Counter[str] = Counter()
        for row in firsts[np.argsort(self.depart[firsts], kind="stable")].tolist():
            names[row] = name = earlier.block_id[row]
            parts[name] += 1
            if parts[name] > 1 and original.preceding[row] < 0 and original.block_id[row] == name:
                continue  # two of the agency's own blocks have this name
            while parts[name] > 1 and names[row] in taken:
                names[row] = f"{name}.{parts[name]}"
                parts[name] += names[row] in taken
            taken.add(names[row])
        return replace(self, block_id=names[first_of])
