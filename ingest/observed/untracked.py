"""Find the arrivals that repeat the timetable because no bus was tracked.

One such record looks like a punctual bus. Many show as a spike: far more arrivals are exactly on time than are any
other number of seconds late. Records that are kept to the minute have many true zeros too, and those stay.
"""

from itertools import pairwise

import numpy as np

from ingest.files.values import Flags, Ints
from ingest.observed.model import Lateness

SPIKE, SPIKE_AMONG_EARLY = 4, 2
"""Exact arrivals are a spike if they outnumber those of the commonest other lateness by this factor. It is smaller
where some buses are recorded as early, since the zeros then cannot be early buses that were written as on time."""
LEAST_SHARE_OF_FILE, LEAST_SHARE_OF_ROUTE = 0.02, 0.1
NARROW_SHARE = 0.25
"""If one lateness within a minute has this share of the inexact arrivals, buses are so punctual that zeros are real."""
LEAST_INEXACT = 20
"""A route with fewer inexact arrivals is too small to show that, and is judged as the whole file is."""
COARSE_SHARE = 0.03
"""If it has this share, the records' clock is so coarse that some of the exact arrivals must be real."""


def untracked(arrival: Lateness, departure: Lateness, due_s: Ints, route: Ints) -> Flags:
    """By date and trip, the arrivals to leave out. `due_s` and `route` are by trip, and the routes are in order."""
    inexact = np.abs(arrival) > 0
    if (due_s % 60).any() and 10 * ((arrival + due_s) % 60 == 0)[inexact].sum() > 9 * inexact.sum():
        # The records have no seconds, so they would repeat the timetable without its own.
        arrival = np.where(arrival == 0, 0, arrival + (due_s % 60).astype(np.float32))
    others = arrival[np.abs(arrival) > 0]
    near_share = _near_share(others)
    # A bus that left off time was tracked. Its exact arrival is in doubt only if the file records early ones.
    kinds = [departure == 0, np.isnan(departure), (np.abs(departure) > 0) & (others < 0).any()]

    found = np.zeros(arrival.shape, bool)
    starts = np.flatnonzero(np.diff(route, prepend=-1, append=-1)).tolist()
    groups = [(slice(*ends), LEAST_SHARE_OF_ROUTE) for ends in pairwise(starts)] + [(slice(None), LEAST_SHARE_OF_FILE)]
    for trips, least_share in groups:
        late_s, left_out = arrival[:, trips], found[:, trips]
        own = late_s[np.abs(late_s) > 0]
        if (_near_share(own) if len(own) >= LEAST_INEXACT else near_share) >= NARROW_SHARE:
            continue
        for kind in (kind[:, trips] for kind in kinds):
            exact, inexact_s = kind & (late_s == 0) & ~left_out, late_s[kind & (np.abs(late_s) > 0)]
            if exact.sum() > max(_most_by_chance(inexact_s), least_share * np.isfinite(late_s).sum()):
                # Keep as many zeros as the third commonest lateness has, since the commonest is high by chance.
                day, trip = np.nonzero(exact)
                staying = _commonest(inexact_s, rank=3) if near_share >= COARSE_SHARE else 0
                true = np.linspace(0, len(day) - 1, staying).astype(int)
                left_out[np.delete(day, true), np.delete(trip, true)] = True
    return found


def _most_by_chance(inexact_s: Lateness) -> float:
    """The most exact arrivals that could be true beside these others."""
    common = _commonest(inexact_s) + 1
    if np.count_nonzero(inexact_s < 0) < common:
        return SPIKE * common
    return min(SPIKE * common, SPIKE_AMONG_EARLY * common + 3 * common**0.5)  # plus three standard deviations


def _near_share(inexact_s: Lateness) -> float:
    """The largest share of these arrivals that any one lateness within a minute of the timetable has."""
    return _commonest(inexact_s[np.abs(inexact_s) <= 60]) / max(len(inexact_s), 1)


def _commonest(late_s: Lateness, rank: int = 1) -> int:
    """How many arrivals have the commonest lateness, or the one of this rank."""
    return int(np.sort(np.bincount((late_s - late_s.min(initial=0)).astype(np.int32), minlength=rank))[-rank])
