"""Chain trips into rough days for buses, only to share a route between garages."""

from heapq import heappop, heappush

import numpy as np

from ingest.files.values import Flags, Ints
from ingest.model import ServiceDay


def bus_days(day: ServiceDay, chosen: Flags) -> Ints:
    """A bus for each `chosen` row of `day.trips`, and -1 for the others.

    A trip takes the bus of its own route that has waited longest at its terminal, or else a new one.
    """
    bus, first, buses = np.full(len(chosen), -1), 0, 0
    for route in day.routes:
        waiting: list[list[tuple[int, int]]] = [[] for _ in route.terminals]
        for trip in np.flatnonzero(chosen[first : first + len(route.depart)]):
            queue = waiting[route.origin[trip]]
            if queue and queue[0][0] <= route.depart[trip]:
                number = heappop(queue)[1]
            else:
                number, buses = buses, buses + 1
            bus[first + trip] = number
            heappush(waiting[route.destination[trip]], (int(route.arrive[trip]), number))
        first += len(route.depart)
    return bus
