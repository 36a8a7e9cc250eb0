"""The supplements that turn the published feed into the plan on the plan's dates, and change no other.

A trip is edited in place if it runs on those dates alone. Otherwise, if it changes at all, the published trip is taken
off those dates and a copy runs on them.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ingest.feed.links import IN_SEAT, SAME_BUS
from ingest.files import values
from ingest.files.values import Ints, is_in
from reports.export.block_ids import merged_block_ids, nearest_block_ids
from reports.export.calendars import Services
from reports.export.calls import TIMES, call_times, with_times
from reports.export.day_feed import DayFeed
from reports.export.empty_runs import EmptyRuns, supplements
from reports.export.notes import Notes
from reports.export.published import Published
from reports.export.tables import Feed, column, unused_id
from reports.export.trip_changes import trip_changes
from reports.model import Results
from reports.view import View

KEY = ["trip_id", "stop_sequence"]


@dataclass(frozen=True)
class Changes:
    supplements: Feed
    """Only those with rows."""
    trips: pd.DataFrame
    """See `trip_changes`."""
    blocks: pd.DataFrame
    """Each block's id in gtfs.zip and in the merged feed."""


def make_changes(feed: DayFeed, empty: EmptyRuns, results: Results, notes: Notes) -> Changes:
    published, day, services = feed.published, results.day, Services(feed.published)
    assert day.date, "a feed with no service has no plan"
    names = feed.trips["block_id"] if View.of(results.summary).shared else nearest_block_ids(feed, day)
    every = _in_every_timetable(feed, names, notes)
    # A published trip has one row, however many timetables it runs in. So has a new trip that is alike in them.
    every["published_id"] = every["source_id"].where(every["same"], "")
    every = _with_services(every, ["trip", "block_id", "published_id"], published, services)
    trips = every.drop_duplicates("number", ignore_index=True)
    same, was = trips["same"], published.rows_of(trips["source_id"])

    calls, back_s = _on_published_days(feed)
    in_place = _renamed(calls, trips["trip_id"][same], was["trip_id"][same])
    retimed = _differences(in_place, published.tables["stop_times"])
    plan = feed.tables["trips"].take(trips["trip"]).reset_index(drop=True)
    for name in plan.columns.intersection(was.columns).difference(["direction_id", "shape_id"]):
        plan[name] = plan[name].mask(same, was[name])
    plan = plan.assign(block_id=trips["block_id"], service_id=trips["service_id"])
    mended = set(day.trips["service_id"].unique()) - published.calendar.service_ids(day.date)
    edits = pd.DataFrame(
        {
            "block_id": plan["block_id"].where(plan["block_id"] != column(was, "block_id"), ""),
            "service_id": plan["service_id"].where(was["service_id"].isin(mended), ""),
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

    old_runs, named = published.old_runs, _named_trips(published.tables)
    replaced = published.screened[~published.screened["trip_id"].isin(was["trip_id"][~copied])]
    templates = published.templates & set(replaced["trip_id"])
    gone_trips, gone_calls = _taken_off(pd.concat([replaced, old_runs]), named | published.templates, feed, services)
    added = supplements(_in_merged_feed(empty, every, back_s, published, services), taken)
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

    notes.add(
        "Trips that also run on dates with another timetable. In changes/, each keeps its id on those dates, and a "
        "copy whose id ends in -plan runs on the plan's",
        was["trip_id"][same & copied],
    )
    notes.add(
        "Trips of frequencies.txt, which a supplement cannot edit. In changes/, each is taken off the plan's "
        "dates, and its departures run as single trips at exact times",
        sorted(templates),
    )
    notes.add(
        "Trips that changes/ withdraws or replaces by a copy, but that transfers.txt, attributions.txt or "
        "translations.txt name. A supplement cannot edit those files, so each trip is kept, off the plan's dates. "
        "Repeat its rows by hand for any copy",
        replaced["trip_id"][replaced["trip_id"].isin(named)],
    )
    notes.add(
        "Trips whose service ends before it starts in calendar.txt. In changes/, they run on the plan's dates",
        was["trip_id"][edits["service_id"] != ""],
    )
    notes.add("Published deadheads and garage runs of the old blocks, which changes/ withdraws", old_runs["trip_id"])
    notes.add(
        "Trips that changes/ leaves on their published service day, so that their bus runs them after the block's "
        "later trips of the day before",
        plan["trip_id"][back_s[trips["trip"]] != 0],
    )
    every["trip_id"] = plan["trip_id"].to_numpy()[every["number"]]
    _note_broken_links(published.tables["transfers"], every, notes)
    # The screened date's trips come first.
    blocks = pd.DataFrame({"block_id_in_gtfs_zip": feed.trips["block_id"], "block_id_in_changes": plan["block_id"]})
    return Changes(
        {name: table for name, table in tables.items() if len(table)},
        trip_changes(feed, day, plan["trip_id"]),
        blocks[: len(feed.trips)].drop_duplicates(),
    )


def _in_every_timetable(feed: DayFeed, block_ids: pd.Series, notes: Notes) -> pd.DataFrame:
    """The feed's trips once for each `timetable`, with the `source_id` and `block_id` that they have in it.

    `trip` is the row of the feed's trips. A trip is `same` if it is one published trip, or takes its place. A
    departure of frequencies.txt is not.
    """
    trips, parts = feed.trips, []
    same = (trips["start"] == "") & feed.moves["stands_for_model"].to_numpy()[trips["move"]]
    trips = trips.assign(trip=trips.index, same=same, block_id=block_ids)
    for number, timetable in enumerate(feed.published.timetables):
        source_ids = [timetable.trip_ids.get(own, own) for own in trips["source_id"]]
        parts.append(trips.assign(timetable=number, source_id=source_ids))
    every = pd.concat(parts, ignore_index=True)
    return every.assign(block_id=merged_block_ids(every, feed.published, notes))


def _with_services(rows: pd.DataFrame, key: list[str], published: Published, services: Services) -> pd.DataFrame:
    """Rows with the same key get one `number`, and a `service_id` that runs on the dates of all their timetables."""
    number = rows.groupby(key, sort=False).ngroup()
    timetables = rows["timetable"].groupby(number).agg(tuple).tolist()
    service_of = {
        some: services.on(np.sort(np.concatenate([published.timetables[each].days for each in some])))
        for some in dict.fromkeys(timetables)
    }
    return rows.assign(number=number, service_id=[service_of[timetables[own]] for own in number])


def _in_merged_feed(
    empty: EmptyRuns, trips: pd.DataFrame, back_s: Ints, published: Published, services: Services
) -> EmptyRuns:
    """The runs in the blocks of every timetable's `trips`. A block with trips that were not screened keeps its own."""
    runs, seconds = empty.runs, back_s[empty.runs["trip"]]
    # Each run goes to its trip's service day, unless it would then start before that day does.
    seconds = np.where(seconds <= runs["depart"], seconds, 0)
    runs = runs.assign(run=runs.index, depart=runs["depart"] - seconds, arrive=runs["arrive"] - seconds)
    trips = trips[~is_in(trips["block_id"], column(published.staying, "block_id"))]
    runs = trips[["trip", "timetable", "block_id"]].merge(runs.drop(columns="block_id"), on="trip")
    runs = _with_services(runs, ["run", "block_id"], published, services)
    return replace(empty, runs=runs.drop_duplicates("number", ignore_index=True))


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
    ids = pd.DataFrame({"trip_id": old_ids, "new_id": new_ids}).astype(calls["trip_id"].dtype)
    own = ids.merge(calls, on="trip_id")
    return own.assign(trip_id=own["new_id"])[calls.columns]


def _together(*parts: pd.DataFrame) -> pd.DataFrame:
    """A blank changes nothing, so a column of blanks is left out."""
    table = pd.concat([part.astype("string") for part in parts], ignore_index=True).fillna("")
    return table.loc[:, (table != "").any()]


def _on_published_days(feed: DayFeed) -> tuple[pd.DataFrame, Ints]:
    """The stop times of gtfs.zip with each trip back on its published service day, and how far each trip went back.

    gtfs.zip has some trips 24 hours late. Left so in the merged feed, they would run on the day after the plan ends.
    """
    trips, calls = feed.trips, feed.tables["stop_times"]
    back_s = trips["later_s"].where(trips["later_s"] <= trips["start_s"], 0).to_numpy()
    if back_s.any():
        by_call = back_s[pd.Index(trips["trip_id"]).get_indexer(calls["trip_id"])]
        times = call_times(calls)
        calls = with_times(calls, np.where(times < 0, -1, np.maximum(times - by_call[:, None], 0)))
    return calls, back_s


def _differences(planned: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The supplement's rows that turn the published stop times of some trips into those planned, under the same ids.

    A stop between timepoints stays without a time.
    """
    published = published[published["trip_id"].isin(planned["trip_id"].unique())].drop_duplicates(KEY)
    planned = planned.drop_duplicates(KEY)
    row = pd.MultiIndex.from_frame(published[KEY]).get_indexer(pd.MultiIndex.from_frame(planned[KEY]))
    old, new = call_times(published)[row], call_times(planned)
    at_end = ~planned["trip_id"].duplicated() | ~planned["trip_id"].duplicated(keep="last")
    differs = (old != new).any(axis=1) & ((old >= 0).any(axis=1) | at_end.to_numpy())
    retimed = planned.loc[differs, [*KEY, *(name for name in TIMES if name in planned)]]
    cut = published.loc[~np.isin(np.arange(len(published)), row), KEY]
    return pd.concat([retimed, cut.assign(TODS_delete="1")])


def _named_trips(tables: Feed) -> set[str]:
    """The trips that cannot be deleted, since a table that TODS cannot edit names them."""
    translations = tables["translations"]
    of_trips = column(translations, "table_name").isin(["trips", "stop_times"])
    return {
        *column(tables["transfers"], "from_trip_id"),
        *column(tables["transfers"], "to_trip_id"),
        *column(tables["attributions"], "trip_id"),
        *column(translations, "record_id")[of_trips],
    } - {""}


def _note_broken_links(transfers: pd.DataFrame, trips: pd.DataFrame, notes: Notes) -> None:
    """`trips` are the plan's in every timetable, with the `trip_id` that they have in the merged feed."""
    links = transfers[pd.Index(values.convert(transfers["transfer_type"], values.whole)).isin((IN_SEAT, SAME_BUS))]
    onward = trips.groupby(["timetable", "chain"], sort=False)["trip_id"].shift(-1, fill_value="")
    running, made = set(trips["trip_id"]), set(zip(trips["trip_id"], onward, strict=True))
    notes.add(
        "Links of transfers.txt (types 4 and 5) that the plan's buses do not make. They outrank block_id, and a "
        "supplement cannot remove them, so remove them by hand from the merged feed",
        (
            f"{before} to {after}"
            for before, after in zip(column(links, "from_trip_id"), column(links, "to_trip_id"), strict=True)
            if before in running and after in running and (before, after) not in made
        ),
    )
