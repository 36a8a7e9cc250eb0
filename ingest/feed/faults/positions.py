"""Find the stops that have no position, or one that no bus could reach in the time, and place them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ingest.feed.stops import ABROAD_M, moved, points_of
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance, to_degrees
from ingest.model import Patterns, Stops
from ingest.notices import Notices
from ingest.service.corridors import TURN_M
from ingest.service.terminals import TERMINAL_M

REACH_KMH = 100
"""The fastest that a bus covers the straight line between stops, unless three times its pattern's pace is faster."""
LONE_END_KMH = 40
"""The fastest believable speed to a terminal that the route's trips in the other direction do not use."""
SPIKE_KMH, SPIKE_M = 60, 5000
"""A detour of over 5 km to one stop and straight back is a wrong position if it needs over 60 km/h."""
ROUNDING_S = 120
REGION_M = 100_000


def mend_positions(trips: pd.DataFrame, patterns: Patterns, stops: Stops, notices: Notices) -> Stops:
    """The stops, with those that the open `trips` show to be wrong moved. The points of any still lost are NaN."""
    served = np.unique(patterns.stops)
    placed = served[~np.isnan(stops.points[served, 0])]
    if not len(placed):
        return stops
    middle = np.median(stops.points[placed], axis=0)
    given = stops
    abroad = served[~(distance(stops.points[served], middle) <= ABROAD_M)]
    swapped = abroad[distance(points_of(stops.longitude[abroad], stops.latitude[abroad]), middle) <= REGION_M]
    stops = moved(stops, swapped, stops.longitude[swapped], stops.latitude[swapped])
    how = dict.fromkeys(swapped.tolist(), "stop_lat and stop_lon were swapped")

    stray = find_strays(trips, patterns, stops.points, middle)
    if stray.any():
        sound = np.where(stray[:, None], np.nan, stops.points)
        found = dict(_places(trips, patterns, given, sound, stray))
        how |= {stop: way for stop, (_, way) in found.items()}
        spots = np.array([found.get(stop, ((np.nan, np.nan),))[0] for stop in np.flatnonzero(stray).tolist()])
        stops = moved(stops, np.flatnonzero(stray), *spots.T)

    def note(code: str, which: list[int], examples: Iterator[str]) -> None:
        if which:
            calling = trips["pattern"].isin(patterns.owner[np.isin(patterns.stops, which)])
            notices.add(code, len(which), examples, trips["route_id"][calling].unique())

    def named(stop: int) -> str:
        return stops.ids[stop] + (f" ({stops.names[stop]})" if stops.names[stop] != stops.ids[stop] else "")

    lost = [stop for stop in np.flatnonzero(stray).tolist() if stop not in how]
    note("stop_position_mended", list(how), (f"{named(stop)}: {how[stop]}" for stop in sorted(how, key=named)))
    note("stop_position_unknown", lost, map(named, lost))
    return stops


def _places(
    trips: pd.DataFrame, patterns: Patterns, given: Stops, sound: Floats, stray: Flags
) -> Iterator[tuple[int, tuple[tuple[float, float], str]]]:
    """The latitude and longitude of each stray stop that can be placed, and how they were found."""
    rows = np.flatnonzero(stray[patterns.stops])
    usage = np.bincount(trips["pattern"], minlength=len(patterns))[patterns.owner[rows]]
    at_end = np.isin(rows, np.append(patterns.starts[:-1], patterns.starts[1:] - 1))
    done: set[int] = set()
    for row in rows[np.lexsort((-usage, at_end))].tolist():
        stop, pattern = int(patterns.stops[row]), patterns.owner[row]
        if stop in done:
            continue
        position, line = row - patterns.starts[pattern], sound[patterns[pattern]]
        known = np.flatnonzero(~np.isnan(line[:, 0]))
        if len(known) < 2:
            continue
        done.add(stop)
        clock = _clock(patterns.elapsed[patterns.starts[pattern] : patterns.starts[pattern + 1]])
        after = np.searchsorted(known, position).clip(1, len(known) - 1)
        one, other = known[after - 1], known[after]
        share = np.clip((clock[position] - clock[one]) / (clock[other] - clock[one]), -3, 4)
        guess = line[one] + share * (line[other] - line[one])
        doubt_m = max(TERMINAL_M, distance(guess, line[[one, other]]).min())
        if slip := _slip(given.latitude[stop], given.longitude[stop], guess, 3 * doubt_m):
            yield stop, slip
            continue
        if position in (0, len(line) - 1):
            # The route's other trips show where its terminal is.
            route = trips[trips["route_id"] == trips["route_id"][trips["pattern"] == pattern].iloc[0]]
            ends = np.unique(route["last_stop" if position == 0 else "first_stop"])
            away = np.nan_to_num(distance(sound[ends], guess), nan=np.inf)
            path = line[known]
            length_m = distance(path[1:], path[:-1]).sum() + doubt_m
            if away.min() <= min(2 * doubt_m, max(2 * TERMINAL_M, length_m / 2)):
                twin = ends[away.argmin()]
                yield stop, (to_degrees(sound[twin]), f"placed at the stop {given.ids[twin]}")
                continue
        yield stop, (to_degrees(guess), "placed by the stops beside it")


def _clock(elapsed: Ints) -> Floats:
    """A time for each stop of a pattern that always rises, whatever is blank or rounded."""
    rows, timed = np.arange(len(elapsed)), elapsed >= 0
    return np.maximum.accumulate(np.interp(rows, rows[timed], elapsed[timed])) + rows


def _slip(north: float, east: float, near: Floats, within_m: float) -> tuple[tuple[float, float], str] | None:
    """The position with a swap or a sign put right, and which, if that brings it near enough to where it should be."""
    slips = {
        "stop_lat and stop_lon were swapped": (east, north),
        "stop_lat had the wrong sign": (-north, east),
        "stop_lon had the wrong sign": (north, -east),
    }
    away = distance(points_of(*np.array(list(slips.values())).T), near)
    return next(
        ((spot, way) for (way, spot), metres in zip(slips.items(), away, strict=True) if metres <= within_m), None
    )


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
    placed = np.intersect1d(np.flatnonzero(stray & ~np.isnan(points[:, 0])), ends)
    if len(sound) and len(placed):
        # A terminal across the street from a sound stop more likely has a wrong time, unless it is a lone end.
        beside = KDTree(points[sound]).query(points[placed])[0] <= TERMINAL_M
        stray[placed[beside]] = False
    return stray


def _lone_ends(trips: pd.DataFrame, patterns: Patterns, points: Floats, pace: Floats) -> list[int]:
    """The rows of terminals that only a sudden dash could reach, while the return trips turn near the next stop."""
    found = []
    route, pattern_of = pd.factorize(trips["route_id"])[0], trips["pattern"].to_numpy()
    long_enough = np.flatnonzero(np.diff(patterns.starts) >= 4)
    for opposite, end, step in (("last_stop", patterns.starts[:-1], 1), ("first_stop", patterns.starts[1:] - 1, -1)):
        link = end + min(step, 0)
        for pattern in long_enough[pace[link[long_enough]] > LONE_END_KMH / 3.6].tolist():
            own_paces = pace[patterns.starts[pattern] : patterns.starts[pattern + 1] - 1]
            usual_pace = max(np.median(own_paces), 0.1)
            dash = pace[link[pattern]] / usual_pace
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
        if len(rest) and not loop and off_m > max(SPIKE_M, 2 * float(direct_m)):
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
