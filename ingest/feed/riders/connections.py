"""Find the trips that hold a guaranteed connection: a row of transfers.txt with type 1."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from ingest.feed.calls import Calls
from ingest.feed.frequencies import departures
from ingest.feed.links import TIMED
from ingest.feed.tables import Tables
from ingest.files import values
from ingest.files.values import DAY_S
from ingest.model import NO_DROP_OFF, NO_PICKUP, Stops

LONGEST_WAIT_S = 1200
"""A trip that leaves later than this after another arrives, and after the time allowed for the change, is not held."""
PROMPT_S, STEADY_S, MOSTLY = 300, 60, 0.75
"""Two bus routes are timed to meet if three waits in four are within 5 minutes, or within 1 of their usual wait."""


class _Rule(NamedTuple):
    from_stop_id: str
    to_stop_id: str
    from_route_id: str
    to_route_id: str
    from_trip_id: str
    to_trip_id: str
    min_transfer_time: str

    @property
    def rank(self) -> tuple[int, int]:
        """Where several rules apply to two trips, GTFS takes the one that names most."""
        sides = ((self.from_trip_id, self.from_route_id), (self.to_trip_id, self.to_route_id))
        return sum(bool(trip) for trip, _ in sides), sum(bool(route and not trip) for trip, route in sides)

    def covers(self, names: tuple[str, str, str, str]) -> bool:
        """`names` are the two routes and the two trips, in the order of the fields."""
        return all(own in ("", name) for own, name in zip(self[2:6], names, strict=True))


class _Visit(NamedTuple):
    time: int
    trip_id: str
    feed_trip_id: str


_Lines = dict[tuple[str, str], list[_Visit]]
"""By route_id and direction_id, the visits to one stop or station in order of time."""


def rules_by_place(transfers: pd.DataFrame) -> pd.DataFrame:
    """The guarantees that leave a trip unnamed. Only the timetable of every mode shows which trips they tie."""
    unnamed = (transfers["from_trip_id"] == "") | (transfers["to_trip_id"] == "")
    return transfers[(transfers["type"] == TIMED) & unnamed]


def named_trips(transfers: pd.DataFrame, running: pd.DataFrame) -> set[str]:
    """The trip_ids that a guarantee names, unless its other trip is not among the day's `running` trips."""
    rules = transfers[transfers["type"] == TIMED]
    ends = rules[["from_trip_id", "to_trip_id"]]
    named = set(ends[ends.isin({"", *running["trip_id"].tolist()}).all(axis=1)].to_numpy().ravel())
    # A rule between routes must say where they meet. If it does not, any of their trips may be meant.
    nowhere = rules[(rules[["from_stop_id", "to_stop_id", "from_trip_id", "to_trip_id"]] == "").all(axis=1)]
    anywhere = running["route_id"].isin({*nowhere["from_route_id"], *nowhere["to_route_id"]})
    return (named | set(running["trip_id"][anywhere])) - {""}


def meeting_trips(
    tables: Tables, transfers: pd.DataFrame, trips: pd.DataFrame, calls: Calls, stops: Stops, headways: pd.DataFrame
) -> set[str]:
    """The trips that meet under `rules_by_place`. `trips` and `calls` are those of every mode on the day."""
    bus_routes = set(trips["route_id"][trips["bus"]].unique())
    rules = [_Rule(*row) for row in rules_by_place(transfers)[list(_Rule._fields)].to_numpy().tolist()]
    places = {stop_id for rule in rules for stop_id in rule[:2]}
    arriving, leaving = _visits(tables, places, trips, calls, stops, headways)
    others = transfers[(transfers["type"] != TIMED) & transfers["from_stop_id"].isin(places)]
    exceptions: dict[tuple[str, str], list[_Rule]] = {}
    for row in others[list(_Rule._fields)].to_numpy().tolist():
        exceptions.setdefault((row[0], row[1]), []).append(_Rule(*row))

    held: set[str] = set()
    for rule in rules:
        overruling = [other for other in exceptions.get(rule[:2], []) if other.rank > rule.rank]
        feeders = _named(arriving.get(rule.from_stop_id, {}), rule.from_route_id, rule.from_trip_id)
        onward = _named(leaving.get(rule.to_stop_id, {}), rule.to_route_id, rule.to_trip_id)
        for (from_route, arrivals), (to_route, starts) in product(feeders, onward):
            if from_route == to_route and not (rule.from_route_id and rule.to_route_id):
                continue  # a bus does not wait for its own route, unless the rule says so
            change_s = max(values.whole(rule.min_transfer_time), 0)
            meetings = list(_meetings(arrivals, starts, change_s))
            # A rule for a whole stop also covers the buses that only happen to pass it.
            by_chance = rule.rank == (0, 0) and {from_route, to_route} <= bus_routes
            if by_chance and not _timed_to_meet(arrivals, starts, meetings, change_s):
                continue
            for one, other in meetings:
                names = from_route, to_route, one.feed_trip_id, other.feed_trip_id
                if not any(exception.covers(names) for exception in overruling):
                    held |= {one.trip_id, other.trip_id}
    return held


def _named(lines: _Lines, route_id: str, trip_id: str) -> list[tuple[str, list[_Visit]]]:
    """The visits that one side of a rule applies to, with their route_id, for each route and direction."""
    return [
        (own, [visit for visit in visits if visit.feed_trip_id == trip_id] if trip_id else visits)
        for (own, _), visits in lines.items()
        if route_id in ("", own)
    ]


def _meetings(arrivals: list[_Visit], starts: list[_Visit], change_s: int) -> Iterator[tuple[_Visit, _Visit]]:
    """Each departure that is the first after an arrival, with the last arrival before it."""
    waiting = 0
    for start in starts:
        before = waiting
        while waiting < len(arrivals) and arrivals[waiting].time + change_s <= start.time:
            waiting += 1
        if waiting > before and start.time - arrivals[waiting - 1].time <= change_s + LONGEST_WAIT_S:
            yield arrivals[waiting - 1], start


def _timed_to_meet(
    arrivals: list[_Visit], starts: list[_Visit], meetings: list[tuple[_Visit, _Visit]], change_s: int
) -> bool:
    """Do most trips of the less frequent route meet the other after the usual wait, or a shorter one than by chance?"""
    fewer, more = sorted((arrivals, starts), key=len)
    headway_s = (more[-1].time - more[0].time) / (len(more) - 1) if len(more) > 1 else DAY_S
    prompt_s = min(PROMPT_S, headway_s / 4)
    waits = sorted(other.time - one.time - change_s for one, other in meetings)
    timed = sum(wait <= prompt_s or abs(wait - waits[len(waits) // 2]) <= STEADY_S for wait in waits)
    return timed >= MOSTLY * len(fewer)


def _visits(
    tables: Tables, places: set[str], trips: pd.DataFrame, calls: Calls, stops: Stops, headways: pd.DataFrame
) -> tuple[dict[str, _Lines], dict[str, _Lines]]:
    """By the id of each of these stops or stations: where riders can alight, and where they can board."""
    listed = tables.read("stops", ["stop_id"], ["parent_station"])
    members = pd.concat([listed.assign(place=listed[name]) for name in ("stop_id", "parent_station")])
    members = members[members["place"].isin(places - {""})]
    members = members.assign(stop=stops.numbers(members["stop_id"]))[["stop", "place"]].drop_duplicates()
    rows, timed = np.flatnonzero(np.isin(calls.stop, members["stop"])), np.flatnonzero(calls.arrival >= 0)
    if not len(timed):
        return {}, {}
    trip, between = calls.trip[rows], np.interp(rows, timed, calls.arrival[timed]).astype(np.int64)
    visits = trips[["trip_id", "route_id", "direction_id"]].iloc[trip]
    visits = visits.assign(
        stop=calls.stop[rows],
        arrival=between,
        departure=np.where(calls.departure[rows] < 0, between, calls.departure[rows]),
        began=calls.departure[calls.starts[trip]],
        alights=(calls.terms[rows] & NO_DROP_OFF == 0) & (rows > calls.starts[trip]),
        boards=(calls.terms[rows] & NO_PICKUP == 0) & (rows < calls.starts[trip + 1] - 1),
        feed_trip_id=visits["trip_id"],
    ).merge(members, on="stop")
    repeats = visits["trip_id"].isin(headways["trip_id"])
    if repeats.any():
        runs = departures(headways.merge(visits, on="trip_id"))
        runs = runs.assign(**{name: runs[name] + runs["start"] - runs["began"] for name in ("arrival", "departure")})
        visits = pd.concat([visits[~repeats], runs[visits.columns]], ignore_index=True)
    return _by_line(visits[visits["alights"]], "arrival"), _by_line(visits[visits["boards"]], "departure")


def _by_line(visits: pd.DataFrame, time: str) -> dict[str, _Lines]:
    found: dict[str, _Lines] = {}
    columns = ["place", "route_id", "direction_id", time, "trip_id", "feed_trip_id"]
    visits = visits.sort_values([time, "began", "trip_id"])
    for place, route_id, direction, *visit in visits[columns].to_numpy().tolist():
        found.setdefault(place, {}).setdefault((route_id, direction), []).append(_Visit(*visit))
    return found
