"""Find the stops that cannot be where the feed puts them, since no bus could get there in the time."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ingest.feed.stops import ABROAD_M
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance
from ingest.model import Patterns
from ingest.service.corridors import TURN_M
from ingest.service.terminals import TERMINAL_M

REACH_KMH = 100
"""As the crow flies, or three times the pattern's own pace if that is more."""
LONE_END_KMH = 40
"""The same, for the link to a terminal that the route's trips the other way know nothing of."""
SPIKE_KMH, SPIKE_M = 60, 5000
"""The same, for a dash of at least this length to one stop and straight back."""
ROUNDING_S = 120
REGION_M = 100_000


def _seconds(patterns: Patterns) -> tuple[Ints, Ints]:
    """For each row of the patterns, the times at the timepoints before and after it, or at itself if it is one."""
    rows, timed = np.arange(len(patterns.stops)), np.flatnonzero(patterns.elapsed >= 0)
    before, after = np.searchsorted(timed, rows, "right") - 1, np.searchsorted(timed, rows)
    return patterns.elapsed[timed[before]], patterns.elapsed[timed[after]]


def find_strays(trips: pd.DataFrame, patterns: Patterns, points: Floats, middle: Floats) -> Flags:
    """The served stops with no position, or that most of their patterns cannot reach in the time."""
    line, seconds = points[patterns.stops], _seconds(patterns)
    most_s = np.maximum(seconds[1][1:] - seconds[0][:-1], 0) + ROUNDING_S
    pace = distance(line[1:], line[:-1]) / most_s
    suspect = (patterns.owner[1:] == patterns.owner[:-1]) & ~(pace <= REACH_KMH / 3.6)
    doubted = np.zeros(len(line), bool)
    for pattern in np.unique(patterns.owner[1:][suspect]).tolist():
        rows = slice(*patterns.starts[pattern : pattern + 2])
        doubted[rows] = _out_of_reach(line[rows], seconds[0][rows], seconds[1][rows], middle)
    lone = _lone_ends(trips, patterns, points, pace)
    doubted[lone + _spikes(patterns, line, pace)] = True
    stray = np.bincount(patterns.stops, np.where(doubted, 1, -1), len(points)) > 0
    sound = np.unique(patterns.stops[~stray[patterns.stops]])
    ends = np.setdiff1d(patterns.stops[np.append(patterns.starts[:-1], patterns.starts[1:] - 1)], patterns.stops[lone])
    if len(sound) and len(placed := np.intersect1d(np.flatnonzero(stray & ~np.isnan(points[:, 0])), ends)):
        # A terminal across the street from a sound stop more likely has a wrong time, unless it is a lone end.
        beside = KDTree(points[sound]).query(points[placed])[0] <= TERMINAL_M
        stray[placed[beside]] = False
    return stray


def _lone_ends(trips: pd.DataFrame, patterns: Patterns, points: Floats, pace: Floats) -> list[int]:
    """The rows of terminals that are a sudden dash from the next stop, beside which the route in fact turns."""
    found = []
    route, pattern_of = pd.factorize(trips["route_id"])[0], trips["pattern"].to_numpy()
    long_enough = np.flatnonzero(np.diff(patterns.starts) >= 4)
    for opposite, end, step in (("last_stop", patterns.starts[:-1], 1), ("first_stop", patterns.starts[1:] - 1, -1)):
        link = end + min(step, 0)
        for pattern in long_enough[pace[link[long_enough]] > LONE_END_KMH / 3.6].tolist():
            dash = pace[link[pattern]] / max(
                np.median(pace[patterns.starts[pattern] : patterns.starts[pattern + 1] - 1]), 0.1
            )
            if not dash > 3:
                continue
            turns = points[trips[opposite].to_numpy()[np.isin(route, np.unique(route[pattern_of == pattern]))]]
            terminal, beside = points[patterns.stops[[end[pattern], end[pattern] + step]]]
            turns_beside = (distance(turns, beside) * dash <= 2 * distance(terminal, beside)).any()
            if turns_beside and not (distance(turns, terminal) <= TURN_M).any():
                found.append(end[pattern])
    return found


def _spikes(patterns: Patterns, line: Floats, pace: Floats) -> list[int]:
    """The rows of stops that are a dash off the way and back, at over four times the pace of the pattern's rest."""
    dash = (patterns.owner[1:] == patterns.owner[:-1]) & (pace > SPIKE_KMH / 3.6)
    found = []
    for row in (np.flatnonzero(dash[:-1] & dash[1:]) + 1).tolist():
        start, end = patterns.starts[patterns.owner[row] :][:2]
        rest = np.append(pace[start : row - 1], pace[row + 1 : end - 1])
        off_m, direct_m = distance(line[[row - 1, row + 1]], line[row]).min(), distance(line[row - 1], line[row + 1])
        # An express may run out to one stop and back. But then it ends where it began.
        loop = distance(line[start], line[end - 1]) <= TURN_M
        if len(rest) and not loop and off_m > max(SPIKE_M, 2 * direct_m):
            found += [row] * bool(pace[row - 1 : row + 1].min() > 4 * np.median(rest))
    return found


def _out_of_reach(line: Floats, earliest: Ints, latest: Ints, middle: Floats) -> Flags:
    """Walk both ways from a pattern's longest sound stretch, and flag each stop that the bus cannot get to."""
    flagged = np.isnan(line[:, 0])
    rows = np.flatnonzero(~flagged)
    if len(rows) < 2:
        return flagged
    metres = distance(line[rows[1:]], line[rows[:-1]])
    pace = metres / (np.maximum(latest[rows[1:]] - earliest[rows[:-1]], 0) + ROUNDING_S)
    local = pace[metres < REGION_M]
    reach = max(REACH_KMH / 3.6, 3 * float(np.median(local)) if len(local) else 0)
    stretch = np.append(0, np.cumsum(pace > reach))
    # A stop counts for less the farther it is from the middle of its pattern, and for next to nothing abroad.
    weight = 1 / (1 + distance(line[rows], np.median(line[rows], axis=0)) / REGION_M)
    weight[distance(line[rows], middle) > ABROAD_M] /= 10**6
    core = rows[stretch == np.bincount(stretch, weight).argmax()]
    for way in (rows[rows >= core[-1]], rows[rows <= core[0]][::-1]):
        sound, skipped = way[0], []
        for row in way[1:].tolist():
            first, last = sorted((sound, row))
            direct = distance(line[first], line[last])
            if direct > reach * (max(latest[last] - earliest[first], 0) + ROUNDING_S):
                skipped.append(row)
                continue
            # Stops that lie on the way are in their place, and only too early or late.
            flagged[skipped] = distance(line[skipped], line[sound]) > 2 * direct
            sound, skipped = row, []
        flagged[skipped] = len(skipped) == 1 or distance(line[skipped], line[sound]) > REGION_M / 2
    return flagged
