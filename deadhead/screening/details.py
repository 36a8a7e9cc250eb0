"""The figures behind a candidate route's page, and the lines of the map."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from deadhead.screening.network import Network
from deadhead.screening.outcome import RouteOutcome, claim_at
from deadhead.screening.period_rows import designs_today
from deadhead.screening.study import PeriodStudy
from deadhead.screening.verify import Blocks
from ingest.model import Route, ServiceDay, Stops
from ingest.values import Ints
from reports.model import Line, PeriodDetail, Run

RATIOS = (0.4, 0.5, 0.6, 0.7, 0.8)
DEADHEAD_FACTORS = (0.8, 1, 1.2)


def _line(stops: Stops, path: Ints) -> Line:
    return np.column_stack([stops.longitude[path], stops.latitude[path]])


def route_line(day: ServiceDay, route: Route) -> Line:
    """The stops of the route's busiest pattern."""
    patterns, trips = np.unique(route.pattern, return_counts=True)
    return _line(day.stops, day.patterns[patterns[trips.argmax()]])


def period_detail(network: Network, route: RouteOutcome, study: PeriodStudy) -> PeriodDetail:
    day, claims, fit = network.day, study.claims, study.slopes[1].fit
    proven = route.periods[study].proven
    if route.day_plan(study):
        proven = route.days["central"][1]
    scenarios = {"today": proven.today, "proposed": proven.proposed} if proven else {}
    ratios = sorted({study.demand.ratio, *(ratio for ratio in RATIOS if abs(ratio - study.demand.ratio) > 0.02)})
    longest = _with_reverse_load(study, ratios[0]).limit.at(ratios[0])[0]
    savings = {}
    # Where the off-peak needs every bus, no deadhead time would free one.
    for factor in (1,) if route.study.day.bound_off_peak else DEADHEAD_FACTORS:
        seconds = claims.deadhead_s if factor == 1 else 60 * max(round(factor * claims.deadhead_s / 60), 1)
        varied = replace(study, claims=claims.with_deadhead(seconds, longest))
        found = (claim_at(_with_reverse_load(varied, ratio), ratio, network.wait_weight) for ratio in ratios)
        savings[seconds / 60] = [claim.saved if claim else 0 for claim in found]
    ends = route.study.route.terminals[list(claims.timetable.way_back)]
    return PeriodDetail(
        start=study.period.start,
        end=study.period.end,
        runs={scenario: _runs(day, route, study, blocks) for scenario, blocks in scenarios.items()},
        fleet_curve=[(float(design.reverse_headway), design.buses) for design in designs_today(study)],
        ratios=ratios,
        savings=savings,
        slope_points=(fit.headway_min, fit.run_min),
        route_line=_line(day.stops, day.patterns[study.peak.pattern]),
        deadhead_line=_line(day.stops, route.study.deadheads.paths.get(study.move, ends)),
    )


def _with_reverse_load(study: PeriodStudy, ratio: float) -> PeriodStudy:
    """The study if the counted reverse load were this share of the peak's instead."""
    if study.limit.full_bus is None or ratio == study.demand.ratio:
        return study
    return replace(
        study, limit=replace(study.limit, full_bus=study.limit.full_bus * Fraction(study.demand.ratio / ratio))
    )


def _runs(day: ServiceDay, route: RouteOutcome, study: PeriodStudy, blocks: Blocks) -> list[Run]:
    """The movements between the corridor's terminals."""
    terminal = route.study.terminal_of(day.stops)
    kinds = {
        ("service", study.peak.origin, study.peak.destination): "peak",
        ("service", study.reverse.origin, study.reverse.destination): "reverse",
        ("deadhead", study.peak.destination, study.peak.origin): "deadhead",
    }
    return [
        Run(kind, row.depart, row.arrive)
        for row in blocks.rows
        if (kind := kinds.get((row.kind, terminal[row.from_stop_id], terminal[row.to_stop_id])))
    ]
