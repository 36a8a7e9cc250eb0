"""The riders aboard between stops on each counted run of a GTFS-ride file."""

import numpy as np
import pandas as pd

from ingest.counts.context import Context

LEAST_COVERAGE = 0.8
"""A run with rows for this share of its stops is counted whole."""
BALANCE_SHARE, BALANCE_RIDERS = 0.25, 2
"""Boardings and alightings balance if they differ by no more than the larger of these."""
DEPARTING = 1
_LINK = ["run", "place"]


def describe_runs(rows: pd.DataFrame, context: Context) -> pd.DataFrame:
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


def link_loads(rows: pd.DataFrame, runs: pd.DataFrame, context: Context) -> pd.DataFrame:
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
