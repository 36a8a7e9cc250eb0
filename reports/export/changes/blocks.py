"""Give each of the plan's buses one block of the published feed."""

import pandas as pd

from ingest.files import values
from ingest.model import ServiceDay
from reports.export.feed.day_feed import DayFeed, Published
from reports.export.ids import unused_id
from reports.export.notes import Notes
from reports.export.reader import column


def other_trips(published: Published) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The trips of the plan's dates that were not screened: the old empty runs, and those that must stay.

    An old empty run takes no riders, and is in no block that has a trip which stays. The plan has its own.
    """
    others, calls = published.others, published.tables["stop_times"]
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
    empty = closed & ((block == "") | ~block.isin(block[~closed]))
    return others[empty], others[~empty]


def block_ids(feed: DayFeed, day: ServiceDay, staying: pd.DataFrame, notes: Notes) -> dict[str, str]:
    """For each block_id of gtfs.zip, the agency's id that most of its trips have, unless another bus has more of them.

    The feed's own ids come first, since a trip that keeps its id needs no edit, and then those of the blocks file.
    No bus takes the id of a trip in `staying`, which it would then have to run.
    """
    trips, screened = feed.trips, feed.published.screened
    in_feed = trips["source_id"].map(dict(zip(screened["trip_id"], column(screened, "block_id"), strict=True)))
    in_file = day.trips["block_name"].to_numpy(object)[feed.moves["model"].to_numpy()[trips["move"]]]
    in_use = set(column(staying, "block_id")) - {""}
    notes.add(
        "Blocks that also have trips that were not screened. In changes/, those trips keep the block_id and still need "
        "a vehicle, and the plan's buses have other ids",
        in_feed[in_feed.isin(in_use)],
    )
    names: dict[str, str] = {}
    nearest: dict[str, str] = {}
    for agency_ids in (in_feed, in_file):
        votes = trips.assign(name=agency_ids).query("name != ''").groupby(["block_id", "name"], sort=False).size()
        for bus, name in votes.sort_values(ascending=False, kind="stable").index:
            nearest.setdefault(bus, name)
            if bus not in names and name not in in_use:
                names[bus] = name
                in_use.add(name)
    taken = {*in_use, *in_file, *column(feed.published.tables["trips"], "block_id").unique()}
    return {
        bus: names.get(bus) or unused_id(nearest.get(bus, f"bus-{bus}"), taken) for bus in trips["block_id"].unique()
    }
