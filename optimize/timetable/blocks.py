"""Give each trip a bus: the least fleet, and the fewest deadhead minutes that it allows."""

from bisect import bisect_left, bisect_right, insort
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimize.timetable.fleet import least_fleet
from optimize.timetable.trips import NEVER, Rules, Trips

_ON_STAND_S = 3600
"""A bus that has waited longer is taken to be parked, and is used only when no other is there."""


class Movement(NamedTuple):
    bus: int
    trip: int
    """The trip's position in the timetable. For a deadhead, that of the trip before it."""
    deadhead: bool
    origin: int
    destination: int
    depart: int
    arrive: int
    ready: int


def make_blocks(trips: Trips, rules: Rules) -> list[Movement]:
    """Every movement of every bus, by bus and time. Buses are numbered from 1 in order of first departure.

    A bus may start and end its day at any terminal: runs to and from the garage are not modelled.
    """
    ready = rules.ready(trips)
    goes_to = _next_terminals(trips, rules)
    zone = rules.zone(ready)
    drive = rules.deadhead_s[zone, trips.destination, goes_to]
    available = ready + rules.transfer_s[zone, trips.destination, goes_to]
    columns = np.array([trips.depart, trips.arrive, trips.origin, trips.destination, ready, goes_to, drive, available])
    waiting: list[list[tuple[int, int]]] = [[] for _ in range(rules.layover_s.shape[1])]
    blocks: list[list[Movement]] = []
    for trip in np.lexsort((trips.origin, trips.depart)).tolist():
        depart, arrive, origin, destination, free, onward, seconds, there = columns[:, trip].tolist()
        queue = waiting[origin]
        if present := bisect_right(queue, (depart, len(trips))):
            # First in, first out. Which bus takes the trip changes neither the fleet nor the deadheads.
            _, bus = queue.pop(min(bisect_left(queue, (depart - _ON_STAND_S, 0)), present - 1))
        else:
            blocks.append([])
            bus = len(blocks)
        blocks[bus - 1].append(Movement(bus, trip, False, origin, destination, depart, arrive, free))
        if onward != destination:
            blocks[bus - 1].append(Movement(bus, trip, True, destination, onward, free, free + seconds, there))
        insort(waiting[onward], (there, bus))
    return [movement for block in blocks for movement in block]


def _next_terminals(trips: Trips, rules: Rules) -> np.ndarray:
    """Where each trip's bus goes next, by the cheapest of the largest matchings of trips to later trips."""
    if least_fleet(trips, replace(rules, deadhead_s=np.full_like(rules.deadhead_s, NEVER))) == least_fleet(
        trips, rules
    ):
        return trips.destination
    from scipy.optimize import linear_sum_assignment  # slow to load, and many feeds have no plan to block

    slack = trips.depart - rules.reach(trips).take(trips.origin, axis=1)
    drive = rules.deadhead_s[rules.zone(rules.ready(trips)), trips.destination].take(trips.origin, axis=1)
    moves = trips.destination[:, None] != trips.origin
    # Among equal plans, deadheads run as late as they can. All such terms together stay under a second.
    cost = slack / (1e6 * len(trips))
    cost += drive
    cost *= moves
    np.putmask(cost, slack < 0, (cost.max() + 1) * len(trips))
    before, after = linear_sum_assignment(cost)
    return np.where(slack[before, after] >= 0, trips.origin[after], trips.destination)
