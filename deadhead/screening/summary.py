"""The agency's totals: summary.json and the fleet profile."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from deadhead.screening.outcome import RouteOutcome
from deadhead.settings import Costs
from ingest.values import Ints, clock
from optimize.timetable.fleet import SLOT_S
from reports.columns import Record


class Fleet:
    """The agency's need for buses through the day: its routes' needs, added slot by slot."""

    def __init__(self, routes: list[RouteOutcome], slots: int) -> None:
        self.routes = routes
        self.now: Ints = sum((route.study.day.need for route in routes), np.zeros(slots, np.int64))

    def proposed(self, case: str = "central", routes: Iterable[RouteOutcome] | None = None) -> Ints:
        """The need once these routes (by default all) run their plans."""
        planned = [route for route in (self.routes if routes is None else routes) if route.saved(case)]
        return sum((route.days[case][0].need - route.study.day.need for route in planned), self.now)

    def saved(self, case: str = "central", routes: Iterable[RouteOutcome] | None = None) -> int:
        """The fall in the day's highest need. Peaks are never added."""
        return max(int(self.now.max() - self.proposed(case, routes).max()), 0)

    def profile(self) -> list[Record]:
        proposed, running = self.proposed(), np.flatnonzero(self.now)
        return [
            {"time": clock(slot * SLOT_S), "buses_now": self.now[slot], "buses_proposed": proposed[slot]}
            for slot in (range(running[0], running[-1] + 1) if len(running) else ())
        ]


def totals(fleet: Fleet, routes: list[Record], periods: list[Record], costs: Costs) -> dict[str, Any]:
    """`routes` are the rows of `routes`, in the order of `fleet.routes`."""

    def total(column: str) -> Any:
        return round(sum(row[column] for row in routes), 3)

    def resting_on(*sources: str) -> int:
        chosen = (route for route, row in zip(fleet.routes, routes, strict=True) if row["demand_source"] in sources)
        return min(fleet.saved(routes=chosen), saved)

    saved = fleet.saved()
    high = max(fleet.saved("high"), saved)
    firm = resting_on("counts", "settings")
    counted = min(resting_on("counts"), firm)
    hours_a_year = total("bus_hours_saved") * costs.weekdays_per_year
    return {
        "routes": len(routes),
        "trips": total("trips"),
        "route_statuses": dict(sorted(Counter(row["status"] for row in routes).items())),
        "fleet_buses_now": int(fleet.now.max()),
        "fleet_buses_saved": saved,
        "fleet_buses_saved_low": min(fleet.saved("low"), saved),
        "fleet_buses_saved_high": high,
        "fleet_buses_if_counted": max(fleet.saved("if_counted"), high),
        "fleet_buses_saved_by_source": {"counts": counted, "settings": firm - counted, "proxy": saved - firm},
        "busiest_time_now": clock(int(fleet.now.argmax()) * SLOT_S) if routes else None,
        "busiest_time_proposed": clock(int(fleet.proposed().argmax()) * SLOT_S) if routes else None,
        "route_buses_saved": total("buses_saved"),
        "bus_hours_saved": float(total("bus_hours_saved")),
        "added_empty_km": float(total("added_empty_km")),
        "reverse_trips_removed": total("reverse_trips_removed"),
        "added_wait_hours": float(total("added_wait_hours")),
        "longest_added_wait_min": round(
            max((row["added_wait_min"] for row in periods if row["in_day_plan"]), default=0.0), 2
        ),
        "bus_hours_saved_a_year": round(hours_a_year),
        "operating_saving_a_year": round(hours_a_year * costs.cost_per_bus_hour),
        "capital_saving": round(saved * costs.cost_per_bus),
        "currency": costs.currency,
        "assumed_costs": [
            key
            for key in ("cost_per_bus_hour", "cost_per_bus", "weekdays_per_year")
            if key not in costs.model_fields_set
        ],
    }
