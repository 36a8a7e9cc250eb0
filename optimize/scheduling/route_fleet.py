"""The least fleet of one route, for many timetables at once.

It gives the same answers as `fleet.least_fleet` on a pool of one, without the cuts. Designing a route tries
thousands of small timetables, and `benchmarks.route_fleet` shows how much quicker this is for them.
"""

from collections.abc import Callable, Sequence

import numpy as np

from optimize.scheduling.respace import Respacing, Respacings, apply, place_in_series
from optimize.scheduling.route_queues import BusFlow, Queues, fleets_by_cuts
from optimize.scheduling.rules import Rules
from optimize.scheduling.trips import Flags, Ints, Trips

SLOT_S = 1800
"""The day's need for buses is given for slots of this length."""

_CELLS_WORTH_A_FLOW = 100
"""Cuts take a cell for each pair of departures, and are the quicker way up to so many cells a trip."""


def route_fleet(trips: Trips, rules: Rules) -> int:
    return int(_least_fleets(trips, *_as_one(trips), rules)[0])


def route_fleets(timetables: Sequence[Trips], rules: Rules) -> list[int]:
    """The least fleet of each timetable. Solving many at once is much quicker than one by one."""
    group = np.repeat(np.arange(len(timetables)), [len(trips) for trips in timetables])
    return _least_fleets(Trips.joined(timetables), np.arange(len(group)), group, len(timetables), rules).tolist()


def fleets_of_parts(trips: Trips, parts: Flags, rules: Rules) -> list[int]:
    """The least fleet of each part of a timetable. `parts` has a row for each, which marks its trips."""
    part, trip = parts.nonzero()
    return _least_fleets(trips, trip, part, len(parts), rules).tolist()


def need_by_slot(trips: Trips, rules: Rules, slots: int) -> Ints:
    """For each slot of the day, the least fleet for the trips under way in or near it.

    "Near" is half the longest deadhead. Trips that cannot share a bus all lie within one deadhead of each
    other, so the largest need of the day is the day's least fleet.
    """
    near = (int(rules.every_transfer_s.max()) + 1) // 2
    first = np.clip((trips.depart - near) // SLOT_S, 0, slots - 1)
    count = np.clip((rules.ready(trips) + near - 1) // SLOT_S, 0, slots - 1) - first + 1
    trip = np.repeat(np.arange(len(trips)), count)
    slot = np.arange(len(trip)) - (np.cumsum(count) - count - first)[trip]
    return _least_fleets(trips, trip, slot, slots, rules)


def _least_fleets(pool: Trips, member: Ints, group: Ints, groups: int, rules: Rules) -> Ints:
    """The least fleet of each of several timetables. Trip i is `pool[member[i]]`, in timetable `group[i]`.

    A fleet is the trips, less the most pairs in which one trip follows another on a bus (Dantzig and Fulkerson).
    """
    if not len(member):
        return np.zeros(groups, np.int64)
    queues = Queues.of(pool, member, group, groups, rules)
    longest = queues.length.max(axis=0).tolist()
    simple = len(longest) == 2 and not len(queues.tight[0])
    if simple and groups * (longest[0] + 1) * (longest[1] + 1) < _CELLS_WORTH_A_FLOW * len(member):
        return fleets_by_cuts(queues, group)
    return np.bincount(group[~BusFlow(queues).followed()], minlength=groups)


def fleets_by_option(trips: Trips, changes: Respacings, rules: Rules) -> list[int]:
    """The least fleet of `trips` under each of several re-spacings."""
    options = np.arange(len(changes))
    stays = np.ones((len(changes), len(changes.series) + 1), bool)  # the last column stands for all other trips
    stays[options.repeat(changes.old_trips), changes.old_places] = False
    kept_in, kept = stays[:, place_in_series(trips, changes.series)].nonzero()
    pool, added_in = Trips.joined([trips, changes.added]), options.repeat(changes.new_trips)
    member = np.concatenate([kept, np.arange(len(trips), len(pool))])
    return _least_fleets(pool, member, np.concatenate([kept_in, added_in]), len(changes), rules).tolist()


def fleet_by_stretch(trips: Trips, widest: Respacing, rules: Rules) -> Callable[[Respacing], int]:
    """The least fleet of `trips` with `widest` cut to a shorter stretch. One flow network serves for all."""
    if widest.series.protected_spans or widest.series.fixed[widest.first + 1 : widest.last].any():
        # Round fixed trips, a shorter stretch may have other departures.
        return lambda change: route_fleet(apply(trips, [change]), rules)
    pool = Trips.joined([trips, widest.added])
    flow = BusFlow(Queues.of(pool, *_as_one(pool), rules))
    place, new = place_in_series(trips, widest.series), widest.added.depart

    def fleet(change: Respacing) -> int:
        stays = (place <= change.first) | (place >= change.last)
        return flow.fleet(np.concatenate([stays, (new > change.start) & (new < change.end)]))

    return fleet


def _as_one(trips: Trips) -> tuple[Ints, Ints, int]:
    return np.arange(len(trips)), np.zeros(len(trips), np.int64), 1
