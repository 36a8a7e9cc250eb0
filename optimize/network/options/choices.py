"""All the routes' options side by side, and the timetable that a choice among them gives."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from optimize.network.options.menus import Menu
from optimize.scheduling.respace import Respacing
from optimize.scheduling.trips import Ints, Trips

Choice = Ints
"""For each menu, the number of the option taken."""


class Choices:
    """Options are numbered menu after menu. Each menu's first is to stay as published."""

    def __init__(self, published: Trips, menus: Sequence[Menu]) -> None:
        self.menus = menus
        sizes = np.array([len(menu) + 1 for menu in menus], np.int64)
        self.unchanged: Choice = sizes.cumsum() - sizes
        self.menu = np.repeat(np.arange(len(menus)), sizes)
        self.trips_removed = self.joined([menu.trips_removed for menu in menus], 0)
        self.wait_hours = self.joined([np.maximum(menu.added_wait_hours, 0) for menu in menus], 0.0)

        candidates = [published]
        added: list[Ints] = [np.zeros(0, np.int64)]
        removed = added.copy()
        for menu in menus:
            new = menu.added
            # Many options of a menu make the same new trip.
            keys = (new.number << 20 | new.arrive) << 20 | new.depart
            _, first, which = np.unique(keys, return_index=True, return_inverse=True)
            as_published = (published[new.number].columns[:2] == new.columns[:2]).all(axis=0)
            added.append(np.where(as_published, new.number, sum(map(len, candidates)) + which))
            removed.append(menu.series.trips.number[menu.old_places])
            candidates.append(new[first])
        self.candidates = Trips.joined(candidates)
        """The published trips, and then every new trip that some option would run."""
        new_trips = self.joined([menu.new_trips for menu in menus], 0)
        self.changes = self._by_option(added, new_trips) - self._by_option(removed, new_trips + self.trips_removed)
        """By option and candidate trip: +1 if the option adds the trip, and -1 if it takes the trip away."""
        self.trips_touched: Ints = (self.changes < 0).sum(axis=1)

    def _by_option(self, trips: list[Ints], counts: Ints) -> csr_array:
        rows = np.ones(counts.sum(), np.float32), np.concatenate(trips), np.append(0, counts.cumsum())
        return csr_array(rows, shape=(len(self), len(self.candidates)))

    def __len__(self) -> int:
        return len(self.menu)

    @staticmethod
    def joined(by_menu: Sequence[np.ndarray], unchanged: float) -> np.ndarray:
        """One value for each option, from each menu's values and the value for staying as published."""
        lead = np.array([unchanged])
        return np.concatenate([lead[:0], *(part for values in by_menu for part in (lead, values))])

    def options_of(self, menu: int) -> slice:
        return slice(self.unchanged[menu], self.unchanged[menu] + len(self.menus[menu]) + 1)

    def respacings(self, choice: Choice) -> dict[int, Respacing]:
        """The changes that this choice makes, by menu."""
        option = choice - self.unchanged - 1
        return {menu: self.menus[menu].respacing(option[menu]) for menu in np.flatnonzero(option >= 0).tolist()}

    def only(self, choice: Choice, menus: Sequence[int]) -> Choice:
        """The choice with these menus' changes, and no others."""
        part = self.unchanged.copy()
        part[list(menus)] = choice[list(menus)]
        return part
