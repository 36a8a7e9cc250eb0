"""The agency's totals in summary.json."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from math import isnan
from typing import Any

from estimate.estimates import Estimates
from estimate.garages.garages import Garages
from ingest.files.values import clock
from optimize.plans import Plans
from optimize.scheduling.route_fleet import SLOT_S
from reports.tables.columns.periods import PeriodRow
from reports.tables.columns.routes import RouteRow
from reports.tables.network.totals import network_totals


def totals(plans: Plans, routes: list[RouteRow], periods: list[PeriodRow]) -> dict[str, Any]:
    def total(figures: Iterable[float]) -> Any:
        return round(sum(figures), 3)

    fleet, costs = plans.fleet, plans.estimates.costs
    saved, correction = fleet.saved(), plans.estimates.deadheads.correction
    high = max(fleet.saved("high"), saved)
    hours_a_year = total(row["bus_hours_saved"] for row in routes) * costs.weekdays_per_year
    return {
        "routes": len(routes),
        "trips": total(row["trips"] for row in routes),
        "route_statuses": dict(sorted(Counter(row["status"] for row in routes).items())),
        "deadhead_correction": asdict(correction) if correction else None,
        "agency_buses": plans.estimates.agency.buses,
        "garages": _garages(plans.estimates.garages),
        "ruled_out": _ruled_out(plans.estimates),
        "buses_if_unsteered": plans.saved_unsteered,
        "network": network_totals(plans.network, plans.estimates) if plans.network else None,
        "fleet_buses_now": int(fleet.now.max()),
        "fleet_buses_saved": saved,
        "fleet_buses_saved_low": min(fleet.saved("low"), saved),
        "fleet_buses_saved_high": high,
        "fleet_buses_if_counted": max(fleet.saved("if_counted"), high),
        "fleet_buses_saved_by_source": fleet.saved_by_source(),
        "busiest_time_now": clock(int(fleet.now.argmax()) * SLOT_S) if routes else None,
        "busiest_time_proposed": clock(int(fleet.proposed().argmax()) * SLOT_S) if routes else None,
        "route_buses_saved": total(row["buses_saved"] for row in routes),
        "bus_hours_saved": float(total(row["bus_hours_saved"] for row in routes)),
        "added_empty_km": float(total(row["added_empty_km"] for row in routes)),
        "reverse_trips_removed": total(row["reverse_trips_removed"] for row in routes),
        "added_wait_hours": float(total(row["added_wait_hours"] for row in routes)),
        "peak_only_bus_hours": float(total(row["peak_only_bus_hours"] for row in routes)),
        "route_buses_if_off_wire": total(row["buses_if_off_wire"] or 0 for row in routes),
        "longest_added_wait_min": round(
            max((row["added_wait_min"] or 0.0 for row in periods if row["in_day_plan"]), default=0.0), 2
        ),
        "bus_hours_saved_a_year": round(hours_a_year),
        "operating_saving_a_year": round(hours_a_year * costs.cost_per_bus_hour),
        "capital_saving": round(saved * costs.cost_per_bus),
        "net_saving_a_year": round(hours_a_year * costs.cost_per_bus_hour + saved * costs.cost_per_bus_year),
        "currency": costs.currency,
        "assumed_costs": [
            key
            for key in ("cost_per_bus_hour", "cost_per_bus", "weekdays_per_year")
            if key not in costs.model_fields_set
        ],
    }


def _ruled_out(estimates: Estimates) -> list[dict[str, Any]]:
    return [
        {
            "route_id": estimate.route.label.route_id,
            "route_name": estimate.route.label.name,
            "period": period.name,
            "setting": key,
            "trips": int(trips.sum()),
            "spans": estimate.settings[zone].protect if key == "protect" else [],
        }
        for estimate in estimates.routes
        for zone, period in enumerate(estimates.inputs.periods)
        for key, trips in estimate.ruled_out(zone, period).items()
    ]


def _garages(garages: Garages) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "source": garages.sources[number],
            "position": None if isnan(garages.positions[number, 0]) else garages.positions[number].tolist(),
            "trips": int((garages.of_trip == number).sum()),
        }
        for number, name in enumerate(garages.names)
    ]
