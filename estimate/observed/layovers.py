"""The layovers that the observed arrivals call for, by route and period.

Where the agency's blocks give a layover, the records can only lengthen it. They do so where links that tight would
clearly start late, after more than 1 − `layover_coverage` of the arrivals, though the agency's own links did not.
Elsewhere, the layover covers that share of the arrivals outright.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import sqrt

import numpy as np

from estimate.agency_blocks import RouteBlocks
from estimate.layover import ERROR_S, Layovers
from estimate.observed.bad_days import bad_days
from estimate.observed.coverage import Arrivals, Covering, covering_layovers
from estimate.settings import PeriodSettings
from ingest.files.values import Flags, Floats, Ints
from ingest.inputs import Inputs
from ingest.notices import Notices
from ingest.observed.model import LATE_S

LEAST_ARRIVALS = 20
"""A period with fewer in the whole network has nothing to lean on."""
SHORTEST_S = 60
"""Even a bus that is always early has to turn round."""


def observed_layovers(
    inputs: Inputs,
    settings: Sequence[Sequence[PeriodSettings]],
    blocks: Sequence[RouteBlocks],
    next_trip: Ints,
    notices: Notices,
) -> list[list[Layovers | None]]:
    """By route and period. It is None where the records say too little, or the user has set the layovers.

    `next_trip` has the links of the agency's blocks. An arrival counts with all its lateness, since what a trip
    inherited delays the next link just as much. A period's layovers hold for the hours round it too, so they are long
    enough for both the period and that whole zone.
    """
    day, periods, observed = inputs.day, inputs.periods, inputs.observed
    found: list[list[Layovers | None]] = [[None] * len(periods) for _ in day.routes]
    if observed is None:
        return found
    depart, arrive, route_of = (day.trips[name].to_numpy() for name in ("depart", "arrive", "route"))
    gap_s = np.where(next_trip >= 0, depart[next_trip] - arrive, np.inf)
    recorded = np.bincount(route_of, (~np.isnan(observed.late_arrival_s)).any(axis=0)) > 0
    zone_starts = [(before.end + after.start) // 2 for before, after in pairwise(periods)]
    zone_of = np.searchsorted(zone_starts, depart, side="right")

    for zone, period in enumerate(periods):
        coverages, in_period = [keys[zone].layover_coverage for keys in settings], period.holds(depart)
        in_peak = _usual_arrivals(inputs, in_period, gap_s, coverages, period.name, notices)
        enough = sum(np.count_nonzero(~np.isnan(route.late_s)) for route in in_peak) >= LEAST_ARRIVALS
        if enough:
            hours = f"the hours round {period.name}"
            in_zone = _usual_arrivals(inputs, zone_of == zone, gap_s, coverages, hours, notices)
            covering = _covering_both(in_peak, in_zone)
            needed = _covering_both([*map(_needs, in_peak)], [*map(_needs, in_zone)])
        for number, route in enumerate(day.routes):
            if settings[number][zone].sets_layovers:
                continue
            if enough and recorded[number]:
                found[number][zone] = _layovers(blocks[number], covering[number], needed[number])
            else:
                runs = len(in_peak[number].terminal) > 0
                notices.add("observed_too_few", runs, [f"{route.label.name}, {period.name}"])
    return found


def _layovers(blocks: RouteBlocks, covering: Covering, needed: Covering) -> Layovers:
    """A layover that the blocks give stays, unless `needed` is longer by more than its standard error."""
    least_s, standard_error_s = np.maximum(covering.layover_s, SHORTEST_S), covering.error_s.copy()
    sources = ["observed"] * len(least_s)
    for terminal, usual_s in blocks.layover_s.items():
        if needed.layover_s[terminal] - needed.error_s[terminal] > usual_s:
            least_s[terminal], standard_error_s[terminal] = needed.layover_s[terminal], needed.error_s[terminal]
        else:
            least_s[terminal], sources[terminal] = usual_s, "blocks"
    # A uniform error of this half-width has the standard error as its standard deviation.
    error_s = np.ceil(sqrt(3) * standard_error_s).astype(np.int64)
    error_s[np.array(sources) == "blocks"] = ERROR_S["blocks"]
    return Layovers(least_s, np.zeros(len(least_s)), sources, error_s)


def _needs(route: Arrivals) -> Arrivals:
    """In place of each arrival's lateness, the layover that it needs for the next trip not to start late.

    It needs none if the gap in the agency's own block was too short as well, since ours is then no worse.
    """
    needed_s = route.late_s - LATE_S
    return replace(route, late_s=np.where(needed_s > route.gap_s, 0, needed_s))


def _covering_both(in_peak: Sequence[Arrivals], in_zone: Sequence[Arrivals]) -> list[Covering]:
    """By route, the longer of the two layovers at each terminal."""
    longer = []
    for peak, zone in zip(covering_layovers(in_peak), covering_layovers(in_zone), strict=True):
        error_s = np.where(peak.layover_s >= zone.layover_s, peak.error_s, zone.error_s)
        longer.append(Covering(np.maximum(peak.layover_s, zone.layover_s), error_s))
    return longer


def _usual_arrivals(
    inputs: Inputs, trips: Flags, gap_s: Floats, coverages: Sequence[float], when: str, notices: Notices
) -> list[Arrivals]:
    """Each route's arrivals on these rows of `day.trips`, without the network's bad days or its own."""
    assert inputs.observed
    late_s, dates = inputs.observed.late_arrival_s, np.array(inputs.observed.dates)
    everywhere = bad_days(late_s[:, trips])
    notices.add("observed_bad_days", everywhere.sum(), (f"{date}, {when}" for date in dates[everywhere]))
    arrivals, start = [], 0
    for route, coverage in zip(inputs.day.routes, coverages, strict=True):
        own = np.flatnonzero(trips[start : start + len(route.depart)])
        own_late_s = late_s[:, start + own]
        bad = bad_days(own_late_s) & ~everywhere
        examples = (f"{date}, {when}, route {route.label.name}" for date in dates[bad])
        notices.add("observed_bad_days", bad.sum(), examples, [route.label.route_id])
        usual_s = own_late_s[~bad & ~everywhere]
        arrivals.append(Arrivals(usual_s, route.destination[own], len(route.terminals), coverage, gap_s[start + own]))
        start += len(route.depart)
    return arrivals
