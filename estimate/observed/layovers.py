"""The layovers that the observed arrivals call for, by route and period.

A layover that the agency's blocks give stays, unless links that tight would start clearly later than its own do. There,
and where the blocks give none, the layover covers `layover_coverage` of the arrivals.
"""

from collections.abc import Sequence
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
from ingest.observed.model import LATE_S, clearly_later

LEAST_ARRIVALS = 20
"""The fewest arrivals, across the network, from which a period's layovers are learned."""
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
        for number, route in enumerate(day.routes):
            if settings[number][zone].sets_layovers:
                continue
            if enough and recorded[number]:
                found[number][zone] = _layovers(blocks[number], covering[number], in_peak[number], in_zone[number])
            else:
                runs = len(in_peak[number].terminal) > 0
                notices.add("observed_too_few", runs, [f"{route.label.name}, {period.name}"])
    return found


def _layovers(blocks: RouteBlocks, covering: Covering, *arrivals: Arrivals) -> Layovers:
    least_s, sources = np.maximum(covering.layover_s, SHORTEST_S), ["observed"] * len(covering.layover_s)
    # A uniform error of this half-width has the standard error as its standard deviation.
    error_s = np.ceil(sqrt(3) * covering.error_s).astype(np.int64)
    for terminal, usual_s in blocks.layover_s.items():
        if least_s[terminal] <= usual_s or not any(_too_tight(some, terminal, usual_s) for some in arrivals):
            least_s[terminal], sources[terminal], error_s[terminal] = usual_s, "blocks", ERROR_S["blocks"]
    return Layovers(least_s, np.zeros(len(least_s)), sources, error_s)


def _too_tight(arrivals: Arrivals, terminal: int, layover_s: int) -> bool:
    """Whether links with just this layover would start clearly later than the agency's own, after the same arrivals."""
    here = arrivals.terminal == terminal
    late_s = arrivals.late_s[:, here]
    ours, theirs = (np.count_nonzero(late_s - gap_s > LATE_S) for gap_s in (layover_s, arrivals.gap_s[here]))
    return clearly_later(int(ours - theirs), int(np.isfinite(late_s).sum()))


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
