"""Infer direction_id from the stops, where a feed leaves it out."""

import numpy as np

from ingest.files.values import Floats, Ints
from ingest.geometry import distance, locate
from ingest.model import Patterns, Stops

SAME_STREET_M = 200
_MOST_REFERENCES = 6


def infer_directions(published: Ints, pattern: Ints, patterns: Patterns, stops: Stops) -> Ints:
    """One route's directions, with every blank (negative) one filled in.

    A pattern takes the direction of its labelled trips. The others are compared with the busiest
    patterns already placed: they go the same way if they pass the shared streets in the same order.
    With no label at all, the busiest pattern's way is 0 if it heads north or east, so that the numbers
    hold from one version of a feed to the next.
    """
    numbers, index, trips = np.unique(pattern, return_inverse=True, return_counts=True)
    lines = [stops.points[patterns[number]] for number in numbers]
    votes = np.bincount(index, np.select([published == 0, published == 1], [1, -1], 0))
    way = np.sign(votes)  # +1 is direction 0
    by_weight = np.argsort([-count * len(line) for count, line in zip(trips, lines, strict=True)], kind="stable")
    if not way.any():
        first, last = patterns[numbers[by_weight[0]]][[0, -1]]
        north = stops.latitude[last] - stops.latitude[first]
        east = (stops.longitude[last] - stops.longitude[first]) * np.cos(np.radians(stops.latitude[first]))
        way[by_weight[0]] = 1 if north + east >= 0 else -1
    for unplaced in by_weight[way[by_weight] == 0]:
        placed = by_weight[way[by_weight] != 0][:_MOST_REFERENCES]
        agreement = sum(way[other] * _shared_order(lines[unplaced], lines[other]) for other in placed)
        if abs(agreement) < SAME_STREET_M:
            line, main = lines[unplaced], lines[placed[0]]
            agreement = way[placed[0]] * float((line[-1] - line[0]) @ (main[-1] - main[0]))
        way[unplaced] = -1 if agreement < 0 else 1
    return np.where(published >= 0, published, (way[index] < 0).astype(np.int64))


def _shared_order(line: Floats, reference: Floats) -> float:
    """Metres that `line` runs along `reference` the same way, less those that it runs against it."""
    away, position = locate(line, reference)
    near = away <= SAME_STREET_M
    length = distance(line[1:], line[:-1])
    return float((np.sign(np.diff(position)) * length)[near[1:] & near[:-1]].sum())
