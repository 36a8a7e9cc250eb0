"""Every movement of every bus under the headline plan."""

import numpy as np
import pandas as pd

from ingest.files.values import Flags, Ints, clock
from ingest.inputs import Inputs
from ingest.service.corridors import Corridor
from optimize.checker import Piece, Row
from reports.export.headline import day_of, fleet_figures
from reports.export.notes import Notes
from reports.export.plan.own_buses import own_movements
from reports.model import Results


def movements(results: Results, proposed: bool, notes: Notes) -> pd.DataFrame:
    """A row for each trip and deadhead, by block and time, under the plan or under today's timetable.

    Columns: those of `Row`; `route_id` as screened; `block_id`; `added`, for a re-spaced trip; `model`, the row of
    `day.trips` that a trip is, or is a copy of; `stands_for_model`, unless the trip runs as well as that one; and
    `garage`, `pull_out` and `pull_in`, which are missing except where a piece starts or ends. Times are in the
    agency's zone, as GTFS requires, but for `local_depart`.
    """
    day, network = day_of(results), results.plans.network
    if network:
        schedule = network.proposed if proposed else network.today
        moves = pd.DataFrame(schedule.rows, columns=Row._fields)
        moves = _with_pieces(moves.assign(block_id=moves["bus"].astype(str)), schedule.pieces)
    else:
        now, saved = fleet_figures(results.summary)
        moves = _with_pieces(own_movements(results.plans, proposed, now - saved * proposed, notes), [])
    moves = _with_models(moves, results.plans.estimates.inputs, paired=network is not None)
    shift = moves["route_id"].map({route.label.route_id: route.clock_shift_s for route in day.routes})
    times = {name: moves[name] - shift for name in ("depart", "arrive", "ready", "pull_out", "pull_in")}
    return moves.assign(local_depart=moves["depart"], **times)


def _with_pieces(moves: pd.DataFrame, pieces: list[Piece]) -> pd.DataFrame:
    trips = list(zip(moves["bus"].tolist(), moves["trip_id"].tolist(), strict=True))
    starts = {(piece.bus, piece.first_trip_id): piece.pull_out for piece in pieces}
    ends = {(piece.bus, piece.last_trip_id): piece.pull_in for piece in pieces}
    return moves.assign(
        garage=moves["bus"].map({piece.bus: piece.garage for piece in pieces}),
        pull_out=[starts.get(trip, np.nan) for trip in trips],
        pull_in=[ends.get(trip, np.nan) for trip in trips],
    )


def _with_models(moves: pd.DataFrame, inputs: Inputs, paired: bool) -> pd.DataFrame:
    """A network plan has `paired` each re-spaced trip with the one that it replaces. A route's own plan has not."""
    trips, added = inputs.day.trips, moves["copy_of"].notna()
    named = moves["copy_of"].astype(object).where(added, moves["trip_id"].astype(object))
    model = pd.Index(trips["trip_id"], dtype=object).get_indexer(named)
    new = moves.loc[added, ["route_id", "direction_id", "depart"]].sort_values("depart", kind="stable")
    if not paired:
        model[new.index] = _nearest_main_trips(model[new.index], new["depart"].to_numpy(np.int64), inputs)
    moves.loc[new.index, "trip_id"] = [
        f"new-{route_id}-{int(direction)}-{clock(depart)}"
        for route_id, direction, depart in new.itertuples(index=False)
    ]
    moves = moves.assign(model=model, added=added, away=abs(moves["depart"] - trips["depart"].to_numpy()[model]))
    further = moves.sort_values(["added", "away"], kind="stable").duplicated("model").sort_index()
    return moves.assign(stands_for_model=~further & (model >= 0)).drop(columns="away")


def _nearest_main_trips(like: Ints, departs: Ints, inputs: Inputs) -> Ints:
    """For new trips with the stops of `like`, the main trip of their period that leaves nearest. `departs` must rise.

    Its traffic is the most alike.
    """
    alike, starts = ["route", "direction", "pattern"], np.array([period.start for period in inputs.periods])
    published = inputs.day.trips[[*alike, "depart"]].astype(np.int64).assign(model=np.arange(len(inputs.day.trips)))
    new, main = (
        table.assign(period=starts.searchsorted(table["depart"], "right"))
        for table in (
            published[alike].take(like).assign(depart=departs),
            published[_main_trips(inputs)].sort_values("depart", kind="stable"),
        )
    )
    return pd.merge_asof(new, main, on="depart", by=[*alike, "period"], direction="nearest")["model"].to_numpy()


def _main_trips(inputs: Inputs) -> Flags:
    """The rows of the day's trips that are main trips of their period's corridor."""
    flags = [np.zeros(len(route.depart), bool) for route in inputs.day.routes]
    for main, route, corridors in zip(flags, inputs.day.routes, inputs.corridors, strict=True):
        for period, corridor in zip(inputs.periods, corridors, strict=True):
            for leg in corridor.legs if isinstance(corridor, Corridor) else ():
                main |= leg.main_trips(route) & period.holds(route.depart)
    return np.concatenate(flags)
