"""The rows of `routes`, the block tables and the counts template."""

from typing import Any

from deadhead.screening import reasons
from deadhead.screening.network import Network
from deadhead.screening.outcome import Proven, RouteOutcome
from ingest.values import clock
from reports.columns import Record


def route_row(network: Network, route: RouteOutcome, periods: list[Record]) -> Record:
    study, label = route.study, route.study.route.label
    planned = [row for row in periods if row["in_day_plan"]]
    proven = route.days["central"][1] if route.saved() else None
    # A route rests on its weakest source, and on the proxy even if only the direction does.
    sources = {row.get(key) for row in planned or periods for key in ("demand_source", "direction_source")}
    sources |= {"proxy"} if "unknown" in sources else set()
    cause, reason = reasons.route_reason(route, network.periods, periods)
    return {
        "route_id": label.route_id,
        "route_name": label.name,
        "route_long_name": label.long_name,
        "status": cause if cause in ("saves", "needs_counts") else "no_saving" if route.periods else "skipped",
        "cause": cause,
        "reason": reason,
        "trips": len(study.day.trips),
        "buses_now": study.day.buses,
        "buses_saved": route.saved(),
        "buses_saved_low": route.saved("low"),
        "buses_saved_high": route.saved("high"),
        "buses_if_counted": route.saved("if_counted"),
        "break_even_ratio": max((ratio for row in periods if (ratio := row.get("break_even_ratio"))), default=None),
        "demand_source": next(
            (source for source in ("proxy", "settings", "counts") if route.periods and source in sources), None
        ),
        "bus_hours_saved": round(proven.bus_hours_saved, 3) if proven else 0.0,
        "added_empty_km": round(proven.added_empty_km, 1) if proven else 0.0,
        "reverse_trips_removed": sum(row["reverse_trips_removed"] for row in planned),
        "added_wait_hours": round(sum(row["added_wait_hours"] for row in planned), 2),
        "agency_buses": study.blocks.buses,
        "interlined_share": study.blocks.interlined_share,
        "needs_reblocking": bool(route.saved()) and study.blocks.mostly_interlined,
    }


def rank_for_counting(routes: list[Record]) -> None:
    """Number the routes that rest on the proxy and could save, those with most buses unsettled first."""
    unsettled = [row for row in routes if row["demand_source"] == "proxy" and row["break_even_ratio"]]
    unsettled.sort(
        key=lambda row: (
            row["buses_saved_low"] - row["buses_if_counted"],
            -row["buses_if_counted"],
            -row["break_even_ratio"],
        )
    )
    for rank, row in enumerate(unsettled, 1):
        row["count_rank"] = rank


def block_rows(proven: Proven, *keys: str) -> list[tuple[Any, ...]]:
    """Rows in the column order of the block tables, each starting with `keys`."""
    return [
        (
            *keys,
            scenario,
            *row[:4],
            row.from_stop_id,
            row.to_stop_id,
            clock(row.depart),
            clock(row.arrive),
            clock(row.ready),
        )
        for scenario, blocks in (("today", proven.today), ("proposed", proven.proposed))
        for row in blocks.rows
    ]


def template_rows(network: Network, route: RouteOutcome) -> list[Record]:
    """Both directions of each screened period, with any counts that were given already filled in."""
    label, names = route.study.route.label, network.day.stops.names[route.study.route.terminals]
    rows = []
    for study in route.study.screened:
        for leg in sorted((study.peak, study.reverse), key=lambda leg: leg.direction):
            load = network.counts.loads.get((label.route_id, leg.direction, study.period.name))
            rows.append(
                {
                    "route_id": label.route_id,
                    "route_name": label.name,
                    "direction_id": leg.direction,
                    "towards": names[leg.destination],
                    "period": study.period.name,
                    "peak_load_per_hour": load.at_peak_point if load else None,
                    "boardings_per_hour": load.boardings if load else None,
                }
            )
    return rows
