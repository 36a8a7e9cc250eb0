"""Why each route saves what it does, in a planner's words."""

from typing import Any

import numpy as np

from deadhead.screening.outcome import PeriodOutcome, RouteOutcome, riders_of
from deadhead.screening.study import PeriodStudy
from ingest.model import Period
from optimize.furth.fleet import Design
from optimize.furth.schedule import deadhead_pattern
from optimize.timetable.fleet import SLOT_S
from reports.words import at_most_percent, buses, figure, hours_minutes, listing, minutes, percent

_EDGE_S = 3600
_ALREADY_THIN = 1.4
"""Reverse ÷ peak headway from which a route is said to be unbalanced already."""


Reason = tuple[str, str]
"""A stable code for the cause, and a sentence."""


def period_reason(route: RouteOutcome, study: PeriodStudy, break_even: float | None) -> Reason:
    outcome = route.periods[study]
    if route.withheld:
        return "withheld", "The plan failed the independent check, so it is withheld."
    if outcome.possible and not study.demand.direction_known:
        return "needs_counts", (
            f"Frees a bus in this period if the reverse load is at most {at_most_percent(break_even)} of the "
            f"peak load, but the timetable does not show which direction is heavy: {study.demand.direction_basis}."
        )
    if outcome.claim and outcome.claim.saved:
        text = f"Frees {buses(outcome.claim.saved)} in this period: {_design(study, outcome.claim.design)}."
        if not route.saved():
            text += " Over the whole day it frees none."
        elif not route.day_plan(study):
            text += " The day's fleet is set at another time, so the plan leaves this period alone."
        return "saves", text
    if outcome.design:
        return "objective", _other_objective(study, outcome, outcome.design)
    return _no_saving(study, break_even)


def _design(study: PeriodStudy, design: Design) -> str:
    text = f"reverse service every {minutes(design.reverse_headway)}"
    if design.peak_headway != study.claims.peak_headway:
        text = f"peak service every {minutes(design.peak_headway)}, {text}"
    return f"{text}, and {deadhead_pattern(design)}"


def _other_objective(study: PeriodStudy, outcome: PeriodOutcome, design: Design) -> str:
    claims, aim = study.claims, "waiting" if study.settings.objective == "min_wait" else "total cost"
    if design.peak_headway == claims.peak_headway and design.reverse_headway == claims.reverse_headway:
        return f"Today's headways already give the least {aim}."
    riders = riders_of(study)
    change = (
        riders.waiting(design.peak_headway, design.reverse_headway)
        / riders.waiting(claims.peak_headway, claims.reverse_headway)
        - 1
    )
    proof = (
        "The timetable bears it out." if outcome.claim else "It is the formula's answer, with no timetable behind it."
    )
    return (
        f"No bus is freed. The least {aim} takes {buses(design.buses)} against {claims.today.buses}: "
        f"{_design(study, design)}. "
        f"Waiting {'rises' if change > 0 else 'falls'} by {percent(abs(change))}. {proof}"
    )


def _no_saving(study: PeriodStudy, break_even: float | None) -> Reason:
    claims, demand, limit = study.claims, study.demand, study.limit
    peak, reverse = study.peak.headway_s / 60, study.reverse.headway_s / 60
    if study.under_a_minute:
        return "unit_error", "The headway is under a minute, which is usually a unit error in the feed."
    if break_even is not None and demand.ratio <= break_even and limit.at(demand.ratio)[1] == "capacity":
        return ("reverse_load", "Counted reverse riders would overfill the buses at any headway that frees one.")
    if break_even is not None:
        known = {"proxy": "is assumed", "counts": "was counted", "settings": "is set"}[demand.source]
        return "reverse_load", (
            f"Frees a bus in this period only if the reverse load is at most {at_most_percent(break_even)} "
            f"of the peak load; {percent(demand.ratio)} {known}."
        )
    if reverse >= _ALREADY_THIN * peak and peak < limit.policy:
        return (
            "already_unbalanced",
            f"Already runs less often in reverse: every {minutes(reverse)} against {figure(peak)}.",
        )
    if not study.has_room:
        return "infrequent", (
            f"Runs only every {minutes(max(peak, reverse))}, so cannot be thinned within "
            f"the policy headway of {figure(limit.policy)}."
        )
    gain = (study.reverse.run_s - claims.deadhead_s) / 60
    if gain < 1:
        return "small_gain", "An empty bus would get back no sooner than one in service."
    if not claims.options and _ALREADY_THIN * max(peak, reverse) > limit.policy:
        return "infrequent", (
            f"Runs every {minutes(max(peak, reverse))}, and thinning it as far as the policy headway of "
            f"{figure(limit.policy)} frees no bus."
        )
    if not claims.options:
        return "small_gain", (
            f"Returning empty gains {minutes(round(gain))}: not enough to free a whole bus, even with reverse service "
            f"every {minutes(limit.policy)}."
        )
    if any(claims.trial(design).saved > 0 for design in claims.options):
        return (
            "no_deadhead",
            "Cutting reverse trips could free a bus, but none would need to return empty, so it is not claimed.",
        )
    return (
        "timetable",
        "The formula frees a bus, but the real timetable does not: the peak is too short or too uneven.",
    )


def route_reason(route: RouteOutcome, periods: list[Period], rows: list[dict[str, Any]]) -> Reason:
    """`rows` are the route's rows of `route_periods`. With no saving, the period that came nearest speaks."""
    saved, now, agency = route.saved(), route.study.day.buses, route.study.blocks.buses
    uncounted = any(row["status"] == "needs_counts" for row in rows)
    claimed = [row["buses_saved"] for row in rows]
    if route.outdone:
        return "agency_blocks", (
            f"The agency's own blocks already use {buses(agency or 0)}, against {now} by the layovers and deadhead "
            "times applied here. The plan would use no fewer, so nothing is claimed."
        )
    if uncounted and not route.saved("if_counted"):
        possible = [row["buses_possible"] for row in rows]
        return "day_binds", f"With light reverse loads it {_falls_short(route, periods, possible)}"
    if not saved and (uncounted or not max(claimed)):
        nearest = max(rows, key=_nearness)
        if all(row["reason"] == nearest["reason"] for row in rows):
            return nearest["cause"], nearest["reason"].replace("in this period", "in the periods screened")
        return nearest["cause"], f"{nearest['period']}: {nearest['reason']}"
    text = f"The all-day fleet falls from {now} to {now - saved}." if saved else ""
    if saved < max(claimed):
        text += f" It {_falls_short(route, periods, claimed)}"
    if saved and agency is not None and agency < now:
        text += f" The agency's own blocks have only {agency} on the route at once, so part of this may be had already."
    return "saves" if saved else "day_binds", text.strip()


def _falls_short(route: RouteOutcome, periods: list[Period], claimed: list[int]) -> str:
    best = listing([period.name for period, count in zip(periods, claimed, strict=True) if count == max(claimed)])
    all_day = f"only {route.saved()}" if route.saved() else "none"
    binds = _what_binds(route, periods, claimed)
    return f"could free {buses(max(claimed))} in the {best} period, but {all_day} all day: {binds}."


def _nearness(row: dict[str, Any]) -> tuple[bool, float, float, bool]:
    headway = row.get("peak_headway_min", np.inf)
    return (row["status"] == "needs_counts", row.get("break_even_ratio") or 0, -headway, row["cause"] != "no_service")


def _what_binds(route: RouteOutcome, periods: list[Period], claimed: list[int]) -> str:
    """Name the time of day that needs the most buses once each period has had its claim."""
    need = route.study.day.need.copy()
    times = np.arange(len(need)) * SLOT_S + SLOT_S // 2
    best = [period for period, count in zip(periods, claimed, strict=True) if count == max(claimed)]
    away = np.min([np.maximum(period.start - times, times - period.end) for period in best], axis=0)
    zone = route.study.day.rules.zone(times)
    for number, (period, count) in enumerate(zip(periods, claimed, strict=True)):
        need[(zone == number) & (times > period.start - _EDGE_S) & (times < period.end + _EDGE_S)] -= count
    departures = np.bincount(route.study.day.trips.depart // SLOT_S, minlength=len(need))
    most = (need == need.max()) & (away >= _EDGE_S) & (departures > 0)
    binding = [
        f"the {period.name} period" for period in periods if period not in best and (most & period.holds(times)).any()
    ]
    if binding:
        return f"{listing(binding)} binds, needing {buses(route.study.day.buses - route.saved())}"
    if not most.any():
        return "the trips at the edge of the period bind, so a longer period may help"
    time = int(times[np.argmax(np.where(most, away, -1))])
    midday = most & (times >= 10 * 3600) & (times < 15 * 3600)
    time = int(times[midday][midday.sum() // 2]) if midday.any() else time
    part = (
        "midday" if midday.any() else "morning" if time < 12 * 3600 else "afternoon" if time < 18 * 3600 else "evening"
    )
    return f"the {part} service binds, at about {hours_minutes(time - SLOT_S // 2)}, outside the periods screened"
