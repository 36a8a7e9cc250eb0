"""The figures behind a candidate route's page, and the lines of the map."""

import numpy as np

from ingest.files.values import Ints
from ingest.model import Route, ServiceDay, Stops
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from optimize.route.schedules import Schedule
from reports.model import Line, PeriodDetail, Run


def _line(stops: Stops, path: Ints) -> Line:
    return np.column_stack([stops.longitude[path], stops.latitude[path]])


def route_line(day: ServiceDay, route: Route) -> Line:
    """The stops of the route's busiest pattern."""
    patterns, trips = np.unique(route.pattern, return_counts=True)
    return _line(day.stops, day.patterns[patterns[trips.argmax()]])


def period_detail(day: ServiceDay, route: RouteSaving, problem: PeriodProblem) -> PeriodDetail:
    estimate, fit = route.problem.estimate, problem.slopes[1].fit
    schedules = route.periods[problem].schedules
    if route.day_plan(problem):
        schedules = route.days["central"][1]
    scenarios = {"today": schedules.today, "proposed": schedules.proposed} if schedules else {}
    ends = estimate.route.terminals[list(problem.designs.timetable.way_back)]
    return PeriodDetail(
        start=problem.period.start,
        end=problem.period.end,
        runs={scenario: _runs(day, route, problem, blocks) for scenario, blocks in scenarios.items()},
        fleet_curve=[(float(design.reverse_headway), design.buses) for design in route.formula[problem].designs],
        ratios=route.sensitivity[problem].ratios,
        savings=route.sensitivity[problem].savings,
        slope_points=(fit.headway_min, fit.run_min),
        route_line=_line(day.stops, day.patterns[problem.peak.pattern]),
        deadhead_line=_line(day.stops, estimate.deadheads.paths.get(problem.move, ends)),
    )


def _runs(day: ServiceDay, route: RouteSaving, problem: PeriodProblem, blocks: Schedule) -> list[Run]:
    """The movements between the corridor's terminals."""
    terminal = route.problem.estimate.terminal_of(day.stops)
    kinds = {
        ("service", problem.peak.origin, problem.peak.destination): "peak",
        ("service", problem.reverse.origin, problem.reverse.destination): "reverse",
        ("deadhead", problem.peak.destination, problem.peak.origin): "deadhead",
    }
    return [
        Run(kind, row.depart, row.arrive)
        for row in blocks.rows
        if (kind := kinds.get((row.kind, terminal[row.from_stop_id], terminal[row.to_stop_id])))
    ]
