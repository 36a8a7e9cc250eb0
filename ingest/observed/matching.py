"""Match each record, on its own, to a trip and a date, and find how late it was."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.feed.tables import Tables
from ingest.files.text import UNKNOWN
from ingest.files.values import DAY_S, Flags, Floats, Ints
from ingest.model import ServiceDay
from ingest.notices import Notices
from ingest.observed.columns import TIMES
from ingest.observed.file import Rows, Words, tail
from ingest.observed.reasons import STATUS_KEYS, Why, read_status
from ingest.observed.stops import ENDS, NamedStops, Visits
from ingest.observed.times import FURTHEST_S, Clock, TimeReader, Times, lateness_s, read_dates, service_days
from ingest.observed.trips import DateJudge, NamedTrips
from ingest.settings import ObservedColumns, time_zone

SAME_TIME_S = 60
"""Scheduled times that are closer than this are the same, since many exports drop the seconds."""


class Matcher:
    def __init__(
        self,
        name: str,
        words: dict[str, Words],
        sample: Rows,
        day: ServiceDay,
        tables: Tables,
        settings: ObservedColumns,
        notices: Notices,
    ) -> None:
        """`sample` is the file's first piece. Raises InputError for dates that are missing, unreadable or ambiguous."""
        assert day.date, "a day with trips has a date"
        form = settings.date_format
        self._day, self._trips = day, NamedTrips(words["trip_id"], day, tables)
        self._judge = DateJudge(self._trips.feed_ids, tables, day.date, settings.exclude_dates)
        self._status = {key: read_status(key, words[key], notices) for key in STATUS_KEYS if key in words}
        self._stops = {key: NamedStops(words[key], day) for _, key in ENDS.values() if key in words}
        self._dates = read_dates(name, words["date"], words["date"].texts(), form) if "date" in words else None
        self._times = {key: TimeReader(name, words[key], words[tail(key)], form) for key in TIMES if key in words}
        days = self._times["actual_arrival"].days() if self._dates is None else self._dates[self._dates > 0]
        if not len(days):
            raise InputError(f"{name} has no dates. Give it a column service_date, or name its own under [observed]")
        zones = map(time_zone, tables.read("agency", [], ["agency_timezone"])["agency_timezone"])
        agency_zone = next(filter(None, zones), ZoneInfo(settings.time_zone or "UTC"))
        self._feed_clock = Clock(agency_zone, days)
        self._clock = Clock(ZoneInfo(settings.time_zone), days) if settings.time_zone else self._feed_clock

        shift_s = np.array([route.clock_shift_s for route in day.routes])[day.trips["route"]]
        self._timetable_s = {end: day.trips[time].to_numpy() - shift_s for end, (time, _) in ENDS.items()}
        self._overnight = (self._timetable_s["arrival"] >= DAY_S - FURTHEST_S) | (shift_s != 0)

        self.visits = None
        """It is None unless the file has a row for each stop."""
        if ("stop" in words or "stop_sequence" in words) and not self._spans_trips(sample):
            self.visits = Visits(words, self._trips.feed_ids, day, tables)

    def _spans_trips(self, rows: Rows) -> bool:
        """Whether most rows arrive well after they leave, as a trip does. At one stop, a bus arrives first."""
        if "actual_departure" not in self._times:
            return False
        times = self._read_times(rows)
        taken_s = (times["actual_arrival"].seconds - times["actual_departure"].seconds) % DAY_S
        return bool(2 * ((taken_s > SAME_TIME_S) & (taken_s < DAY_S / 2)).sum() > (~np.isnan(taken_s)).sum())

    def _read_times(self, rows: Rows) -> dict[str, Times]:
        return {key: reader.read(rows.codes[key], rows.codes[tail(key)]) for key, reader in self._times.items()}

    def match(self, rows: Rows) -> pd.DataFrame:
        """A row for each record.

        The columns are `line`, `code` (of its trip_id), `why`, `row` (of `day.trips`), `day` (an ordinal), the
        seconds late at `departure` and `arrival`, and whether its date is `outside` the feed's.
        """
        code, times = rows.codes["trip_id"], self._read_times(rows)
        all_times = times
        why_stop: Ints = np.zeros(len(code), np.int8)
        if self.visits:
            times, why_stop = self._at_ends(self.visits, times, rows)
        row, why_trip = self._find_trips(code, times, rows)
        days = self._service_days(row, all_times, rows)
        departure, arrival, other_timetable = self._lateness(row, days, times, rows)
        run_s = self._timetable_s["arrival"][row] - self._timetable_s["departure"][row] + arrival - departure
        no_end = np.isnan(departure) & np.isnan(arrival)

        def unless(fault: Flags, why: Why) -> Ints:
            return fault * np.int8(why)

        # Where several reasons hold, the first in this list is given.
        reasons = [
            *(meanings[rows.codes[key]] for key, meanings in self._status.items()),
            why_stop,
            why_trip,
            unless(np.any([column.unreadable for column in times.values()], axis=0), Why.UNREADABLE),
            unless(np.all([np.isnan(times[key].seconds) for key in TIMES[:2] if key in times], axis=0), Why.NO_TIME),
            self._judge.why_not(code, days),
            unless(no_end & other_timetable, Why.OTHER_TIMETABLE),
            unless(no_end & self._trips.closed[code] & (not self.visits), Why.CLOSED_END),
            unless(no_end, Why.MID_ROUTE if self.visits else Why.PARTIAL),
            unless((np.fmax(np.abs(departure), np.abs(arrival)) > FURTHEST_S) | (run_s < 0), Why.TOO_FAR),
        ]
        return pd.DataFrame(
            {
                "line": rows.lines,
                "code": code.astype(np.int32),
                "why": np.select([reason > 0 for reason in reasons], reasons, 0).astype(np.int8),
                "row": row.astype(np.int32),
                "day": days.astype(np.int32),
                "departure": departure.astype(np.float32),
                "arrival": arrival.astype(np.float32),
                "outside": self._judge.outside_feed(code, days),
            }
        )

    def _at_ends(self, visits: Visits, times: dict[str, Times], rows: Rows) -> tuple[dict[str, Times], Ints]:
        """The departures from first stops and the arrivals at last stops, and why each other record gives neither."""
        trips, stops = self._trips.row[rows.codes["trip_id"]], visits.stops(rows)
        at_end = {end: visits.at_end(stop, rows, stops, trips) for end, (_, stop) in ENDS.items()}
        at_end["departure"] &= "actual_departure" in times
        faults = [trips < 0, stops == UNKNOWN, ~at_end["departure"] & ~at_end["arrival"]]
        why = np.select(faults, [Why.USED, Why.UNKNOWN_STOP, Why.MID_ROUTE], Why.USED)
        return {key: column.only(at_end[key.partition("_")[2]]) for key, column in times.items()}, why

    def _find_trips(self, code: Ints, times: dict[str, Times], rows: Rows) -> tuple[Ints, Ints]:
        """Each record's row of `day.trips`, and why it has none. A scheduled time picks among many departures."""
        row, why = self._trips.row[code], self._trips.why[code]
        for end, timetable_s in self._timetable_s.items():
            many = (why == Why.MANY_DEPARTURES) & self._trips.reaches[end][code]
            if f"scheduled_{end}" in times and many.any():
                days, noon_s = self._service_days(row, times, rows), np.full(len(row), DAY_S / 2)
                clocks = self._feed_clock, self._clock
                time_s = noon_s + lateness_s(times[f"scheduled_{end}"], days, noon_s, many, *clocks)
                found = self._trips.departure_at(code, time_s, timetable_s)
                row, why = np.where(many & (found >= 0), found, row), np.where(many & (found >= 0), 0, why)
        return row, why

    def _service_days(self, row: Ints, times: dict[str, Times], rows: Rows) -> Ints:
        if self._dates is not None:
            return self._dates[rows.codes["date"]]
        days = np.zeros(len(row), np.int64)
        for end, timetable_s in self._timetable_s.items():
            if f"actual_{end}" in times:
                implied = service_days(times[f"actual_{end}"], timetable_s[row], self._feed_clock, self._clock)
                days = np.where(days > 0, days, implied)
        return days

    def _lateness(self, row: Ints, days: Ints, times: dict[str, Times], rows: Rows) -> tuple[Floats, Floats, Flags]:
        """The seconds late at departure and at arrival, or NaN; and whether either was due at another time."""

        def against_timetable(kind: str, end: str) -> Floats:
            column = times.get(f"{kind}_{end}")
            if column is None:
                return np.full(len(row), np.nan)
            timetable_s = self._timetable_s[end][row].astype(float)
            return lateness_s(column, days, timetable_s, self._overnight[row], self._feed_clock, self._clock)

        code = rows.codes["trip_id"]
        closed, shortened = (of[code] & (not self.visits) for of in (self._trips.closed, self._trips.shortened))
        partial, retimed_s, retimed = {}, {}, {}
        for end, (_, stop) in ENDS.items():
            partial[end] = ~self._trips.reaches[end][code]
            if stop in self._stops:
                away = self._stops[stop].away_from(rows.codes[stop], self._day.trips[stop].to_numpy()[row])
                partial[end] |= away & ~closed
            retimed_s[end] = against_timetable("scheduled", end)
            retimed[end] = (np.abs(retimed_s[end]) >= SAME_TIME_S) & ~partial[end] & ~shortened

        late_s = {}
        for end, other in zip(ENDS, reversed(ENDS), strict=True):
            # The feed's time at a stop that was cut off was not kept, so the record's own stands in for it.
            stands_in = closed | (shortened & ~np.isnan(retimed_s[end]))
            late_s[end] = against_timetable("actual", end) - np.where(stands_in, retimed_s[end], 0)
            # An end that has no scheduled time of its own goes by the other's.
            other_timetable = np.where(np.isnan(retimed_s[end]) & (not self.visits), retimed[other], retimed[end])
            late_s[end][partial[end] | other_timetable] = np.nan
            if self.visits:  # a loop calls twice at one stop, and a record belongs to the call that it is nearer to
                towards_other_s = late_s[end] if end == "departure" else -late_s[end]
                late_s[end][2 * towards_other_s > self.visits.other_visit_s[end][row]] = np.nan
        return late_s["departure"], late_s["arrival"], retimed["departure"] | retimed["arrival"]
