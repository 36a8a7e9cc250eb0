"""The report's answers in sentences, shared by the page, the workbook and the terminal."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ingest.service import proxy
from reports.words import buses, figure, hours_minutes, listing, minutes, money, percent, plural, roughly

Summary = Mapping[str, Any]

STATUSES = {
    "in_plan": "In the plan",
    "saves": "Saves alone",
    "needs_counts": "Needs counts",
    "no_saving": "None alone",
    "skipped": "Skipped",
}

CAUSES = {
    "saves": "Frees a bus all day",
    "needs_counts": "Could save, but the heavy direction is unknown",
    "day_binds": "Might free a bus in a peak, but needs it at another time",
    "agency_blocks": "The agency's own blocks already use as few buses",
    "on_wires": "A trolleybus, which cannot pass another to return empty",
    "reverse_load": "Too many reverse riders, counted or assumed",
    "objective": "Designed for waiting or cost, not for fewer buses",
    "small_gain": "Returning empty gains too little time",
    "fixed_trips": "Its trips hold connections, or run through to another route",
    "timetable": "The peak is too short or too uneven",
    "no_deadhead": "Only a plain cut in service would free a bus",
    "already_unbalanced": "Already runs less often in reverse",
    "infrequent": "Too infrequent to thin",
    "too_few_trips": "Too few trips to have a headway",
    "one_way": "Runs one way only in the peak",
    "loop": "A loop",
    "no_corridor": "The two directions are not one corridor",
    "no_service": "Does not run in the periods screened",
    "unit_error": "Headway under a minute",
    "withheld": "The plan failed the check",
}

GRAVE_NOTICES = ("timetable_maybe_twice", "clock_twelve_hour", "trip_suddenly_long", "busier_weekdays")
"""Doubts that were not mended, and that can invent or hide buses."""


def nothing_screened(summary: Summary) -> bool:
    return set(summary["route_statuses"]) == {"skipped"}


def claimed(summary: Summary) -> Summary | None:
    """The totals of the plan that the report leads with, if it frees a bus or changes a route."""
    if network := summary["network"]:
        return network if network["buses_saved"] else None
    return summary if summary["route_buses_saved"] else None


def headline(summary: Summary) -> str:
    if not summary["routes"]:
        return "This feed has no bus service to screen."
    if nothing_screened(summary):
        return "No bus is claimed, because none of this feed's routes could be screened."
    if network := summary["network"]:
        saved = network["buses_saved"]
        if network["withheld"]:
            return "No bus is claimed across the network, because its plan failed the independent check."
        if not saved:
            return "Alternating deadheading frees no bus across the network."
        freed = f"{saved:,} of the {fleet_today(summary):,} buses"
        if (net := network["net_saving_a_year"]) < 0:
            return f"This plan would lose about {money(net, summary['currency'])} a year, although it frees {freed}."
        return f"{_means(network)} could free {freed}."
    saved, now = summary["fleet_buses_saved"], summary["fleet_buses_now"]
    if saved and (net := summary["net_saving_a_year"]) < 0:
        return f"This plan would lose about {money(net, summary['currency'])} a year, although it frees {buses(saved)}."
    if (summary["agency_buses"] or now) < now:
        return f"Alternating deadheading {f'could free {buses(saved)}' if saved else 'frees no bus'}, route by route."
    if saved:
        return f"Alternating deadheading could free {saved:,} of the {now:,} buses needed at the busiest time."
    return f"Alternating deadheading frees no bus of the {now:,} needed at the busiest time, route by route."


def fleet_today(summary: Summary) -> int:
    return summary["network"]["fleet_today"]


def _means(network: Summary) -> str:
    """Deadheading gets no credit for what it does not do."""
    if not network["reverse_trips_removed"]:
        return "Re-timing reverse trips"
    if network["empty_hours_proposed"] <= network["empty_hours_now"]:
        return "Thinning lightly used reverse trips"
    return "Deadheading and re-timing" if network["buses_by_retiming"] else "Alternating deadheading"


def confidence(summary: Summary) -> list[str]:
    """The headline's conditions and its range, in full."""
    if not summary["routes"]:
        return ["No bus route runs in it, or none of those selected. Rail, tram and ferry routes are not screened."]
    split = [
        f"{notice['count']:,} one-way routes may be halves of lines: "
        "run again with --group-by, or name groups in the settings, to screen them together."
        for notice in summary["notices"]
        if notice["code"] == "routes_look_split"
    ]
    if nothing_screened(summary):
        return ["Alternating deadheading needs a route that runs both ways along one corridor.", *split]
    codes = [notice["code"] for notice in summary["notices"] if notice["code"] in GRAVE_NOTICES]
    doubts = [f"First read the notice {listing(codes)}: the feed may be wrong in a way that changes this."] * bool(
        codes
    )
    return [*(_across_the_network(summary) if summary["network"] else _route_by_route(summary)), *doubts, *split]


def _across_the_network(summary: Summary) -> Iterator[str]:
    network, alone = summary["network"], summary["fleet_buses_saved"]
    saved = network["buses_saved"]
    if saved:
        yield how_sure(network)
    elif hoped_for := network["buses_saved_at_estimates"]:
        yield (
            f"A plan frees {buses(hoped_for)} at our estimates, but too seldom with slightly different layovers and "
            "deadheads. Giving your own would settle it."
        )
    if not network["withheld"]:
        cases = [network[f"buses_{case}"] for case in ("saved_low", "saved", "saved_high", "if_counted")]
        yield from _range_and_basis(cases, network["buses_saved_by_source"], "how light the reverse loads really are")
    if (halved := network["buses_with_shorter_layovers"]) < saved:
        yield f"Layovers are assumed where the feed has no blocks; if yours are half as long, it frees {halved:,}."
    # This comes last, or the network's range would be read as the route-by-route figure's.
    if alone > saved:
        yield (
            f"Route by route the figure is {alone:,}, but that is at the estimated deadhead times, "
            "and against routes that share no buses today."
        )
    elif saved:
        # The route-by-route figure takes the margin on deadheads only in its low case.
        low = summary["fleet_buses_saved_low"]
        doubt = f", or {low or 'none'} with slower deadheads and heavier reverse loads" * (low < alone)
        yield f"With each route on its own buses, {alone or 'none'} would be freed at the busiest time{doubt}."


def how_sure(network: Summary) -> str:
    draws = network["draws"]["central"]
    return (
        f"We counted today's timetable and the plan under {len(draws)} other sets of layovers and deadhead times that "
        f"a scheduler might have. The plan freed at least {buses(network['buses_saved'])} under "
        f"{round(network['confidence'] * len(draws))} of them, and {figure(network['buses_saved_mean'])} on average."
    )


def _route_by_route(summary: Summary) -> Iterator[str]:
    saved = summary["fleet_buses_saved"]
    if summary["route_buses_saved"] > saved:
        yield (
            f"Single routes could give up {buses(summary['route_buses_saved'])}, but {'not all' if saved else 'not'} "
            f"at {hours_minutes(summary['busiest_time_proposed'])}, when the network needs most."
        )
    cases = [summary[f"fleet_buses_{case}"] for case in ("saved_low", "saved", "saved_high", "if_counted")]
    yield from _range_and_basis(
        cases, summary["fleet_buses_saved_by_source"], "the real reverse loads and deadhead times"
    )
    if saved and any(notice["code"] == "agency_uses_fewer" for notice in summary["notices"]):
        yield "Some routes' own blocks already use fewer buses than counted here: see the notices."


def _range_and_basis(cases: list[int], by_source: Mapping[str, int], doubts: str) -> Iterator[str]:
    low, saved, high, if_counted = cases
    if low < high:
        yield f"The range is {low:,} to {high:,}, depending on {doubts}."
    elif saved:
        yield f"The figure is still {saved:,} with heavier or lighter reverse loads."
    else:
        yield "The high case, which assumes light reverse loads wherever they are unknown, frees none either."
    if saved:
        counted, given, assumed = (by_source[key] for key in ("counts", "settings", "proxy"))
        parts = [f"{counted or 'none'} {'rest' if counted > 1 else 'rests'} on passenger counts"]
        parts += [f"{given:,} on loads given in the settings"] * bool(given)
        parts += [f"{assumed or 'none'} on typical loads{', not counted here' * bool(assumed)}"]
        yield f"Of the {buses(saved)}, {listing(parts)}."
    if if_counted > high:
        yield f"Counts on routes whose heavy direction is unknown could show up to {if_counted - high:,} more."


def todays_buses(summary: Summary) -> str:
    """The agency's own count where it has blocks, and how the screen's differs from it."""
    agency, network = summary["agency_buses"], summary["network"]
    ours = network["buses_now"] if network else summary["fleet_buses_now"]
    if agency is None:
        how = "if routes share them" if network else "with each route on its own"
        return f"The feed has no usable blocks. Today's timetable can be run with {buses(ours)}, {how}."
    own = f"The agency's own blocks have {buses(agency)} out at once."
    if network and (by_new_blocks := network["fleet_with_blocks_whole"] - ours) > 0 and ours >= agency:
        own += (
            f" Kept whole, with time to get from each to the next, they need {network['fleet_with_blocks_whole']:,}."
            f" Rearranging them alone would free {by_new_blocks:,} of those, which is not claimed."
        )
    if ours < agency:
        return f"{own} New blocks alone could run today's timetable with {ours:,}; none of that is claimed."
    if any(notice["code"] == "pools_split_blocks" for notice in summary["notices"]):
        return f"{own} They pass buses between our pools, which are counted apart: see the notices."
    if ours > agency and network and network["buses_saved"]:
        return (
            f"{own} A count of blocks leaves out buses between one and the next, so the saving is measured like for "
            f"like: our blocks have {ours:,} for today's timetable, "
            f"and {ours - network['buses_saved']:,} for the plan."
        )
    return own


def proxy_error(summary: Summary, rows: Iterable[Summary]) -> str | None:
    """How much of the headline rests on the proxy's direction, and how often that is wrong. `rows` are its changes."""
    network = summary["network"]
    assumed = (network["buses_saved_by_source"] if network else summary["fleet_buses_saved_by_source"])["proxy"]
    if not assumed or all(row["direction_source"] != "proxy" for row in rows):
        return None
    return (
        f"Up to {buses(assumed)} {'rests' if assumed == 1 else 'rest'} on a heavy direction told from the timetable. "
        f"On {proxy.HELD_OUT_ON}, such calls were wrong {percent(1 - proxy.HELD_OUT_RIGHT_SHARE)} of the time."
    )


def worth(totals: Summary, summary: Summary) -> Iterator[str]:
    """How the net saving is made up."""
    currency, life = summary["currency"], summary["settings"]["costs"]["bus_life_years"]
    operating, capital = money(totals["operating_saving_a_year"], currency), totals["capital_saving"]
    if "platform_hours_now" in totals:
        hours = totals["platform_hours_now"] - totals["platform_hours_proposed"]
        what, amount = "Platform time, from pull-out to pull-in,", f"{figure(abs(hours))} hours a weekday"
    else:
        hours = totals["bus_hours_saved_a_year"]
        what, amount = "Running time", f"about {roughly(abs(hours))} bus-hours a year"
    change, effect = ("falls", "saves") if hours >= 0 else ("rises", "costs")
    yield f"{what} {change} by {amount}, which {effect} about {operating} a year."
    yield (
        f"Not replacing the freed buses saves {money(capital, currency)}, which is "
        f"{money(capital / life, currency)} a year over a life of {figure(life)} years."
    )
    if "waiting_cost_a_year" in totals:
        yield (
            f"Against that, riders wait about {roughly(totals['added_wait_hours_a_year'])} more hours a year, which "
            f"the settings value at {money(totals['waiting_cost_a_year'], currency)}. The net saving leaves that out."
        )
    yield "Drivers' duties are not modelled, so paid hours may differ."


def share_of_deadheading(network: Summary) -> str:
    """How much of the saving is owed to the idea that the tool is named for."""
    saved, by_retiming = network["buses_saved"], network["buses_by_retiming"]
    more_empty_hours = network["empty_hours_proposed"] - network["empty_hours_now"]
    none = "None of this saving is alternating deadheading."
    if not network["reverse_trips_removed"]:
        return f"{none} It all comes from moving reverse trips by a few minutes."
    if more_empty_hours <= 0:
        return f"{none} Reverse trips are withdrawn, but no more buses run empty."
    added = f"Empty running rises by {figure(more_empty_hours)} hours a weekday."
    if by_retiming == saved:
        return f"The plan uses alternating deadheading, but moving trips alone would free as many buses. {added}"
    idea = "on alternating deadheading: reverse trips are withdrawn, and their buses run empty to where they are needed"
    if not by_retiming:
        return f"The whole saving rests {idea}. {added}"
    rest = f"{saved - by_retiming:,} {'rests' if saved - by_retiming == 1 else 'rest'}"
    return f"Of the {buses(saved)}, {rest} {idea}. Moving trips alone would free the other {by_retiming:,}. {added}"


def riders_give_up(totals: Summary) -> str:
    removed = totals["reverse_trips_removed"]
    trips = f"{plural(removed, 'trip')} a weekday against the peak flow would go" if removed else "No trip would go"
    if "routes_changed" in totals:
        trips = (
            f"Reverse service changes on {plural(totals['routes_changed'], 'route')}, and {trips[0].lower()}{trips[1:]}"
        )
    return (
        f"{trips}. Those riders wait up to {minutes(totals['longest_added_wait_min'])} longer on average, about "
        f"{roughly(totals['added_wait_hours'])} rider-hours a weekday in all. The peak direction loses nothing."
    )


def interlining(network: Summary) -> str:
    return (
        f"Buses would change route {plural(network['route_changes_proposed'], 'time')} a day and run empty for "
        f"{roughly(network['empty_hours_proposed'])} hours, against {network['route_changes_now']:,} and "
        f"{roughly(network['empty_hours_now'])} in our blocks for today's timetable."
    )


def beside_the_fleet(summary: Summary) -> Iterator[str]:
    """Findings that are no part of any claim of buses."""
    if hours := summary["peak_only_bus_hours"]:
        yield (
            f"Some routes free a bus in a peak but need it at another time. Running those peaks' plans would "
            f"still save about {roughly(hours)} bus-hours a weekday, route by route."
        )
    alone, shared = summary["route_buses_if_off_wire"], (summary["network"] or {}).get("buses_more_off_wire")
    if alone or shared:
        freed = [f"{buses(shared)} more across the network"] if shared else []
        freed += [f"{buses(alone)} route by route"] if alone else []
        yield (
            "Trolleybuses cannot pass one another to return empty. Battery or diesel vehicles "
            f"on their routes would free {', or '.join(freed)}."
        )
