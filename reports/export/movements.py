"""Every movement of every bus, today or after a step of the plan."""

import numpy as np
import pandas as pd

from ingest.files.values import clock
from ingest.model import ServiceDay
from optimize.claim.results import NetworkSaving
from optimize.scheduling.trips import firsts_of_chains
from reports.export.notes import Notes
from reports.export.own_buses import own_movements
from reports.export.tables import unused_id
from reports.model import Results
from reports.view import View


def movements(results: Results, step: int, notes: Notes) -> pd.DataFrame:
    """A row for each trip and deadhead, by chain and time, after `step` steps. Routes on their own buses are step 1.

    A chain is the work that one bus does in turn. It is one block, or several that meet on the road.

    Columns: those of `Row`, with `route_id` as screened; `chain`; `block_id`; `added`, for a re-spaced trip; `model`,
    the row of `day.trips` that a trip is, or is a copy of; `stands_for_model`, unless the trip runs as well as that
    one; and `garage`, `pull_out` and `pull_in`, which are missing except where a piece starts or ends. Times are in
    the agency's zone, as GTFS requires, but for `local_depart`.
    """
    day, network = results.day, results.plans.network
    if network:
        moves = _network_movements(network, step, day, notes)
    else:
        view = View.of(results.summary)
        moves = own_movements(results.plans, step > 0, view.scheduled_fleet - view.saved * step, notes)
    new = moves.loc[moves["added"], ["route_id", "direction_id", "depart"]]
    moves.loc[new.index, "trip_id"] = [
        f"new-{route_id}-{int(direction)}-{clock(depart)}"
        for route_id, direction, depart in new.itertuples(index=False)
    ]
    shift = moves["route_id"].map({route.label.route_id: route.clock_shift_s for route in day.routes})
    times = {name: moves[name] - shift for name in ("depart", "arrive", "pull_out", "pull_in")}
    return moves.assign(local_depart=moves["depart"], **times)


def _network_movements(network: NetworkSaving, step: int, day: ServiceDay, notes: Notes) -> pd.DataFrame:
    """From the same blocks as the steps' pages."""
    blocks, published = network.stages[step], day.trips
    after, before, chain = blocks.following, blocks.preceding, firsts_of_chains(blocks.following)
    route_ids = np.array([route.label.route_id for route in day.routes], object)[published["route"]]
    starts, ends = day.stops.ids[published["first_stop"]], day.stops.ids[published["last_stop"]]
    pool_of = dict(zip(published["trip_id"], blocks.pool.tolist(), strict=True))
    garages = {pool_of[piece.first_trip_id]: piece.garage for piece in network.today.pieces}
    trips = pd.DataFrame(
        {
            "kind": "service",
            "trip_id": published["trip_id"].to_numpy(object),
            "route_id": route_ids,
            "direction_id": published["direction"],
            "pattern": published["pattern"],
            "from_stop_id": starts,
            "to_stop_id": ends,
            "depart": blocks.depart,
            "arrive": blocks.arrive,
            "chain": chain,
            "block_id": blocks.block_id,
            "added": (blocks.depart != published["depart"]) | (blocks.arrive != published["arrive"]),
            "model": np.arange(len(published)),
            "stands_for_model": True,
            "garage": [garages.get(pool) for pool in blocks.pool.tolist()],
            "pull_out": np.where((before < 0) | blocks.by_garage[before], blocks.pull_out, np.nan),
            "pull_in": np.where((after < 0) | blocks.by_garage, blocks.pull_in, np.nan),
        }
    )
    trips.loc[blocks.runs, "block_id"] = _told_apart(trips[blocks.runs], notes)
    deadheads = trips[["chain", "block_id"]].assign(
        kind="deadhead",
        route_id=route_ids[after],
        from_stop_id=ends,
        to_stop_id=starts[after],
        depart=blocks.ready,
        arrive=np.minimum(blocks.ready + blocks.deadhead_s, blocks.depart[after]),
        added=False,
        model=-1,
        stands_for_model=False,
    )
    # Both keep the row of a trip as their index, so that a deadhead is sorted just after the trip that it follows.
    moves = pd.concat([trips[blocks.runs], deadheads[blocks.deadhead_s > 0]])
    row, first = moves.index, moves["chain"]
    order = np.lexsort((row, blocks.arrive[row], blocks.depart[row], first, blocks.depart[first], blocks.bus[first]))
    return moves.take(order).reset_index(drop=True)


def _told_apart(trips: pd.DataFrame, notes: Notes) -> pd.Series:
    """The trips' block_ids. Two garages or operators may each have a block of one name, but one feed may not."""
    names, taken = trips["block_id"].copy(), set(trips["block_id"])
    blocks = trips[["block_id", "chain"]].drop_duplicates()
    repeated = blocks[blocks["block_id"].duplicated()]
    for name, chain in repeated.itertuples(index=False):
        names[(trips["block_id"] == name) & (trips["chain"] == chain)] = unused_id(name, taken)
    notes.add("Names that stand for several of your blocks. All but one of them get a number", repeated["block_id"])
    return names
