"""Tell a timetable copied under another name from a second route that keeps step with the first."""

from collections import Counter

import numpy as np
from scipy.spatial import KDTree

from ingest.feed.faults.ways import LEAST_STOP_SHARE
from ingest.files.values import Floats, Ints
from ingest.model import Patterns

RENAMED_SHIFT_S = 60
"""The most that a copy under another name is earlier or later."""
PLATFORM_M = 50


def across_names(own: Ints, host: Ints, late_s: Ints, patterns: Patterns, points: Floats) -> tuple[bool, bool]:
    """Whether the twins on two routes of different names are surely copies, and whether they may be.

    `own` and `host` are their patterns. Two real routes may keep step on parallel streets, or in one corridor.
    """
    pairs = Counter(zip(own.tolist(), host.tolist(), strict=True))
    lines = [(patterns[one], patterns[other], count) for (one, other), count in pairs.items()]
    at_stops = sum(count for one, other, count in lines if _same_stops(one, other))
    at_places = sum(count for one, other, count in lines if _same_places(points[one], points[other]))
    surely = 2 * at_stops > len(own) and np.median(np.abs(late_s)) <= RENAMED_SHIFT_S
    return bool(surely), 2 * max(at_stops, at_places) > len(own)


def _same_stops(one: Ints, other: Ints) -> bool:
    """Do two patterns of one way call at the very same stops between their ends? Ends alone show no street."""
    return len(one) > 2 and bool(np.isin(one[1:-1], other[1:-1]).mean() >= LEAST_STOP_SHARE)


def _same_places(one: Floats, other: Floats) -> bool:
    """Could the stops of one line be those of the other, under new ids?"""
    return bool(np.mean(KDTree(other).query(one)[0] <= PLATFORM_M) >= LEAST_STOP_SHARE)
