"""The day's buses as a GTFS feed, with a plan's trips and blocks."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from ingest.feed.dates.calendar import read_calendar
from ingest.files.source import Source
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
class DayFeed:
    tables: references.Feed
    """Only those with rows."""
    other_files: dict[str, bytes]
    moves: pd.DataFrame
    """See `movements`."""
    trips: pd.DataFrame
    """See `feed_trips`. It has a row for each of trips.txt, in the same order."""


def day_feed(results: Results, source: Source, proposed: bool, notes: Notes) -> DayFeed:
    """Under the headline plan, or with today's timetable on its least fleet. `source` must be open."""
    day = day_of(results)
    assert day.date, "a feed with no service has no plan"
    tables = WholeTables(source, results.summary["settings"]["feed"]["encoding"], notes)
    # In the screening's order, so that a code page is guessed from the same text and the ids come out alike.
    feed = {"routes": tables.whole("routes"), "agency": tables.optional("agency")}
    feed |= {name: tables.whole(name) for name in ("stops", "trips")}
    running = read_calendar(tables).service_ids(day.date)
    on_the_day = feed["trips"][feed["trips"]["service_id"].isin(running)].drop_duplicates("trip_id")

    moves = movements(results, proposed, notes)
    trips = feed_trips(moves, day, set(on_the_day["trip_id"]))
    feed["trips"] = trips_table(trips, on_the_day, day)
    feed["stop_times"] = stop_times_table(trips, moves, tables.whole("stop_times", set(trips["source_id"])), day, notes)
    feed["shapes"] = tables.optional("shapes", set(column(feed["trips"], "shape_id")) - {""})
    feed |= {name: tables.optional(name) for name in KEYS if name not in feed}
    tables.note_guesses()
    _note_left_out(on_the_day, day, notes)
    feed["trips"] = _without_lost_shapes(feed["trips"], feed["shapes"], notes)
    feed = _cut_to_trips(feed, trips, running, day.date, notes)
    feed["feed_info"] = dates.feed_info_table(feed, results.summary["agency"], day.date, proposed)
    return DayFeed(
        {name: feed[name].reset_index(drop=True) for name in KEYS if len(feed[name])},
        references.zones_used(tables.content(ZONES), feed["stop_times"], notes),
        moves,
        trips,
    )


def _without_lost_shapes(trips: pd.DataFrame, shapes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    shape_ids = column(trips, "shape_id")
    lost = ~shape_ids.isin(["", *shapes["shape_id"].unique()])
    notes.add("Shapes that the feed names but does not hold", shape_ids[lost])
    return trips.assign(shape_id=shape_ids.mask(lost, "")) if lost.any() else trips


def _cut_to_trips(
    whole: references.Feed, trips: pd.DataFrame, running: set[str], date: dt.date, notes: Notes
) -> references.Feed:
    """`whole` has the proposal's trips, and the feed's other tables. `running` holds the day's service_ids."""
    routes = whole["routes"][whole["routes"]["route_id"].isin(whole["trips"]["route_id"].unique())]
    services = running & {*whole["trips"]["service_id"].unique(), *column(whole["timeframes"], "service_id")}
    feed = whole | {
        "routes": routes.drop_duplicates("route_id"),
        "agency": references.agencies_used(whole["agency"], routes),
        "stops": references.stops_used(whole),
        "transfers": trip_references.transfers_table(whole["transfers"], trips, notes),
        "attributions": trip_references.attributions_table(whole["attributions"], trips),
        "calendar": dates.calendar_table(services, date),
        "calendar_dates": whole["calendar_dates"][:0],
    }
    feed = dates.with_booking_days(references.cut_references(feed), whole["calendar"], whole["calendar_dates"])
    return feed | {"translations": trip_references.translations_table(whole["translations"], trips, feed)}


def _note_left_out(on_the_day: pd.DataFrame, day: ServiceDay, notes: Notes) -> None:
    parts = [part for trip_id in day.trips["trip_id"] for part in day.trip_parts.get(trip_id, (trip_id,))]
    screened = on_the_day["trip_id"].isin({*parts, *(part.rpartition("@")[0] for part in parts)})
    on_route = on_the_day["route_id"].isin({member for route in day.routes for member in route.label.member_ids})
    notes.add(
        "Routes of the day that were not screened, and are left out", on_the_day["route_id"][~screened & ~on_route]
    )
    notes.add(
        "Trips that were not screened, and are left out: repeated, closed to riders, on demand, temporary or faulty",
        on_the_day["trip_id"][~screened & on_route],
    )
