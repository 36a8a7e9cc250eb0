"""The rows of `routes` and `fleet_profile`."""

import numpy as np

from ingest.files.values import clock
from ingest.model import Period
from optimize.route.fleet import RouteByRouteFleet
from optimize.route.saving import RouteSaving
from optimize.scheduling.route_fleet import SLOT_S
from reports.tables.columns.periods import PeriodRow
from reports.tables.columns.routes import FleetRow, RouteRow
from reports.tables.day_reasons import peak_only_bus_hours, route_reason


def route_row(route: RouteSaving, periods: list[Period], rows: list[PeriodRow], notices: str | None) -> RouteRow:
    """`rows` are the route's rows of `route_periods`."""
    day, blocks, label = route.problem.day, route.problem.estimate.blocks, route.label
    planned = [row for row in rows if row["in_day_plan"]]
    schedules = route.days["central"][1] if route.saved() else None
    cause, reason = route_reason(route, periods, rows)
    return {
        "route_id": label.route_id,
        "route_name": label.name,
        "route_long_name": label.long_name,
        "status": cause if cause in ("saves", "needs_counts") else "no_saving" if route.periods else "skipped",
        "cause": cause,
        "reason": reason,
        "trips": len(day.trips),
        "buses_now": day.buses,
        "buses_saved": route.saved(),
        "buses_saved_low": route.saved("low"),
        "buses_saved_high": route.saved("high"),
        "buses_if_counted": route.saved("if_counted"),
        "count_rank": None,
        "break_even_ratio": max(filter(None, (row.get("break_even_ratio") for row in rows)), default=None),
        "demand_source": route.demand_source,
        "bus_hours_saved": round(schedules.bus_hours_saved, 3) if schedules else 0.0,
        "added_empty_km": round(schedules.added_empty_km, 1) if schedules else 0.0,
        "reverse_trips_removed": sum(row["reverse_trips_removed"] or 0 for row in planned),
        "added_wait_hours": round(sum(row["added_wait_hours"] or 0 for row in planned), 2),
        "agency_buses": blocks.buses,
        "interlined_share": blocks.interlined_share,
        "needs_reblocking": bool(route.saved()) and blocks.mostly_interlined,
        "survives_margin": route.survives_margin,
        "peak_only_bus_hours": peak_only_bus_hours(rows),
        "buses_if_off_wire": route.off_wire.saved() if route.off_wire and not route.off_wire.withheld else None,
        "notices": notices,
    }


def rank_for_counting(routes: list[RouteRow]) -> None:
    """Number the routes that rest on the proxy and could save, those with most buses unsettled first."""
    unsettled = [row for row in routes if row["demand_source"] == "proxy" and row["break_even_ratio"]]
    unsettled.sort(
        key=lambda row: (
            row["buses_saved_low"] - row["buses_if_counted"],
            -row["buses_if_counted"],
            -(row["break_even_ratio"] or 0),
        )
    )
    for rank, row in enumerate(unsettled, 1):
        row["count_rank"] = rank


def fleet_rows(fleet: RouteByRouteFleet) -> list[FleetRow]:
    now, proposed, running = fleet.now.tolist(), fleet.proposed().tolist(), np.flatnonzero(fleet.now)
    return [
        {"time": clock(slot * SLOT_S), "buses_now": now[slot], "buses_proposed": proposed[slot]}
        for slot in (range(running[0], running[-1] + 1) if len(running) else ())
    ]
