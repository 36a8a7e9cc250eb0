"""The day's garages as the optimiser reads them, with the best time known for each garage run."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from estimate.deadheads.bus_roads import BusRoads
from estimate.deadheads.evidence import FASTEST_PUBLISHED_KMH
from estimate.deadheads.times import DeadheadTimes
from estimate.garages.driving import deadhead_seconds, garage_seconds
from ingest.deadheads.matching import ALL_DAY, garage_at, match_garage_runs, no_runs
from ingest.files.values import Floats, Ints
from ingest.garages.sites import site_points
from ingest.geometry import distance, to_points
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
        {"published": _published_runs(inputs, notices), "table": inputs.deadheads.garage_runs},
    )


def _published_runs(inputs: Inputs, notices: Notices) -> pd.DataFrame:
    """The garage runs that the feed publishes, as `match_garage_runs` gives them."""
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
        if 3.6 * distance(points[run.from_stop], points[run.to_stop]) > FASTEST_PUBLISHED_KMH * seconds:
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
