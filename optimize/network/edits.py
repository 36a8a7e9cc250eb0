"""The edits that turn one set of blocks into the next."""

from dataclasses import dataclass

import numpy as np

from optimize.network.day_blocks import DayBlocks
from optimize.scheduling.trips import Flags, Ints


@dataclass(frozen=True, eq=False)
class Edits:
    """Each property gives rows of `day.trips`, in order of time. A link goes by the trip before it."""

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
    def blocks_changed(self) -> list[str]:
        """The blocks, as they were named before, whose trips, times or links differ."""
        joined = self.linked[~self.after.by_garage[self.linked]]
        rows = np.concatenate([self.withdrawn, self.moved, self.broken, joined, self.after.following[joined]])
        return list(filter(None, dict.fromkeys(self.before.block_id[rows].tolist())))

    def _by_time(self, which: Flags) -> Ints:
        rows = np.flatnonzero(which)
        return rows[np.argsort(self.before.depart[rows], kind="stable")]
