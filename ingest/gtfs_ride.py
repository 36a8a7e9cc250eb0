"""Peak loads from a GTFS-ride board_alight.txt."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ingest import values
from ingest.errors import InputError
from ingest.model import Period, ServiceDay
from ingest.sheets import Sheet

RIDE_COLUMNS = [("trip_id", "stop_id", load) for load in ("boardings", "load_count", "current_load")]
_KEY = ["route_id", "direction", "period"]


def ride_loads(
    sheet: Sheet, day: ServiceDay, periods: Sequence[Period], capacity: Mapping[str, float]
) -> tuple[pd.DataFrame, list[dict[str, object]]]:
    """`load` and `boardings` an hour by route_id, direction and period; and the rows that match no trip.

    Counts are a sample. Each trip's mean over its counted weekdays stands for that trip, and the mean of
    the counted trips stands for all that are scheduled in the period.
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
    scheduled = scheduled.loc[scheduled["period"] != "", ["trip_id", *_KEY]].astype({"trip_id": object})
    rows = rows.merge(scheduled, on="trip_id")
    rows["load"] = rows["load"].fillna(rows["percent"] / 100 * rows["route_id"].map(capacity).astype(float))
    if len(rows) and rows["load"].isna().all():
        raise InputError(f"{sheet.name} gives no loads: it needs load_count, alightings or current_load")

    by_trip = rows.dropna(subset="load").groupby([*_KEY, "trip_id", "stop_id", "visit"])[["load", "boardings"]].mean()
    counted = by_trip.reset_index().groupby(_KEY)["trip_id"].nunique()
    hours = scheduled["period"].map({period.name: period.hours for period in periods}).astype(float)
    trips_per_hour = (1 / hours).groupby([scheduled[column] for column in _KEY]).sum()
    totals = by_trip.groupby([*_KEY, "stop_id", "visit"]).sum().groupby(_KEY).agg({"load": "max", "boardings": "sum"})
    return totals.mul(trips_per_hour.reindex(totals.index) / counted, axis=0), unmatched


def _observations(sheet: Sheet, day: ServiceDay) -> pd.DataFrame:
    """The rows that hold counts, in order along each trip, with `load` in riders or else in `percent`."""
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
    has_alightings = rows["alightings"].groupby(run).transform("count") > 0
    return rows.assign(
        load=rows["load"].fillna(aboard.where(has_alightings)),
        visit=rows.groupby(["trip_id", "date", "stop_id"]).cumcount(),
    )
