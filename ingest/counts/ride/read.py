"""Peak loads from a GTFS-ride board_alight.txt."""

import numpy as np
import pandas as pd

from ingest.counts.context import Context
from ingest.counts.loads import Load, busiest_hour, if_counted, trips_per_hour
from ingest.counts.ride.links import describe_runs, link_loads
from ingest.counts.ride.runs import read_runs
from ingest.errors import InputError
from ingest.files.sheets import Sheet
from ingest.model import ServiceDay

RIDE_COLUMNS = [("trip_id", "stop_id", load) for load in ("boardings", "load_count", "current_load")]
FEW_STOPS = 0.5
_READINGS = ["load", "higher", "floor"]


def read_ride(sheet: Sheet, context: Context) -> None:
    """Counts are a sample: each trip's mean stands for that trip, and the trips counted for those near them."""
    day, rows = context.day, read_runs(sheet, context)
    if rows.empty:
        return
    runs = describe_runs(rows, context)
    links = link_loads(rows, runs, context).reset_index()
    if links.empty:
        raise InputError(f"{sheet.name} gives no loads: it needs load_count, alightings or current_load")
    links = links.join(runs[["trip", "pattern", "located"]], on="run")
    by_trip = links.assign(link=_links(links, day)).groupby(["trip", "link"])[_READINGS].mean().reset_index("link")
    counted_trips = by_trip.index.unique()

    for (number, direction), of_direction in day.trips.reset_index(drop=True).groupby(["route", "direction"]):
        label = day.routes[number].label
        for period in context.periods:
            trips = of_direction[period.holds(of_direction["depart"].to_numpy())]
            counted = trips.index.intersection(counted_trips)
            if counted.empty:
                continue
            own = runs[runs["trip"].isin(counted)]
            load, higher, floor = _fullest_link(by_trip.loc[counted], trips, day)
            boardings = own["boardings"][own["whole"]].groupby(own["trip"]).mean().mean()
            complete = not np.isnan(load)
            context.loads[label.route_id, direction, period.name] = Load(
                load if complete else floor,
                if_counted(boardings * trips_per_hour(trips["depart"].to_numpy())),
                float(np.fmax(higher, floor)),
                complete,
            )
            few_stops = (own["located"] & ~own["balance"] & (own["coverage"] < FEW_STOPS)).all()
            where = f"{label.name}, direction {direction}, {period.name}"
            context.notices.add("counts_few_stops", few_stops, [where], [label.route_id])


def _links(links: pd.DataFrame, day: ServiceDay) -> pd.Series:
    """A link goes by the stop that it leaves, so that patterns share it. One that is not located is negative."""
    on_pattern = links["located"] & (links["place"] >= 0)
    calls = pd.DataFrame({"pattern": day.patterns.owner, "stop": day.patterns.stops})
    numbers = (calls["stop"] + len(day.stops.ids) * calls.groupby(["pattern", "stop"]).cumcount()).to_numpy()
    call = day.patterns.starts[links["pattern"]] + links["place"].where(on_pattern, 0)
    return pd.Series(numbers[call], links.index).where(on_pattern, -2 - links["place"])


def _fullest_link(counted: pd.DataFrame, trips: pd.DataFrame, day: ServiceDay) -> list[float]:
    """For each reading, the riders an hour on the link with most; NaN if it is given for none."""
    departures, patterns = trips["depart"].to_numpy(), trips["pattern"].to_numpy()
    table = counted.pivot(columns="link").reindex(trips.index)
    links = table["load"].columns.to_numpy()
    leaves = {pattern: np.isin(links % len(day.stops.ids), day.patterns[pattern][:-1]) for pattern in set(patterns)}
    # A link that the feed does not know is taken to be driven by every trip.
    drives = np.array([leaves[pattern] for pattern in patterns]) | (links < 0)
    fullest = []
    for reading in _READINGS:
        loads = table[reading].to_numpy()
        flows = [
            busiest_hour(departures, loads[:, link], drives[:, link] | ~np.isnan(loads[:, link]))
            for link in np.flatnonzero(~np.isnan(loads).all(axis=0))
        ]
        fullest.append(max(flows, default=np.nan))
    return fullest
