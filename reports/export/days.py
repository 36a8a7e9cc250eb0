"""The dates on which the plan holds: those with the screened timetable and blocks, whatever their ids."""

import datetime as dt
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from ingest.feed.dates.calendar import Calendar
from ingest.feed.frequencies import read_frequencies
from ingest.files.values import Ints, is_in
from ingest.inputs import Inputs
from reports.export.calls import call_times
from reports.export.notes import Notes
from reports.export.tables import WholeTables, column

_OF_A_CALL = ("stop_sequence", "stop_id", "pickup_type", "drop_off_type")
_FRIDAY, _KINDS_OF_DAY = 4, ("Weekdays", "Saturdays", "Sundays")


class Timetable(NamedTuple):
    """Some dates that have the screened trips and blocks, under one set of ids."""

    days: Ints
    trip_ids: dict[str, str]
    block_ids: dict[str, str]
    """What the screened date's trips and blocks are called on these dates. Both are empty for that date's own."""


def like_timetables(
    tables: WholeTables, trips: pd.DataFrame, calendar: Calendar, running: set[str], inputs: Inputs, notes: Notes
) -> list[Timetable]:
    """The screened date's, whose services are `running`, comes first. `trips` are every date's that must be alike."""
    day, service = inputs.day, calendar.services.get_indexer(trips["service_id"])
    assert day.date, "a feed with no service has no plan"
    of_service = np.bincount(service[service >= 0], minlength=len(calendar.services))
    days, counts = calendar.daily_trips(of_service.astype(float))
    screened = trips["service_id"].isin(running).to_numpy()

    # Only a date with as many trips can be alike, so no other's stop times are read.
    candidates: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for number in np.setdiff1d(days[counts == screened.sum()], day.same_days).tolist():
        candidates[tuple(np.intersect1d(np.flatnonzero(calendar.running(number)), service))].append(number)
    timetables, other_blocks = [Timetable(day.same_days, {}, {})], []
    if candidates:
        wanted = screened | np.isin(service, np.concatenate(list(candidates)))
        described = _described(trips[wanted], tables, inputs)
        ours = described[screened[wanted]]
        stands_for: dict[str, str] = {}
        for services, own_days in candidates.items():
            theirs = described[np.isin(service[wanted], services)]
            if not np.array_equal(np.sort(ours["content"]), np.sort(theirs["content"])):
                continue
            found = _matched(ours, theirs, np.array(own_days))
            # A trip that runs in several timetables must take the same place in each.
            if found and all(stands_for.setdefault(other, own) == own for own, other in found.trip_ids.items()):
                timetables.append(found)
            else:
                other_blocks += own_days

    left_out = np.setdiff1d(days, np.concatenate([other_blocks, *(timetable.days for timetable in timetables)]))
    kind = max(day.date.weekday(), _FRIDAY)
    same_kind = left_out[np.maximum((left_out - 1) % 7, _FRIDAY) == kind].tolist()
    notes.add("Dates that are not covered, since they have the same timetable in other blocks", _dates(other_blocks))
    notes.add(f"{_KINDS_OF_DAY[kind - _FRIDAY]} that are not covered, since their timetable differs", _dates(same_kind))
    return timetables


def _described(trips: pd.DataFrame, tables: WholeTables, inputs: Inputs) -> pd.DataFrame:
    """Each `trip_id` with its `block_id`, which the blocks file may give, and a hash of its `content` without ids."""
    calls, headways = tables.whole("stop_times", trips["trip_id"]), read_frequencies(tables)
    stops = pd.DataFrame({name: column(calls, name) for name in _OF_A_CALL}).join(pd.DataFrame(call_times(calls)))
    transfers = tables.read("transfers", [], ["from_trip_id", "to_trip_id"])
    content = {name: column(trips, name) for name in ("route_id", "direction_id")}
    content["connects"] = trips["trip_id"].isin(transfers.to_numpy().ravel())
    for name, rows, trip_ids in (
        ("calls", stops, calls["trip_id"]),
        ("headways", headways.drop(columns="trip_id"), headways["trip_id"]),
    ):
        content[name] = _hashes(rows).groupby(trip_ids).sum().reindex(trips["trip_id"], fill_value=0).to_numpy()

    day, in_file = inputs.day, dict(inputs.blocks.on_other_days)
    for trip_id, block_id in zip(day.trips["trip_id"], inputs.blocks.block_ids, strict=True):
        in_file |= dict.fromkeys(day.trip_parts.get(trip_id, (trip_id,)), block_id)
    in_feed = zip(trips["trip_id"], column(trips, "block_id"), strict=True)
    block_ids = [in_file.get(trip_id) or block_id for trip_id, block_id in in_feed]
    return trips[["trip_id"]].assign(block_id=block_ids, content=_hashes(pd.DataFrame(content)))


def _matched(ours: pd.DataFrame, theirs: pd.DataFrame, days: Ints) -> Timetable | None:
    """Pair the trips of two dates with the same timetable, block by block. None if their blocks differ."""

    def in_order(trips: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
        # A trip that runs on both dates can only be paired with itself, and one with no block is a block of its own.
        content = trips["content"].mask(is_in(trips["trip_id"], others["trip_id"]), _hashes(trips["trip_id"]))
        whole_block = content.groupby([trips["block_id"], trips["trip_id"].where(trips["block_id"] == "", "")])
        trips = trips.assign(content=content, block_content=whole_block.transform("sum"))
        return trips.sort_values(["block_content", "block_id", "content", "trip_id"])

    ours, theirs = in_order(ours, theirs), in_order(theirs, ours)
    if not np.array_equal(ours[["block_content", "content"]], theirs[["block_content", "content"]]):
        return None
    block_ids = {own: other for own, other in zip(ours["block_id"], theirs["block_id"], strict=True) if own and other}
    return Timetable(days, dict(zip(ours["trip_id"], theirs["trip_id"], strict=True)), block_ids)


def _hashes(rows: pd.DataFrame | pd.Series) -> pd.Series:
    return pd.util.hash_pandas_object(rows, index=False)


def _dates(days: list[int]) -> list[str]:
    return [dt.date.fromordinal(day).isoformat() for day in sorted(days)]
