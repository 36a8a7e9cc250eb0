"""The answer in a few labelled lines, for the top of the report and for the terminal.

With the headline and the picture, they take about 150 words. Every qualification has its place further down.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reports.model import Results
from reports.pages.brief.why_not import why_not, why_not_screened
from reports.pages.html import route_path, step_path
from reports.tables.schema import Record, records
from reports.view import View
from reports.words import buses, figure, listing, minutes, plural

_MOST_NAMED = 3
_MOST_NAME_WORDS = 6
_GRAVE_NOTICES = ("timetable_maybe_twice", "clock_twelve_hour", "trip_suddenly_long", "busier_weekdays")
"""Possible faults in a feed that were not mended, and that can make the saving too high or too low."""


class Line(NamedTuple):
    label: str
    text: str
    link: str | None = None


def answer(results: Results) -> list[Line]:
    view = View.of(results.summary)
    if not view.screened:
        return [Line("Why", why_not_screened(view), "#notices")]
    warnings = list(_warnings(view))
    if not view.saved:
        return [*warnings, *_no_saving(results, view)]
    return [
        *warnings,
        Line("The plan", _plan(view)),
        Line("How sure", _how_sure(view, view.changes(results)), "#basis"),
        Line("Worth", _worth(view), "#steps"),
        Line("Riders", _riders(view), "#steps"),
        _first_step(results),
        Line("To firm it up", _firmest_data(results, view, view.low, view.saved), "#next"),
    ]


def _warnings(view: View) -> Iterator[Line]:
    if periods := (view.summary["observed"] or {}).get("less_punctual_in"):
        yield Line("Warning", f"The plan is less punctual than today ({periods[0]}).", "#punctuality")
    if any(map(view.notice, _GRAVE_NOTICES)):
        yield Line("Warning", "The feed may be wrong in a way that changes this, so read the notices.", "#notices")


def _plan(view: View) -> str:
    verb = "Run fewer" if view.totals["reverse_trips_removed"] else "Move some"
    plan = f"{verb} peak trips in the quiet direction, so that buses get back sooner."
    if not view.fits_fleet:
        return plan
    return f"{plan} The fleet {'could fall' if view.lacking else 'falls'} to {view.fleet_proposed:,}."


def _how_sure(view: View, changes: list[Record]) -> str:
    if view.low < view.high:
        varied = "passenger loads" if view.trials else "passenger loads and deadhead times"
        loads = f"Other {varied} give {view.low:,} to {view.high:,}."
    elif any(row["demand_source"] == "proxy" for row in changes):
        loads = "Other passenger loads give the same."
    else:
        loads = "It rests on your own passenger loads."
    if not view.trials:
        return loads
    trials = view.trials
    held = f"held in {trials.held} of {trials.drawn} trials of other running times, and averaged {figure(trials.mean)}."
    if not view.lacking:
        return f"It {held} {loads}"
    why = f"we lack your {listing(list(view.lacking))}"
    if "blocks" in view.lacking and view.notice("blocks_not_used"):
        why = "your blocks could not be used" + " and we lack your garages" * ("garages" in view.lacking)
    return f"Expect the lower figure, since {why}. The higher {held}"


def _worth(view: View) -> str:
    if view.net_a_year < 0:
        return "The added hours cost more than the buses save."
    net = "a year net, including buses not bought"
    if view.lacking:
        if not view.saving.buses:
            return f"Perhaps nothing, and up to {view.money(view.net_a_year)} {net}."
        return f"About {view.money(view.cautious_net_a_year)} {net}, and up to {view.money(view.net_a_year)}."
    ends = dict.fromkeys(map(view.money, view.net_range or ()))
    return f"About {view.money(view.net_a_year)} {net}" + (f" ({' to '.join(ends)})." if len(ends) > 1 else ".")


def _riders(view: View) -> str:
    removed, longer_min = view.totals["reverse_trips_removed"], view.totals["longest_added_wait_min"]
    trips = f"{plural(removed, 'weekday trip')} {'goes' if removed == 1 else 'go'}" if removed else "No trip goes"
    if longer_min < 0.1:
        return f"{trips}, and the average wait barely changes."
    return f"{trips}. Those riders' average wait grows by at most {minutes(longer_min)}."


def _first_step(results: Results) -> Line:
    if not results.plans.network:
        best = max(records(results.routes), key=lambda route: route["buses_saved"])
        name = " ".join(best["route_name"].split()[:_MOST_NAME_WORDS])
        text = f"Route {name}: frees {buses(best['buses_saved'])} of {best['buses_now']}."
        return Line("First step", text, route_path(best["route_id"]))
    step, changes = records(results.network_steps)[1], results.plans.network.findings.steps[0].changes
    routes = _routes([change.route.label.name for change in changes])
    trips, blocks = plural(step["trips_removed"] + step["trips_moved"], "trip"), plural(step["blocks_changed"], "block")
    freed = buses(step["buses_saved"])
    return Line("First step", f"Change {trips} on {routes}, and {blocks}, to free {freed}.", step_path(1))


def routes_to_count(results: Results) -> list[str]:
    """The route_ids in the template of counts that still rest on the proxy, the most useful first."""
    periods = results.route_periods
    uncounted = set(periods["route_id"][periods[["demand_source", "direction_source"]].isin(["proxy"]).any(axis=1)])
    return [route_id for route_id in dict.fromkeys(results.counts_template["route_id"]) if route_id in uncounted]


def _firmest_data(results: Results, view: View, low: int, saved: int) -> str:
    """Advice on which data to give next: that on which the most buses depend."""
    # A blocks file that could not be used is not asked for again.
    if wanted := [name for name in view.lacking if not (name == "blocks" and view.summary["blocks"])]:
        return f"Give us your {listing(wanted)}."
    names = dict(zip(results.routes["route_id"], results.routes["route_name"], strict=True))
    uncounted = [names[route_id] for route_id in routes_to_count(results)]
    at_stake = [(view.if_counted - low, f"Count riders on {_routes(uncounted, most_first=True)}.")] if uncounted else []
    time_moves = "Time a few empty runs on the road."
    if view.shared:
        by_layovers = saved - min(view.totals["buses_with_shorter_layovers"], view.saving.buses)
        by_times = max(view.totals["buses_saved_at_estimates"] - saved, by_layovers)
        doubts = records(results.times_to_confirm)
        layovers = [doubt["route_name"] for doubt in doubts if doubt["kind"] == "layover"]
        if doubts and doubts[0]["kind"] == "deadhead":
            at_stake.append((by_times, time_moves))
        elif layovers or by_layovers:
            on_routes = f" for {_routes(layovers, most_first=True)}" if layovers else ""
            at_stake.append((by_times, f"Give us your layovers{on_routes}."))
    elif len(results.deadheads_template):
        at_stake.append((saved - low, time_moves))
    buses_at_stake, advice = max(at_stake, key=lambda option: option[0], default=(0, ""))
    if buses_at_stake > 0 or not saved:
        return advice if buses_at_stake > 0 else ""
    if view.summary["observed"]:
        return "Only a trial on the road can add to it."
    return "Add your vehicle records, to test punctuality."


def _no_saving(results: Results, view: View) -> Iterator[Line]:
    reason = why_not(results, view)
    yield Line("Why", reason.text, reason.link)
    if view.withheld:
        return
    advice = _firmest_data(results, view, 0, 0)
    if advice and view.if_counted:
        advice += f" With light reverse loads, up to {buses(view.if_counted)} could be freed."
    otherwise = (
        "More frequent service, a longer policy headway, or a quicker way back than the roads that buses now use."
    )
    yield Line("What could change that", reason.remedy or advice or otherwise, "#next")


def _routes(names: Sequence[str], most_first: bool = False) -> str:
    """The routes by name, or counted if the names would be long. With `most_first`, only the first few are given."""
    names = list(dict.fromkeys(names))
    shown = names[:_MOST_NAMED]
    if len(" ".join(shown).split()) > _MOST_NAME_WORDS or (shown != names and not most_first):
        return plural(len(shown if most_first else names), "route")
    return f"route{'s' * (len(shown) > 1)} {listing(shown)}"


def terminal_lines(results: Results) -> Iterator[str]:
    """What a run prints: the answer, and then the notices."""
    summary = results.summary
    yield (
        f"{summary['agency']}, {summary['service_date'] or 'no service date'}: "
        f"{plural(summary['trips'], 'trip')} on {plural(summary['routes'], 'bus route')}.\n"
    )
    yield View.of(summary).headline
    yield from (f"{line.label}: {line.text}" for line in answer(results))
    if summary["notices"]:
        yield ""
    for notice in summary["notices"]:
        yield (
            f"Notice {notice['code']} ({notice['count']:,}): {notice['message']} "
            f"Examples: {'; '.join(notice['examples'][:3])}"
        )
