"""What the agency's own blocks show: its layovers, its bus count, and how far routes interline."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ingest.files.values import Ints
from ingest.geometry import distance
from ingest.model import Route, ServiceDay
from ingest.notices import Notices
from ingest.service.terminals import TERMINAL_M

LONGEST_LAYOVER_S = 3600
"""A bus that stands longer has gone to the garage, or could have."""
LEAST_GAPS = 3
"""One or two gaps at a terminal say little of the least that the agency would accept."""
LAYOVER_QUANTILE = 0.25
"""Links of our own making get the lower quartile of the agency's layovers. With its shortest, they start late."""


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


def block_links(day: ServiceDay, notices: Notices) -> pd.DataFrame:
    """The trips of the sound blocks in order, with `gap` (seconds) and `next_stop` for the trip after.

    Both are -1 on a block's last trip. The index is the trip's row in `day.trips`.
    """
    trips = day.trips[day.trips["block"] >= 0].sort_values(["block", "depart"])
    follows = (trips["block"].shift(-1) == trips["block"]).to_numpy()
    gap = np.roll(trips["depart"], -1) - trips["arrive"].to_numpy()
    trips = trips.assign(
        gap=np.where(follows, gap, -1), next_stop=np.where(follows, np.roll(trips["first_stop"], -1), -1)
    )
    clashes = trips[follows & (gap < 0)].drop_duplicates("block")
    unsound = trips["block"].isin(clashes["block"])
    notices.add(
        "blocks_overlap",
        len(clashes),
        (f"the block of trip {trip_id}" for trip_id in clashes["trip_id"]),
        (day.routes[route].label.route_id for route in trips["route"][unsound].unique()),
    )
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
    next_trip[links.index] = np.where(links["gap"] >= 0, np.roll(links.index, -1), -1)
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
