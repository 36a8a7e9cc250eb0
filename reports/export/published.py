"""What the export reads of the agency's own feed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ingest.feed.dates.calendar import Calendar, read_calendar
from ingest.feed.frequencies import read_frequencies
from ingest.feed.tods import TRIP_TYPE, runs_empty
from ingest.files import values
from ingest.files.source import Source
from ingest.files.values import Ints, is_in
from ingest.model import ServiceDay
from reports.export.days import Timetable, like_timetables
from reports.export.notes import Notes
from reports.export.spec import KEYS, ZONES
from reports.export.tables import Feed, WholeTables, column
from reports.model import Results


@dataclass(frozen=True)
class Published:
    tables: Feed
    """They are whole, but for stop_times and shapes, which hold only what the plan may need."""
    zones: bytes | None
    calendar: Calendar
    timetables: list[Timetable]
    days: Ints
    """The dates of all those timetables."""
    listed: set[str]
    """The ids of the screened date's trips, of every mode."""
    screened: pd.DataFrame
    """The rows of trips.txt that were screened, and those that take their places in the other timetables."""
    old_runs: pd.DataFrame
    """The empty runs of their blocks. The plan has its own."""
    staying: pd.DataFrame
    """The other trips that run on any of the plan's dates."""
    templates: set[str]
    """The trips that frequencies.txt names."""
    supplements: list[str]
    """The agency's own TODS files. They are already applied to `tables`."""

    def rows_of(self, trip_ids: pd.Series) -> pd.DataFrame:
        """These screened trips' rows, in the same order."""
        return self.screened.set_index("trip_id", drop=False).loc[trip_ids].reset_index(drop=True)


def read_published(results: Results, source: Source, notes: Notes) -> Published:
    """`source` must be open."""
    inputs, day = results.plans.estimates.inputs, results.day
    assert day.date, "a feed with no service has no plan"
    tables = WholeTables(source, results.summary["settings"]["feed"]["encoding"], notes)
    # In the screening's order, so that a code page is guessed from the same text and the ids come out alike.
    feed = {"routes": tables.whole("routes"), "agency": tables.optional("agency")}
    feed |= {name: tables.whole(name) for name in ("stops", "trips")}
    calendar, trips = read_calendar(tables), feed["trips"]
    # The screening may have mended a service's dates, so that it runs though the feed says otherwise.
    running = calendar.service_ids(day.date) | set(day.trips["service_id"].unique())
    on_the_day = trips[trips["service_id"].isin(running)].drop_duplicates("trip_id")
    listed = set(on_the_day["trip_id"])
    screened = on_the_day[is_in(on_the_day["trip_id"], _screened_ids(day, listed))]
    _note_left_out(on_the_day.drop(screened.index), day, notes)

    trips = trips.assign(marked_empty=runs_empty(column(trips, TRIP_TYPE)))
    buses = trips["route_id"].isin({*day.selected_route_ids, *screened["route_id"]}) & ~trips["marked_empty"]
    timetables = like_timetables(tables, trips[buses].drop_duplicates("trip_id"), calendar, running, inputs, notes)
    days = np.sort(np.concatenate([timetable.days for timetable in timetables]))
    alike = {timetable.trip_ids[own] for timetable in timetables[1:] for own in screened["trip_id"]}
    on_any_day = trips["service_id"].isin(calendar.services[calendar.grid(days).any(axis=1)])
    screened = pd.concat([screened, feed["trips"][on_any_day & is_in(trips["trip_id"], alike)]])
    screened = screened.drop_duplicates("trip_id")
    others = trips[on_any_day & ~is_in(trips["trip_id"], screened["trip_id"])]

    beside = others["trip_id"][_beside_screened(others, screened, day)]
    feed["stop_times"] = tables.whole("stop_times", {*screened["trip_id"], *beside})
    feed["shapes"] = tables.optional("shapes", set(column(screened, "shape_id")) - {""})
    feed |= {name: tables.optional(name) for name in KEYS if name not in feed}
    tables.note_guesses()
    old = _old_empty_runs(others, feed["stop_times"])
    return Published(
        tables=feed,
        zones=tables.content(ZONES),
        calendar=calendar,
        timetables=timetables,
        days=days,
        listed=listed,
        screened=screened,
        old_runs=others[old],
        staying=others[~old],
        templates=set(read_frequencies(tables)["trip_id"]),
        supplements=tables.supplements,
    )


def _old_empty_runs(others: pd.DataFrame, calls: pd.DataFrame) -> pd.Series:
    """Which of the trips that were not screened take no riders, and are in no block with a trip that does."""
    calls = calls[calls["trip_id"].isin(others["trip_id"])]  # only the trips that a screened bus may run have any
    sequence = pd.Series(values.convert(calls["stop_sequence"], values.whole), calls.index)
    boards, alights = (
        sequence.where(values.convert(column(calls, name), values.whole) != 1).groupby(calls["trip_id"])
        for name in ("pickup_type", "drop_off_type")
    )
    carries = boards.min() < alights.max()
    closed = others["trip_id"].isin(carries.index[~carries])
    closed |= others["marked_empty"] & others["trip_id"].isin(carries.index)
    block = column(others, "block_id")
    return closed & ((block == "") | ~block.isin(block[~closed]))


def _screened_ids(day: ServiceDay, listed: set[str]) -> set[str]:
    parts = (part for trip_id in day.trips["trip_id"] for part in day.trip_parts.get(trip_id, (trip_id,)))
    return {part if part in listed else part.rpartition("@")[0] for part in parts}


def _beside_screened(others: pd.DataFrame, screened: pd.DataFrame, day: ServiceDay) -> pd.Series:
    """The other trips that the screened buses may run: those of their blocks, and those with no block on their routes.

    If no other trip carries riders, every run that TODS marks as empty is theirs, whatever its block and route.
    """
    block, marked = column(others, "block_id"), others["marked_empty"]
    in_their_blocks = is_in(block, {*column(screened, "block_id"), *day.trips["block_name"]})
    on_their_routes = others["route_id"].isin(screened["route_id"].unique())
    return in_their_blocks.where(block != "", on_their_routes) | marked.all()


def _note_left_out(others: pd.DataFrame, day: ServiceDay, notes: Notes) -> None:
    """`others` are the day's trips that were not screened."""
    on_route = others["route_id"].isin({member for route in day.routes for member in route.label.member_ids})
    notes.add("Routes of the day that were not screened, and that gtfs.zip leaves out", others["route_id"][~on_route])
    notes.add(
        "Trips that were not screened, and that gtfs.zip leaves out: repeated, closed to riders, on demand, temporary "
        "or faulty",
        others["trip_id"][on_route],
    )
