"""Each assumption of a run, with its source, for the page and the workbook."""

from estimate.deadheads import error
from estimate.demand import MORNING_RATIOS, OTHER_RATIOS
from estimate.layover import ASSUMED_MIN, ASSUMED_SHARE
from ingest.service import proxy
from reports.view import Summary, View
from reports.words import figure, minutes, percent, plural

Assumption = tuple[str, str | float, str, str]
"""What, its value, its unit, and where it came from."""


def assumptions(view: View) -> list[Assumption]:
    summary = view.summary
    used, given = summary["settings"], summary["settings_given"]

    def setting(label: str, table: str, key: str, unit: str, basis: str = "Assumption") -> Assumption:
        return label, used[table][key], unit, "Settings" if key in given.get(table, {}) else basis

    keys, currency = used["defaults"], summary["currency"]
    share, least = keys["layover_share"], keys["layover_min"]
    learned = share is None and least is None
    share, least = ASSUMED_SHARE if share is None else share, ASSUMED_MIN if least is None else least
    rule = f"{figure(100 * share)}% of the run, at least {minutes(least)}"
    sharing = [
        setting("Longest empty run between routes", "network", "max_deadhead_min", "min"),
        setting("Least time from a pull-in to the next pull-out", "network", "garage_turn_min", "min"),
        setting("Garage run, where the garage is not known", "network", "garage_run_min", "min")
        if used["network"]["garage_run_min"] is not None
        else ("Garage, where none is known", "At the most central terminal", "", "Assumption"),
    ]
    return [
        (
            "Periods",
            ", ".join(f"{name} {span}" for name, span in used["periods"].items()),
            "",
            "Settings" if "periods" in given else "Assumption",
        ),
        setting("Objective", "defaults", "objective", "", "Default: the fewest buses"),
        setting("Policy headway", "defaults", "policy_headway_min", "min"),
        setting("Headway step", "defaults", "headway_step_min", "min"),
        setting(
            "Bus capacity", "defaults", "bus_capacity", "riders", "Assumption: Boston's planning load for a 12 m bus"
        ),
        setting(
            "Load standard in reverse", "defaults", "load_standard", "", "Default: no fuller than today's peak buses"
        ),
        (
            "Heavy direction, where not counted",
            "From signs in the timetable",
            "",
            f"Feed. It was right on {percent(proxy.HELD_OUT_RIGHT_SHARE)} of its calls on {proxy.HELD_OUT_ON}, "
            "which played no part in choosing the signs",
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
            "Least layover, where not observed" if learned and summary.get("observed") else "Least layover",
            f"The lower quartile of those in the feed's blocks; else {rule}" if learned else rule,
            "",
            "Feed, else assumption" if learned else "Settings",
        ),
        *_from_records(summary, learned),
        *_deadhead_times(summary),
        setting("Error allowed for in deadheads", "defaults", "deadhead_margin", "of the estimate"),
        *(sharing if view.shared else []),
        setting(
            "Time for each rider", "defaults", "seconds_per_rider", "seconds", "Assumption: measured at Culver CityBus"
        ),
        setting("Boardings on a peak trip, where not counted", "defaults", "boardings_per_trip", "riders"),
        setting(
            "Cost of a bus-hour",
            "costs",
            "cost_per_bus_hour",
            currency,
            "US assumption: the vehicle-operations part of the 2021 median",
        ),
        setting("Cost of a bus", "costs", "cost_per_bus", currency, "US assumption: a diesel bus"),
        setting("Life of a bus", "costs", "bus_life_years", "years"),
        setting("Value of a rider's hour of waiting", "costs", "wait_weight", "of a bus-hour"),
        setting("Weekdays a year", "costs", "weekdays_per_year", "days", "US assumption"),
    ]


def _from_records(summary: Summary, layovers_learned: bool) -> list[Assumption]:
    if not (observed := summary.get("observed")):
        return []
    rows: list[Assumption] = []
    file = f"{observed['file']}, {plural(observed['days'], 'day')}"
    if layovers_learned:
        coverage = percent(summary["settings"]["defaults"]["layover_coverage"])
        rule = f"Enough for {coverage} of arrivals. One from the blocks grows only if its links would start late"
        rows.append(("Least layover, where observed", rule, "", file))
    if observed["departures"]:
        basis = f"{file}. The method has been tested only on simulated days"
        rows.append(("Slopes, where observed", "Fitted to the actual headway ahead", "", basis))
    return rows


def _deadhead_times(summary: Summary) -> list[Assumption]:
    roads = f", or the street map {summary['roads']}" if summary["roads"] else ""
    rows: list[Assumption] = [
        (
            "Deadhead time, where not given",
            f"From the roads that buses drive and their usual speeds{roads}",
            "",
            f"Feed; not timed on the road. Against {error.PAIRS} moves that New York schedules, the estimate is off by "
            f"{minutes(error.MEAN_ERROR_MIN)} on average, too short on {percent(error.SHORT_SHARE)}, and over five "
            f"minutes short on {percent(error.OVER_FIVE_MIN_SHORT_SHARE)}",
        )
    ]
    if table := summary["deadhead_correction"]:
        rows.append(
            (
                "Correction to those estimates",
                table["ratio"],
                "×",
                f"{summary['deadheads']}, which times {plural(table['pairs'], 'pair')} of terminals "
                f"at {figure(table['measured'], 2)} times the estimate",
            )
        )
    return rows
