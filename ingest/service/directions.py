"""Infer direction_id from the stops, where a feed leaves it out or gets it wrong."""

from collections import Counter

import numpy as np

from ingest.files.values import BLANK, Floats, Ints
from ingest.geometry import distance, locate
from ingest.model import Patterns, Stops

SAME_STREET_M = 200
OUTVOTED = 3
"""A trip's direction_id is wrong if three times as many trips of its pattern have the other one."""
AGAINST = 0.8
"""It is also wrong if this share of the trip's length runs against the main pattern with that direction_id."""
_MOST_REFERENCES = 6


def mend_directions(
    published: Ints, origin: Ints, destination: Ints, pattern: Ints, patterns: Patterns, stops: Stops
) -> Ints:
    """One route's directions, with a few wrong ones turned round. All are blank if the labels tell nothing.

    The main journey is the pair of terminals with the most trips both ways, and its labels must mostly differ with
    the way that it is run. Elsewhere a label is wrong if few trips of its pattern share it; or if other trips
    between its terminals contradict it, and the streets agree with them.
    """
    labelled = Counter(zip(origin.tolist(), destination.tolist(), published.tolist(), pattern.tolist(), strict=True))
    votes: dict[tuple[int, int], list[int]] = {}
    busiest: dict[tuple[int, int], int] = {}
    for (start, end, way, number), trips in labelled.most_common():
        if way >= 0 and start != end:
            votes.setdefault((start, end), [0, 0])[way] += trips
            busiest.setdefault((start, end), number)
    main: list[tuple[int, int]] = []
    two_way = [journey for journey in votes if journey[::-1] in votes]
    if two_way:
        out = max(two_way, key=lambda journey: (min(sum(votes[journey]), sum(votes[journey[::-1]])), journey))
        main = sorted((out, out[::-1]), key=lambda journey: votes[journey][1] - votes[journey][0])
        if any(votes[journey][way] <= votes[journey][1 - way] for way, journey in enumerate(main)):
            # Some feeds write 0 on every trip. But a lone trip each way cannot discredit the other labels.
            lone = max(sum(votes[journey]) for journey in main) == 1 and {0, 1} <= set(published.tolist())
            return published if lone else np.full_like(published, BLANK)

    def wrong(start: int, end: int, way: int, number: int) -> bool:
        if (start, end) in main:
            return (start, end) != main[way]
        if labelled[start, end, 1 - way, number] >= OUTVOTED * labelled[start, end, way, number]:
            return True
        if not main or not (votes[start, end][1 - way] or votes.get((end, start), (0, 0))[way]):
            return False
        numbers = (number, busiest[main[way]], busiest[main[1 - way]])
        return _runs_against(*(stops.points[patterns[each]] for each in numbers))

    mended = published.copy()
    for start, end, way, number in labelled:
        if way >= 0 and start != end and wrong(start, end, way, number):
            mended[(pattern == number) & (published == way)] = 1 - way
    return mended


def _runs_against(line: Floats, own: Floats, opposite: Floats) -> bool:
    if (line[-1] - line[0]) @ (own[-1] - own[0]) >= 0:
        return False
    least_m = AGAINST * distance(line[1:], line[:-1]).sum()
    return bool(-_shared_order(line, own) >= least_m and _shared_order(line, opposite) >= least_m)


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
    return np.where(published >= 0, published, way[index] < 0).astype(np.int64)


def _shared_order(line: Floats, reference: Floats) -> float:
    """Metres that `line` runs along `reference` the same way, less those that it runs against it."""
    away, position = locate(line, reference)
    near = away <= SAME_STREET_M
    length = distance(line[1:], line[:-1])
    return float((np.sign(np.diff(position)) * length)[near[1:] & near[:-1]].sum())
