"""The block_id that each of the plan's trips has in the published feed, once changes/ is merged into it."""

import pandas as pd

from ingest.files.values import is_in
from ingest.model import ServiceDay
from reports.export.day_feed import DayFeed
from reports.export.notes import Notes
from reports.export.published import Published
from reports.export.tables import column, unused_id


def merged_block_ids(trips: pd.DataFrame, published: Published, notes: Notes) -> pd.Series:
    """`trips` are the plan's in every timetable, each with the `block_id` that it should have on the screened date.

    A block that the plan changes cannot keep an id which a trip that was not screened has too, since its bus would
    then have to run that trip.
    """
    names, old = _in_each_timetable(trips, published), column(published.rows_of(trips["source_id"]), "block_id")
    differs = (names != old) | trips["added"] | ~trips["same"]
    withdrawn = published.screened[~is_in(published.screened["trip_id"], trips["source_id"])]
    changed = {*names[differs], *old[differs], *column(withdrawn, "block_id")}
    shared = set(column(published.staying, "block_id")) - {""}
    notes.add(
        "Blocks that change, and also have trips that were not screened. In changes/, those trips keep the block_id "
        "and still need a vehicle, and the plan's buses have other ids",
        sorted(shared & changed),
    )
    notes.add(
        "Blocks that do not change, and also have trips that were not screened. changes/ adds no empty run to them",
        sorted((shared - changed) & set(names)),
    )
    taken = {*names, *column(published.tables["trips"], "block_id").unique()}
    renamed = {name: unused_id(name, taken) for name in sorted(shared & changed)}
    return names.map(lambda name: renamed.get(name, name))


def _in_each_timetable(trips: pd.DataFrame, published: Published) -> pd.Series:
    """Each timetable keeps its own names for the blocks, unless a trip would then have two, or two blocks one."""
    screened_names = zip(trips["timetable"], trips["block_id"], strict=True)
    own = pd.Series([published.timetables[number].block_ids.get(name, name) for number, name in screened_names])
    of_a_trip = own[trips["same"]].groupby(trips["source_id"]).nunique()
    of_a_name = trips["block_id"].groupby([trips["timetable"], own]).nunique()
    return own if (of_a_trip == 1).all() and (of_a_name == 1).all() else trips["block_id"]


def nearest_block_ids(feed: DayFeed, day: ServiceDay) -> pd.Series:
    """Each trip's block_id, for routes on their own buses. Each agency id goes to the bus that has most of its trips.

    The feed's own ids come first, since a trip that keeps its id needs no edit, and then those of the blocks file.
    """
    trips = feed.trips
    in_feed = column(feed.published.rows_of(trips["source_id"]), "block_id")
    in_file = day.trips["block_name"].to_numpy(object)[feed.moves["model"].to_numpy()[trips["move"]]]
    names: dict[str, str] = {}
    nearest: dict[str, str] = {}
    given: set[str] = set()
    for agency_ids in (in_feed, in_file):
        votes = trips.assign(name=agency_ids).query("name != ''").groupby(["block_id", "name"], sort=False).size()
        for bus, name in votes.sort_values(ascending=False, kind="stable").index:
            nearest.setdefault(bus, name)
            if bus not in names and name not in given:
                names[bus] = name
                given.add(name)
    taken = {*in_file, *column(feed.published.tables["trips"], "block_id").unique()}
    for bus in trips["block_id"].unique():
        names[bus] = names.get(bus) or unused_id(nearest.get(bus, f"bus-{bus}"), taken)
    return trips["block_id"].map(names)
