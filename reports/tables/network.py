"""The rows of the network plan's tables, and its part of the summary."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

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
from reports.tables.columns.network import DoubtRow, NetworkBlockRow, NetworkFleetRow, NetworkPlanRow, TradeOffRow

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
    for scenario, rows in (
        (("today", network.today.rows), ("proposed", network.proposed.rows)) if network.saved() else ()
    ):
        for row in rows:
            yield {
                "route_id": row.route_id,
                **movement(scenario, row),
                "copy_of_trip_id": row.copy_of,
                "replaces_trip_id": row.copy_of,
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


def network_totals(network: NetworkSaving, estimates: Estimates) -> dict[str, Any]:
    def hours(rows: Sequence[Row], kind: str) -> float:
        return sum(row.arrive - row.depart for row in rows if row.kind == kind) / 3600

    def route_changes(rows: Sequence[Row]) -> int:
        return sum(one.bus == other.bus and one.route_id != other.route_id for one, other in pairwise(rows))

    saved, changes, costs = network.saved(), network.changes, estimates.costs
    findings, in_draws = network.findings, np.array(network.findings.in_draws or [0])
    margins = (keys.deadhead_margin for route in estimates.routes for keys in route.settings)
    firm = min(network.saved("settings"), saved)
    counted = min(network.saved("counts"), firm)
    service_hours = hours(network.today.rows, "service") - hours(network.proposed.rows, "service")
    empty_now, empty_proposed = hours(network.today.rows, "deadhead"), hours(network.proposed.rows, "deadhead")
    hours_saved = round(service_hours + empty_now - empty_proposed, 3)
    hours_a_year = hours_saved * costs.weekdays_per_year
    longer_s = (change.respacing.headway_s - change.period.reverse.headway_s for change in changes)
    return {
        "buses_now": network.buses_now,
        "buses_saved": saved,
        "buses_saved_at_estimates": findings.at_estimates,
        "buses_saved_mean": round(float(in_draws.mean()), 2),
        "confidence": round(float((in_draws >= saved).mean()), 3) if saved else 1.0,
        "buses_saved_in_draws": sorted(findings.in_draws),
        "buses_by_retiming": network.saved("retiming"),
        "buses_saved_low": network.saved("low"),
        "buses_saved_high": network.saved("high"),
        "buses_if_counted": network.saved("if_counted"),
        "most_possible": findings.upper_bound,
        "buses_with_shorter_layovers": findings.with_half_layovers,
        "buses_more_off_wire": findings.more_off_wire,
        "formula_buses_saved": round(findings.formula_saved, 1),
        "buses_saved_by_source": {"counts": counted, "settings": firm - counted, "proxy": saved - firm},
        "deadhead_margin": float(min(margins, default=0)),
        "pools": network.pools,
        "routes_changed": len({id(change.route) for change in changes}),
        "routes_to_count": routes_to_count(network),
        "bus_hours_saved": hours_saved,
        "service_hours_removed": round(service_hours, 3),
        "empty_hours_now": round(empty_now, 3),
        "empty_hours_proposed": round(empty_proposed, 3),
        "reverse_trips_removed": sum(change.respacing.trips_removed for change in changes),
        "added_wait_hours": round(sum((change.added_wait_hours for change in changes), 0.0), 2),
        "longest_added_wait_min": round(max(longer_s, default=0) / 120, 2),
        "route_changes_now": route_changes(network.today.rows),
        "route_changes_proposed": route_changes(network.proposed.rows),
        "bus_hours_saved_a_year": round(hours_a_year),
        "operating_saving_a_year": round(hours_a_year * costs.cost_per_bus_hour),
        "capital_saving": round(saved * costs.cost_per_bus),
        "withheld": network.withheld,
    }
