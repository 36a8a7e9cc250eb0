"""The layovers that the observed arrivals call for, by route and period."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import sqrt

import numpy as np

from estimate.layover import Layovers
from estimate.observed.bad_days import bad_days
from estimate.observed.coverage import Arrivals, covering_layovers
from estimate.settings import PeriodSettings
from ingest.files.values import Flags
from ingest.inputs import Inputs
from ingest.notices import Notices

LEAST_ARRIVALS = 20
"""A period with fewer in the whole network has nothing to lean on."""
SHORTEST_S = 60
"""Even a bus that is always early has to turn round."""


def observed_layovers(
    inputs: Inputs, settings: Sequence[Sequence[PeriodSettings]], notices: Notices
) -> list[list[Layovers | None]]:
    """By route and period. It is None where the records say too little, or the user has set the layovers.

    An arrival counts with all its lateness, since what a trip inherited delays the next link just as much. A period's
    layovers hold for the hours round it too, so they are long enough for both the period and that whole zone.
    """
    day, periods, observed = inputs.day, inputs.periods, inputs.observed
    found: list[list[Layovers | None]] = [[None] * len(periods) for _ in day.routes]
    if observed is None:
        return found
    depart, route_of = day.trips["depart"].to_numpy(), day.trips["route"].to_numpy()
    recorded = np.bincount(route_of, (~np.isnan(observed.late_arrival_s)).any(axis=0)) > 0
    zone_starts = [(before.end + after.start) // 2 for before, after in pairwise(periods)]
    zone_of = np.searchsorted(zone_starts, depart, side="right")

    for zone, period in enumerate(periods):
        coverages, in_period = [keys[zone].layover_coverage for keys in settings], period.holds(depart)
        in_peak = _usual_arrivals(inputs, in_period, coverages, period.name, notices)
        enough = sum(np.count_nonzero(~np.isnan(route.late_s)) for route in in_peak) >= LEAST_ARRIVALS
        if enough:
            in_zone = _usual_arrivals(inputs, zone_of == zone, coverages, f"the hours round {period.name}", notices)
            both = list(zip(covering_layovers(in_peak), covering_layovers(in_zone), strict=True))
        for number, route in enumerate(day.routes):
            if settings[number][zone].sets_layovers:
                continue
            if not (enough and recorded[number]):
                runs = len(in_peak[number].terminal) > 0
                notices.add("observed_too_few", runs, [f"{route.label.name}, {period.name}"])
                continue
            (peak_s, peak_error_s), (zone_s, zone_error_s) = both[number]
            least_s = np.maximum(np.maximum(peak_s, zone_s), SHORTEST_S)
            # A uniform error of this half-width has the standard error as its standard deviation.
            error_s = np.ceil(sqrt(3) * np.where(peak_s >= zone_s, peak_error_s, zone_error_s)).astype(np.int64)
            found[number][zone] = Layovers(least_s, np.zeros(len(least_s)), ["observed"] * len(least_s), error_s)
    return found


def _usual_arrivals(
    inputs: Inputs, trips: Flags, coverages: Sequence[float], when: str, notices: Notices
) -> list[Arrivals]:
    """Each route's arrivals on these rows of `day.trips`, without the network's bad days or its own."""
    assert inputs.observed
    late_s, dates = inputs.observed.late_arrival_s, np.array(inputs.observed.dates)
    everywhere = bad_days(late_s[:, trips])
    notices.add("observed_bad_days", everywhere.sum(), (f"{date}, {when}" for date in dates[everywhere]))
    arrivals, start = [], 0
    for route, coverage in zip(inputs.day.routes, coverages, strict=True):
        own = np.flatnonzero(trips[start : start + len(route.depart)])
        every_day = Arrivals(late_s[:, start + own], route.destination[own], len(route.terminals), coverage)
        bad = bad_days(every_day.late_s) & ~everywhere
        examples = (f"{date}, {when}, route {route.label.name}" for date in dates[bad])
        notices.add("observed_bad_days", bad.sum(), examples, [route.label.route_id])
        arrivals.append(replace(every_day, late_s=every_day.late_s[~bad & ~everywhere]))
        start += len(route.depart)
    return arrivals
