"""Mend stop times that cannot be right, where the rest of the trip, or the trips beside it, make the truth plain."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ingest.feed.calls import Calls
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.notices import Notices

HOUR_S = 3600
HALF_DAY_S = 12 * HOUR_S
LONGEST_LINK_S = 2 * HOUR_S
"""A time between two stops that is at most this much over a multiple of 12 hours is a fault of the clock."""
OVERNIGHT_M = 150_000
"""Stops farther apart may really be half a day's drive."""
NEIGHBOURS = 3
"""A trip's usual run time is the median of its own, and those of this many trips of its pattern on either side."""
AGREE_S = 600
SUDDEN_S = 1800
"""No traffic doubles a run time between trips that leave this close together."""
PEAK_DELAY_S = 5400
"""A coarse timetable may add this much to every run of a peak, so such trips are doubted but kept."""

FEWEST_AT_NIGHT = 4


def mend_clocks(calls: Calls, points: Floats) -> tuple[Ints, Flags]:
    """Mend times on a 12-hour clock, or wrapped at midnight, in place.

    Returns the rows changed, and flags for the trips with a jump that could be mended either way.
    """
    timed = calls.arrival >= 0
    arrival, departure, trip = (column[timed] for column in (calls.arrival, calls.departure, calls.trip))
    jump = HALF_DAY_S - LONGEST_LINK_S
    jumps = (np.abs(arrival[1:] - departure[:-1]) >= jump) | (np.abs(departure - arrival)[1:] >= jump)
    changed, hopeless = [np.zeros(0, np.int64)], np.zeros(calls.trips, bool)
    for suspect in np.unique(trip[1:][jumps & (trip[1:] == trip[:-1])]).tolist():
        rows = calls.starts[suspect] + np.flatnonzero(timed[calls.of(suspect)])
        # Each arrival and departure in turn. The first arrival and the last departure are no part of the trip.
        times = np.column_stack([calls.arrival[rows], calls.departure[rows]]).ravel()[1:-1]
        places = points[calls.stop[rows]].repeat(2, axis=0)[1:-1]
        right = _unwound(times, distance(places[1:], places[:-1]))
        hopeless[suspect] = right is None
        if right is not None:
            wrong = np.pad(right != times, 1).reshape(-1, 2).any(axis=1)
            calls.arrival[rows[wrong]], calls.departure[rows[wrong]] = np.pad(right, 1, "edge").reshape(-1, 2)[wrong].T
            changed.append(rows[wrong])
    return np.concatenate(changed), hopeless


def _unwound(times: Ints, metres: Floats) -> Ints | None:
    """The times without their jumps of half a day, or None if it is not plain which side of a jump is right."""
    steps = np.diff(times)
    turns = (steps + HOUR_S) // HALF_DAY_S
    turns[(steps - turns * HALF_DAY_S > LONGEST_LINK_S) | ((turns > 0) & (metres > OVERNIGHT_M))] = 0
    offset = np.append(0, np.cumsum(turns))
    jumps = np.flatnonzero(turns)
    if not len(jumps):
        return times
    before, after = times[jumps[0]], times[jumps[0] + 1] - turns[jumps[0]] * HALF_DAY_S
    # A wrapped clock falls back as it passes midnight, and a 12-hour clock as it passes noon or one o'clock.
    passes = any(before < hour * HOUR_S <= after for hour in (12, 13, 24, 25))
    offsets, votes = np.unique(offset, return_counts=True)
    if len(jumps) == 1 and turns[jumps[0]] < 0 and passes:
        right = 0
    elif np.count_nonzero(votes == votes.max()) == 1:
        right = offsets[votes.argmax()]
    else:
        return None
    unwound = times - (offset - right) * HALF_DAY_S
    return unwound if unwound.min() >= 0 else None


def mend_long_trips(calls: Calls, trips: Ints, fingerprint: Ints) -> tuple[Ints, Flags, Flags]:
    """Mend, in place, those of `trips` that take far longer than others of their pattern.

    Returns the rows changed; and flags for the trips that cannot be mended, as impossible or as only doubtful.
    """
    changed: list[Ints] = [np.zeros(0, np.int64)]
    hopeless, doubtful = np.zeros((2, calls.trips), bool)
    depart, arrive = calls.departure[calls.starts[trips]], calls.arrival[calls.starts[trips + 1] - 1]
    order = np.lexsort((arrive, depart, fingerprint[trips]))
    trips, run = trips[order], (arrive - depart)[order]
    plain = dict(_far_too_long(run, fingerprint[trips]))
    for long, model in (_suddenly_long(run, depart[order], fingerprint[trips]) | plain).items():
        rows = None if model == long else _retimed(calls, trips[long], trips[model])
        if rows is not None:
            changed.append(rows)
        elif long in plain or run[long] > run[model] + PEAK_DELAY_S:
            hopeless[trips[long]] = True
        else:
            doubtful[trips[long]] = True
    return np.concatenate(changed), hopeless, doubtful


def _far_too_long(run: Ints, pattern: Ints) -> list[tuple[int, int]]:
    """Each trip that is far too long, with one that takes the usual time. Trips are by pattern, then departure."""
    if not len(run):
        return []
    _, first, number, size = np.unique(pattern, return_index=True, return_inverse=True, return_counts=True)
    quick = np.lexsort((run, number))[first + (size - 1) // 4][number]
    found = []
    for trip in np.flatnonzero(run > 1.75 * run[quick]).tolist():
        start, count = first[number[trip]], size[number[trip]]
        width = min(2 * NEIGHBOURS + 1, count)
        windows = sliding_window_view(np.arange(start, start + count), width)
        beside = windows[min(max(trip - start - NEIGHBOURS, 0), len(windows) - 1)]
        usual = beside[np.argsort(run[beside], kind="stable")[width // 2]]
        # Traffic can treble a run time, but slowly. Whole hours of wrong trips are seen against the quick quartile.
        if run[trip] > 3 * run[quick[trip]] + 2 * HOUR_S:
            found.append((trip, quick[trip]))
        elif width >= 5 and run[trip] > _twice_as_long(run[usual]):
            found.append((trip, usual))
    return found


def _suddenly_long(run: Ints, depart: Ints, pattern: Ints) -> dict[int, int]:
    """Trips in a row that are all far longer than the one that leaves just before or after them, each with that one."""
    too_long = _twice_as_long(run)
    beside = (np.diff(pattern) == 0) & (np.diff(depart) <= SUDDEN_S)
    edges = (
        (1, np.flatnonzero(beside & (run[1:] > too_long[:-1]))),
        (-1, np.flatnonzero(beside & (run[:-1] > too_long[1:])) + 1),
    )
    found: dict[int, int] = {}
    for step, models in edges:
        for model in models.tolist():
            trip = model + step
            while 0 <= trip < len(run) and pattern[trip] == pattern[model] and run[trip] > too_long[model]:
                found.setdefault(trip, model)
                trip += step
    # If most of a pattern's trips are long, it is the short ones that are wrong.
    long_of = Counter(pattern[list(found)].tolist())
    few = {number for number, count in long_of.items() if 2 * count < np.count_nonzero(pattern == number)}
    return {trip: model for trip, model in found.items() if pattern[trip] in few}


def _twice_as_long(run: Ints) -> Ints:
    return np.maximum(2 * run, run + 3 * HOUR_S // 4)


def _retimed(calls: Calls, trip: int, model: int) -> Ints | None:
    """If most of a trip's times keep step with the model's, make the others do so. Returns their rows."""
    rows, alike = (np.arange(calls.starts[number], calls.starts[number + 1]) for number in (trip, model))
    both = (calls.arrival[rows] >= 0) & (calls.arrival[alike] >= 0)
    rows, alike = rows[both], alike[both]
    own, models = (np.append(calls.departure[of[0]], calls.arrival[of[1:]]) for of in (rows, alike))
    behind = own - models
    usual = np.sort(behind)[len(behind) // 2]
    astray = np.abs(behind - usual) > max(AGREE_S, (models[-1] - models[0]) // 4)
    if not (astray[0] or astray[-1]) or astray.mean() > 1 / 3 or models[0] + usual < 0:
        return None
    calls.arrival[rows[astray]] = calls.departure[rows[astray]] = models[astray] + usual
    return rows[astray]


def mend_afternoons(trips: pd.DataFrame, calls: Calls, usable: Flags, notices: Notices) -> Ints:
    """Add 12 hours, in place, to afternoon trips on a 12-hour clock, if their order in trips.txt shows them.

    Returns the rows changed. A route is suspect if it runs at night and in the morning, but never after 13:00.
    """
    as_listed = trips["row"].to_numpy().argsort()
    rows = as_listed[usable[as_listed]]
    depart = calls.departure[calls.starts[rows]]
    route, route_ids = pd.factorize(trips["route_id"].array[rows])
    night, morning, later = (
        np.bincount(route, (depart >= start * HOUR_S) & (depart < end * HOUR_S), len(route_ids))
        for start, end in ((1, 4), (8, 13), (13, 99))
    )
    afternoon = np.zeros(len(trips), bool)
    for suspect in np.flatnonzero((np.minimum(night, morning) >= FEWEST_AT_NIGHT) & (later == 0)).tolist():
        own = (route == suspect) & (depart >= 0)
        lists = trips.iloc[rows[own]].groupby(["service_id", "direction_id"]).indices.values()
        wrapped = [_after_the_wrap(depart[own][listed]) for listed in lists]
        if all(flags.any() for flags in wrapped):
            afternoon[rows[own][np.concatenate(list(lists))]] = np.concatenate(wrapped)
        else:
            notices.add("clock_twelve_hour", 1, [route_ids[suspect]], [route_ids[suspect]])
    if not afternoon.any():
        return rows[:0]
    changed = np.flatnonzero(afternoon[calls.trip] & (calls.arrival >= 0))
    calls.arrival[changed] += HALF_DAY_S
    calls.departure[changed] += HALF_DAY_S
    return changed


def _after_the_wrap(depart: Ints) -> Flags:
    """If the departures rise, fall back once and rise again, those after the fall. Otherwise none."""
    falls = np.flatnonzero(np.diff(depart) < 0)
    # Night trips may be listed last. An afternoon runs on into the hours at which the morning began.
    once = len(falls) == 1 and depart[-1] >= 5 * HOUR_S
    return np.arange(len(depart)) > (falls[0] if once else len(depart))
