"""The rows of `route_periods` and `superior_solutions`."""

from fractions import Fraction
from math import floor

from deadhead.screening import reasons
from deadhead.screening.network import Network
from deadhead.screening.outcome import RouteOutcome, riders_of
from deadhead.screening.study import PeriodStudy
from ingest.corridors import Skipped
from ingest.values import clock
from optimize.furth.continuous import continuous_optimum, deadheading_lowers_cost
from optimize.furth.fleet import Design
from optimize.furth.inputs import RunTimes
from optimize.furth.schedule import deadhead_pattern
from optimize.furth.trade_offs import superior, trimmed_headway
from optimize.timetable.fleet import least_fleet
from reports.columns import Record


def period_rows(network: Network, route: RouteOutcome) -> list[Record]:
    label, day = route.study.route.label, route.study.day
    rows = []
    for period, study, guess in zip(network.periods, route.study.periods, route.study.guesses, strict=True):
        row: Record = {"route_id": label.route_id, "route_name": label.name, "period": period.name}
        row |= {"buses_saved": 0, "buses_possible": 0, "in_day_plan": False}
        if isinstance(study, Skipped):
            row |= {"status": "skipped", "cause": study.cause, "reason": study.reason}
            row["buses_now"] = least_fleet(day.trips[period.holds(day.trips.depart)], day.rules)
            if study.cause in ("one_way", "too_few_trips") and guess.called:
                row |= {
                    "peak_direction_id": guess.likelier,
                    "direction_source": "proxy",
                    "direction_basis": guess.basis,
                }
        else:
            row |= _measures(network, route, study) | _demand(study) | _verdict(route, study)
            if study.has_room:
                row |= _formula(study, network.wait_weight) | _proposal(route, study)
        rows.append(row)
    return rows


def _measures(network: Network, route: RouteOutcome, study: PeriodStudy) -> Record:
    peak, reverse, table = study.peak, study.reverse, study.claims.timetable
    names = network.day.stops.names[route.study.route.terminals]

    def layover_min(terminal: int, seconds: int) -> float:
        return int(table.rules.layover(table.zone, terminal, seconds)) / 60

    row = {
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
        "deadhead_layover_min": layover_min(peak.origin, study.claims.deadhead_s),
        "layover_source": route.study.layovers[table.zone].source_at(*table.way_back),
        "deadhead_min": study.claims.deadhead_s / 60,
        "deadhead_km": round(route.study.deadheads.metres[study.move] / 1000, 1),
        "deadhead_source": route.study.deadheads.source[study.move],
        "peak_slope_source": study.slopes[0].source,
        "slope_source": study.slopes[1].source,
        "buses_now": table.buses,
    }
    for direction, slope in zip(("peak", "reverse"), study.slopes, strict=True):
        row[f"{direction}_slope"] = slope.used
        row[f"{direction}_slope_trips"] = len(slope.fit.run_min)
        if slope.fit.slope is not None and slope.fit.error is not None:
            row[f"{direction}_slope_fitted"] = round(slope.fit.slope, 3) + 0.0
            row[f"{direction}_slope_error"] = round(slope.fit.error, 3)
    return row


def _demand(study: PeriodStudy) -> Record:
    demand = study.demand
    limit, cause = study.limit.at(demand.ratio)
    row: Record = {
        "peak_direction_id": demand.peak_direction if demand.direction_known else None,
        "direction_source": demand.direction_source,
        "direction_basis": demand.direction_basis,
        "reverse_ratio": demand.ratio,
        "demand_source": demand.source,
        "peak_load_per_hour": demand.peak_load,
        "reverse_load_per_hour": demand.reverse_load,
        "max_reverse_headway_min": round(float(limit), 6),
        "limited_by": cause,
        "objective": study.settings.objective,
    }
    if demand.peak_load is not None:
        per_bus = demand.peak_load / (3600 / study.peak.headway_s + study.peak.others_per_hour)
        row |= {"peak_load_per_bus": round(per_bus, 1), "peak_overloaded": per_bus > study.settings.bus_capacity}
    return row


def _verdict(route: RouteOutcome, study: PeriodStudy) -> Record:
    outcome = route.periods[study]
    gentlest = study.claims.gentlest() if study.has_room and not route.withheld else None
    # Rounded down, so that the ratio as printed does free the bus.
    break_even = floor(1000 * study.limit.highest_ratio(gentlest.design.reverse_headway)) / 1000 if gentlest else None
    cause, reason = reasons.period_reason(route, study, break_even)
    status = cause if cause in ("saves", "needs_counts") else "no_saving"
    return {
        "status": status,
        "cause": cause,
        "reason": reason,
        "break_even_ratio": break_even,
        "buses_saved": outcome.claim.saved if outcome.claim and status == "saves" else 0,
        "buses_possible": outcome.possible,
    }


def _formula(study: PeriodStudy, wait_weight: float) -> Record:
    claims, demand = study.claims, study.demand
    # Section 4 holds run times fixed, so it takes today's.
    today = RunTimes(
        claims.times.peak.at(claims.peak_headway),
        claims.times.reverse.at(Fraction(study.reverse.headway_s, 60)),
        claims.times.deadhead,
    )
    row: Record = {
        "formula_buses_now": claims.baseline,
        "formula_buses_saved": claims.formula_saving(study.limit.at(demand.ratio)[0]),
        "deadheading_lowers_cost": deadheading_lowers_cost(today, riders_of(study)),
    }
    if demand.peak_load and demand.reverse_load:
        ideal = continuous_optimum(
            today,
            riders_of(study),
            wait_weight,
            capacity=study.settings.bus_capacity,
            peak_load_share=demand.peak_load / demand.peak_riders,
            reverse_load_share=demand.reverse_load / demand.reverse_riders,
        )
        row["ideal_peak_headway_min"] = round(60 / ideal.peak, 1)
        row["ideal_reverse_headway_min"] = round(60 / ideal.reverse, 1) if ideal.reverse else None
    return row


def _proposal(route: RouteOutcome, study: PeriodStudy) -> Record:
    outcome, claims, demand = route.periods[study], study.claims, study.demand
    claim = outcome.claim
    design = claim.design if claim else outcome.design
    if design is None:
        return {}
    longer = float(design.reverse_headway) - study.reverse.headway_s / 60
    row: Record = {
        "proposed_peak_headway_min": float(design.peak_headway),
        "proposed_reverse_headway_min": float(design.reverse_headway),
        "proposed_reverse_run_min": study.reverse.run_s / 60 + study.slopes[1].used * longer,
        "deadhead_pattern": deadhead_pattern(design),
        "added_wait_min": longer / 2,
        "wait_change_per_hour": _wait_change(study, design.peak_headway, design.reverse_headway),
    }
    if claim is None:
        return row
    plan = route.day_plan(study) or claim.plan
    waiting = plan.reverse.added_waiting_s(demand.reverse_riders)
    waiting += plan.peak.added_waiting_s(demand.peak_riders) if plan.peak else 0
    row |= {
        "in_day_plan": route.day_plan(study) is not None,
        "stretch_start": clock(plan.reverse.start),
        "stretch_end": clock(plan.reverse.end),
        "reverse_trips_removed": plan.reverse.trips_removed,
        "added_wait_hours": round(waiting / 3600, 2),
    }
    if claim.saved:
        row["deadhead_margin_min"] = claims.deadhead_margin_min(study.limit.at(demand.ratio)[0], claim.saved)
        row |= _trimming(study, claim.saved)
    return row


def _wait_change(study: PeriodStudy, peak_headway: Fraction, reverse_headway: Fraction) -> float:
    riders = riders_of(study)
    today = riders.waiting(study.claims.peak_headway, Fraction(study.reverse.headway_s, 60))
    return round(float(riders.waiting(peak_headway, reverse_headway) - today), 2)


def _trimming(study: PeriodStudy, saved: int) -> Record:
    """The fair alternative: free the same buses with one longer headway in both directions."""
    headway = trimmed_headway(study.claims.times, study.claims.baseline - saved)
    if headway is None:
        return {}
    load = study.demand.peak_load
    trips_per_hour = 60 / float(headway) + study.peak.others_per_hour
    return {
        "trim_headway_min": float(headway),
        "trim_wait_change_per_hour": _wait_change(study, headway, headway),
        "trim_peak_load_rise": round(float(headway / study.claims.peak_headway - 1), 3),
        "trim_fits": None if load is None else load / trips_per_hour <= study.settings.bus_capacity,
    }


def designs_today(study: PeriodStudy) -> list[Design]:
    """The designs that keep the peak headway as it is."""
    return [design for design in study.claims.designs if design.peak_headway == study.claims.peak_headway]


def superior_rows(route: RouteOutcome) -> list[Record]:
    label = route.study.route.label
    return [
        {
            "route_id": label.route_id,
            "route_name": label.name,
            "period": study.period.name,
            "peak_headway_min": float(design.peak_headway),
            "reverse_headway_min": float(design.reverse_headway),
            "buses": design.buses,
            "allowed": design.reverse_headway <= max(study.limit.at(study.demand.ratio)[0], design.peak_headway),
        }
        for study in route.study.screened
        if study.has_room
        for design in superior(designs_today(study))
    ]
