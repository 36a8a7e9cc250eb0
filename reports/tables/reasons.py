"""Why each route saves what it does, in a planner's words."""

from math import inf

from ingest.model import Period
from optimize.furth.fleet import Design
from optimize.furth.schedule import deadhead_pattern
from optimize.route.binding import Binding, what_binds
from optimize.route.period_saving import PeriodSaving
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from reports.tables.columns.periods import PeriodRow
from reports.words import at_most_percent, buses, figure, hours_minutes, listing, minutes, percent

_ALREADY_THIN = 1.4
"""Reverse ÷ peak headway from which a route is said to be unbalanced already."""


Reason = tuple[str, str]
"""A stable code for the cause, and a sentence."""


def period_reason(route: RouteSaving, problem: PeriodProblem) -> Reason:
    saving = route.periods[problem]
    if route.withheld:
        return "withheld", "The plan failed the independent check, so it is withheld."
    if saving.possible and not problem.demand.direction_known:
        return "needs_counts", (
            f"Frees a bus in this period if the reverse load is at most {at_most_percent(saving.break_even)} of the "
            f"peak load, but the timetable does not show which direction is heavy: {problem.demand.direction_basis}."
        )
    if saving.claim and saving.claim.saved:
        text = f"Frees {buses(saving.claim.saved)} in this period: {_design(problem, saving.claim.design)}."
        if not route.saved():
            text += " Over the whole day it frees none."
        elif not route.day_plan(problem):
            text += " The day's fleet is set at another time, so the plan leaves this period alone."
        return "saves", text
    if saving.design:
        return "objective", _other_objective(problem, saving, saving.design)
    return _no_saving(problem, saving)


def _design(problem: PeriodProblem, design: Design) -> str:
    text = f"reverse service every {minutes(design.reverse_headway)}"
    if design.peak_headway != problem.designs.peak_headway:
        text = f"peak service every {minutes(design.peak_headway)}, {text}"
    return f"{text}, and {deadhead_pattern(design)}"


def _other_objective(problem: PeriodProblem, saving: PeriodSaving, design: Design) -> str:
    designs, aim = problem.designs, "waiting" if problem.settings.objective == "min_wait" else "total cost"
    if design.peak_headway == designs.peak_headway and design.reverse_headway == designs.reverse_headway:
        return f"Today's headways already give the least {aim}."
    riders = problem.riders
    change = (
        riders.waiting(design.peak_headway, design.reverse_headway)
        / riders.waiting(designs.peak_headway, designs.reverse_headway)
        - 1
    )
    backing = (
        "The timetable bears it out." if saving.claim else "It is the formula's answer, with no timetable behind it."
    )
    return (
        f"No bus is freed. The least {aim} takes {buses(design.buses)} against {designs.today.buses}: "
        f"{_design(problem, design)}. "
        f"Waiting {'rises' if change > 0 else 'falls'} by {percent(abs(change))}. {backing}"
    )


def _no_saving(problem: PeriodProblem, saving: PeriodSaving) -> Reason:
    designs, demand, limit, break_even = problem.designs, problem.demand, problem.limit, saving.break_even
    peak, reverse = problem.peak.headway_s / 60, problem.reverse.headway_s / 60
    if problem.under_a_minute:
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
    if not problem.has_room:
        return "infrequent", (
            f"Runs only every {minutes(max(peak, reverse))}, so cannot be thinned within "
            f"the policy headway of {figure(limit.policy)}."
        )
    gain = (problem.reverse.run_s - designs.deadhead_s) / 60
    if gain < 1:
        return "small_gain", "An empty bus would get back no sooner than one in service."
    if not designs.options and _ALREADY_THIN * max(peak, reverse) > limit.policy:
        return "infrequent", (
            f"Runs every {minutes(max(peak, reverse))}, and thinning it as far as the policy headway of "
            f"{figure(limit.policy)} frees no bus."
        )
    if not designs.options:
        return "small_gain", (
            f"Returning empty gains {minutes(round(gain))}: not enough to free a whole bus, even with reverse service "
            f"every {minutes(limit.policy)}."
        )
    if saving.only_by_cutting:
        return (
            "no_deadhead",
            "Cutting reverse trips could free a bus, but none would need to return empty, so it is not claimed.",
        )
    return (
        "timetable",
        "The formula frees a bus, but the real timetable does not: the peak is too short or too uneven.",
    )


def route_reason(route: RouteSaving, periods: list[Period], rows: list[PeriodRow]) -> Reason:
    """`rows` are the route's rows of `route_periods`. With no saving, the period that came nearest speaks."""
    saved, now, agency = route.saved(), route.problem.day.buses, route.problem.estimate.blocks.buses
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


def _falls_short(route: RouteSaving, periods: list[Period], claimed: list[int]) -> str:
    best = listing([period.name for period, count in zip(periods, claimed, strict=True) if count == max(claimed)])
    all_day = f"only {route.saved()}" if route.saved() else "none"
    binds = _what_binds(route, what_binds(route.problem.day, periods, claimed))
    return f"could free {buses(max(claimed))} in the {best} period, but {all_day} all day: {binds}."


def _nearness(row: PeriodRow) -> tuple[bool, float, float, bool]:
    headway = row.get("peak_headway_min") or inf
    return (row["status"] == "needs_counts", row.get("break_even_ratio") or 0, -headway, row["cause"] != "no_service")


def _what_binds(route: RouteSaving, binding: Binding) -> str:
    if binding.periods:
        names = listing([f"the {period.name} period" for period in binding.periods])
        return f"{names} binds, needing {buses(route.problem.day.buses - route.saved())}"
    if binding.time is None:
        return "the trips at the edge of the period bind, so a longer period may help"
    hour = binding.time // 3600
    part = "midday" if binding.midday else "morning" if hour < 12 else "afternoon" if hour < 18 else "evening"
    return f"the {part} service binds, at about {hours_minutes(binding.time)}, outside the periods screened"
