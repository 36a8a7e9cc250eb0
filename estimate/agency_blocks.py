"""What the agency's own blocks show: its layovers, how far routes interline, and its buses on each route and in all."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ingest.files.values import Flags, Ints
from ingest.geometry import distance
from ingest.model import Route, ServiceDay
from ingest.notices import Notices
from ingest.service.terminals import TERMINAL_M

LONGEST_LAYOVER_S = 3600
"""A bus that stands longer has gone to the garage, or could have."""
LEAST_GAPS = 3
"""The fewest layovers at a terminal from which the agency's usual one is learned."""
LAYOVER_QUANTILE = 0.25
"""Links of our own making get the lower quartile of the agency's layovers. With its shortest, they start late."""

LEAST_SHARE_TO_COUNT = 0.95
"""With less than this share of the trips in sound blocks, their count says too little of the fleet."""
LEAST_SHARE_TO_START_FROM = 0.5
"""A plan starts from the agency's blocks in a pool where they hold at least this share of the trips."""
LEAST_SHARE_LINKED = 0.1
"""Blocks are used only if at least this share of their trips are followed by another in the same block."""
LONGEST_RELIEF_S = 1200
CUT_SHARE = 0.4
LEAST_CUTS = 4
"""A route's blocks are drivers' pieces if 40% of them, and at least 4, end where another starts within 20 minutes."""


@dataclass(frozen=True)
class RouteBlocks:
    """One route's part in the sound blocks. Counts are None unless nearly all its trips are in one."""

    buses: int | None
    interlined_share: float | None
    """Of the blocks that serve the route, the share that also serve another."""
    layover_s: dict[int, int]
    """The lower quartile of the layovers at each terminal that has enough of them to tell."""
    turns: Ints | None = field(default=None, compare=False)
    """For each of the route's trips, its next trip that the same bus runs from the same terminal; or -1."""

    @property
    def mostly_interlined(self) -> bool:
        return (self.interlined_share or 0) > 0.5


def block_links(day: ServiceDay, notices: Notices | None = None) -> pd.DataFrame:
    """The trips of the sound blocks in order, with the `gap` (seconds), `next_stop` and `next_trip` that follow each.

    All are -1 on a block's last trip. The index is the trip's row in `day.trips`. Blocks that overlap are left out,
    and named in any `notices`.
    """
    trips = day.trips[day.trips["block"] >= 0].sort_values(["block", "depart"])
    follows = (trips["block"].shift(-1) == trips["block"]).to_numpy()
    gap = np.roll(trips["depart"], -1) - trips["arrive"].to_numpy()
    after = {"gap": gap, "next_stop": np.roll(trips["first_stop"], -1), "next_trip": np.roll(trips.index, -1)}
    trips = trips.assign(**{name: np.where(follows, column, -1) for name, column in after.items()})
    clashes = trips[follows & (gap < 0)].drop_duplicates("block")
    unsound = trips["block"].isin(clashes["block"])
    if notices:
        examples = (f"the block of trip {trip_id}" for trip_id in clashes["trip_id"])
        route_ids = (day.routes[route].label.route_id for route in trips["route"][unsound].unique())
        notices.add("blocks_overlap", len(clashes), examples, route_ids)
    sound = trips[~unsound]
    # A block for each trip says nothing about buses.
    return sound if (sound["gap"] >= 0).any() else sound[:0]


def read_blocks(day: ServiceDay, notices: Notices) -> list[RouteBlocks]:
    """What the blocks show of each route of `day.routes`."""
    links = block_links(day, notices)
    if links.empty:
        return [RouteBlocks(None, None, {})] * len(day.routes)
    shared = links.groupby("block")["route"].transform("nunique") > 1
    shares = links.assign(shared=shared).drop_duplicates(["route", "block"]).groupby("route")["shared"].mean().to_dict()
    linked = np.bincount(links["route"], minlength=len(day.routes))
    buses = _buses_at_once(links)
    layovers = _usual_layovers(day, links)
    next_trip = np.full(len(day.trips), -1)
    next_trip[links.index] = links["next_trip"]
    first_rows = day.trips["route"].searchsorted(np.arange(len(day.routes))).tolist()
    return [
        RouteBlocks(
            buses[number] if linked[number] == len(route.depart) else None,
            shares.get(number),
            layovers.get(number, {}),
            _turns(route, next_trip[first : first + len(route.depart)] - first),
        )
        for number, (route, first) in enumerate(zip(day.routes, first_rows, strict=True))
    ]


def _turns(route: Route, following: Ints) -> Ints:
    own = (following >= 0) & (following < len(following))
    return np.where(own & (route.origin[following * own] == route.destination), following, -1)


def _buses_at_once(links: pd.DataFrame) -> dict[int, int]:
    """The most buses on each route at once. A bus stays on it through a layover before its next trip there."""
    stays = (links["route"].shift(-1) == links["route"]) & links["gap"].between(0, LONGEST_LAYOVER_S)
    until = links["arrive"] + links["gap"].where(stays, 0)
    events = pd.DataFrame(
        {
            "route": np.tile(links["route"], 2),
            "time": np.append(links["depart"], until),
            "change": np.repeat([1, -1], len(links)),
        }
    ).sort_values(["route", "time", "change"])
    return events["change"].cumsum().groupby(events["route"]).max().to_dict()


def layovers_taken(day: ServiceDay, links: pd.DataFrame) -> pd.DataFrame:
    """Those of the `block_links` in which a bus stands between two trips, with the `terminal` of its route."""
    terminal: Ints = np.concatenate([route.destination for route in day.routes])
    turns = links[links["gap"].between(0, LONGEST_LAYOVER_S) & ~links.index.isin(day.runs_empty_after)]
    points = day.stops.points
    turns = turns[distance(points[turns["last_stop"]], points[turns["next_stop"]]) <= TERMINAL_M]
    return turns.assign(terminal=terminal[turns.index])


def _usual_layovers(day: ServiceDay, links: pd.DataFrame) -> dict[int, dict[int, int]]:
    gaps = layovers_taken(day, links).groupby(["route", "terminal"])["gap"]
    quartiles = np.ceil(gaps.quantile(LAYOVER_QUANTILE)[gaps.size() >= LEAST_GAPS])
    layovers: dict[int, dict[int, int]] = {}
    for (route, number), seconds in quartiles.items():
        layovers.setdefault(route, {})[number] = int(seconds)
    return layovers


@dataclass(frozen=True)
class AgencyFleet:
    buses: int | None
    """The most blocks out at once, from first stop to last."""
    next_trip: Ints
    """For each row of `day.trips`, the row that its bus runs next in sound blocks or with riders aboard, or -1."""
    may_follow: Ints
    """`next_trip`, plus the likely links between drivers' pieces. Today's least fleet is counted with those too, so
    that no bus is claimed which the agency never needed."""
    blocked: Flags
    """The rows that are in a sound block."""


def agency_fleet(day: ServiceDay, notices: Notices) -> AgencyFleet:
    links = block_links(day)
    rows, gap = links.index.to_numpy(np.int64), links["gap"].to_numpy()
    next_trip = np.full(len(day.trips), -1)
    next_trip[rows] = links["next_trip"]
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
    # On a few routes, each driver may really bring a fresh bus. So pieces are joined only if the whole agency has them.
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
