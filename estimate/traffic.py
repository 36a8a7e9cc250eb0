"""How much slower than usual the network's buses run at each time of day."""

from dataclasses import dataclass

import numpy as np

from ingest.files.values import Floats, Ints
from ingest.model import ServiceDay

BIN_S = 900
LONGEST_HEADWAY_S = 3600
_LEAST_TRIPS = 2
_STEEPEST = 2


@dataclass(frozen=True)
class Traffic:
    """Sums over trips, by the BIN_S of the day that their midpoint is in.

    A trip's run time y and headway x are taken as departures from its pattern's means, each as a share of
    the mean run time. The five sums are of 1, x, y, x² and xy.
    """

    by_route: Floats
    """Indexed by route, sum and bin."""
    total: Floats

    def slowness(self, times: Ints | Floats, without_route: int | None = None) -> Floats | None:
        """The mean y at these times, or None if too few trips tell.

        The other routes' own headways lengthen their runs too. Left in, that would pass for traffic and
        hide the same effect in the route being fitted, so their common slope is found and taken out.
        """
        sums = self.total if without_route is None else self.total - self.by_route[without_route]
        known = np.flatnonzero(sums[0] >= _LEAST_TRIPS)
        if len(known) < 4:
            return None
        trips, x, y, xx, xy = sums[:, known]
        variation = (xx - x * x / trips).sum()
        slope = min(max((xy - x * y / trips).sum() / variation, 0), _STEEPEST) if variation > 1e-6 else 0
        return np.interp(times, (known + 0.5) * BIN_S, (y - slope * x) / trips)


def measure_traffic(day: ServiceDay) -> Traffic:
    trips = day.trips.assign(run=day.trips["arrive"] - day.trips["depart"])
    trips["headway"] = trips.groupby(["route", "pattern"])["depart"].diff()
    trips = trips[trips["headway"] <= LONGEST_HEADWAY_S]
    # A pattern with a handful of trips has no usual time to compare with.
    trips = trips[trips.groupby(["route", "pattern"])["run"].transform("size") >= 6]
    usual = trips.groupby(["route", "pattern"])[["headway", "run"]].transform("mean")
    x, y = (((trips[name] - usual[name]) / usual["run"]).to_numpy(float) for name in ("headway", "run"))
    slot = ((trips["depart"] + trips["arrive"]) // (2 * BIN_S)).to_numpy()
    shape = (len(day.routes), slot.max(initial=0) + 1)
    cell = trips["route"].to_numpy() * shape[1] + slot
    sums = [
        np.bincount(cell, part, shape[0] * shape[1]).reshape(shape) for part in (np.ones(len(x)), x, y, x * x, x * y)
    ]
    by_route = np.stack(sums, axis=1)
    return Traffic(by_route, by_route.sum(axis=0))
