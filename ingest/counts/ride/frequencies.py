"""Counts of trips from frequencies.txt, which share one trip_id."""

import numpy as np
import pandas as pd

from ingest.counts.context import Context
from ingest.counts.feed_facts import template_of
from ingest.counts.loads import nearest

LEAST_IN_ONE_PERIOD = 0.75
"""A run with no time can stand for a period that holds this share of its trip's departures."""


def choose_departures(rows: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Give each run of a trip from frequencies.txt one of its departures: by its times, or else by its order."""
    day = context.day
    trip_ids, depart = day.trips["trip_id"].astype(object), day.trips["depart"].to_numpy()
    made = rows[rows["template"]]
    if made.empty:
        return rows
    departures_of = trip_ids.groupby(trip_ids.map(template_of)).indices
    elapsed = day.patterns.elapsed[day.patterns.starts[made["pattern"]] + made["place"] * made["located"]]
    shift_s = np.array([route.clock_shift_s for route in day.routes])[made["route"]]
    runs = made.assign(start=(made["time"] + shift_s - elapsed).where(elapsed >= 0)).groupby("run")
    runs = runs.agg(**{name: (name, "first") for name in ("whole_id", "day", "repeat", "start")})
    chosen = []
    for (template, _), own in runs.groupby(["whole_id", "day"]):
        trips = departures_of[template]
        in_period = max((trips[period.holds(depart[trips])] for period in context.periods), key=len)
        untimed = np.full(len(own), -1)
        if own["repeat"].max() + 1 == len(trips):
            untimed = trips[own["repeat"]]
        elif len(in_period) >= LEAST_IN_ONE_PERIOD * len(trips):
            untimed[:] = in_period[len(in_period) // 2]
        elif not len(in_period):
            untimed[:] = trips[0]
        timed = trips[nearest(depart[trips], own["start"].fillna(0).to_numpy())]
        chosen.append(pd.Series(np.where(own["start"].isna(), untimed, timed), own.index))
    rows = rows.assign(trip=rows["run"].map(pd.concat(chosen)).fillna(rows["trip"]).astype(int))
    context.reject(rows["trip_id"][rows["trip"] < 0], "a trip of frequencies.txt needs service_departure_time")
    return rows[rows["trip"] >= 0]
