"""The least number of buses that can run a set of trips."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from optimize.timetable.trips import Flags, Ints, Rules, Trips

SLOT_S = 1800
"""The day's need for buses is given for slots of this length."""

_SPAN = 2**24
"""Longer than any time, so that timetable, terminal and time make one sort key."""
_CELLS_WORTH_A_FLOW = 250


def least_fleet(trips: Trips, rules: Rules) -> int:
    return least_fleets([trips], rules)[0]


def least_fleets(timetables: Sequence[Trips], rules: Rules) -> list[int]:
    """The least fleet of each timetable. Solving many at once is much quicker than one by one."""
    group = np.repeat(np.arange(len(timetables)), [len(trips) for trips in timetables])
    return _least_fleets(Trips.joined(timetables), group, len(timetables), rules).tolist()


def need_by_slot(trips: Trips, rules: Rules, slots: int) -> Ints:
    """For each slot of the day, the least fleet for the trips under way in or near it.

    "Near" is half the longest deadhead. Trips that cannot share a bus all lie within one deadhead of each
    other, so the largest need of the day is the day's least fleet.
    """
    near = (int(rules.transfer_s.max()) + 1) // 2
    first = np.clip((trips.depart - near) // SLOT_S, 0, slots - 1)
    count = np.clip((rules.ready(trips) + near - 1) // SLOT_S, 0, slots - 1) - first + 1
    trip = np.repeat(np.arange(len(trips)), count)
    slot = np.arange(len(trip)) - (np.cumsum(count) - count - first)[trip]
    return _least_fleets(trips[trip], slot, slots, rules)


def _least_fleets(trips: Trips, group: Ints, groups: int, rules: Rules) -> Ints:
    """Trips, less the most pairs in which one trip follows another on a bus (Dantzig and Fulkerson).

    Departures form a queue for each timetable and terminal. A bus that can reach one of them can reach all
    that follow, so it is enough to know the first that it can reach in each queue.
    """
    size = np.bincount(group, minlength=groups)
    if not len(trips):
        return size
    used = np.bincount(trips.origin) > 0
    # Where all trips leave from one terminal, it is listed again with an empty queue.
    origins = used.nonzero()[0].tolist()
    if len(origins) == 1:
        origins *= 2
    terminals = len(origins)
    queue = group * terminals + (used.cumsum() - 1)[trips.origin]
    departures = np.sort(queue * _SPAN + trips.depart)
    length = np.bincount(queue, minlength=groups * terminals)
    queue_end = length.cumsum()
    wanted = (group * terminals)[:, None] + np.arange(terminals)
    first = departures.searchsorted(wanted * _SPAN + rules.reach(trips)[:, origins])
    cells = groups * int(length[::2].max() + 1) * int(length[1::2].max() + 1)
    if terminals == 2 and cells < _CELLS_WORTH_A_FLOW * len(trips):
        return _by_cuts(group, size, first - (queue_end - length)[wanted], length.reshape(-1, 2))
    return size - np.bincount(group[_followed(first, first < queue_end[wanted], queue_end)], minlength=groups)


def _by_cuts(group: Ints, size: Ints, first: Ints, length: Ints) -> Ints:
    """The fleets for two terminals, some ten times quicker than a flow.

    The first a departures at one terminal and the first b at the other need a + b buses, less those that
    can come from an earlier trip. By Hall's theorem the fleet is the largest such shortfall.
    """
    rows, columns = length.max(axis=0) + 1
    cell = (group * rows + first[:, 0]) * columns + first[:, 1]
    ends = np.bincount(cell, minlength=len(size) * rows * columns).reshape(-1, rows, columns)
    too_late = ends[:, ::-1, ::-1].cumsum(axis=1, dtype=np.int32).cumsum(axis=2, dtype=np.int32)[:, ::-1, ::-1]
    # Past the end of a shorter queue there are no more departures to count.
    taken = (
        np.minimum(np.arange(rows), length[:, :1])[:, :, None] + np.minimum(np.arange(columns), length[:, 1:])[:, None]
    )
    return (taken + too_late).max(axis=(1, 2)) - size


def _followed(first: Ints, reachable: Flags, queue_end: Ints) -> Ints:
    """The trips that another follows, in a largest matching, by maximum flow.

    A unit of flow is a bus. It goes from a trip's end to the first departure that it can reach in some
    queue, and may wait along the queue. That takes a few arcs a trip, where linking every pair of trips
    would take their square. The nodes are the trips' ends, the departures, the source and the sink.
    """
    size = len(first)
    source, sink = 2 * size, 2 * size + 1
    onward = np.full((size, 2), sink)
    onward[:, 0] = np.arange(size + 1, 2 * size + 1)
    exists = np.ones((size, 2), dtype=bool)
    exists[queue_end - 1, 0] = False
    links, onward = size + first[reachable], onward[exists]
    heads = np.concatenate([links, onward, np.arange(size)], dtype=np.int32)
    capacity = np.ones(len(heads), np.int32)
    capacity[len(links) : len(links) + len(onward)][onward != sink] = size
    degree = np.concatenate([[0], reachable.sum(axis=1), exists.sum(axis=1), [size, 0]])
    network = csr_array((capacity, heads, degree.cumsum(dtype=np.int32)), shape=(sink + 1, sink + 1))
    flow = maximum_flow(network, source, sink).flow
    from_source = slice(flow.indptr[source], flow.indptr[source + 1])
    return flow.indices[from_source][flow.data[from_source] > 0]
