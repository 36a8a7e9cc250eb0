"""The rows of `route_periods` and `superior_solutions`."""

from collections.abc import Iterator

from estimate.slopes import Fit
from ingest.files.values import clock
from ingest.model import Period, Stops
from ingest.service.corridors import Skipped
from ingest.service.proxy import DirectionGuess
from optimize.furth.schedule import deadhead_pattern
from optimize.route.formula import FormulaFigures
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from reports.tables import reasons
from reports.tables.columns.periods import PeriodFigures, PeriodRow, SuperiorRow


def period_rows(route: RouteSaving, periods: list[Period], stops: Stops, notices: str | None) -> Iterator[PeriodRow]:
    estimate, problems = route.problem.estimate, {problem.zone: problem for problem in route.periods}
    for zone, (period, found) in enumerate(zip(periods, estimate.periods, strict=True)):
        row: PeriodFigures = {"buses_now": route.problem.day.period_buses[zone], "buses_saved": 0, "buses_possible": 0}
        row |= {"in_day_plan": False, "notices": notices}
        if isinstance(found, Skipped):
            row |= _skipped(found, estimate.guesses[zone])
        else:
            problem = problems[zone]
            row |= _measures(route, problem, stops) | _slopes(problem) | _demand(problem) | _verdict(route, problem)
            if problem.has_room:
                row |= _formula(route.formula[problem]) | _proposal(route, problem)
        label = estimate.route.label
        yield {"route_id": label.route_id, "route_name": label.name, "period": period.name, **row}


def _skipped(skipped: Skipped, guess: DirectionGuess) -> PeriodFigures:
    row: PeriodFigures = {"status": "skipped", "cause": skipped.cause, "reason": skipped.reason}
    if skipped.cause in ("one_way", "too_few_trips") and guess.called:
        row |= {"peak_direction_id": guess.likelier, "direction_source": "proxy", "direction_basis": guess.basis}
    return row


def _measures(route: RouteSaving, problem: PeriodProblem, stops: Stops) -> PeriodFigures:
    peak, reverse, table, estimate = problem.peak, problem.reverse, problem.designs.timetable, route.problem.estimate
    names = stops.names[estimate.route.terminals]

    def layover_min(terminal: int, seconds: int) -> float:
        return int(table.rules.layover(table.zone, terminal, seconds)) / 60

    return {
        "peak_from": names[peak.origin],
        "peak_to": names[peak.destination],
        "peak_trips": peak.trips,
        "reverse_trips": reverse.trips,
        "other_trips": peak.other_trips + reverse.other_trips,
        "peak_headway_min": peak.headway_s / 60,
        "reverse_headway_min": reverse.headway_s / 60,
        "peak_run_min": peak.run_s / 60,
        "reverse_run_min": reverse.run_s / 60,
        "peak_layover_min": layover_min(peak.destination, peak.run_s),
        "reverse_layover_min": layover_min(reverse.destination, reverse.run_s),
        "deadhead_layover_min": layover_min(peak.origin, problem.designs.deadhead_s),
        "layover_source": estimate.layovers[table.zone].source_at(*table.way_back),
        "deadhead_min": problem.designs.deadhead_s / 60,
        "deadhead_km": round(estimate.deadheads.metres[problem.move] / 1000, 1),
        "deadhead_source": estimate.deadheads.source[problem.move],
    }


def _slopes(problem: PeriodProblem) -> PeriodFigures:
    def fitted(fit: Fit) -> tuple[float | None, float | None]:
        return (
            (None, None) if fit.slope is None or fit.error is None else (round(fit.slope, 3) + 0.0, round(fit.error, 3))
        )

    peak, reverse = problem.slopes
    return {
        "peak_slope": peak.used,
        "peak_slope_source": peak.source,
        "peak_slope_trips": peak.fit.trips,
        "peak_slope_fitted_to": "observed" if peak.fit.observed_trips else "timetable",
        "peak_slope_fitted": fitted(peak.fit)[0],
        "peak_slope_error": fitted(peak.fit)[1],
        "reverse_slope": reverse.used,
        "slope_source": reverse.source,
        "reverse_slope_trips": reverse.fit.trips,
        "reverse_slope_fitted_to": "observed" if reverse.fit.observed_trips else "timetable",
        "reverse_slope_fitted": fitted(reverse.fit)[0],
        "reverse_slope_error": fitted(reverse.fit)[1],
    }


def _demand(problem: PeriodProblem) -> PeriodFigures:
    demand, per_bus = problem.demand, problem.peak_load_per_bus
    limit, cause = problem.limit.at(demand.ratio)
    return {
        "peak_direction_id": demand.peak_direction if demand.direction_known else None,
        "direction_source": demand.direction_source,
        "direction_basis": demand.direction_basis,
        "reverse_ratio": demand.ratio,
        "demand_source": demand.source,
        "peak_load_per_hour": demand.peak_load,
        "reverse_load_per_hour": demand.reverse_load,
        "peak_load_per_bus": None if per_bus is None else round(per_bus, 1),
        "peak_overloaded": problem.peak_overloaded,
        "max_reverse_headway_min": round(float(limit), 6),
        "limited_by": cause,
        "objective": problem.settings.objective,
    }


def _verdict(route: RouteSaving, problem: PeriodProblem) -> PeriodFigures:
    saving = route.periods[problem]
    cause, reason = reasons.period_reason(route, problem)
    return {
        "status": cause if cause in ("saves", "needs_counts") else "no_saving",
        "cause": cause,
        "reason": reason,
        "break_even_ratio": saving.break_even,
        "buses_saved": saving.saved if cause == "saves" else 0,
        "buses_possible": saving.possible,
        "bus_hours_saved": round(saving.bus_hours or 0.0, 3) if cause == "saves" else None,
        "deadhead_margin_min": saving.deadhead_margin_min,
    }


def _formula(formula: FormulaFigures) -> PeriodFigures:
    row: PeriodFigures = {
        "formula_buses_now": formula.buses_now,
        "formula_buses_saved": formula.buses_saved,
        "deadheading_lowers_cost": formula.lowers_cost,
        "wait_change_per_hour": None if formula.wait_change is None else round(formula.wait_change, 2),
    }
    if ideal := formula.ideal:
        row["ideal_peak_headway_min"] = round(60 / ideal.peak, 1)
        row["ideal_reverse_headway_min"] = round(60 / ideal.reverse, 1) if ideal.reverse else None
    if trimming := formula.trimming:
        row |= {
            "trim_headway_min": float(trimming.headway),
            "trim_wait_change_per_hour": round(trimming.wait_change, 2),
            "trim_peak_load_rise": round(trimming.peak_load_rise, 3),
            "trim_fits": trimming.fits,
        }
    return row


def _proposal(route: RouteSaving, problem: PeriodProblem) -> PeriodFigures:
    claim, demand = route.periods[problem].claim, problem.demand
    design = claim.design if claim else route.periods[problem].design
    if design is None:
        return {}
    longer = float(design.reverse_headway) - problem.reverse.headway_s / 60
    row: PeriodFigures = {
        "proposed_peak_headway_min": float(design.peak_headway),
        "proposed_reverse_headway_min": float(design.reverse_headway),
        "proposed_reverse_run_min": problem.reverse.run_s / 60 + problem.slopes[1].used * longer,
        "deadhead_pattern": deadhead_pattern(design),
        "added_wait_min": longer / 2,
    }
    if claim is None:
        return row
    plan = route.day_plan(problem) or claim.plan
    waiting = plan.reverse.added_waiting_s(demand.reverse_riders)
    waiting += plan.peak.added_waiting_s(demand.peak_riders) if plan.peak else 0
    return row | {
        "in_day_plan": route.day_plan(problem) is not None,
        "stretch_start": clock(plan.reverse.start),
        "stretch_end": clock(plan.reverse.end),
        "reverse_trips_removed": plan.reverse.trips_removed,
        "added_wait_hours": round(waiting / 3600, 2),
    }


def superior_rows(route: RouteSaving) -> list[SuperiorRow]:
    label = route.label
    return [
        {
            "route_id": label.route_id,
            "route_name": label.name,
            "period": problem.period.name,
            "peak_headway_min": float(design.peak_headway),
            "reverse_headway_min": float(design.reverse_headway),
            "buses": design.buses,
            "allowed": design.reverse_headway <= max(problem.limit.at(problem.demand.ratio)[0], design.peak_headway),
        }
        for problem, formula in route.formula.items()
        for design in formula.superior
    ]
