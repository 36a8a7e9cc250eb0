"""plan.geojson: the changed routes along their shapes, and the deadheads."""

import json
from collections.abc import Iterator
from typing import Any

import gtfs_kit
import numpy as np
import pandas as pd

from estimate.route import RouteEstimate
from ingest.files.values import Floats, clock
from ingest.model import Stops
from reports.export.day_feed import DayFeed
from reports.export.tables import column, typed_table
from reports.model import Results
from reports.tables.schema import records
from reports.view import View

Feature = dict[str, Any]

_FIGURES = (
    *("route_id", "route_name", "period", "direction_id", "reverse_headway_min", "proposed_reverse_headway_min"),
    *("stretch_start", "stretch_end", "reverse_trips_removed", "added_wait_hours", "demand_source", "direction_source"),
)
_SHAPE_COLUMNS = ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"]


def plan_geojson(results: Results, feed: DayFeed, step: int) -> bytes:
    """A feature to a line, so that two plans can be compared as text."""
    features = [*_routes(results, feed, step), *_deadheads(results, feed.moves)]
    lines = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()


def _feature(lines: list[Floats], properties: dict[str, Any]) -> Feature:
    """All have one type of geometry, so that a GIS opens them as one layer."""
    geometry = {"type": "MultiLineString", "coordinates": [line.round(6).tolist() for line in lines]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _positions(stops: Stops, which: Any) -> Floats:
    return np.column_stack([stops.longitude[which], stops.latitude[which]])


def _routes(results: Results, feed: DayFeed, step: int) -> Iterator[Feature]:
    """One for each route and period changed, along the trips that are re-spaced."""
    day, moves = results.day, feed.moves
    later = {(row["route_id"], row["period"]) for row in records(results.candidates) if (row["step"] or 0) > step}
    whole_plan = View.of(results.summary).changes(results)
    changes = [row for row in whole_plan if (row["route_id"], row["period"]) not in later]
    problems = {
        (route.label.route_id, period.period.name): period
        for route in results.plans.routes
        for period in route.problem.screened
    }
    shape_ids = column(feed.tables["trips"], "shape_id")
    changed = moves["route_id"].take(feed.trips["move"]).isin([change["route_id"] for change in changes])
    shapes = _shapes(feed.tables.get("shapes"), set(shape_ids[changed.to_numpy()]))
    for change in changes:
        problem = problems[change["route_id"], change["period"]]
        pattern, change["direction_id"] = problem.reverse.pattern, problem.reverse.direction
        own = (moves["route_id"] == change["route_id"]) & (moves["pattern"] == pattern)
        own &= problem.period.holds(moves["local_depart"].to_numpy())
        used = shape_ids[own.to_numpy()[feed.trips["move"]]].unique()
        lines = [shapes[shape_id] for shape_id in used if shape_id in shapes]
        properties = {
            "kind": "route",
            **{name: change[name] for name in _FIGURES},
            "line": "shape" if lines else "stops",
        }
        yield _feature(lines or [_positions(day.stops, day.patterns[pattern])], properties)


def _shapes(table: pd.DataFrame | None, shape_ids: set[str]) -> dict[str, Floats]:
    """Those that are lines on the globe."""
    if table is None or not set(_SHAPE_COLUMNS) <= set(table):
        return {}
    points = typed_table("shapes", table.loc[table["shape_id"].isin(shape_ids), _SHAPE_COLUMNS]).dropna()
    east, north = points["shape_pt_lon"].abs(), points["shape_pt_lat"].abs()
    points = points[(east <= 180) & (north <= 90) & (east + north > 0)]
    points = points[points["shape_id"].duplicated(keep=False)]
    if points.empty:
        return {}
    drawn = gtfs_kit.geometrize_shapes(points)
    return {shape_id: np.array(line.coords) for shape_id, line in zip(drawn["shape_id"], drawn.geometry, strict=True)}


def _deadheads(results: Results, moves: pd.DataFrame) -> Iterator[Feature]:
    """One for each way that empty buses go from a route to a route, however many go."""
    stops = results.day.stops
    routes = {route.label.route_id: route.problem for route in results.plans.routes}
    empty = moves.assign(from_route_id=moves["route_id"].shift(), minutes=(moves["arrive"] - moves["depart"]) / 60)
    ways = empty[empty["kind"] == "deadhead"].groupby(["from_route_id", "route_id", "from_stop_id", "to_stop_id"])
    for (from_route_id, route_id, *stop_ids), runs in ways:
        ends, problem = stops.numbers(stop_ids), routes[route_id]
        line = _positions(stops, ends)
        if from_route_id == route_id:
            zone = int(problem.day.rules.zone(runs["local_depart"].to_numpy()).min())
            line = np.vstack([line[:1], _way_back(problem.estimate, zone, stop_ids, stops)[1:-1], line[1:]])
        properties = {
            "kind": "deadhead",
            "route_id": route_id,
            "route_name": problem.estimate.route.label.name,
            "from_route_id": from_route_id,
            **dict(zip(("from_stop_id", "to_stop_id"), stop_ids, strict=True)),
            **dict(zip(("from_stop_name", "to_stop_name"), stops.names[ends], strict=True)),
            "deadheads": len(runs),
            "first_depart": clock(int(runs["local_depart"].min())),
            "last_depart": clock(int(runs["local_depart"].max())),
            "shortest_min": round(float(runs["minutes"].min()), 2),
            "longest_min": round(float(runs["minutes"].max()), 2),
            "empty_hours": round(float(runs["minutes"].sum()) / 60, 3),
            "line": "way_found" if len(line) > 2 else "straight",
        }
        yield _feature([line], properties)


def _way_back(route: RouteEstimate, zone: int, stop_ids: list[str], stops: Stops) -> Floats:
    terminal = route.terminal_of(stops)
    return route.deadheads.line((zone, terminal[stop_ids[0]], terminal[stop_ids[1]]))
