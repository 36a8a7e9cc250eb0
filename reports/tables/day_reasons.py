"""Why each route saves what it does over the whole day, in a planner's words."""

from math import inf

from ingest.model import Period
from optimize.route.binding import Binding, what_binds
from optimize.route.saving import RouteSaving
from reports.tables.columns.periods import PeriodRow
from reports.tables.reasons import ON_WIRES, Reason, bus_hours, if_off_wire
from reports.words import buses, hours_minutes, listing


def peak_only_bus_hours(rows: list[PeriodRow]) -> float:
    """What a route's periods outside its day plan would save. One that would add hours is left as published."""
    return round(sum((max(row.get("bus_hours_saved") or 0.0, 0.0) for row in rows if not row["in_day_plan"]), 0.0), 3)


def route_reason(route: RouteSaving, periods: list[Period], rows: list[PeriodRow]) -> Reason:
    """`rows` are the route's rows of `route_periods`. With no saving, the reason is its nearest period's."""
    cause, reason = _fleet_reason(route, periods, rows)
    twin = route.off_wire
    if twin and (cause == "on_wires" or twin.saved() > route.saved()):
        otherwise = if_off_wire(twin, twin.saved(), twin.saved("if_counted"), "over the whole day")
        reason = f"{ON_WIRES if cause == 'on_wires' else reason} {otherwise}"
    if hours := peak_only_bus_hours(rows):
        names = [row["period"] for row in rows if peak_only_bus_hours([row])]
        which = f"the {listing(names)} period{'s' * (len(names) > 1)}"
        reason += f" Thinning {which} would {'also' if route.saved() else 'still'} save {bus_hours(hours)} a day."
    return cause, reason


def _fleet_reason(route: RouteSaving, periods: list[Period], rows: list[PeriodRow]) -> Reason:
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


def _nearness(row: PeriodRow) -> tuple[bool, float, bool, float, bool]:
    headway = row.get("peak_headway_min") or inf
    return (
        row["status"] == "needs_counts",
        row.get("break_even_ratio") or 0,
        row["cause"] in ("left_alone", "on_wires"),
        -headway,
        row["cause"] != "no_service",
    )


def _what_binds(route: RouteSaving, binding: Binding) -> str:
    if binding.periods:
        names = listing([f"the {period.name} period" for period in binding.periods])
        return f"{names} binds, needing {buses(route.problem.day.buses - route.saved())}"
    if binding.time is None:
        return "the trips at the edge of the period bind, so a longer period may help"
    hour = binding.time // 3600
    part = "midday" if binding.midday else "morning" if hour < 12 else "afternoon" if hour < 18 else "evening"
    return f"the {part} service binds, at about {hours_minutes(binding.time)}, outside the periods screened"
