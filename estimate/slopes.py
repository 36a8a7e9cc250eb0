"""How a direction's run time grows with its headway, in minutes for each minute."""

from dataclasses import dataclass

import numpy as np

from estimate.traffic import LONGEST_HEADWAY_S, Traffic
from ingest.files.values import Floats
from ingest.model import Route
from ingest.service.corridors import Leg

LEAST_TRIPS = 12
PRIOR_SPREAD = 0.5
"""The physical value's standard deviation, as a share of itself."""
LEAST_CREDIBLE = 0.2
"""A fit under this share of the physical value shows a timetable that ignores headway."""
MOST_ELASTIC = 0.9


@dataclass(frozen=True)
class Fit:
    """Run time on headway and on the rest of the network's slowness, over one pattern's whole day.

    Or run time on the actual headway, over one period of the vehicle records: see `estimate.observed.slopes`.
    """

    slope: float | None
    """None where the trips are too few, or headway and traffic cannot be told apart."""
    error: float | None
    headway_min: Floats
    run_min: Floats
    """Each trip's run time with the network's traffic taken out."""
    observed_trips: int = 0
    """The records behind a fit to them. It then holds only a sample of their headways and run times."""

    @property
    def trips(self) -> int:
        return self.observed_trips or len(self.run_min)


@dataclass(frozen=True)
class Slope:
    used: float
    source: str
    """`settings`, `observed` or `fit` (each shrunk toward the physical value), `counts` or `assumption`."""
    physical: float
    fit: Fit


def fit_slope(route: Route, route_number: int, leg: Leg, traffic: Traffic) -> Fit:
    main = leg.same_journey(route)
    gaps, trips = np.diff(route.depart[main]), main[1:]
    usable = (route.pattern[trips] == leg.pattern) & (gaps > 0) & (gaps <= LONGEST_HEADWAY_S)
    depart, arrive = route.depart[trips[usable]], route.arrive[trips[usable]]
    headway, run = gaps[usable] / 60, (arrive - depart) / 60
    # With no other routes to show the traffic, a fit would measure congestion.
    slowness = traffic.slowness((depart + arrive) / 2, route_number) if len(run) >= LEAST_TRIPS else None
    if slowness is None:
        return Fit(None, None, headway, run)

    slowness = slowness - slowness.mean()
    spread = float(slowness @ slowness)

    def without_traffic(column: Floats) -> Floats:
        return column - column.mean() - (slowness * (slowness @ column) / spread if spread > 1e-12 else 0)

    # Frisch-Waugh: the slope of what traffic leaves unexplained is the slope of the joint fit.
    own_headway, own_run = without_traffic(headway), without_traffic(run)
    variation = float(own_headway @ own_headway)
    if variation < 1e-6:
        return Fit(None, None, headway, run)
    slope = float(own_headway @ own_run) / variation
    residual = own_run - slope * own_headway
    squares = float(residual @ residual)
    # Schedulers set run times in bands, so neighbouring trips are not independent evidence.
    likeness = min(max(float(residual[1:] @ residual[:-1]) / squares, 0), 0.95) if squares > 1e-12 else 0
    error = np.sqrt(squares / (len(run) - 3) / variation * (1 + likeness) / (1 - likeness))
    return Fit(slope, float(error), headway, run.mean() + slope * (headway - headway.mean()) + residual)


def choose_slope(fit: Fit, physical: float, counted: bool, given: float | None, leg: Leg) -> Slope:
    """The slope to use, from zero up and less than unit elastic. `physical` is riders × time per rider.

    Only a fit that is clearly above zero counts. A timetable whose run times ignore headway fits zero with
    great precision, and that is no evidence that riders take no time.
    """
    if given is not None:
        return Slope(given, "settings", physical, fit)
    used, source = physical, "counts" if counted else "assumption"
    if (
        fit.slope is not None
        and fit.error is not None
        and fit.slope > max(2 * fit.error, LEAST_CREDIBLE * physical, 0.001)
    ):
        doubt = (PRIOR_SPREAD * physical) ** 2
        trust = doubt / (doubt + fit.error**2) if fit.error else 1
        used, source = physical + trust * (fit.slope - physical), "observed" if fit.observed_trips else "fit"
    most = np.floor(1000 * MOST_ELASTIC * leg.run_s / leg.headway_s) / 1000
    return Slope(min(round(used, 3), float(most)), source, physical, fit)
