"""The day's buses as a GTFS feed, with a plan's trips and blocks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ingest.feed.dates.calendar import Calendar, read_calendar
from ingest.feed.frequencies import read_frequencies
from ingest.feed.tods import LOCATION_TYPE, TRIP_TYPE, runs_empty
from ingest.files.source import Source
from ingest.files.values import is_in
from ingest.model import ServiceDay
from reports.export.feed import dates, references, trip_references
from reports.export.feed.stop_times import stop_times_table
from reports.export.feed.trips import feed_trips, trips_table
from reports.export.headline import day_of
from reports.export.notes import Notes
from reports.export.plan.movements import movements
from reports.export.reader import WholeTables, column
from reports.export.spec import KEYS, ZONES
from reports.model import Results


@dataclass(frozen=True)
class Published:
    """What was read of the agency's own feed."""

    tables: references.Feed
    """They are whole, but for stop_times and shapes, which hold only what the plan may need."""
    calendar: Calendar
    screened: pd.DataFrame
    """The rows of trips.txt that were screened."""
    others: pd.DataFrame
    """The other rows of trips.txt that run on any of the plan's dates, and whether TODS has each `marked_empty`."""
    templates: set[str]
    """The trips that frequencies.txt names."""
    supplements: list[str]
    """The agency's own TODS files. They are already applied to `tables`."""


@dataclass(frozen=True)
class DayFeed:
    tables: references.Feed
    """Only those with rows."""
    other_files: dict[str, bytes]
    moves: pd.DataFrame
    """See `movements`."""
    trips: pd.DataFrame
    """See `feed_trips` and `stop_times_table`. It has a row for each of trips.txt, in the same order."""
    published: Published


def day_feed(results: Results, source: Source, proposed: bool, notes: Notes) -> DayFeed:
    """Under the headline plan, or with today's timetable on its least fleet. `source` must be open."""
    day = day_of(results)
    assert day.date, "a feed with no service has no plan"
    tables = WholeTables(source, results.summary["settings"]["feed"]["encoding"], notes)
    # In the screening's order, so that a code page is guessed from the same text and the ids come out alike.
    feed = {"routes": tables.whole("routes"), "agency": tables.optional("agency")}
    feed |= {name: tables.whole(name) for name in ("stops", "trips")}
    calendar = read_calendar(tables)
    # The screening may have mended a service's dates, so that it runs though the feed says otherwise.
    running = calendar.service_ids(day.date) | set(day.trips["service_id"].unique())
    on_the_day = feed["trips"][feed["trips"]["service_id"].isin(running)].drop_duplicates("trip_id")
    screened = on_the_day[is_in(on_the_day["trip_id"], _screened_ids(day, set(on_the_day["trip_id"])))]
    on_any_day = feed["trips"]["service_id"].isin(calendar.services[calendar.grid(day.same_days).any(axis=1)])
    others = feed["trips"].assign(marked_empty=runs_empty(column(feed["trips"], TRIP_TYPE)))
    others = others[on_any_day & ~is_in(others["trip_id"], screened["trip_id"])]
    beside = others["trip_id"][_beside_screened(others, screened, day)]
    feed["stop_times"] = tables.whole("stop_times", {*screened["trip_id"], *beside})

    moves = movements(results, proposed, notes)
    trips = feed_trips(moves, day, set(on_the_day["trip_id"]))
    planned = trips_table(trips, on_the_day, day)
    stop_times, about = stop_times_table(trips, moves, feed["stop_times"], day, notes)
    feed["shapes"] = tables.optional("shapes", set(column(planned, "shape_id")) - {""})
    feed |= {name: tables.optional(name) for name in KEYS if name not in feed}
    tables.note_guesses()
    _note_left_out(on_the_day.drop(screened.index), day, notes)
    published = Published(
        feed, calendar, screened, others, set(read_frequencies(tables)["trip_id"]), tables.supplements
    )
    feed = feed | {"trips": _without_lost_shapes(planned, feed["shapes"], notes), "stop_times": stop_times}
    feed = _cut_to_trips(feed, trips, calendar, day, notes)
    feed |= {name: feed[name].drop(columns=[TRIP_TYPE, LOCATION_TYPE], errors="ignore") for name in ("trips", "stops")}
    feed["feed_info"] = dates.feed_info_table(feed, results.summary["agency"], day.date, day.same_days, proposed)
    return DayFeed(
        {name: feed[name].reset_index(drop=True) for name in KEYS if len(feed[name])},
        references.zones_used(tables.content(ZONES), feed["stop_times"], notes),
        moves,
        trips.join(about),
        published,
    )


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


def _without_lost_shapes(trips: pd.DataFrame, shapes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    shape_ids = column(trips, "shape_id")
    lost = ~shape_ids.isin(["", *shapes["shape_id"].unique()])
    notes.add("Shapes that the feed names but does not hold", shape_ids[lost])
    return trips.assign(shape_id=shape_ids.mask(lost, "")) if lost.any() else trips


def _cut_to_trips(
    whole: references.Feed, trips: pd.DataFrame, calendar: Calendar, day: ServiceDay, notes: Notes
) -> references.Feed:
    """`whole` has the proposal's trips, and the feed's other tables."""
    routes = whole["routes"][whole["routes"]["route_id"].isin(whole["trips"]["route_id"].unique())]
    # A fare's timeframe keeps those of its own days that the proposal has.
    fares = np.flatnonzero(calendar.services.isin(column(whole["timeframes"], "service_id")))
    runs = zip(calendar.services[fares], calendar.grid(day.same_days, fares), strict=True)
    days_of = {service_id: day.same_days[own] for service_id, own in runs if own.any()}
    days_of |= dict.fromkeys(sorted(whole["trips"]["service_id"].unique()), day.same_days)
    feed = whole | {
        "routes": routes.drop_duplicates("route_id"),
        "agency": references.agencies_used(whole["agency"], routes),
        "stops": references.stops_used(whole),
        "transfers": trip_references.transfers_table(whole["transfers"], trips, notes),
        "attributions": trip_references.attributions_table(whole["attributions"], trips),
        **dates.calendar_tables(days_of),
    }
    feed = dates.with_booking_days(references.cut_references(feed), whole["calendar"], whole["calendar_dates"])
    return feed | {"translations": trip_references.translations_table(whole["translations"], trips, feed)}


def _note_left_out(others: pd.DataFrame, day: ServiceDay, notes: Notes) -> None:
    """`others` are the day's trips that were not screened."""
    on_route = others["route_id"].isin({member for route in day.routes for member in route.label.member_ids})
    notes.add("Routes of the day that were not screened, and that gtfs.zip leaves out", others["route_id"][~on_route])
    notes.add(
        "Trips that were not screened, and that gtfs.zip leaves out: repeated, closed to riders, on demand, temporary "
        "or faulty",
        others["trip_id"][on_route],
    )
