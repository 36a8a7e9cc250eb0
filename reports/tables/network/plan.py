"""The rows of the network plan: its changes, blocks, pieces and fleet through the day."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from estimate.demand import weakest_source
from estimate.estimates import Estimates
from ingest.files.values import clock
from ingest.model import ServiceDay, Stops
from optimize.claim.day_blocks import DayBlocks
from optimize.claim.results import Change, NetworkSaving
from optimize.scheduling.route_fleet import SLOT_S
from optimize.scheduling.schedule import Schedule
from reports.tables.blocks import movement
from reports.tables.columns.network import (
    DoubtRow,
    NetworkBlockRow,
    NetworkFleetRow,
    NetworkPlanRow,
    PieceRow,
    TradeOffRow,
)


def plan_rows(network: NetworkSaving, stops: Stops) -> list[NetworkPlanRow]:
    def times(departures: list[int]) -> str:
        return " ".join(clock(time).removesuffix(":00") for time in departures)

    def row(change: Change) -> NetworkPlanRow:
        route, period, respacing = change.route.problem.estimate.route, change.period, change.respacing
        now, proposed = respacing.departures
        return {
            "route_id": route.label.route_id,
            "route_name": route.label.name,
            "period": period.period.name,
            "direction_id": period.reverse.direction,
            "towards": stops.names[route.terminals[period.reverse.destination]],
            "reverse_headway_min": period.reverse.headway_s / 60,
            "proposed_reverse_headway_min": respacing.headway_s / 60,
            "max_reverse_headway_min": round(float(period.limit.at(period.demand.ratio)[0]), 6),
            "stretch_start": clock(respacing.start),
            "stretch_end": clock(respacing.end),
            "departures_now": times(now),
            "departures_proposed": times(proposed),
            "reverse_trips_removed": respacing.trips_removed,
            "added_wait_hours": round(change.added_wait_hours, 2),
            "reverse_ratio": period.demand.ratio,
            "demand_source": period.demand.source,
            "direction_source": period.demand.direction_source,
        }

    return [row(change) for change in sorted(network.changes, key=_weight)]


def _weight(change: Change) -> tuple[int, float]:
    """Sorts the changes that ask most of riders first."""
    return -change.respacing.trips_removed, -change.added_wait_hours


def block_rows(network: NetworkSaving, day: ServiceDay) -> Iterator[NetworkBlockRow]:
    for scenario, schedule, blocks in _scenarios(network):
        block_ids, block_id = dict(zip(day.trips["trip_id"].tolist(), blocks.block_id.tolist(), strict=True)), ""
        for row in schedule.rows:
            block_id = block_ids[row.copy_of or row.trip_id] if row.trip_id else block_id
            yield {
                "route_id": row.route_id,
                **movement(scenario, row),
                "copy_of_trip_id": row.copy_of,
                "replaces_trip_id": row.copy_of,
                "block_id": block_id,
            }


def piece_rows(network: NetworkSaving, day: ServiceDay) -> Iterator[PieceRow]:
    row_of = {trip_id: row for row, trip_id in enumerate(day.trips["trip_id"].tolist())}
    for scenario, schedule, blocks in _scenarios(network):
        replaces = {row.trip_id: row.copy_of for row in schedule.rows if row.copy_of}
        for piece in schedule.pieces:
            first = row_of[replaces.get(piece.first_trip_id, piece.first_trip_id)]
            yield {
                "scenario": scenario,
                "bus": piece.bus,
                "garage": piece.garage,
                "pull_out": "-" * (piece.pull_out < 0) + clock(abs(piece.pull_out)),
                "pull_in": clock(piece.pull_in),
                "first_trip_id": piece.first_trip_id,
                "last_trip_id": piece.last_trip_id,
                "pool": blocks.pool.item(first),
                "block_id": blocks.block_id[first],
                "ready": clock(piece.ready),
            }


def _scenarios(network: NetworkSaving) -> Iterator[tuple[str, Schedule, DayBlocks]]:
    if network.stages:
        yield "today", network.today, network.stages[0]
    if network.saved():
        yield "proposed", network.proposed, network.stages[-1]


def trade_off_rows(network: NetworkSaving) -> list[TradeOffRow]:
    """For each number of buses, what the steps up to the first that frees so many ask of riders."""
    rows: list[TradeOffRow] = [{"buses_saved": 0, "reverse_trips_removed": 0, "added_wait_hours": 0.0}]
    changes: list[Change] = []
    for step in network.findings.steps:
        changes += step.changes
        removed = sum(change.respacing.trips_removed for change in changes)
        hours = round(sum(change.added_wait_hours for change in changes), 2)
        for buses in range(len(rows), step.buses_saved + 1):
            rows.append({"buses_saved": buses, "reverse_trips_removed": removed, "added_wait_hours": hours})
    return rows


def doubt_rows(network: NetworkSaving, estimates: Estimates) -> Iterator[DoubtRow]:
    inputs = estimates.inputs
    for doubt in network.findings.doubts:
        route = estimates.routes[doubt.route]
        zone, left, reached = doubt.move or (None, None, None)
        stops = inputs.day.stops
        yield {
            "route_id": route.route.label.route_id,
            "route_name": route.route.label.name,
            "kind": "layover" if doubt.move is None else "deadhead",
            "period": None if zone is None else inputs.periods[zone].name,
            "from_stop_id": None if left is None else stops.ids[left],
            "to_stop_id": None if reached is None else stops.ids[reached],
            "from_name": None if left is None else stops.names[left],
            "to_name": None if reached is None else stops.names[reached],
            "estimate_min": None if doubt.seconds is None else round(doubt.seconds / 60, 1),
            "buses_at_stake": round(doubt.buses, 2),
        }


def profile_rows(network: NetworkSaving) -> list[NetworkFleetRow]:
    if not network.stages:
        return []
    now, proposed = _most_out(network.today, network.stages[0]), _most_out(network.proposed, network.stages[-1])
    slots = now + proposed
    return [
        {"time": clock(slot * SLOT_S), "buses_now": now[slot], "buses_proposed": proposed[slot]}
        for slot in range(min(slots), max(slots) + 1)
    ]


def _most_out(schedule: Schedule, blocks: DayBlocks) -> Counter[int]:
    """For each slot, the most buses of each pool that are out at once, added up as the fleet is."""
    pool_of = dict(zip(blocks.bus.tolist(), blocks.pool.tolist(), strict=True))
    pieces = np.array([(pool_of[piece.bus], piece.pull_out, piece.ready) for piece in schedule.pieces])
    total: Counter[int] = Counter()
    for pool in np.unique(pieces[:, 0]):
        pull_outs, readies = np.sort(pieces[pieces[:, 0] == pool, 1:], axis=0).T
        # The count can only rise at a pull-out, so a slot's highest is at one of those or at the slot's start.
        moments = np.append(pull_outs, np.arange(0, readies.max(), SLOT_S))
        out = pull_outs.searchsorted(moments, side="right") - readies.searchsorted(moments, side="right")
        most = np.zeros(readies.max() // SLOT_S + 1, np.int64)
        np.maximum.at(most, moments.clip(0) // SLOT_S, out)
        total += Counter(dict(enumerate(most.tolist())))
    return total


def routes_to_count(network: NetworkSaving) -> list[str]:
    """The route_ids that rest on the proxy: those that the plan changes, then those that a count could add."""
    hoped_for = sorted(network.findings.worth_counting, key=_weight)
    changes = [*sorted(network.changes, key=_weight), *hoped_for]
    uncounted = (change for change in changes if weakest_source([change.period.demand]) == "proxy")
    return list(dict.fromkeys(change.route.label.route_id for change in uncounted))
