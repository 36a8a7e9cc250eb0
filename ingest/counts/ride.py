"""Peak loads from a GTFS-ride board_alight.txt, by way of the riders aboard between the stops of each run."""

import numpy as np
import pandas as pd

from ingest.counts.context import Context
from ingest.counts.loads import Load, busiest_hour, if_counted, trips_per_hour
from ingest.counts.ride_runs import read_runs
from ingest.errors import InputError
from ingest.files.sheets import Sheet
from ingest.model import ServiceDay

RIDE_COLUMNS = [("trip_id", "stop_id", load) for load in ("boardings", "load_count", "current_load")]
FEW_STOPS = 0.5
_READINGS = ["load", "higher", "floor"]
LEAST_COVERAGE = 0.8
"""A run with rows for this share of its stops is counted whole."""
BALANCE_SHARE, BALANCE_RIDERS = 0.25, 2
"""Boardings and alightings balance if they differ by no more than the larger of these."""
DEPARTING = 1
_LINK = ["run", "place"]


def read_ride(sheet: Sheet, context: Context) -> None:
    """Each counted trip has the mean of its runs, and a trip that was not counted has the load of its neighbours."""
    day, rows = context.day, read_runs(sheet, context)
    if rows.empty:
        return
    runs = _describe_runs(rows, context)
    links = _link_loads(rows, runs, context).reset_index()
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
    """Number each link by the stop that it leaves, so that patterns share it. Unlocated links have negative numbers."""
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


def _describe_runs(rows: pd.DataFrame, context: Context) -> pd.DataFrame:
    """By run: its `trip`, `boardings`, whether those `balance` the alightings, and its `coverage` of the stops."""
    by_run = rows.groupby("run")
    runs = by_run[["trip", "route", "pattern", "located", "whole_id"]].first()
    on, off = by_run["boardings"].sum(min_count=1), by_run["alightings"].sum(min_count=1)
    stops = np.diff(context.day.patterns.starts)[runs["pattern"]]
    stops = pd.Series(stops, runs.index).where(runs["located"], by_run["place"].max() + 1)
    # The load is known without the last stop's row.
    before_last = rows[rows["place"] < rows["run"].map(stops) - 1].groupby("run")["place"].nunique()
    coverage = (before_last.reindex(runs.index, fill_value=0) / (stops - 1)).fillna(0)
    balance = ((on - off).abs() <= np.maximum(BALANCE_SHARE * on, BALANCE_RIDERS)) & (by_run.size() > 1)
    capacity = np.array([context.capacity.get(route.label.route_id, np.nan) for route in context.day.routes])
    return runs.assign(
        boardings=on,
        summed=on.notna() & off.notna(),
        balance=balance,
        whole=balance | (runs["located"] & (coverage >= LEAST_COVERAGE)),
        coverage=coverage,
        stops=stops,
        capacity=capacity[runs["route"]],
    )


def _link_loads(rows: pd.DataFrame, runs: pd.DataFrame, context: Context) -> pd.DataFrame:
    """By `run` and the `place` of the stop that it leaves: the `load`, and a `higher` reading of it.

    The load is load_count; else the running sum, on a run that is counted whole; else current_load. A sum with
    stops missing gives only a `floor`.
    """
    links = pd.concat([_departing_loads(rows, runs, context), _stated_loads(rows, runs)], axis=1).sort_index()
    run = links.index.get_level_values("run")
    of_run, most = runs.loc[run].set_index(links.index), links.groupby("run").transform("max")
    stated = links["stated"].fillna(links["derived"])
    # A percentage is of a capacity that the file does not give, so it overrules a sum only when it is far above it.
    trust_sum = of_run["whole"] & of_run["summed"] & ~(most["share"] > 2 * most["sum"])
    unstated = most["stated"].isna()
    load = stated.where(~unstated, links["sum"].where(trust_sum, links["share"]))
    others = [load, links["higher_sum"].where(of_run["balance"] | unstated), links["share"].where(unstated)]
    higher = pd.concat(others, axis=1).max(axis=1)
    return pd.DataFrame({"load": load, "higher": higher.where(load.notna()), "floor": higher}).dropna(subset="floor")


def _stated_loads(rows: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """An arriving load belongs to the link before its stop. One beyond the trip's ends is another trip's."""
    rows = rows[rows["stated"].notna() | rows["percent"].notna()]
    place = rows["place"] - (rows["load_type"] != DEPARTING)
    inside = (place >= 0) & (place < rows["run"].map(runs["stops"]) - 1)
    kept = inside | ~inside.groupby(rows["run"]).transform("any") | ~rows["run"].map(runs["located"]).astype(bool)
    loads = rows.assign(place=place, share=rows["percent"] / 100 * rows["run"].map(runs["capacity"]))
    return loads[kept].groupby(_LINK)[["stated", "share"]].max()


def _departing_loads(rows: pd.DataFrame, runs: pd.DataFrame, context: Context) -> pd.DataFrame:
    """The loads that boardings and alightings give: as a running sum, and `derived` from load_count."""
    rows = rows[rows["run"].map(runs["summed"]).astype(bool)]
    run, of_run = rows["run"], runs.loc[rows["run"]].set_index(rows.index)
    change = rows["boardings"].fillna(0) - rows["alightings"].fillna(0)
    running = change.groupby(run).cumsum()
    # A sum that falls below zero shows riders who were already aboard, or a miscount if it falls only a little.
    with_aboard = running - running.groupby(run).transform("min").clip(upper=0)
    loads = rows[_LINK].assign(
        sum=running.clip(lower=0).where(of_run["balance"], with_aboard),
        higher_sum=with_aboard,
        derived=(rows["stated"] + change.where(rows["load_type"] != DEPARTING, 0)).clip(lower=0),
    )
    loads = loads.groupby(_LINK).last()
    # On a run that balances, nobody got on or off at the stops with no row.
    balanced = runs[runs["balance"] & runs["located"]]
    links = (balanced["stops"] - 1).astype(int)
    every_run = np.repeat(balanced.index.to_numpy(), links)
    every_link = pd.MultiIndex.from_arrays([every_run, pd.Series(every_run).groupby(every_run).cumcount()], names=_LINK)
    carried = loads.reindex(every_link).groupby("run").ffill()
    # Part of a through trip may not have been counted; any other trip is empty up to its first row.
    in_one_part = ~balanced["whole_id"].isin(list(context.day.trip_parts))
    empty = carried["sum"].isna() & in_one_part[every_run].to_numpy()
    carried.loc[empty] = 0.0
    others = loads[~loads.index.get_level_values("run").isin(balanced.index)]
    return pd.concat([carried, others])
