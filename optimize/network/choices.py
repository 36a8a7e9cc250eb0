"""A pool's options side by side, so that a cut can price them all at once."""

from collections.abc import Sequence

import numpy as np

from optimize.network.fleet import Cut
from optimize.network.links import Links
from optimize.network.options import Menu
from optimize.timetable.respace import Respacing, apply
from optimize.timetable.trips import Flags, Ints, Trips

CHANGE_HOURS = 0.05
TRIP_HOURS = 0.01
"""What a change, and each trip that it touches, count for beside added waiting. So nothing is changed for no gain."""

Choice = Ints
"""For each menu, the number of the option taken."""


class Choices:
    """Options are numbered menu after menu. Each menu's first is to stay as published."""

    def __init__(self, trips: Trips, menus: Sequence[Menu], links: Links) -> None:
        self.trips, self.menus = trips, menus
        sizes = np.array([len(menu) + 1 for menu in menus], np.int64)
        self.unchanged: Choice = sizes.cumsum() - sizes
        self.menu = np.repeat(np.arange(len(menus)), sizes)
        self.trips_removed = self.joined([menu.trips_removed for menu in menus], 0)
        self.wait_hours = self.joined([np.maximum(menu.added_wait_hours, 0) for menu in menus], 0.0)
        touched = self.joined([menu.last - menu.first - 1 for menu in menus], 0)
        self.harm = self.wait_hours + CHANGE_HOURS * (touched > 0) + TRIP_HOURS * touched

        # What each option takes away is a run of the menus' series, laid end to end.
        self._series = np.concatenate([np.zeros(0, np.int64), *(menu.series.number for menu in menus)])
        starts = np.cumsum([0, *(len(menu.series) for menu in menus)])
        self._removed_from = self.joined(
            [menu.first + 1 + start for menu, start in zip(menus, starts, strict=False)], 0
        )
        self._removed_to = self._removed_from + touched
        # What it adds is a run of departures at one terminal, each a whole headway after the last.
        self._origin = np.array([menu.series.origin[0] for menu in menus], np.int64)
        self._first_new = self.joined([menu.first_new for menu in menus], 0).astype(np.int32)
        self._headway_s = self.joined([menu.headway_s for menu in menus], 1).astype(np.int32)
        self._new_trips = self.joined([menu.new_trips for menu in menus], 0)
        queues = [np.array(links.queues(menu.added()), np.int32) for menu in menus]
        self._new_queue, self._new_ready = np.concatenate([np.zeros((2, 0), np.int32), *queues], axis=1)
        self._new_from = np.append(0, self._new_trips.cumsum())
        # Every trip of a menu, published or new, leaves, and is ready again, between these times.
        self._opens = np.array([menu.series.depart[0] for menu in menus], np.int64)
        self._closes = np.array(
            [
                ready.max(initial=links.rules.ready(menu.series).max())
                for menu, (_, ready) in zip(menus, queues, strict=True)
            ],
            np.int64,
        )
        self._destination = np.array([menu.series.destination[0] for menu in menus], np.int64)
        self._terminals = links.terminals

    def __len__(self) -> int:
        return len(self.menu)

    @staticmethod
    def joined(by_menu: Sequence[np.ndarray], unchanged: float) -> np.ndarray:
        """One value for each option, from each menu's and the value for staying as published."""
        lead = np.array([unchanged])
        return np.concatenate([lead[:0], *(part for values in by_menu for part in (lead, values))])

    def under_way(self, window: tuple[int, int]) -> Flags:
        """The menus that have a trip in the window, under some option."""
        return (self._closes > window[0]) & (self._opens <= window[1])

    def respacings(self, choice: Choice) -> dict[int, Respacing]:
        """By menu."""
        option = choice - self.unchanged - 1
        return {menu: self.menus[menu].respacing(option[menu]) for menu in np.flatnonzero(option >= 0).tolist()}

    def timetable(self, choice: Choice) -> Trips:
        return apply(self.trips, self.respacings(choice).values())

    def gains(self, cut: Cut) -> Ints:
        """How far each option lowers the cut's bound on the fleet."""
        weight_before = np.append(0, cut.weight[self._series].cumsum()).astype(np.int16)
        gains = weight_before[self._removed_to] - weight_before[self._removed_from]
        # A trip well before the cut both needs a bus and gives one, and one well after it does neither.
        depart_by, ready_by = (
            cut.depart_by[self._origin],
            cut.ready_by.reshape(-1, self._terminals)[:, self._destination],
        )
        before, after = (
            self._closes <= np.minimum(depart_by, ready_by.min(axis=0)),
            self._opens >= np.maximum(depart_by, ready_by.max(axis=0)),
        )
        if not len(astride := np.flatnonzero(~before & ~after)):
            return gains
        first, last = self.unchanged[astride[0]], np.append(self.unchanged, len(self))[astride[-1] + 1]
        near, new = slice(first, last), slice(self._new_from[first], self._new_from[last])
        headways_in = (depart_by.astype(np.int32)[self.menu[near]] - self._first_new[near]) // self._headway_s[near]
        need_bus = np.clip(headways_in + 1, 0, self._new_trips[near])
        in_time = self._new_ready[new] <= cut.ready_by.astype(np.int32).take(self._new_queue[new])
        give_bus = np.diff(np.append(0, in_time.cumsum(dtype=np.int32))[self._new_from[first : last + 1] - new.start])
        gains[near] += give_bus - need_bus
        return gains
