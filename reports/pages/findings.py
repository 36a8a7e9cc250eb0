"""The report's answers in sentences, shared by the page, the workbook and the terminal."""

from collections.abc import Mapping
from typing import Any

from estimate.demand import MORNING_RATIOS, OTHER_RATIOS
from estimate.layover import ASSUMED_MIN, ASSUMED_SHARE
from reports.words import buses, figure, hours_minutes, listing, minutes, money, plural, roughly

Summary = Mapping[str, Any]

STATUSES = {"saves": "Saves", "needs_counts": "Needs counts", "no_saving": "No saving", "skipped": "Skipped"}

CAUSES = {
    "saves": "Frees a bus all day",
    "needs_counts": "Could save, but the heavy direction is unknown",
    "day_binds": "Might free a bus in a peak, but needs it at another time",
    "agency_blocks": "The agency's own blocks already use as few buses",
    "on_wires": "A trolleybus, which cannot pass another to return empty",
    "reverse_load": "Too many reverse riders, counted or assumed",
    "objective": "Designed for waiting or cost, not for fewer buses",
    "small_gain": "Returning empty gains too little time",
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


def nothing_screened(summary: Summary) -> bool:
    return set(summary["route_statuses"]) == {"skipped"}


def headline(summary: Summary) -> str:
    saved, now = summary["fleet_buses_saved"], summary["fleet_buses_now"]
    if not summary["routes"]:
        return "This feed has no bus service to screen."
    if nothing_screened(summary):
        return "No bus is claimed, because none of this feed's routes could be screened."
    if saved:
        return f"Alternating deadheading could free {saved:,} of the {now:,} buses needed at the busiest time."
    return (
        f"Alternating deadheading frees no bus: {now:,} {'is' if now == 1 else 'are'} still needed at the busiest time."
    )


def confidence(summary: Summary) -> list[str]:
    """The range, and what the figure rests on."""
    if not summary["routes"]:
        return ["No bus route runs in it, or none of those selected. Rail, tram and ferry routes are not screened."]
    split = [
        f"{notice['count']:,} one-way routes share names, so may be halves of lines: "
        "run again with --group-by short_name or long_name to screen them together."
        for notice in summary["notices"]
        if notice["code"] == "routes_look_split"
    ]
    if nothing_screened(summary):
        return ["Alternating deadheading needs a route that runs both ways along one corridor.", *split]
    saved, low, high = (summary[f"fleet_buses_saved{case}"] for case in ("", "_low", "_high"))
    by_source, more = summary["fleet_buses_saved_by_source"], summary["fleet_buses_if_counted"] - high
    sentences = []
    if summary["route_buses_saved"] > saved:
        sentences.append(
            f"Single routes could give up {buses(summary['route_buses_saved'])}, "
            f"but {'not all' if saved else 'not'} at "
            f"{hours_minutes(summary['busiest_time_proposed'])}, when the network needs most."
        )
    if low < high:
        sentences.append(f"The range is {low:,} to {high:,}, depending on how light the reverse loads really are.")
    elif saved:
        sentences.append(f"The low and the high case are also {saved:,}.")
    else:
        sentences.append(
            "The high case, which assumes light reverse loads wherever they are unknown, frees none either."
        )
    if saved:
        bases = {
            "counts": "passenger counts",
            "settings": "loads given in the settings",
            "proxy": "the proxy (typical loads, not counted here)",
        }
        (first, count), *others = (
            (basis, by_source[key]) for key, basis in bases.items() if by_source[key] or key != "settings"
        )
        parts = [
            f"{count:,} {'rests' if count == 1 else 'rest'} on {first}",
            *(f"{n:,} on {basis}" for basis, n in others),
        ]
        sentences.append(f"Of the {buses(saved)} claimed, {listing(parts)}.")
    if saved and any(notice["code"] == "agency_uses_fewer" for notice in summary["notices"]):
        sentences.append("Some routes' own blocks already use fewer buses than counted here: see the notices.")
    if more:
        sentences.append(f"Counts on routes whose heavy direction is unknown could show up to {more:,} more.")
    return sentences + split


def running_cost(summary: Summary) -> str:
    hours, cost = (summary["bus_hours_saved_a_year"], money(summary["operating_saving_a_year"], summary["currency"]))
    if hours < 0:
        return f"Running time rises by about {roughly(-hours)} bus-hours a year, which costs about {cost}."
    return f"Running time falls by about {roughly(hours)} bus-hours a year, worth about {cost} a year."


def riders_give_up(summary: Summary) -> str:
    return (
        f"{plural(summary['reverse_trips_removed'], 'trip')} a weekday against the peak flow would go. "
        f"Those riders wait up to {minutes(summary['longest_added_wait_min'])} longer on average, about "
        f"{roughly(summary['added_wait_hours'])} rider-hours a weekday in all. The peak direction loses nothing."
    )


def assumptions(summary: Summary) -> list[tuple[str, str | float, str, str]]:
    """What, its value, its unit, and where it came from."""
    used, given = summary["settings"], summary["settings_given"]

    def setting(label: str, table: str, key: str, unit: str, basis: str) -> tuple[str, str | float, str, str]:
        return label, used[table][key], unit, "Settings" if key in given.get(table, {}) else basis

    keys, currency = used["defaults"], summary["currency"]
    share, least = keys["layover_share"], keys["layover_min"]
    learned = share is None and least is None
    share, least = ASSUMED_SHARE if share is None else share, ASSUMED_MIN if least is None else least
    rule = f"{figure(100 * share)}% of the run, at least {minutes(least)}"
    return [
        (
            "Periods",
            ", ".join(f"{name} {span}" for name, span in used["periods"].items()),
            "",
            "Settings" if "periods" in given else "Assumption",
        ),
        setting("Objective", "defaults", "objective", "", "Default: the fewest buses"),
        setting("Policy headway", "defaults", "policy_headway_min", "min", "Assumption"),
        setting("Headway step", "defaults", "headway_step_min", "min", "Assumption"),
        setting(
            "Bus capacity", "defaults", "bus_capacity", "riders", "Assumption: Boston's planning load for a 12 m bus"
        ),
        (
            "Reverse ÷ peak load, where not counted",
            "{1:.0%} in the morning ({2:.0%} to {0:.0%}), {4:.0%} otherwise ({5:.0%} to {3:.0%})".format(
                *MORNING_RATIOS, *OTHER_RATIOS
            ),
            "",
            "Assumption: median and quartiles of counts at four US agencies",
        ),
        (
            "Least layover",
            f"The least in the feed's blocks; else {rule}" if learned else rule,
            "",
            "Feed, else assumption" if learned else "Settings",
        ),
        (
            "Deadhead time",
            "The fastest path over roads that buses drive, without stops; else a straight line",
            "",
            "Feed, else assumption; not timed on the road",
        ),
        setting(
            "Time for each rider", "defaults", "seconds_per_rider", "seconds", "Assumption: measured at Culver CityBus"
        ),
        setting(
            "Boardings on a peak trip, where not counted", "defaults", "boardings_per_trip", "riders", "Assumption"
        ),
        setting(
            "Cost of a bus-hour",
            "costs",
            "cost_per_bus_hour",
            currency,
            "US assumption: the vehicle-operations part of the 2021 median",
        ),
        setting("Cost of a bus", "costs", "cost_per_bus", currency, "US assumption: a diesel bus"),
        setting("Weekdays a year", "costs", "weekdays_per_year", "days", "US assumption"),
    ]
