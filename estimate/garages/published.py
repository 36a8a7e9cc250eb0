"""The times of the garage runs that a feed publishes."""

import numpy as np
import pandas as pd

from ingest.deadheads.matching import ALL_DAY
from ingest.garages.runs import garage_at, match_garage_runs, no_runs
from ingest.garages.sites import site_points
from ingest.geometry import distance
from ingest.inputs import Inputs
from ingest.notices import Notices

FASTEST_KMH = 90
"""A run that is faster than this as the crow flies has a placeholder for its time."""


def published_runs(inputs: Inputs, notices: Notices) -> pd.DataFrame:
    """As `match_garage_runs` gives them."""
    day, sites, points = inputs.day, inputs.garages, inputs.day.stops.points
    if not sites:
        return no_runs()
    runs, doubted, garages = [], [], site_points(sites)
    leaving = garage_at(points[[run.from_stop for run in day.empty_runs]], garages)
    reaching = garage_at(points[[run.to_stop for run in day.empty_runs]], garages)
    for run, left, reached in zip(day.empty_runs, leaving, reaching, strict=True):
        if left == reached:
            continue
        seconds = run.arrive - run.depart
        if 3.6 * distance(points[run.from_stop], points[run.to_stop]) > FASTEST_KMH * seconds:
            doubted.append(" to ".join(day.stops.ids[[run.from_stop, run.to_stop]]))
            continue
        ends = (left, True, run.to_stop), (reached, False, run.from_stop)
        runs += [(*end, seconds, run.depart, run.depart) for end in ends if end[0] >= 0]
    notices.add("published_deadhead_too_quick", len(set(doubted)), dict.fromkeys(doubted))

    # Where pull-outs carry riders, a trip that starts at the garage's own stop needs no run before it.
    for number, site in enumerate(sites):
        stop = day.stops.numbers([site.stop_id or ""])[0]
        if stop in np.append(
            day.trips["first_stop"].to_numpy()[site.by_feed], day.trips["last_stop"].to_numpy()[site.by_feed]
        ):
            runs += [(number, pull_out, stop, 0, ALL_DAY, ALL_DAY) for pull_out in (True, False)]
    table = pd.DataFrame(runs, columns=["garage", "pull_out", "stop", "seconds", "start", "end"])
    return match_garage_runs(table, points, day, inputs.periods)[0]
