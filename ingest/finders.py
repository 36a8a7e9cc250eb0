"""Find the trips and stops that a user's file names, even after a spreadsheet has changed their ids."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ingest.errors import InputError, suggest
from ingest.feed.dates.calendar import read_calendar
from ingest.feed.tables import Tables
from ingest.files import values
from ingest.files.text import UNKNOWN, as_saved, unambiguous
from ingest.model import ServiceDay
from ingest.notices import Notices

ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.IGNORECASE)
"""A long number as a spreadsheet shows it, with its last digits lost."""
NOT_IN_FEED = "trip_id is not in the feed"
DIGITS_LOST = "a spreadsheet has rounded its trip_id"
OTHER_DAY = "the trip does not run on the day screened"
NOT_SCREENED = "the trip is not among the bus trips screened"
_DEPARTURE = re.compile(r"(.+)@(\d{1,3}:\d\d(?::\d\d)?)")


class TripFinder:
    """Knows the trips of every day, so that another day's id is never taken for a garbled id of the day screened."""

    def __init__(self, day: ServiceDay, tables: Tables) -> None:
        listed = tables.read("trips", ["trip_id", "service_id"], []).drop_duplicates("trip_id")
        running = read_calendar(tables).service_ids(day.date) if day.date else ()
        self._ids: list[str] = listed["trip_id"].tolist()
        self._runs = dict(zip(self._ids, listed["service_id"].isin(running).tolist(), strict=True))
        self._rows: dict[str, list[int]] = {}
        for row, trip_id in enumerate(day.trips["trip_id"].tolist()):
            for part in day.trip_parts.get(trip_id, (trip_id,)):
                self._rows.setdefault(part, []).append(row)
                if part not in self._runs:  # it is one departure of a trip in frequencies.txt
                    self._rows.setdefault(part.rpartition("@")[0], []).append(row)

    def find(self, cell: str) -> tuple[list[int], str]:
        """The rows of `day.trips` that a cell names, or else why it names none.

        Any part of a through trip names the whole. A trip of frequencies.txt names all its departures, and
        `trip_id@07:30:00` names one of them.
        """
        trip_id, suffix = self.feed_id(cell), ""
        if trip_id is None and (departure := _DEPARTURE.fullmatch(cell)):
            trip_id, suffix = self.feed_id(departure[1]), "@" + values.clock(values.seconds(departure[2]))
        if trip_id is None:
            return [], DIGITS_LOST if ROUNDED.fullmatch(cell) else NOT_IN_FEED
        if rows := self._rows.get(trip_id + suffix):
            return rows, ""
        return [], NOT_SCREENED if self._runs[trip_id] else OTHER_DAY

    def matching(self, pattern: str) -> list[int]:
        """The rows that a `protect_trips` id or pattern names. Raises InputError if it matches no trip of any day."""
        known = [*self._rows, *self._ids]
        named = [trip_id for trip_id in known if trip_id == pattern or fnmatchcase(trip_id, pattern)]
        if not named:
            raise InputError(f'network.protect_trips has "{pattern}", which matches no trip. {suggest(pattern, known)}')
        return [row for trip_id in named for row in self._rows.get(trip_id, ())]

    def feed_id(self, cell: str) -> str | None:
        """The id of trips.txt that a cell is, or was before a spreadsheet saved it."""
        bare = cell.removeprefix("'")
        for trip_id in (cell, bare):
            if trip_id in self._runs:
                return trip_id
        number = self._loose.get(as_saved(bare), UNKNOWN)
        return None if number == UNKNOWN else self._ids[number]

    @cached_property
    def _loose(self) -> dict[str, int]:
        return unambiguous((trip_id, number) for number, trip_id in enumerate(self._ids))


class ProtectedTrips(NamedTuple):
    patterns: Sequence[str] = ()
    """As the settings have them."""
    trip_ids: frozenset[str] = frozenset()
    """The day's trips that they name."""
    parts: Mapping[str, Sequence[str]] = {}
    """The ids of each through trip's parts, any of which names the whole."""


def find_protected(patterns: Sequence[str], day: ServiceDay, tables: Tables, notices: Notices) -> ProtectedTrips:
    if not patterns:
        return ProtectedTrips()
    found = list(map(TripFinder(day, tables).matching, patterns))
    idle = [pattern for pattern, rows in zip(patterns, found, strict=True) if not rows]
    notices.add("protected_trips_not_screened", len(idle), idle)
    trip_ids = day.trips["trip_id"].tolist()
    return ProtectedTrips(patterns, frozenset(trip_ids[row] for rows in found for row in rows), day.trip_parts)


class StopFinder:
    """Knows every stop of the feed, since a scheduler's table also names stations and stops not served that day."""

    def __init__(self, day: ServiceDay, tables: Tables) -> None:
        others = day.all_stops.take(np.flatnonzero(day.stops.numbers(day.all_stops.ids) < 0))
        self.points = np.concatenate([day.stops.points, others.points])
        """The stops that are served come first, in the same order as in the day."""
        self._exact = {stop_id: row for row, stop_id in enumerate([*day.stops.ids, *others.ids])}
        self._loose = unambiguous(self._exact.items())
        listed = tables.read("stops", ["stop_id"], ["stop_code"]).drop_duplicates("stop_id")
        codes = zip(listed["stop_code"], listed["stop_id"], strict=True)
        self._codes = unambiguous([(code, self._exact.get(stop_id, UNKNOWN)) for code, stop_id in codes if code])

    def find(self, cell: str) -> int:
        """The row of `points` of the stop with this id, or else this stop_code; or UNKNOWN."""
        # A leading apostrophe is how spreadsheets, and our own template, keep a cell as text.
        bare = cell.removeprefix("'")
        for stop_id in (cell, bare):
            if stop_id in self._exact:
                return self._exact[stop_id]
        return self._loose.get(as_saved(bare), self._codes.get(as_saved(bare), UNKNOWN))
