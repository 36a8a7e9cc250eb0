"""What a choice of options really frees, by maximum flow. Each answer also tightens the bounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from math import inf

import numpy as np

from optimize.network.bounds import Bounds
from optimize.network.choices import Choice, Choices
from optimize.network.fleet import WHOLE_DAY, least_fleet
from optimize.network.links import Links
from optimize.timetable.trips import Flags

Window = tuple[int, int]
WHOLE_DAY_FLOWS = 2
"""What each flow counts for, once the search must use the whole day."""


@dataclass(frozen=True, eq=False)
class Tried:
    choice: Choice
    saved: int
    harm: float


class Flows:
    """A choice frees the least by which it lowers today's fleet under any of `speeds`.

    The search looks only at the peaks' windows, which is several times quicker, and the whole day confirms its
    result. If it ever does not, the whole day is used from then on.
    """

    def __init__(self, choices: Choices, speeds: Sequence[Links], windows: Sequence[Window]) -> None:
        self.choices, self.speeds, self.bounds = choices, speeds, Bounds(choices)
        self.solved = 0
        """The flows solved so far: the search's measure of work."""
        self._windows = [(window, choices.under_way(window)) for window in windows]
        self._whole_day = [(WHOLE_DAY, choices.under_way(WHOLE_DAY))]
        self._fleets: dict[tuple[int, Window, bytes], int] = {}
        self._speed_order = list(range(len(speeds)))
        self._tried: dict[bytes, Tried] = {}
        today = [least_fleet(choices.trips, choices.trips, links) for links in speeds]
        self.buses_now = [fleet.buses for fleet in today]
        for speed, fleet in enumerate(today):
            self._fleets[speed, WHOLE_DAY, choices.unchanged.tobytes()] = fleet.buses
            for cut in fleet.cuts:
                self.bounds.add(cut, fleet.buses)
        self._tried[choices.unchanged.tobytes()] = Tried(choices.unchanged, 0, 0.0)

    def survey(self) -> None:
        """Learn the cuts of today's timetable in each window, and in the hours between them."""
        unchanged, windows = self.choices.unchanged, [window for window, _ in self._windows]
        edges = [WHOLE_DAY[0], *(time for window in windows for time in window), WHOLE_DAY[1]]
        for window in pairwise(edges):
            if window[0] < window[1]:
                self._saved(unchanged, [(window, self._whole_day[0][1])])

    def attempt(self, choice: Choice, wanted: int = 0) -> Tried | None:
        """None if it frees fewer buses than are wanted, which one speed is often enough to show."""
        before = self.solved
        saved = min(self._saved(choice, self._windows, wanted), self.bounds.promise(choice))
        self.solved = max(self.solved, before + 1)  # even a known answer is work, so that every search ends
        if saved < wanted:
            return None
        self._tried[choice.tobytes()] = tried = Tried(choice, saved, float(self.choices.harm[choice].sum()))
        return tried

    def tried(self, allowed: Flags) -> list[Tried]:
        """The choices tried that keep to these options, and that no later cut has shown to free fewer."""
        within = (tried for tried in self._tried.values() if allowed[tried.choice].all())
        return [tried for tried in within if self.bounds.promise(tried.choice) >= tried.saved]

    def best(self, allowed: Flags) -> Tried:
        return min(self.tried(allowed), key=lambda tried: (-tried.saved, tried.harm))

    def confirm(self, tried: Tried) -> bool:
        """Whether the whole day bears it out."""
        if tried.saved <= 0 or self._saved(tried.choice, self._whole_day, tried.saved) >= tried.saved:
            return True
        self._windows = self._whole_day
        del self._tried[tried.choice.tobytes()]
        return False

    def confirmed_best(self, allowed: Flags) -> Tried:
        while not self.confirm(best := self.best(allowed)):
            pass
        return best

    def _saved(self, choice: Choice, windows: list[tuple[Window, Flags]], wanted: float = -inf) -> int:
        """Exact, unless it is under `wanted`."""
        savings = []
        for window, menus in windows:
            # Only the changes that reach into this window, so that a change in one peak costs no flow in the other.
            part = np.where(menus, choice, self.choices.unchanged)
            trips = cache(partial(self.choices.timetable, part))
            for speed in list(self._speed_order):
                key = speed, window, part.tobytes()
                if key not in self._fleets:
                    fleet = least_fleet(trips(), self.choices.trips, self.speeds[speed], window)
                    self._fleets[key] = fleet.buses
                    self.solved += WHOLE_DAY_FLOWS if self._windows is self._whole_day else 1
                    for cut in fleet.cuts:
                        self.bounds.add(cut, self.buses_now[speed])
                savings.append(self.buses_now[speed] - self._fleets[key])
                if savings[-1] < wanted:
                    # The other speed has gone longer without a new cut, so is likelier to fail the next choice.
                    self._speed_order.sort(key=speed.__eq__)
                    break
        return min(savings)
