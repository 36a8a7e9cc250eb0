"""The day's buses as a GTFS feed, with a plan's trips and blocks: gtfs.zip."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from ingest.feed.tods import LOCATION_TYPE, TRIP_TYPE
from ingest.files.source import Source
from ingest.files.values import Ints
from ingest.model import ServiceDay
from reports.export.calendars import gtfs_date
from reports.export.movements import movements
from reports.export.notes import Notes
from reports.export.published import Published, read_published
from reports.export.references import cut_to_trips, zones_used
from reports.export.spec import KEYS
from reports.export.stop_times import stop_times_table
from reports.export.tables import Feed, column, unused_id
from reports.model import Results


@dataclass(frozen=True)
class DayFeed:
    tables: Feed
    """Only those with rows."""
    other_files: dict[str, bytes]
    moves: pd.DataFrame
    """See `movements`."""
    trips: pd.DataFrame
    """See `_feed_trips` and `stop_times_table`. It has a row for each of trips.txt, in the same order."""
    published: Published


def day_feed(results: Results, source: Source, step: int, notes: Notes) -> DayFeed:
    """After so many of the plan's steps. `source` must be open."""
    day, published, moves = results.day, read_published(results, source, notes), movements(results, step, notes)
    assert day.date, "a feed with no service has no plan"
    whole, trips = published.tables, _feed_trips(moves, day, published.listed)
    planned = _without_lost_shapes(_trips_table(trips, published, day), whole["shapes"], notes)
    stop_times, about = stop_times_table(trips, moves, whole["stop_times"], day, notes)
    feed = cut_to_trips(whole | {"trips": planned, "stop_times": stop_times}, trips, published, notes)
    feed |= {name: feed[name].drop(columns=[TRIP_TYPE, LOCATION_TYPE], errors="ignore") for name in ("trips", "stops")}
    feed["feed_info"] = _feed_info_table(feed, results.summary["agency"], day.date, published.days, step > 0)
    tables = {name: feed[name].reset_index(drop=True) for name in KEYS if len(feed[name])}
    return DayFeed(tables, zones_used(published.zones, stop_times, notes), moves, trips.join(about), published)


def _without_lost_shapes(trips: pd.DataFrame, shapes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    shape_ids = column(trips, "shape_id")
    lost = ~shape_ids.isin(["", *shapes["shape_id"].unique()])
    notes.add("Shapes that the feed names but does not hold", shape_ids[lost])
    return trips.assign(shape_id=shape_ids.mask(lost, "")) if lost.any() else trips


def _feed_trips(moves: pd.DataFrame, day: ServiceDay, listed: set[str]) -> pd.DataFrame:
    """A row for each trip to write, in the order of `moves`. A through trip has one for each of its parts.

    Columns: `move`, the row of `moves`; its `chain` and `block_id`; `trip_id`; `added`; `source_id`, the trip of
    trips.txt that it is or copies; and `start`, the time at which frequencies.txt runs that, or blank.
    """
    service, taken, rows = moves[moves["kind"] == "service"], set(listed), []
    models = day.trips["trip_id"].to_numpy(object)[service["model"]]
    for move, trip_id, added, model in zip(service.index, service["trip_id"], service["added"], models, strict=True):
        for number, part in enumerate(day.trip_parts.get(model, (model,)), 1):
            source_id, _, start = (part, "", "") if part in listed else part.rpartition("@")
            own_id = unused_id(trip_id if number == 1 else f"{trip_id}-part-{number}", taken) if added else part
            rows.append((move, own_id, added, source_id, start))
    trips = pd.DataFrame(rows, columns=["move", "trip_id", "added", "source_id", "start"])
    return trips.join(moves[["chain", "block_id"]], on="move")


def _trips_table(trips: pd.DataFrame, published: Published, day: ServiceDay) -> pd.DataFrame:
    table = published.rows_of(trips["source_id"]).assign(trip_id=trips["trip_id"], block_id=trips["block_id"])
    if "trip_short_name" in table:  # riders know one departure by it
        table.loc[trips["added"], "trip_short_name"] = ""
    # A copy does not inherit a wrong direction.
    right = trips["source_id"].map({trip_id: str(right) for trip_id, right in day.mended.directions.items()})
    wrong = trips["added"] & right.notna() & (column(table, "direction_id") != "")
    if wrong.any():
        table.loc[wrong, "direction_id"] = right[wrong]
    return table


def _feed_info_table(feed: Feed, agency: str, date: dt.date, days: Ints, proposed: bool) -> pd.DataFrame:
    """The publisher's contacts are left out: this feed is not theirs to answer for."""

    def first(info_column: str, agency_column: str, otherwise: str) -> str:
        given = [*column(feed["feed_info"], info_column), *column(feed["agency"], agency_column)]
        return next(filter(None, given), otherwise)

    kind = "proposal" if proposed else "baseline"
    row = {
        "feed_publisher_name": f"{' '.join(agency.split())}: deadhead {kind} for {date}, not a published timetable",
        "feed_publisher_url": first("feed_publisher_url", "agency_url", "https://example.org"),
        "feed_lang": first("feed_lang", "agency_lang", "und"),  # the code for an undetermined language
        "default_lang": first("default_lang", "", ""),
        "feed_start_date": gtfs_date(days[0]),
        "feed_end_date": gtfs_date(days[-1]),
        "feed_version": f"{kind}-{date}",
    }
    return pd.DataFrame([{name: value for name, value in row.items() if value}])
