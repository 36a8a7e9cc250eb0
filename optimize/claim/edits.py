"""The edits that turn one set of blocks into the next."""

from dataclasses import dataclass

import numpy as np

from optimize.claim.day_blocks import DayBlocks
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
    def changed(self) -> Ints:
        """The trips that go or move, or that have another trip before or after them."""
        before, after = self.before, self.after
        differs = (before.following != after.following) | (before.preceding != after.preceding)
        differs[self.withdrawn] = differs[self.moved] = True
        return self._by_time(differs)

    @property
    def blocks_changed(self) -> list[str]:
        """The blocks of those trips, as they were named before."""
        return list(filter(None, dict.fromkeys(self.before.block_id[self.changed].tolist())))

    @property
    def blocks_gone(self) -> list[str]:
        """The blocks that no longer pull out."""
        before, after = self.before, self.after
        return sorted(set(before.block_id[before.runs]) - set(after.block_id[after.runs]) - {""})

    def _by_time(self, which: Flags) -> Ints:
        rows = np.flatnonzero(which)
        return rows[np.argsort(self.before.depart[rows], kind="stable")]
