"""Peak loads from a GTFS-ride board_alight.txt."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.files import values
from ingest.files.sheets import Sheet
from ingest.model import Period, ServiceDay
from ingest.service.corridors import busiest_stretch

RIDE_COLUMNS = [("trip_id", "stop_id", load) for load in ("boardings", "load_count", "current_load")]
_KEY = ["route_id", "direction", "period"]


def ride_loads(
    sheet: Sheet, day: ServiceDay, periods: Sequence[Period], capacity: Mapping[str, float]
) -> tuple[pd.DataFrame, list[dict[str, object]]]:
    """`load` and `boardings` an hour by route_id, direction and period; and the rows that match no trip.

    Counts are a sample. Each trip's mean over its counted weekdays stands for that trip, and at each stop
    the trips counted there stand for all that call there. The hour is the direction's busiest, as for headways.
    """
    rows = _observations(sheet, day)
    scheduled = day.trips.assign(
        route_id=np.array([route.label.route_id for route in day.routes], object)[day.trips["route"]], period=""
    )
    for period in periods:
        scheduled.loc[period.holds(scheduled["depart"].to_numpy()), "period"] = period.name
    known = rows["trip_id"].isin(scheduled["trip_id"])
    unmatched = [
        {"line": line, "value": trip_id, "reason": "no such bus trip on the day"}
        for line, trip_id in rows["trip_id"][~known].items()
    ]
    scheduled = scheduled.loc[scheduled["period"] != "", ["trip_id", "depart", "pattern", *_KEY]].astype(
        {"trip_id": object}
    )
    rows = rows.merge(scheduled, on="trip_id")
    rows["load"] = rows["load"].fillna(rows["percent"] / 100 * rows["route_id"].map(capacity).astype(float))
    rows["load"] = rows["load"].fillna(rows["rough_load"])
    if len(rows) and rows["load"].isna().all():
        raise InputError(f"{sheet.name} gives no loads: it needs load_count, alightings or current_load")

    by_trip = rows.dropna(subset="load").groupby([*_KEY, "trip_id", "stop_id", "visit"])[["load", "boardings"]].mean()
    stop_number = {stop_id: number for number, stop_id in enumerate(day.stops.ids)}
    trips_of = scheduled.groupby(_KEY)
    loads = {}
    for key, counted in by_trip.groupby(_KEY):
        trips = trips_of.get_group(key)
        departures = trips["depart"].to_numpy()
        per_hour = 3600 / max(busiest_stretch(departures)[0], 1) if np.ptp(departures) else len(trips)
        calls = Counter(stop for pattern in trips["pattern"] for stop in set(day.patterns[pattern].tolist()))
        at_stops = counted["load"].groupby(["stop_id", "visit"]).mean()
        # A stop that the feed does not know on this route is taken to be served by every trip.
        served = [calls.get(stop_number.get(stop_id, -1), len(trips)) / len(trips) for stop_id, _ in at_stops.index]
        boardings = counted["boardings"].groupby("trip_id").sum().mean()
        loads[key] = {"load": (at_stops * served).max() * per_hour, "boardings": boardings * per_hour}
    return pd.DataFrame(list(loads.values()), list(loads), ["load", "boardings"]), unmatched


def _observations(sheet: Sheet, day: ServiceDay) -> pd.DataFrame:
    """The rows that hold counts, in order along each trip, with the load in up to three forms.

    `load` is in riders and `percent` of capacity. `rough_load` is a running sum on a trip whose boardings and
    alightings are far from equal, so that stops are probably missing.
    """
    blank = pd.Series("", sheet.rows.index)
    date = sheet.rows.get("service_date", sheet.rows.get("board_date", blank))
    rows = pd.DataFrame(
        {
            "trip_id": sheet.rows["trip_id"],
            "stop_id": sheet.rows["stop_id"],
            "date": date,
            "sequence": sheet.numbers("stop_sequence"),
            "boardings": sheet.numbers("boardings"),
            "alightings": sheet.numbers("alightings"),
            "load": sheet.numbers("load_count"),
            "percent": sheet.numbers("current_load"),
        }
    )
    day_number = values.convert(date, values.day_number)
    weekend = (day_number > 0) & ((day_number - 1) % 7 >= 5)
    other_kind_of_day = weekend & bool(day.date and day.date.weekday() < 5)
    # record_use 1 marks a row that only reports a cancellation or a diversion.
    rows = rows[(sheet.numbers("record_use") != 1) & ~other_kind_of_day]
    rows = rows.sort_values(["trip_id", "date", "sequence"], kind="stable")
    if rows["sequence"].notna().all():
        # With no date, a trip counted on several days shows as the same stop several times.
        rows["date"] = rows["date"] + "#" + rows.groupby(["trip_id", "date", "sequence"]).cumcount().astype(str)
    run = [rows["trip_id"], rows["date"]]
    aboard = (rows["boardings"].fillna(0) - rows["alightings"].fillna(0)).groupby(run).cumsum().clip(lower=0)
    on, off = (rows[column].groupby(run).transform("sum") for column in ("boardings", "alightings"))
    aboard = aboard.where(rows["alightings"].groupby(run).transform("count") > 0)
    whole_trip = (on - off).abs() <= np.maximum(on / 4, 2)
    return rows.assign(
        load=rows["load"].fillna(aboard.where(whole_trip & (aboard.groupby(run).transform("size") > 1))),
        rough_load=aboard,
        visit=rows.groupby(["trip_id", "date", "stop_id"]).cumcount(),
    )
