"""Match an export's words for direction to the feed's direction_id, route by route.

Each function named `_by_...` tries one kind of evidence, and gives None if that cannot tell.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ingest.counts.context import Context
from ingest.feed.selection import RouteFinder
from ingest.files.text import as_saved, folded
from ingest.files.values import Ints
from ingest.model import Route, ServiceDay

LEAST_COMPASS_COSINE = 0.5
"""A compass word must be within 60° of the line between a route's ends."""
STRAY_SHARE = 0.05
"""A word on fewer of a route's rows than this does not cast doubt on the others."""
CLEAR_MAJORITY = 4
"""Evidence is clear when it is this many times the evidence for the other direction."""
LEAST_KNOWN_STOPS = 1 / 3
LEAST_TELLING_STOPS = 0.2
LEAST_COMPASS_M = 500
LEAST_TIMES = 6
_COMPASS = re.compile(r"(n|s|north|south)?\W?(e|w|east|west)?\W?(?:b|bd|bnd|bound|wards?)?")
_BOUND = re.compile(r"(?:north|south|east|west)\W?bound")


@dataclass(frozen=True)
class _Evidence:
    """The direction_id that each kind of evidence gives for one word on one route, or None."""

    of_route: int | None
    """From the route's own map in the settings."""
    on_the_ground: int | None
    """From the stops; or else from the compass, if no other sign is against it."""
    signs: set[int]
    """From the compass, the destination and the start times."""
    general: int | None
    """From the map for all routes, or the word itself if it is 0 or 1."""
    compass_leaning: int | None

    @property
    def against_general(self) -> bool:
        found = self.signs if self.on_the_ground is None else {self.on_the_ground}
        return self.general is not None and 1 - self.general in found

    def direction(self, trust_general: bool) -> int | None:
        if self.of_route is not None:
            return self.of_route
        if self.on_the_ground is not None:
            return self.on_the_ground
        if self.signs:
            return min(self.signs) if len(self.signs) == 1 and not self.against_general else None
        return self.general if trust_general and self.compass_leaning in (None, self.general) else None


def match_directions(rows: pd.DataFrame, context: Context) -> pd.DataFrame:
    """The rows whose `direction` is sure. The others are listed as not used.

    They come with `label`, `route` (an index) and `word`, and perhaps `stop`, `sequence` and `start`.
    """
    context.reject(rows["label"][rows["word"] == ""], "no direction")
    rows = rows[rows["word"] != ""]
    rows = rows.assign(way=rows["word"].map({word: as_saved(word) for word in rows["word"].unique()}))
    own_maps, numbered = _route_maps(context), set(rows["way"].unique()) <= {"0", "1"}
    groups = [(label, context.day.routes[route], own) for (label, route), own in rows.groupby(["label", "route"])]
    evidence = [
        _gather(route, own, own_maps.get(as_saved(label)) or own_maps.get(route.label.route_id, {}), numbered, context)
        for label, route, own in groups
    ]
    # A map that is plainly wrong for one route cannot be trusted for those where nothing checks it.
    trust = not any(found.against_general and found.of_route is None for own in evidence for found in own.values())
    direction = pd.Series(np.nan, rows.index)
    for (label, route, own), found in zip(groups, evidence, strict=True):
        chosen = _choose(found, own["way"].value_counts(normalize=True), trust)
        direction[own.index] = own["way"].map(chosen).astype(float)
        _note(label, route, own, found, chosen, context)
    doubtful = rows[direction.isna()]
    names = doubtful["label"].str.cat(doubtful["word"], sep=" ")  # with pandas 3.0, + fails if there are no rows
    context.reject(names, "the direction is in doubt; give it in [ridership] route_directions")
    return rows.assign(direction=direction).dropna(subset="direction").astype({"direction": int})


def _route_maps(context: Context) -> dict[str, dict[str, int]]:
    """The settings' maps, by the label as written there, and by route_id."""
    finder, maps = RouteFinder(context.day.all_routes), {}
    for name, words in context.settings.route_directions.items():
        for key in (as_saved(name), *(route.route_id for route in finder.find(name))):
            maps[key] = {as_saved(word): direction for word, direction in words.items()}
    return maps


def _gather(
    route: Route, rows: pd.DataFrame, own_map: dict[str, int], numbered: bool, context: Context
) -> dict[str, _Evidence]:
    day = context.day
    general = {as_saved(word): direction for word, direction in context.settings.directions.items()}
    published = context.facts.of(route)
    names = [day.stops.names[route.last_stop], published["trip_headsign"].to_numpy(object)]
    # If the feed has no direction_id, the export's 0 need not be the direction that we inferred to be 0.
    if numbered and (published["direction_id"] != "").any():
        general = {"0": 0, "1": 1} | general
    found, points = {}, _compass_points(rows["way"].unique().tolist())
    for word, own in rows.groupby("way"):
        signs, leaning, compass, stops = [], None, None, None
        if "stop" in own:
            in_order = "sequence" in own and own["sequence"].notna().any()
            listed = own.dropna(subset="sequence").sort_values("sequence") if in_order else own
            stops = _by_stops(day, route, listed["stop"].tolist(), in_order)
        if point := points[word]:
            cosine = _compass_agreement(day, route, point)
            leaning = int(cosine < 0) if cosine else None
            compass = leaning if abs(cosine) >= LEAST_COMPASS_COSINE else None
        elif len(word) > 2 and not word.isdigit():
            signs += [_by_destination(route, word, list(texts)) for texts in names]
        if "start" in own:
            signs.append(_by_start_times(route, own["start"].to_numpy()))
        clear = {sign for sign in (*signs, compass) if sign is not None}
        on_the_ground = compass if stops is None and len(clear) == 1 else stops
        found[word] = _Evidence(own_map.get(word), on_the_ground, clear, general.get(word), leaning)
    return found


def _choose(evidence: dict[str, _Evidence], shares: pd.Series, trust_general: bool) -> dict[str, int]:
    """The direction of each word. If a main word is in doubt none is given, since its riders would be missing."""
    chosen = {word: found.direction(trust_general) for word, found in evidence.items()}
    main = [word for word in chosen if shares[word] >= STRAY_SHARE]
    if len(main) == 2:
        for word, other in (main, main[::-1]):
            unknown = chosen[word] is None and not evidence[word].signs and not evidence[word].against_general
            if unknown and (known := chosen[other]) is not None:
                chosen[word] = 1 - known
    told = all(evidence[word].of_route is not None for word in main)
    ways = [chosen[word] for word in main]
    if None in ways or (len(ways) > 1 and len(set(ways)) == 1 and not told):
        return {}
    return {word: direction for word, direction in chosen.items() if direction is not None}


def _note(
    label: str, route: Route, rows: pd.DataFrame, found: dict[str, _Evidence], chosen: dict[str, int], context: Context
) -> None:
    route_ids = [route.label.route_id]
    if not chosen:
        ends = (
            f"{direction} goes to {context.day.stops.names[np.bincount(last_stops).argmax()]}"
            for direction in (0, 1)
            if len(last_stops := route.last_stop[route.direction == direction])
        )
        example = f"{label} has {' and '.join(rows['word'].unique()[:4])}; in the feed, {' and '.join(ends)}"
        context.notices.add("counts_direction_doubtful", 1, [example], route_ids)
    overruled = [
        word
        for word, own in found.items()
        if own.on_the_ground is not None
        and (own.general if own.of_route is None else own.of_route) == 1 - own.on_the_ground
    ]
    if chosen and overruled:
        used = ", ".join(f"{word} = {chosen[word]}" for word in overruled if word in chosen)
        context.notices.add("counts_direction_conflict", 1, [f"{label}: used {used}"], route_ids)


def _clear(votes: Sequence[float], least: float) -> int | None:
    return int(np.argmax(votes)) if max(votes) >= max(least, CLEAR_MAJORITY * min(votes)) else None


def _by_stops(day: ServiceDay, route: Route, stops: Sequence[str], in_order: bool) -> int | None:
    """By the stops that only one direction serves; or, where both use the same, by their order. Ids or names."""
    listed = [as_saved(stop) for stop in dict.fromkeys(stops) if stop]
    for texts in (day.stops.ids, day.stops.names):
        lines = [
            [
                {as_saved(stop): place for place, stop in enumerate(texts[day.patterns[pattern]])}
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


def _compass_points(words: Sequence[str]) -> dict[str, tuple[int, int] | None]:
    """The compass point of each of a route's words. Single letters count only if they are a pair of opposites."""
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


def _compass_agreement(day: ServiceDay, route: Route, point: tuple[int, int]) -> float:
    """The cosine of the angle between a compass point and the way that direction 0 runs; 0 for a loop."""
    latitude, longitude = day.stops.latitude, day.stops.longitude
    north = latitude[route.last_stop] - latitude[route.first_stop]
    east = (longitude[route.last_stop] - longitude[route.first_stop] + 180) % 360 - 180
    runs_m = 111_195 * np.array([north, east * np.cos(np.radians(latitude[route.first_stop]))])
    way = (runs_m * (1 - 2 * route.direction)).mean(axis=1)
    length = float(np.hypot(*way))
    return float(way @ point / length / np.hypot(*point)) if length >= LEAST_COMPASS_M else 0.0


def _by_destination(route: Route, word: str, names: Sequence[str]) -> int | None:
    """By which direction's trips have all of the word in their `names`: their last stops', or their headsigns."""
    wanted = _destination(word)
    fits = {name: bool(wanted) and wanted <= _destination(name) for name in set(names)}
    return _clear(np.bincount(route.direction, [fits[name] for name in names], 2).tolist(), 1)


def _destination(name: str) -> set[str]:
    """The words of the place that "A to B via C" goes to."""
    after_to = re.split(r"\b(?:to|towards?)\b|[>→]", folded(name))[-1]
    return set(re.findall(r"\w+", re.split(r"\bvia\b", after_to)[0]))


def _by_start_times(route: Route, times: Ints) -> int | None:
    """By a timetable that has nearly all of these start times to the minute, where the other has few."""
    minutes = np.unique(times // 60)
    shares = [np.isin(minutes, route.depart[route.direction == direction] // 60).mean() for direction in (0, 1)]
    return _clear(shares, 0.9) if len(minutes) >= LEAST_TIMES else None
