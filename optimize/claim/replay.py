"""Run a set of blocks through the days that were observed, with lateness passed from trip to trip."""

import numpy as np

from ingest.observed.model import Lateness, Observed
from optimize.claim.day_blocks import DayBlocks
from optimize.scheduling.trips import Ints, inverse


def own_delays_s(observed: Observed, agency: DayBlocks | None) -> Lateness:
    """By day and trip: how late it arrived, less the lateness that it inherited from the trip before it.

    The agency's blocks show what was inherited. A recorded departure caps that, and stands in for it where there are
    no blocks. With neither, all the lateness is taken to be the trip's own, which overstates every replay.
    """
    left_late_s = np.maximum(observed.late_departure_s, 0)
    if agency is None:
        return observed.late_arrival_s - np.nan_to_num(left_late_s)
    before = inverse(_on_road(agency))
    passed_on_s = np.maximum(observed.late_arrival_s[:, before] - _slack_s(agency)[before], 0)
    inherited_s = np.fmin(np.nan_to_num(passed_on_s) * (before >= 0), left_late_s)
    return observed.late_arrival_s - inherited_s


def late_starts_s(blocks: DayBlocks, own_s: Lateness) -> Lateness:
    """By day and trip: how long after its time its bus could leave.

    It is NaN where the trip does not run, or the trip before it has no record that day. A piece's first trip is late
    only if the garage has no bus, and counts if it has a record itself. A moved trip has the delay of the one that it
    replaces.
    """
    following, slack_s = _on_road(blocks), _slack_s(blocks)
    preceding, recorded, own_s = inverse(following), ~np.isnan(own_s), np.nan_to_num(own_s)
    firsts, lasts = (np.flatnonzero(blocks.runs & (link < 0)) for link in (preceding, following))
    start_s = np.zeros_like(own_s)
    while True:
        trips: Ints = firsts[following[firsts] >= 0]
        while len(trips):  # every bus is taken on by one trip at a time
            onward = following[trips]
            start_s[:, onward] = np.maximum(start_s[:, trips] + own_s[:, trips] - slack_s[trips], 0)
            trips = onward[following[onward] >= 0]
        # A late pull-out may make a later pull-in late, so this is repeated until nothing changes.
        waits_s = _waits_for_a_bus_s(blocks, firsts, lasts, (start_s + own_s)[:, lasts])
        if (waits_s <= start_s[:, firsts]).all():
            break
        start_s[:, firsts] = waits_s
    known = recorded[:, np.where(preceding >= 0, preceding, np.arange(len(preceding)))]
    return np.where(known & blocks.runs, start_s, np.nan)


def _waits_for_a_bus_s(blocks: DayBlocks, firsts: Ints, lasts: Ints, late_s: Lateness) -> Lateness:
    """By day and piece: how late it pulls out, if the pieces' last trips arrive so late.

    Any bus at the garage may take any piece. Once a pool's whole fleet has gone out, each pull-out takes the next bus
    to come in.
    """
    waits_s = np.zeros((len(late_s), len(firsts)), np.float32)
    for pool in np.unique(blocks.pool[firsts]):
        out, back = (np.flatnonzero(blocks.pool[trips] == pool) for trips in (firsts, lasts))
        fleet = len(np.unique(blocks.bus[firsts[out]]))
        again = out[np.argsort(blocks.pull_out[firsts[out]], kind="stable")][fleet:]
        pull_ins = np.sort(blocks.pull_in[lasts[back]] + np.maximum(late_s[:, back], 0), axis=1)
        next_bus_in, pull_outs = pull_ins[:, : len(again)], blocks.pull_out[firsts[again]]
        too_late_s = next_bus_in - pull_outs
        waits_s[:, again] = np.maximum(too_late_s, 0)
    return waits_s


def _on_road(blocks: DayBlocks) -> Ints:
    """For each trip, the next one that its bus runs before it pulls in, or -1."""
    return np.where(blocks.by_garage, -1, blocks.following)


def _slack_s(blocks: DayBlocks) -> Lateness:
    """For each trip, the lateness that its bus can absorb before the next: the gap, less any driving in it."""
    return np.maximum(blocks.depart[blocks.following] - blocks.arrive - blocks.deadhead_s, 0).astype(np.float32)
