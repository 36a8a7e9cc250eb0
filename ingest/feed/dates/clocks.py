"""Move the day's times from the agency's time zone, in which GTFS gives them, to the stops' local time."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ingest.feed.tables import Tables
from ingest.files.values import DAY_S
from ingest.groups import components
from ingest.model import Stops, Texts
from ingest.notices import Notices
from ingest.settings import time_zone

DAWN_S, NEXT_MORNING_S = 28 * 3600, 30 * 3600
"""If local time puts any trip after 06:00 on the next day, all trips from 04:00 on that day move back by a day."""


@dataclass(frozen=True)
class Zones:
    agency: str
    of_stop: Texts | None
    """None if every stop is in the agency's zone."""


@dataclass(frozen=True)
class Clocks:
    """The routes' local times. Each dict is by route_id, and leaves out the routes that keep the agency's time."""

    zone: dict[str, str]
    offset_s: dict[str, int]
    """How far local time is ahead of the agency's."""
    shift_s: dict[str, int]
    """See `Route.clock_shift_s`."""
    astray: set[str]
    """The routes that lie in one zone, but share their buses with routes in another, whose clock they take."""

    def localised(self, trips: pd.DataFrame) -> pd.DataFrame:
        """With `depart` and `arrive` in local time. A trip that falls outside the local day moves by a whole day."""
        if not self.offset_s or trips.empty:
            return trips
        offset, shift = (trips["route_id"].map(of).fillna(0).to_numpy(np.int64) for of in (self.offset_s, self.shift_s))
        local = trips["depart"].to_numpy() + offset
        move = np.select([local < 0, local >= DAWN_S], [offset + DAY_S, shift], offset)
        return trips.assign(depart=trips["depart"] + move, arrive=trips["arrive"] + move)


def read_zones(tables: Tables, agency_zone: str, stops: Stops, notices: Notices) -> Zones:
    """A stop is in its station's zone; or else in its own; or else in the agency's."""
    if not tables.has_column("stops", ["stop_timezone"]):
        return Zones(agency_zone, None)
    rows = tables.read("stops", ["stop_id"], ["parent_station", "stop_timezone"]).drop_duplicates("stop_id")
    rows = rows[rows["stop_id"] != ""].set_index("stop_id")
    given = set(rows["stop_timezone"].unique()) - {"", agency_zone}
    unknown = sorted(name for name in given | {agency_zone} if given and not time_zone(name))
    notices.add("unreadable_value", len(unknown), (f'the time zone "{name}"' for name in unknown))
    if agency_zone in unknown or given <= set(unknown):
        return Zones(agency_zone, None)
    own = rows["stop_timezone"].mask(rows["stop_timezone"].isin(["", *unknown]))
    zone = rows["parent_station"].map(own).fillna(own).fillna(agency_zone)
    return Zones(agency_zone, zone.reindex(stops.ids).to_numpy(object))


def set_clocks(trips: pd.DataFrame, hosts: Mapping[str, str], zones: Zones, date: dt.date, notices: Notices) -> Clocks:
    """Routes that share a bus, or are merged into `hosts`, share a clock: that of the zone where most trips start."""
    clocks = Clocks({}, {}, {}, set())
    if zones.of_stop is None:
        return clocks
    route, route_ids = pd.factorize(trips["route_id"])
    block = trips["block"].to_numpy()
    merged = np.array([route_ids.get_indexer(pair) for pair in hosts.items()], np.int64).reshape(-1, 2)
    shared = np.column_stack([route, len(route_ids) + block])[block >= 0]
    pairs = np.concatenate([shared, merged[(merged >= 0).all(axis=1)]])
    group = components(len(route_ids) + block.max() + 1, *pairs.T)[route]
    starts = trips[["route_id", "depart"]].assign(zone=zones.of_stop[trips["first_stop"]], group=group)

    noon = dt.datetime.combine(date, dt.time(12), ZoneInfo(zones.agency))
    midnight = noon.replace(tzinfo=None) - dt.timedelta(hours=12)

    def offset_s(zone: str, time_s: float) -> int:
        """GTFS counts from twelve hours before noon, which is not midnight on the day that the clocks change."""
        local = (noon.astimezone(dt.UTC) + dt.timedelta(seconds=time_s - DAY_S // 2)).astimezone(ZoneInfo(zone))
        return round((local.replace(tzinfo=None) - midnight).total_seconds() - time_s)

    # One moment stands for each zone, so that its routes all keep one clock.
    offsets = {zone: offset_s(zone, int(time)) for zone, time in starts.groupby("zone")["depart"].median().items()}
    starts["offset"] = starts["zone"].map(offsets | {zones.agency: 0})
    commonest = starts.groupby(["group", "zone"]).size().sort_values(ascending=False, kind="stable").reset_index()
    starts["clock"] = starts["group"].map(commonest.drop_duplicates("group").set_index("group")["zone"])
    starts["used"] = starts["clock"].map(offsets | {zones.agency: 0})
    at_home = (starts["offset"] == starts["used"]).groupby(starts["route_id"]).any()
    clocks.astray.update(at_home.index[~at_home])
    for offset, own in starts[starts["used"] != 0].groupby("used"):
        clocks.zone.update(zip(own["route_id"], own["clock"], strict=True))
        clocks.offset_s.update(dict.fromkeys(own["route_id"], offset))
        shift = offset - DAY_S if offset > 0 and own["depart"].max() + offset >= NEXT_MORNING_S else offset
        clocks.shift_s.update(dict.fromkeys(own["route_id"], shift))
        side, names = "ahead of" if offset > 0 else "behind", " and ".join(sorted(set(own["clock"])))
        example = f"{names}, {abs(offset) / 3600:g} h {side} {zones.agency}"
        notices.add("times_made_local", own["route_id"].nunique(), [example], own["route_id"].unique())
    return clocks
