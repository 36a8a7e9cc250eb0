"""Why each period saves what it does, in a planner's words."""

from optimize.furth.fleet import Design
from optimize.furth.schedule import deadhead_pattern
from optimize.route.period_saving import PeriodSaving
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from reports.words import at_most_percent, buses, figure, minutes, percent

_ALREADY_THIN = 1.4
"""Reverse ÷ peak headway from which a route is said to be unbalanced already."""
ON_WIRES = "A trolleybus cannot leave its wires or pass the one ahead, so an empty one gets back no sooner."

Reason = tuple[str, str]
"""A stable code for the cause, and a sentence."""


def period_reason(route: RouteSaving, problem: PeriodProblem) -> Reason:
    saving = route.periods[problem]
    if route.withheld:
        return "withheld", "The plan failed the independent check, so it is withheld."
    if problem.has_room and not problem.settings.change:
        return "left_alone", "The settings leave it alone in this period."
    if problem.has_room and not problem.may_deadhead:
        twin, period = route.as_off_wire(problem)
        saved = twin.periods[period].saved if period.demand.direction_known else 0
        return "on_wires", f"{ON_WIRES} {if_off_wire(twin, saved, twin.periods[period].possible, 'in this period')}"
    if problem.has_room and problem.runs_through:
        return (
            "fixed_trips",
            "Its buses run through to another route with riders aboard, so only the network plan can change it.",
        )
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
        if not route.day_plan(problem):
            text += _hours_in_period(saving.bus_hours or 0)
        return "saves", text
    if saving.design:
        return "objective", _other_objective(problem, saving, saving.design)
    return _no_saving(problem, saving)


def bus_hours(hours: float) -> str:
    amount = figure(hours, 1 if hours >= 0.1 else 3)
    return f"{amount} bus-hour{'' if amount == '1' else 's'}"


def _hours_in_period(hours: float) -> str:
    if round(hours, 3) > 0:
        return f" Thinning this period alone would save {bus_hours(hours)} a day."
    return " Thinning this period alone would save no bus-hours, once the empty running is counted."


def if_off_wire(twin: RouteSaving, saved: int, possible: int, when: str) -> str:
    """What the route's `twin` with battery or diesel vehicles frees, or could with light reverse loads."""
    if twin.withheld:
        return "The plan for battery or diesel vehicles failed the independent check."
    if saved:
        return f"Battery or diesel vehicles would free {buses(saved)} {when}."
    if possible:
        return f"With light reverse loads, battery or diesel vehicles could free {buses(possible)} {when}."
    return f"Battery or diesel vehicles would free none {when} either."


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
        shown = round(problem.reverse.run_s / 60) - designs.deadhead_s / 60  # as the route's page rounds the two
        return "small_gain", (
            f"Returning empty gains {minutes(shown)}: not enough to free a whole bus, even with reverse service "
            f"every {minutes(limit.policy)}."
        )
    if pinned := designs.timetable.reverse.fixed.sum():
        return "fixed_trips", (
            f"The formula frees a bus, but the timetable does not: {pinned} of its reverse trips must stay as "
            "published. They are protected, hold a connection, have riders who stay aboard, or are of another kind."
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
