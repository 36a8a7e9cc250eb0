"""Where and when each route runs. Comparisons know agencies and routes by it, whatever they are called."""

from typing import Any

import numpy as np

from ingest.model import Route, ServiceDay

PER_DEGREE = 10_000
"""Positions are kept to about ten metres."""


def service_records(day: ServiceDay) -> dict[str, Any]:
    """The contents of stops.json and service.json, by file name."""
    positions = np.rint(PER_DEGREE * np.column_stack([day.stops.longitude, day.stops.latitude])).astype(np.int64)

    def record(route: Route) -> dict[str, list[int]]:
        stops = np.unique(np.concatenate([day.patterns[pattern] for pattern in set(route.pattern.tolist())]))
        longitude, latitude = positions[stops].T.tolist()
        trips = {name: getattr(route, name).tolist() for name in ("direction", "depart", "arrive")}
        return {"longitude": longitude, "latitude": latitude} | trips

    on_main_patterns = np.zeros(len(positions), bool)
    for route in day.routes:
        on_main_patterns[day.patterns[int(np.bincount(route.pattern).argmax())]] = True
    longitude, latitude = (positions[on_main_patterns] / PER_DEGREE).T.tolist()
    return {
        "stops.json": {"longitude": longitude, "latitude": latitude},
        "service.json": {route.label.route_id: record(route) for route in day.routes},
    }
