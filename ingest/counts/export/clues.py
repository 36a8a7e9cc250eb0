"""Each way to tell which of a route's directions a word in the counts means. None is "cannot tell"."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ingest.counts.days import same_cell
from ingest.files.text import folded
from ingest.files.values import Ints
from ingest.model import Route, ServiceDay

CLEAR_MAJORITY = 4
"""Evidence is clear when it is this many times the evidence for the other direction."""
LEAST_KNOWN_STOPS = 1 / 3
LEAST_TELLING_STOPS = 0.2
LEAST_COMPASS_M = 500
LEAST_TIMES = 6
_COMPASS = re.compile(r"(n|s|north|south)?\W?(e|w|east|west)?\W?(?:b|bd|bnd|bound|wards?)?")
_BOUND = re.compile(r"(?:north|south|east|west)\W?bound")


def _clear(votes: Sequence[float], least: float) -> int | None:
    return int(np.argmax(votes)) if max(votes) >= max(least, CLEAR_MAJORITY * min(votes)) else None


def by_stops(day: ServiceDay, route: Route, stops: Sequence[str], in_order: bool) -> int | None:
    """By the stops that only one direction serves; or, where both use the same, by their order. Ids or names."""
    listed = [same_cell(stop) for stop in dict.fromkeys(stops) if stop]
    for texts in (day.stops.ids, day.stops.names):
        lines = [
            [
                {same_cell(stop): place for place, stop in enumerate(texts[day.patterns[pattern]])}
                for pattern in np.unique(route.pattern[route.direction == direction])
            ]
            for direction in (0, 1)
        ]
        out, back = (set[str]().union(*patterns) for patterns in lines)
        known = [stop for stop in listed if stop in out or stop in back]
        if len(known) < max(2, LEAST_KNOWN_STOPS * len(listed)):
            continue
        alone = [sum(stop not in other for stop in known) for other in (back, out)]
        found = _clear(alone, max(2, LEAST_TELLING_STOPS * len(known)))
        if found is None and in_order:
            steps = list(pairwise(known))
            follow = [
                sum(any(line.get(stop, np.inf) < line.get(after, -1) for line in patterns) for stop, after in steps)
                for patterns in lines
            ]
            found = _clear(follow, len(steps) / 2)
        if found is not None:
            return found
    return None


def compass_points(words: Sequence[str]) -> dict[str, tuple[int, int] | None]:
    """Of one route's words. Single letters may stand for anything, so count only if they are opposites."""
    points = {word: _compass_point(word) for word in words}
    opposed = len(words) == 1 or set(words) in ({"n", "s"}, {"e", "w"})
    return {word: point if opposed or len(word) > 1 else None for word, point in points.items()}


def _compass_point(word: str) -> tuple[int, int] | None:
    """North and east, each -1, 0 or 1, of a word such as NB, south or "Eastbound to Airport"."""
    bound = _BOUND.match(word)
    found = _COMPASS.fullmatch(bound[0] if bound else word)
    if not found or not any(found.groups()):
        return None
    north, east = ({"n": 1, "e": 1, "s": -1, "w": -1, "": 0}[part[:1]] for part in found.groups(""))
    return north, east


def compass_agreement(day: ServiceDay, route: Route, point: tuple[int, int]) -> float:
    """The cosine of the angle between a compass point and the way that direction 0 runs; 0 for a loop."""
    latitude, longitude = day.stops.latitude, day.stops.longitude
    north = latitude[route.last_stop] - latitude[route.first_stop]
    east = (longitude[route.last_stop] - longitude[route.first_stop] + 180) % 360 - 180
    runs_m = 111_195 * np.array([north, east * np.cos(np.radians(latitude[route.first_stop]))])
    way = (runs_m * (1 - 2 * route.direction)).mean(axis=1)
    length = float(np.hypot(*way))
    return float(way @ point / length / np.hypot(*point)) if length >= LEAST_COMPASS_M else 0.0


def by_destination(route: Route, word: str, names: Sequence[str]) -> int | None:
    """By which direction's trips have all of the word in their `names`: their last stops', or their headsigns."""
    wanted = _destination(word)
    fits = {name: bool(wanted) and wanted <= _destination(name) for name in set(names)}
    return _clear(np.bincount(route.direction, [fits[name] for name in names], 2).tolist(), 1)


def _destination(name: str) -> set[str]:
    """The words of the place that "A to B via C" goes to."""
    after_to = re.split(r"\b(?:to|towards?)\b|[>→]", folded(name))[-1]
    return set(re.findall(r"\w+", re.split(r"\bvia\b", after_to)[0]))


def by_start_times(route: Route, times: Ints) -> int | None:
    """By a timetable that has nearly all of these start times to the minute, where the other has few."""
    minutes = np.unique(times // 60)
    shares = [np.isin(minutes, route.depart[route.direction == direction] // 60).mean() for direction in (0, 1)]
    return _clear(shares, 0.9) if len(minutes) >= LEAST_TIMES else None
