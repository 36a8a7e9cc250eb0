"""The rows of the network plan: its changes, blocks, pieces and fleet through the day."""

from collections.abc import Iterator, Sequence

import numpy as np

from estimate.demand import weakest_source
from estimate.estimates import Estimates
from ingest.files.values import clock
from ingest.model import Stops
from optimize.checker import Row
from optimize.network.results import Change, NetworkSaving
from optimize.scheduling.route_fleet import SLOT_S
from optimize.scheduling.trips import Trips
from reports.tables.blocks import movement
from reports.tables.columns.network import (
    DoubtRow,
    NetworkBlockRow,
    NetworkFleetRow,
    NetworkPlanRow,
    PieceRow,
    TradeOffRow,
)

_PARKED_S = 3600


def plan_rows(network: NetworkSaving, stops: Stops) -> list[NetworkPlanRow]:
    def times(trips: Trips) -> str:
        return " ".join(clock(time).removesuffix(":00") for time in trips.depart.tolist())

    def row(change: Change) -> NetworkPlanRow:
        route, period, respacing = change.route.problem.estimate.route, change.period, change.respacing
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
            "departures_now": times(respacing.removed),
            "departures_proposed": times(respacing.added),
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


def block_rows(network: NetworkSaving) -> Iterator[NetworkBlockRow]:
    for scenario, rows in (("today", network.today.rows), ("proposed", network.proposed.rows)):
        for row in rows:
            yield {
                "route_id": row.route_id,
                **movement(scenario, row),
                "copy_of_trip_id": row.copy_of,
                "replaces_trip_id": row.copy_of,
            }


def piece_rows(network: NetworkSaving) -> Iterator[PieceRow]:
    for scenario, schedule in (("today", network.today), ("proposed", network.proposed))[: 1 + bool(network.saved())]:
        for piece in schedule.pieces:
            yield {
                "scenario": scenario,
                "bus": piece.bus,
                "garage": piece.garage,
                "pull_out": "-" * (piece.pull_out < 0) + clock(abs(piece.pull_out)),
                "pull_in": clock(piece.pull_in),
                "first_trip_id": piece.first_trip_id,
                "last_trip_id": piece.last_trip_id,
            }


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
    now, proposed = _at_work(network.today.rows), _at_work(network.proposed.rows)
    slots = now.keys() | proposed.keys()
    return [
        {"time": clock(slot * SLOT_S), "buses_now": now.get(slot, 0), "buses_proposed": proposed.get(slot, 0)}
        for slot in (range(min(slots), max(slots) + 1) if slots else ())
    ]


def _at_work(rows: Sequence[Row]) -> dict[int, int]:
    """The buses at work in each slot."""
    bus, start, end = np.array([(row.bus, row.depart, row.arrive) for row in rows], np.int64).reshape(-1, 3).T
    stays_out = (bus == np.roll(bus, -1)) & (np.roll(start, -1) - end <= _PARKED_S)
    end = np.where(stays_out, np.maximum(np.roll(start, -1), end), end)
    first, count = start // SLOT_S, np.maximum(end - 1, start) // SLOT_S - start // SLOT_S + 1
    row = np.repeat(np.arange(len(bus)), count)
    slot = first[row] + np.arange(len(row)) - (count.cumsum() - count)[row]
    per_bus = bus.max(initial=0) + 1
    slots, buses = np.unique(np.unique(slot * per_bus + bus[row]) // per_bus, return_counts=True)
    return dict(zip(slots.tolist(), buses.tolist(), strict=True))


def routes_to_count(network: NetworkSaving) -> list[str]:
    """The route_ids that rest on the proxy: those that the plan changes, then those that a count could add."""
    hoped_for = sorted(network.findings.worth_counting, key=_weight)
    changes = [*sorted(network.changes, key=_weight), *hoped_for]
    uncounted = (change for change in changes if weakest_source([change.period.demand]) == "proxy")
    return list(dict.fromkeys(change.route.problem.estimate.route.label.route_id for change in uncounted))
