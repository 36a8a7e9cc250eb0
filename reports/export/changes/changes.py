"""The supplements that turn the published feed into the plan on the plan's dates, and change no other.

A trip is edited in place if it runs on those dates alone. Otherwise, if it changes at all, the published trip is taken
off those dates and a copy runs on them.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ingest.files.values import Ints
from ingest.model import ServiceDay
from reports.export.changes.blocks import block_ids, other_trips
from reports.export.changes.listing import trip_changes
from reports.export.changes.references import named_trips, note_broken_links
from reports.export.changes.services import Services
from reports.export.changes.stop_times import KEY, differences, on_published_days
from reports.export.feed.day_feed import DayFeed
from reports.export.feed.references import Feed
from reports.export.ids import unused_id
from reports.export.notes import Notes
from reports.export.reader import column
from reports.export.tods.empty_runs import EmptyRuns
from reports.export.tods.supplements import supplements


@dataclass(frozen=True)
class Changes:
    supplements: Feed
    """Only those with rows."""
    trips: pd.DataFrame
    """See `trip_changes`."""
    blocks: pd.DataFrame
    """Each bus's block_id in gtfs.zip and in the merged feed."""


def make_changes(feed: DayFeed, empty: EmptyRuns, day: ServiceDay, notes: Notes) -> Changes:
    published, trips = feed.published, feed.trips
    old_runs, staying = other_trips(published)
    services = Services(published, day.same_days, {*published.screened["service_id"], *old_runs["service_id"]})
    names = block_ids(feed, day, staying, notes)
    calls, back_s = on_published_days(feed)

    # A trip is `same` if it is one published trip, or takes its place. A departure of frequencies.txt is not.
    same = (trips["start"] == "") & feed.moves["stands_for_model"].to_numpy()[trips["move"]]
    was = published.screened.set_index("trip_id", drop=False).loc[trips["source_id"]].reset_index(drop=True)
    retimed = differences(_renamed(calls, trips["trip_id"][same], was["trip_id"][same]), published.tables["stop_times"])
    plan = feed.tables["trips"].assign(block_id=trips["block_id"].map(names), service_id=services.plan)
    if "trip_short_name" in plan:
        plan["trip_short_name"] = plan["trip_short_name"].mask(same, was["trip_short_name"])
    edits = pd.DataFrame(
        {
            "block_id": plan["block_id"].where(plan["block_id"] != column(was, "block_id"), ""),
            "service_id": plan["service_id"].where(was["service_id"].isin(services.mended), ""),
        }
    )
    edited = (edits != "").any(axis=1)
    changed = edited | was["trip_id"].isin(retimed["trip_id"])
    copied = ~same | (changed & was["service_id"].isin(list(services.other_days)))
    taken = set(published.tables["trips"]["trip_id"])
    wanted = (was["trip_id"] + "-plan").where(same, trips["trip_id"])
    plan["trip_id"] = [
        unused_id(new, taken) if copy else old for new, old, copy in zip(wanted, was["trip_id"], copied, strict=True)
    ]

    replaced = published.screened[~published.screened["trip_id"].isin(was["trip_id"][~copied])]
    templates = published.templates & set(replaced["trip_id"])
    named = named_trips(published.tables)
    gone_trips, gone_calls = _taken_off(pd.concat([replaced, old_runs]), named | published.templates, feed, services)
    added = supplements(_moved_back(empty, back_s), plan, taken)
    tables = added | {
        "trips_supplement": _together(
            gone_trips, was[["trip_id"]].join(edits)[edited & ~copied], plan[copied], added["trips_supplement"]
        ),
        "stop_times_supplement": _together(
            gone_calls,
            retimed[retimed["trip_id"].isin(was["trip_id"][~copied])],
            _renamed(calls, trips["trip_id"][copied], plan["trip_id"][copied]),
            added["stop_times_supplement"],
        ),
    }
    tables |= services.supplements(column(tables["trips_supplement"], "service_id").unique())

    for what, trip_ids in (
        (
            "Trips that also run on dates with another timetable. In changes/, each keeps its id on those dates, and a "
            "copy whose id ends in -plan runs on the plan's",
            was["trip_id"][same & copied],
        ),
        (
            "Trips of frequencies.txt, which a supplement cannot edit. In changes/, each is taken off the plan's "
            "dates, and its departures run as single trips at exact times",
            sorted(templates),
        ),
        (
            "Trips that changes/ withdraws or replaces by a copy, but that transfers.txt, attributions.txt or "
            "translations.txt name. A supplement cannot edit those files, so each trip is kept, off the plan's dates. "
            "Repeat its rows by hand for any copy",
            replaced["trip_id"][replaced["trip_id"].isin(named)],
        ),
        (
            "Trips whose service ends before it starts in calendar.txt. In changes/, they run on the plan's dates",
            was["trip_id"][edits["service_id"] != ""],
        ),
        ("Published deadheads and garage runs of the old blocks, which changes/ withdraws", old_runs["trip_id"]),
        (
            "Trips that changes/ leaves on their published service day, so that their bus runs them after the block's "
            "later trips of the day before",
            plan["trip_id"][back_s != 0],
        ),
    ):
        notes.add(what, trip_ids)
    note_broken_links(published.tables["transfers"], plan, notes)
    return Changes(
        {name: table for name, table in tables.items() if len(table)},
        trip_changes(feed, day, plan["trip_id"]),
        pd.DataFrame(names.items(), columns=["block_id_in_gtfs_zip", "block_id_in_changes"]),
    )


def _taken_off(
    trips: pd.DataFrame, named: set[str], feed: DayFeed, services: Services
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of trips and stop times that take these trips off the plan's dates. None in `named` is deleted."""
    service = trips["service_id"].map(lambda own: services.other_days.get(own, ""))
    service = service.mask((service == "") & trips["trip_id"].isin(named), services.never)
    rows = trips[["trip_id"]].assign(service_id=service, TODS_delete=np.where(service == "", "1", ""))
    # The standard ignores the stop times of a deleted trip, but a merged feed that keeps them is not valid GTFS.
    calls = feed.published.tables["stop_times"]
    deleted = calls.loc[calls["trip_id"].isin(trips["trip_id"][service == ""]), KEY]
    return rows, deleted.drop_duplicates().assign(TODS_delete="1")


def _renamed(calls: pd.DataFrame, old_ids: pd.Series, new_ids: pd.Series) -> pd.DataFrame:
    """The stop times of only these trips, under their new ids."""
    row = pd.Index(old_ids).get_indexer(calls["trip_id"])
    return calls[row >= 0].assign(trip_id=new_ids.array.take(row[row >= 0]))


def _moved_back(empty: EmptyRuns, back_s: Ints) -> EmptyRuns:
    """Each run goes to its trip's service day, unless it would then start before that day does."""
    runs, seconds = empty.runs, back_s[empty.runs["trip"]]
    seconds = np.where(seconds <= runs["depart"], seconds, 0)
    return replace(empty, runs=runs.assign(depart=runs["depart"] - seconds, arrive=runs["arrive"] - seconds))


def _together(*parts: pd.DataFrame) -> pd.DataFrame:
    """A blank changes nothing, so a column of blanks is left out."""
    table = pd.concat([part.astype("string") for part in parts], ignore_index=True).fillna("")
    return table.loc[:, (table != "").any()]
