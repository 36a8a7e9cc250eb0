"""The figures behind a candidate route's page, and the lines of the map."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimate.route import RouteEstimate
from ingest.files.values import Ints
from ingest.model import Route, ServiceDay, Stops
from optimize.checker import Row
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from reports.pages.maps import Line


@dataclass(frozen=True)
class Run:
    """A movement between a corridor's terminals, for the time-space diagram."""

    kind: str
    """`peak`, `reverse` or `deadhead`."""
    depart: int
    arrive: int


@dataclass(frozen=True)
class WayBack:
    """The empty return."""

    minutes: float
    slower_minutes: float
    """With `deadhead_margin`, which a time from the user does not take."""
    km: float
    source: str
    line: Line
    from_street_map: bool
    """Whether the line is drawn from OpenStreetMap, and so needs its credit."""

    @property
    def takes_margin(self) -> bool:
        return self.slower_minutes > self.minutes


@dataclass(frozen=True)
class PeriodDetail:
    """What a route's page shows of one period, beyond its row of `route_periods`.

    For a trolleybus on wires, the figures are those of battery or diesel vehicles.
    """

    start: int
    end: int
    runs: dict[str, list[Run]]
    """By scenario. Empty where there is no proposal."""
    fleet_curve: list[tuple[float, int]]
    """The formula's fleet at each allowed reverse headway, with the peak headway as today."""
    ratios: list[float]
    savings: dict[float, list[int]]
    """For each deadhead time in minutes, the buses saved at each of `ratios`."""
    slope_points: tuple[NDArray[np.float64], NDArray[np.float64]]
    """Headway and traffic-adjusted run time of each reverse trip, in minutes."""
    route_line: Line
    way_back: WayBack
    survives_margin: bool | None
    """Whether the period frees as many buses at the slower time. None if it frees none."""
    proposed_reverse_headway_min: float | None


def _line(stops: Stops, path: Ints) -> Line:
    return np.column_stack([stops.longitude[path], stops.latitude[path]])


def route_line(day: ServiceDay, route: Route) -> Line:
    """The stops of the route's busiest pattern."""
    return _line(day.stops, day.patterns[int(np.bincount(route.pattern).argmax())])


def period_detail(day: ServiceDay, route: RouteSaving, problem: PeriodProblem) -> PeriodDetail:
    route, problem = route.as_off_wire(problem)
    saving, fit = route.periods[problem], problem.slopes[1].fit
    schedules = saving.schedules
    if route.day_plan(problem):
        schedules = route.days["central"][1]
    scenarios = {"today": schedules.today, "proposed": schedules.proposed} if schedules else {}
    return PeriodDetail(
        start=problem.period.start,
        end=problem.period.end,
        runs={scenario: corridor_runs(day, route, problem, blocks.rows) for scenario, blocks in scenarios.items()},
        fleet_curve=[(float(design.reverse_headway), design.buses) for design in route.formula[problem].designs],
        ratios=route.sensitivity[problem].ratios,
        savings=route.sensitivity[problem].savings,
        slope_points=(fit.headway_min, fit.run_min),
        route_line=_line(day.stops, day.patterns[problem.peak.pattern]),
        way_back=_way_back(route.problem.estimate, problem.move),
        survives_margin=saving.survives_margin,
        proposed_reverse_headway_min=float(saving.claim.design.reverse_headway) if saving.claim else None,
    )


def _way_back(estimate: RouteEstimate, move: tuple[int, int, int]) -> WayBack:
    deadheads, slower = estimate.deadheads, estimate.with_slower_deadheads().deadheads
    return WayBack(
        minutes=int(deadheads.seconds[move]) / 60,
        slower_minutes=int(slower.seconds[move]) / 60,
        km=round(float(deadheads.metres[move]) / 1000, 1),
        source=deadheads.source[move],
        line=deadheads.line(move),
        from_street_map=move in deadheads.road_lines,
    )


def corridor_runs(day: ServiceDay, route: RouteSaving, problem: PeriodProblem, rows: Iterable[Row]) -> list[Run]:
    """The movements between the corridor's terminals."""
    terminal, route_id = route.problem.estimate.terminal_of(day.stops), route.problem.estimate.route.label.route_id
    kinds = {
        ("service", problem.peak.origin, problem.peak.destination): "peak",
        ("service", problem.reverse.origin, problem.reverse.destination): "reverse",
        ("deadhead", problem.peak.destination, problem.peak.origin): "deadhead",
    }
    return [
        Run(kind, row.depart, row.arrive)
        for row in rows
        if row.route_id == route_id
        and (kind := kinds.get((row.kind, terminal.get(row.from_stop_id, -1), terminal[row.to_stop_id])))
    ]
