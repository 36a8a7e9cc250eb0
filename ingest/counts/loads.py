"""What every form of counts comes to: riders an hour, and the rows that could not be used."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ingest.files.values import Flags, Floats, Ints
from ingest.service.corridors import BUSIEST_STRETCH_S, busiest_stretch

LEAST_TRIPS_FOR_AN_HOUR = 4
Key = tuple[str, int, str]
"""A route_id, a direction and a period's name."""


@dataclass(frozen=True)
class Load:
    """Riders an hour."""

    at_peak_point: float
    boardings: float | None
    if_higher: float = 0
    """Where the counts can be read in two ways, the higher reading."""
    complete: bool = True
    """False if the fullest point may not have been counted, so that the load is only a floor."""

    @property
    def as_reverse(self) -> float:
        """The load to assume before thinning this direction."""
        return max(self.at_peak_point, self.if_higher)

    def allows(self, riders: float) -> bool:
        """Whether another file's figure agrees with this load, to the nearest rider."""
        return self.at_peak_point - 0.5 <= riders <= self.as_reverse + 0.5


@dataclass(frozen=True)
class Counts:
    loads: dict[Key, Load] = field(default_factory=dict)
    unmatched: list[dict[str, Any]] = field(default_factory=list)
    """The `file`, `line`, `value` and `reason` of each row that was not used."""


def if_counted(boardings: float) -> float | None:
    return float(boardings) if boardings > 0 else None


def trips_per_hour(departures: Ints) -> float:
    """The trips in the busiest hour, which is also the hour that sets the headway."""
    return 3600 / max(busiest_stretch(departures)[0], 1) if np.ptp(departures) else len(departures)


def nearest(departures: Ints, times: Ints | Floats) -> Ints:
    """For each time, the index of the nearest of the sorted departures."""
    distinct, first = np.unique(departures, return_index=True)
    return first[np.searchsorted((distinct[1:] + distinct[:-1]) / 2, times)]


def busiest_hour(departures: Ints, loads: Floats, passes: Flags | None = None) -> float:
    """Riders an hour, from each trip's load at one point; NaN for a trip that was not counted.

    `passes` leaves out the trips that do not go there. An uncounted trip takes the load of its neighbours in time.
    If too few trips were counted to show the busiest hour, the result is their mean load times the most trips an hour.
    """
    counted = ~np.isnan(loads)
    passes = np.ones(len(loads), dtype=bool) if passes is None else passes
    hours = float(np.ptp(departures)) / 3600
    if hours < 1 or counted.sum() < min(max(LEAST_TRIPS_FOR_AN_HOUR, hours), int(passes.sum())):
        return float(loads[counted].mean() * passes.mean() * trips_per_hour(departures))
    filled = np.where(counted, loads, np.interp(departures, departures[counted], loads[counted]))
    carried = np.append(0, np.cumsum(filled * passes))
    # Each stretch runs from a departure to the first that is an hour or more later, and holds one of its two ends.
    ends = np.searchsorted(departures, departures + BUSIEST_STRETCH_S)
    first = np.flatnonzero(ends < len(departures))
    last = ends[first]
    riders = np.maximum(carried[last] - carried[first], carried[last + 1] - carried[first + 1])
    return round(float((3600 * riders / (departures[last] - departures[first])).max()), 9)
