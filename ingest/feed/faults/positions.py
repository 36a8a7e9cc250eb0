"""Place the stops that have no position, or an impossible one, by the stops beside them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ingest.feed.faults.strays import REGION_M, find_strays
from ingest.feed.stops import ABROAD_M, moved, points_of
from ingest.files.values import Flags, Floats, Ints
from ingest.geometry import distance, to_degrees
from ingest.model import Mended, Patterns, Stops
from ingest.notices import Notices
from ingest.service.terminals import TERMINAL_M


def mend_positions(trips: pd.DataFrame, patterns: Patterns, stops: Stops, mended: Mended, notices: Notices) -> Stops:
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
    note("stop_position_mended", list(how), (f"{named(stop)}: {how[stop]}" for stop in sorted(how)))
    note("stop_position_unknown", lost, map(named, lost))
    mended.positions.update(
        {stops.ids[stop]: (float(stops.latitude[stop]), float(stops.longitude[stop])) for stop in how}
    )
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
    """The slip of the pen that would explain a position, if there is one."""
    slips = {
        "stop_lat and stop_lon were swapped": (east, north),
        "stop_lat had the wrong sign": (-north, east),
        "stop_lon had the wrong sign": (north, -east),
    }
    away = distance(points_of(*np.array(list(slips.values())).T), near)
    return next(
        ((spot, way) for (way, spot), metres in zip(slips.items(), away, strict=True) if metres <= within_m), None
    )
