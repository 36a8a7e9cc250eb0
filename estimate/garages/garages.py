"""The day's garages, as the optimiser reads them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from estimate.deadheads.bus_roads import BusRoads
from estimate.deadheads.times import DeadheadTimes
from estimate.garages.driving import deadhead_seconds, garage_seconds
from estimate.garages.published import published_runs
from ingest.files.values import Floats, Ints
from ingest.geometry import to_points
from ingest.inputs import Inputs
from ingest.model import Texts
from ingest.notices import Notices


@dataclass(frozen=True)
class GarageRuns:
    """Whole seconds without layover, by period and stop; or -1 for a run that is not known.

    A period's times hold for the hours round it too.
    """

    pull_out_s: Ints
    pull_in_s: Ints
    source: Texts
    """`estimate`, `published` or `table`, or empty where not known. Row 0 is for pull-outs and row 1 for pull-ins."""


@dataclass(frozen=True)
class Garages:
    names: list[str]
    sources: list[str]
    """What named each: `settings`, `blocks` or `feed`."""
    positions: Floats
    """Latitude and longitude by garage. They are NaN where unknown."""
    stop_ids: list[str | None]
    """The feed's stop that is the garage, if any."""
    of_trip: Ints
    """For each row of `day.trips` its garage, or -1 where unknown."""
    _periods: int = field(repr=False)
    _roads: BusRoads | None = field(repr=False)
    _ratio: float = field(repr=False)
    """What the agency's table of deadheads multiplies every estimate by."""
    _timed: dict[str, pd.DataFrame] = field(repr=False)
    """The runs of `match_garage_runs`, by source. A later source wins."""

    def runs(self, garage: int, stops: Ints) -> GarageRuns | None:
        """The runs to and from terminals, given by their most used stops. None if nothing is known of the garage's.

        Each call searches the bus roads, so ask for all of a garage's terminals at once.
        """
        if garage < 0:
            return None
        stops = np.asarray(stops, np.int64)
        timed = {source: runs[runs["garage"] == garage] for source, runs in self._timed.items()}
        seconds = np.full((2, self._periods, len(stops)), -1)
        sources = np.full(seconds.shape, "", object)
        if self._roads and not np.isnan(self.positions[garage, 0]):
            point = to_points(*self.positions[garage, :, None])[0]
            estimate_s = self._ratio * garage_seconds(deadhead_seconds(self._roads, point, stops))
            # The nearest minute, since rounding up would add half a minute to every run.
            seconds[:], sources[:] = 60 * np.round(estimate_s / 60), "estimate"
        elif all(runs.empty for runs in timed.values()):
            return None
        for source, runs in timed.items():
            row, column = np.nonzero(runs["terminal"].to_numpy()[:, None] == stops)
            cells = 1 - runs["pull_out"].to_numpy()[row], runs["zone"].to_numpy()[row], column
            seconds[cells], sources[cells] = runs["seconds"].to_numpy()[row], source
        return GarageRuns(seconds[0], seconds[1], sources)


def estimate_garages(inputs: Inputs, of_trip: Ints, deadheads: DeadheadTimes, notices: Notices) -> Garages:
    sites = inputs.garages
    unplaced = [site.name for site in sites if np.isnan(site.position[0])]
    notices.add("garage_no_position", len(unplaced), unplaced)
    return Garages(
        [site.name for site in sites],
        [site.source for site in sites],
        np.reshape([site.position for site in sites], (-1, 2)),
        [site.stop_id for site in sites],
        of_trip,
        len(inputs.periods),
        deadheads.roads,
        deadheads.correction.ratio if deadheads.correction else 1,
        {"published": published_runs(inputs, notices), "table": inputs.deadheads.garage_runs},
    )
