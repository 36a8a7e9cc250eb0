"""Group the stop patterns that are one journey to a rider, though a platform or a stop or two differ."""

import numpy as np
from scipy.spatial import KDTree

from ingest.files.values import Floats, Ints
from ingest.geometry import distance
from ingest.groups import components
from ingest.model import Patterns

APART_M = 250
LEAST_STOP_SHARE = 0.8
"""A pattern with fewer of the other's stops is a limited-stop service."""
_MARKS = np.linspace(0, 1, 7)


def find_ways(patterns: Patterns, points: Floats) -> Ints:
    """A number for each pattern, shared by those that start, end, and pass each sixth of their length together."""
    line, size = points[patterns.stops], np.diff(patterns.starts)
    along = np.append(0, np.cumsum(distance(line[1:], line[:-1]) + 0.001))
    real = np.flatnonzero(size >= 2)
    start, end = along[patterns.starts[real]], along[patterns.starts[real + 1] - 1]
    marks = start[:, None] + _MARKS * (end - start)[:, None]
    outline = np.hstack([np.interp(marks, along, line[:, axis]) for axis in range(3)])
    first, second = real[KDTree(outline).query_pairs(APART_M, p=np.inf, output_type="ndarray")].T
    alike = np.minimum(size[first], size[second]) >= LEAST_STOP_SHARE * np.maximum(size[first], size[second])
    return components(len(patterns), first[alike], second[alike])
