"""The edits that turn one set of blocks into the next."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from optimize.network.day_blocks import DayBlocks
from optimize.scheduling.trips import Flags, Ints


@dataclass(frozen=True, eq=False)
class Edits:
    """Each array holds rows of `day.trips`, in order of time. A link goes by the trip before it."""

    before: DayBlocks
    after: DayBlocks

    @property
    def withdrawn(self) -> Ints:
        return self._by_time(self.before.runs & ~self.after.runs)

    @property
    def moved(self) -> Ints:
        before, after = self.before, self.after
        return self._by_time(after.runs & ((before.depart != after.depart) | (before.arrive != after.arrive)))

    @property
    def unlinked(self) -> Ints:
        return self._by_time((self.before.following >= 0) & (self.before.following != self.after.following))

    @property
    def linked(self) -> Ints:
        return self._by_time((self.after.following >= 0) & (self.before.following != self.after.following))

    @property
    def broken(self) -> Ints:
        """The links that are undone within a block. Those between two blocks of one bus only say which bus it is."""
        before, rows = self.before, self.unlinked
        return rows[before.block_id[rows] == before.block_id[before.following[rows]]]

    @property
    def joined(self) -> Ints:
        """The new links on which the bus stays on the road."""
        return self.linked[~self.after.by_garage[self.linked]]

    @property
    def changed(self) -> Ints:
        """The trips that go or move, or that have another trip before or after them within a block."""
        changed = np.zeros(len(self.before.runs), bool)
        for rows in (self.withdrawn, self.moved, self.broken, self.joined, self.after.following[self.joined]):
            changed[rows] = True
        return self._by_time(changed)

    @property
    def blocks_changed(self) -> list[str]:
        """The blocks of those trips, as they were named before."""
        return list(filter(None, dict.fromkeys(self.before.block_id[self.changed].tolist())))

    @property
    def blocks_gone(self) -> list[str]:
        """The blocks that no longer pull out."""
        before, after = self.before, self.after
        return sorted(set(before.block_id[before.runs]) - set(after.block_id[after.runs]) - {""})

    @property
    def buses_given_up(self) -> list[str]:
        """The blocks that began a bus's day, and no longer do. Less `buses_taken`, they number the buses freed."""
        return sorted((_first_blocks(self.before) - _first_blocks(self.after)).elements())

    @property
    def buses_taken(self) -> list[str]:
        """The blocks that now begin a bus's day, and did not."""
        return sorted((_first_blocks(self.after) - _first_blocks(self.before)).elements())

    def _by_time(self, which: Flags) -> Ints:
        rows = np.flatnonzero(which)
        return rows[np.argsort(self.before.depart[rows], kind="stable")]


def _first_blocks(blocks: DayBlocks) -> Counter[str]:
    """Two of the agency's blocks may have one name."""
    return Counter(blocks.block_id[blocks.runs & (blocks.preceding < 0)])
