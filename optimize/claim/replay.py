"""Run a set of blocks through the days that were observed, with lateness passed from trip to trip."""

import numpy as np

from ingest.observed.model import Lateness, Observed
from optimize.claim.day_blocks import DayBlocks

LATE_S = 300
"""A trip that starts later than this is late."""


def own_delays_s(observed: Observed, agency: DayBlocks | None) -> Lateness:
    """By day and trip: how late it arrived, less the lateness that it inherited from the trip before it.

    The agency's blocks show what was inherited. A recorded departure caps that, and stands in for it where there are
    no blocks. With neither, all the lateness is taken to be the trip's own, which overstates every replay.
    """
    left_late_s = np.maximum(observed.late_departure_s, 0)
    if agency is None:
        return observed.late_arrival_s - np.nan_to_num(left_late_s)
    before = agency.preceding
    passed_on_s = np.maximum(observed.late_arrival_s[:, before] - _slack_s(agency)[before], 0)
    inherited_s = np.fmin(np.nan_to_num(passed_on_s) * (before >= 0), left_late_s)
    return observed.late_arrival_s - inherited_s


def late_starts_s(blocks: DayBlocks, own_s: Lateness) -> Lateness:
    """By day and trip: how long after its time its bus could leave.

    It is NaN where the trip does not run, or the trip before it has no record that day. A block's first trip starts on
    time, and counts if it has a record itself. A moved trip has the delay of the one that it replaces.
    """
    slack_s, recorded, own_s = _slack_s(blocks), ~np.isnan(own_s), np.nan_to_num(own_s)
    start_s = np.zeros_like(own_s)
    trips = np.flatnonzero(blocks.runs & (blocks.preceding < 0))
    # Every bus is taken on by one trip at a time.
    while len(trips := trips[blocks.following[trips] >= 0]):
        onward = blocks.following[trips]
        start_s[:, onward] = np.maximum(start_s[:, trips] + own_s[:, trips] - slack_s[trips], 0)
        trips = onward
    known = recorded[:, np.where(blocks.preceding >= 0, blocks.preceding, np.arange(len(slack_s)))]
    return np.where(known & blocks.runs, start_s, np.nan)


def _slack_s(blocks: DayBlocks) -> Lateness:
    """For each trip, the lateness that its bus can absorb before the next: the gap, less any driving in it."""
    after = blocks.following
    on_road_s = blocks.depart[after] - blocks.arrive - blocks.deadhead_s
    in_garage_s = blocks.pull_out[after] - blocks.pull_in
    return np.maximum(np.where(blocks.by_garage, in_garage_s, on_road_s), 0).astype(np.float32)
