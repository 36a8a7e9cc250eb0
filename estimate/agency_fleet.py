"""The agency's own blocks, taken across all its routes."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from estimate.agency_blocks import block_links
from ingest.files.values import Flags, Ints
from ingest.model import ServiceDay
from ingest.notices import Notices
from ingest.service.terminals import TERMINAL_M

LEAST_SHARE_TO_COUNT = 0.95
"""With less than this share of the trips in sound blocks, their count says too little of the fleet."""
LEAST_SHARE_TO_START_FROM = 0.5
"""A plan starts from the agency's blocks in a pool where they hold at least this share of the trips."""
LEAST_SHARE_LINKED = 0.1
"""Blocks say nothing of buses unless this share of their trips has another after it."""
LONGEST_RELIEF_S = 1200
CUT_SHARE = 0.4
LEAST_CUTS = 4
"""Blocks look cut on the road if this share, and at least so many, end where another starts within that time."""


@dataclass(frozen=True)
class AgencyFleet:
    buses: int | None
    """The most blocks out at once, from first stop to last."""
    next_trip: Ints
    """For each row of `day.trips`, the row that its bus runs next in sound blocks or with riders aboard, or -1."""
    may_follow: Ints
    """The same, with the links that it may be making on routes whose blocks look cut. Today's least fleet is counted
    with those too, so that no bus is claimed which the agency never needed."""
    blocked: Flags
    """The rows that are in a sound block."""


def agency_fleet(day: ServiceDay, notices: Notices) -> AgencyFleet:
    links = block_links(day, Notices())  # those that overlap are noted with each route's blocks
    rows, gap = links.index.to_numpy(np.int64), links["gap"].to_numpy()
    next_trip = np.full(len(day.trips), -1)
    next_trip[rows[gap >= 0]] = np.roll(rows, -1)[gap >= 0]
    through = np.flatnonzero(day.stays_aboard >= 0)
    next_trip[np.isin(next_trip, day.stays_aboard[through])] = -1
    next_trip[through] = day.stays_aboard[through]
    blocked = np.isin(np.arange(len(day.trips)), rows) & (np.count_nonzero(gap >= 0) >= LEAST_SHARE_LINKED * len(rows))
    _note_if_unused(day, blocked, notices)
    if not blocked.any():
        return AgencyFleet(None, next_trip, next_trip, blocked)

    lasts, may_follow = np.flatnonzero(blocked & (next_trip < 0)), next_trip.copy()
    before, after = _cuts_on_the_road(day, lasts, np.setdiff1d(rows, next_trip))
    may_follow[before] = after
    # Some agencies bring a fresh bus with each driver on a few routes. Only if it is their habit is the bus the same.
    if len(before) >= CUT_SHARE * len(lasts):
        next_trip, names = may_follow, day.trips["block_name"].to_numpy()
        notices.add("blocks_joined", len(before), names[before] + " and " + names[after])
    if len(links) < LEAST_SHARE_TO_COUNT * len(day.trips):
        return AgencyFleet(None, next_trip, may_follow, blocked)
    # A trip in no sound block is still a bus on the road.
    until = day.trips["arrive"].to_numpy().copy()
    until[rows] += np.maximum(gap, 0)
    starts = np.sort(day.trips["depart"].to_numpy())
    out = np.arange(1, len(starts) + 1) - np.sort(until).searchsorted(starts, side="right")
    return AgencyFleet(int(out.max()), next_trip, may_follow, blocked)


def _note_if_unused(day: ServiceDay, blocked: Flags, notices: Notices) -> None:
    block = day.trips["block"].to_numpy()
    named = block[block >= 0]
    if not len(named) or blocked.mean() >= LEAST_SHARE_TO_START_FROM:
        return
    if len(np.unique(named)) > (1 - LEAST_SHARE_LINKED) * len(named):
        why = f"{len(named):,} trips are in {len(np.unique(named)):,} blocks, which show too few links between trips"
    elif len(named) < LEAST_SHARE_TO_START_FROM * len(block):
        why = f"they hold only {len(named):,} of the {len(block):,} trips"
    else:
        why = f"only {blocked.sum():,} of the {len(block):,} trips are in blocks that one bus could run"
    notices.add("blocks_not_used", 1, [why])


def _cuts_on_the_road(day: ServiceDay, lasts: Ints, firsts: Ints) -> tuple[Ints, Ints]:
    """Among the blocks' last and first trips, the pairs that one bus seems to run in turn.

    Some agencies give a new block_id to each driver's piece of work. Read as given, each would take another bus from
    the garage, and a plan could claim buses that the agency never had.
    """
    trips, points = day.trips, day.stops.points
    depart, arrive, route = (trips[name].to_numpy() for name in ("depart", "arrive", "route"))
    ends, starts = points[trips["last_stop"].to_numpy()[lasts]], points[trips["first_stop"].to_numpy()[firsts]]
    near = KDTree(ends).sparse_distance_matrix(KDTree(starts), TERMINAL_M, output_type="ndarray")
    before, after = lasts[near["i"]], firsts[near["j"]]
    gap_s = depart[after] - arrive[before]
    soon = (gap_s >= 0) & (gap_s <= LONGEST_RELIEF_S) & (depart[before] < depart[after])
    before, after = before[soon], after[soon]

    # Each block in turn takes the bus that has waited longest, from its own route if it can.
    order = np.lexsort((depart[before], arrive[before], route[before] != route[after], arrive[after], depart[after]))
    onward: dict[int, int] = {}
    taken: set[int] = set()
    for last, first in zip(before[order].tolist(), after[order].tolist(), strict=True):
        if last not in onward and first not in taken:
            onward[last] = first
            taken.add(first)
    before, after = np.array(list(onward.items()), np.int64).reshape(-1, 2).T
    cuts, blocks = (np.bincount(route[rows], minlength=len(day.routes)) for rows in (before, lasts))
    usual = ((cuts >= LEAST_CUTS) & (cuts >= CUT_SHARE * blocks))[route[before]]
    return before[usual], after[usual]
