"""The figures behind a candidate route's page, and the lines of the map."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from estimate.route import RouteEstimate
from ingest.files.values import Ints
from ingest.model import Route, ServiceDay, Stops
from optimize.candidates import Candidate, thinned
from optimize.checker import Row
from optimize.plans import Plans
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from reports.pages.maps import Line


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
    """What a route's page shows of one period, beyond its rows of `candidates` and `route_periods`."""

    candidate: Candidate
    """For a trolleybus on wires, it is that of battery or diesel vehicles."""
    runs: dict[str, list[Row]]
    """By scenario. Empty where no blocks were made for the proposal."""
    route_line: Line
    way_back: WayBack


def _line(stops: Stops, path: Ints) -> Line:
    return np.column_stack([stops.longitude[path], stops.latitude[path]])


def route_line(day: ServiceDay, route: Route) -> Line:
    """The stops of the route's busiest pattern."""
    return _line(day.stops, day.patterns[int(np.bincount(route.pattern).argmax())])


def period_detail(plans: Plans, candidate: Candidate) -> PeriodDetail:
    day = plans.estimates.inputs.day
    if not candidate.period.may_deadhead:
        candidate = thinned(*candidate.route.as_off_wire(candidate.period)) or candidate
    route, problem = candidate.route, candidate.period
    own = route.days["central"][1] if route.day_plan(problem) else route.periods[problem].schedules
    schedules = plans.network if candidate.step else own
    scenarios = {"today": schedules.today, "proposed": schedules.proposed} if schedules else {}
    return PeriodDetail(
        candidate=candidate,
        runs={scenario: _corridor_runs(day, route, problem, blocks.rows) for scenario, blocks in scenarios.items()},
        route_line=_line(day.stops, day.patterns[problem.peak.pattern]),
        way_back=_way_back(route.problem.estimate, problem.move),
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


def _corridor_runs(day: ServiceDay, route: RouteSaving, problem: PeriodProblem, rows: Iterable[Row]) -> list[Row]:
    """The movements between the corridor's terminals, each with the kind `peak`, `reverse` or `deadhead`."""
    terminal, route_id = route.problem.estimate.terminal_of(day.stops), route.label.route_id
    kinds = {
        ("service", problem.peak.origin, problem.peak.destination): "peak",
        ("service", problem.reverse.origin, problem.reverse.destination): "reverse",
        ("deadhead", problem.peak.destination, problem.peak.origin): "deadhead",
    }
    return [
        row._replace(kind=kind)
        for row in rows
        if row.route_id == route_id
        and (kind := kinds.get((row.kind, terminal.get(row.from_stop_id, -1), terminal.get(row.to_stop_id, -1))))
    ]
