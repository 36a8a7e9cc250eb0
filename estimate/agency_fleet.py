"""The agency's own blocks, taken across all its routes."""

from dataclasses import dataclass

import numpy as np

from estimate.agency_blocks import block_links
from ingest.files.values import Flags, Ints
from ingest.model import ServiceDay
from ingest.notices import Notices

LEAST_BLOCKED = 0.95
"""With less than this share of the trips in sound blocks, their count says too little of the fleet."""


@dataclass(frozen=True)
class AgencyFleet:
    buses: int | None
    """The most blocks out at once."""
    next_trip: Ints
    """For each row of `day.trips`, the row that follows it in a sound block or with riders aboard, or -1."""
    blocked: Flags
    """The rows that are in a sound block."""


def agency_fleet(day: ServiceDay) -> AgencyFleet:
    links = block_links(day, Notices())  # what is wrong with them is noted with each route's blocks
    rows, gap = links.index.to_numpy(np.int64), links["gap"].to_numpy()
    next_trip = np.full(len(day.trips), -1)
    next_trip[rows[gap >= 0]] = np.roll(rows, -1)[gap >= 0]
    through = np.flatnonzero(day.stays_aboard >= 0)
    next_trip[np.isin(next_trip, day.stays_aboard[through])] = -1
    next_trip[through] = day.stays_aboard[through]
    blocked = np.isin(np.arange(len(day.trips)), rows)
    if links.empty or len(links) < LEAST_BLOCKED * len(day.trips):
        return AgencyFleet(None, next_trip, blocked)
    # A trip in no sound block is still a bus on the road.
    until = day.trips["arrive"].to_numpy().copy()
    until[rows] += np.maximum(gap, 0)
    starts = np.sort(day.trips["depart"].to_numpy())
    out = np.arange(1, len(starts) + 1) - np.sort(until).searchsorted(starts, side="right")
    return AgencyFleet(int(out.max()), next_trip, blocked)
