"""Each assumption of a run, with its source, for the page and the workbook."""

from collections.abc import Iterator

from estimate.deadheads import error
from estimate.demand import MORNING_RATIOS, OTHER_RATIOS
from estimate.layover import ASSUMED_MIN, ASSUMED_SHARE
from ingest.service import proxy
from reports.view import Summary, View
from reports.words import figure, minutes, percent, plural

Assumption = tuple[str, str | float, str, str]
"""What, its value, its unit, and where it came from."""

_SETTINGS = {
    "objective": ("Objective", "", "Default: the fewest buses"),
    "policy_headway_min": ("Policy headway", "min", "Assumption"),
    "headway_step_min": ("Headway step", "min", "Assumption"),
    "bus_capacity": ("Bus capacity", "riders", "Assumption: Boston's planning load for a 12 m bus"),
    "load_standard": ("Load standard in reverse", "", "Default: no fuller than today's peak buses"),
    "seconds_per_rider": ("Time for each rider", "seconds", "Assumption: measured at Culver CityBus"),
    "boardings_per_trip": ("Boardings on a peak trip, where not counted", "riders", "Assumption"),
    "deadhead_margin": ("Error allowed for in deadheads", "of the estimate", "Assumption"),
    "max_deadhead_min": ("Longest empty run between routes", "min", "Assumption"),
    "garage_turn_min": ("Least time from a pull-in to the next pull-out", "min", "Assumption"),
    "garage_run_min": ("Garage run, where the garage is not known", "min", "Assumption"),
    "cost_per_bus_hour": ("Cost of a bus-hour", "{}", "US assumption: the vehicle-operations part of the 2021 median"),
    "cost_per_bus": ("Cost of a bus", "{}", "US assumption: a diesel bus"),
    "bus_life_years": ("Life of a bus", "years", "Assumption"),
    "wait_weight": ("Value of a rider's hour of waiting", "of a bus-hour", "Assumption"),
    "weekdays_per_year": ("Weekdays a year", "days", "US assumption"),
}
"""By key: the label, the unit, and the source of the default. `{}` stands for the currency."""


def assumptions(view: View) -> list[Assumption]:
    summary, used, given = view.summary, view.summary["settings"], view.summary["settings_given"]
    periods = ", ".join(f"{name} {span}" for name, span in used["periods"].items())
    rows: list[Assumption] = [("Periods", periods, "", "Settings" if "periods" in given else "Assumption")]
    for table in ("defaults", "network", "costs") if view.shared else ("defaults", "costs"):
        for key, (label, unit, source) in _SETTINGS.items():
            if used[table].get(key) is not None:
                origin = "Settings" if key in given.get(table, {}) else source
                rows.append((label, used[table][key], unit.format(summary["currency"]), origin))
    return [*rows, *_demand(), *_layovers(summary), *_deadhead_times(summary)]


def _demand() -> Iterator[Assumption]:
    tested = f"It was right on {percent(proxy.HELD_OUT_RIGHT_SHARE)} of its calls on {proxy.HELD_OUT_ON}"
    source = f"Feed. {tested}, which played no part in choosing the signs"
    yield "Heavy direction, where not counted", "From signs in the timetable", "", source
    ratios = "{1:.0%} in the morning ({2:.0%} to {0:.0%}), {4:.0%} otherwise ({5:.0%} to {3:.0%})"
    source = "Assumption: median and quartiles of counts at four US agencies"
    yield "Reverse ÷ peak load, where not counted", ratios.format(*MORNING_RATIOS, *OTHER_RATIOS), "", source


def _layovers(summary: Summary) -> Iterator[Assumption]:
    """The layovers, and the slopes where vehicle records give them."""
    keys, observed = summary["settings"]["defaults"], summary["observed"]
    share, least = keys["layover_share"], keys["layover_min"]
    learned = share is None and least is None
    share, least = ASSUMED_SHARE if share is None else share, ASSUMED_MIN if least is None else least
    rule = f"{figure(100 * share)}% of the run, at least {minutes(least)}"
    if learned:
        yield "Least layover", f"The lower quartile of those in the blocks; else {rule}", "", "Feed, else assumption"
    else:
        yield "Least layover", rule, "", "Settings"
    if not observed:
        return
    file = f"{observed['file']}, {plural(observed['days'], 'day')}"
    if learned:
        coverage = percent(keys["layover_coverage"])
        rule = f"Enough for {coverage} of arrivals. One from the blocks grows only if its links would start late"
        yield "Least layover, where observed", rule, "", file
    if observed["departures"]:
        source = f"{file}. The method has been tested only on simulated days"
        yield "Slopes, where observed", "Fitted to the actual headway ahead", "", source


def _deadhead_times(summary: Summary) -> Iterator[Assumption]:
    roads = f", or the street map {summary['roads']}" if summary["roads"] else ""
    source = (
        f"Feed; not timed on the road. Against {error.PAIRS} moves that New York schedules, the estimate is off by "
        f"{minutes(error.MEAN_ERROR_MIN)} on average, too short on {percent(error.SHORT_SHARE)}, and over five "
        f"minutes short on {percent(error.OVER_FIVE_MIN_SHORT_SHARE)}"
    )
    yield "Deadhead time, where not given", f"From the roads that buses drive and their usual speeds{roads}", "", source
    if table := summary["deadhead_correction"]:
        timed = f"{plural(table['pairs'], 'pair')} of terminals at {figure(table['measured'], 2)} times the estimate"
        yield "Correction to those estimates", table["ratio"], "×", f"{summary['deadheads']}, which times {timed}"
