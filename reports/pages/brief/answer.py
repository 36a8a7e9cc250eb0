"""The answer in a few labelled lines, for the top of the report and for the terminal.

With the headline and the picture, they must stay within 150 words. Every qualification has its place further down.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reports.model import Results
from reports.pages import findings
from reports.pages.brief.basis import LOST_TO_BLOCKS, lacks_blocks
from reports.pages.html import route_path, step_path
from reports.tables.schema import records
from reports.words import buses, listing, minutes, money, plural

_MOST_NAMED = 3
_MOST_NAME_WORDS = 6

_WHY_NOT = {
    "infrequent": "most routes run too seldom for their reverse service to be thinned",
    "small_gain": "on most routes an empty bus would get back little sooner than one in service",
    "day_binds": "the buses that a peak could spare are still needed at another time of day",
    "reverse_load": "too many people ride against the peak flow, as counted or assumed",
    "needs_counts": "the timetable does not show which direction is the busy one",
    "already_unbalanced": "the frequent routes already run less often against the peak flow",
    "on_wires": "trolleybuses cannot pass one another to return empty",
    "timetable": "the peaks are too short or too uneven for a quicker return to help",
    "fixed_trips": "the reverse trips hold connections, or run through to other routes",
}


class Line(NamedTuple):
    label: str
    text: str
    link: str | None = None


_OUTWEIGHED = {
    "price": (
        Line(
            "Why", "A bus might be freed, but the changes and riders' added waiting would cost more than it is worth."
        ),
        Line(
            "What could change that", "Passenger counts, or your own costs and value of waiting (wait_weight).", "#next"
        ),
    ),
    "blocks": (
        Line(
            "Why",
            "A plan frees a bus only after re-blocking, since your blocks have most buses out at another time.",
            "#fleet",
        ),
        Line("What could change that", "Re-block first, and screen the new blocks.", "#fleet"),
    ),
    "split": (
        Line(
            "Why",
            "Your blocks share buses between pools. Keeping those apart costs as many as any plan frees.",
            "#notices",
        ),
        Line("What could change that", "Garages and pools that match your blocks.", "#next"),
    ),
}


def answer(results: Results) -> list[Line]:
    summary = results.summary
    if not summary["routes"] or findings.nothing_screened(summary):
        return [Line("Why", " ".join(findings.confidence(summary)))]
    network = summary["network"]
    saved = network["buses_saved"] if network else summary["fleet_buses_saved"]
    warnings = list(_warnings(results))
    if not saved:
        return [*warnings, *_no_saving(results)]
    verb = "Run fewer" if (network or summary)["reverse_trips_removed"] else "Move some"
    plan = Line("The plan", f"{verb} peak trips in the quiet direction, so that buses get back sooner.")
    return [*(warnings or [plan]), *_saving(results)]


def _warnings(results: Results) -> Iterator[Line]:
    summary = results.summary
    if periods := (summary["observed"] or {}).get("less_punctual_in"):
        yield Line("Warning", f"The plan is less punctual than today ({periods[0]}).", "#punctuality")
    if codes := [notice["code"] for notice in summary["notices"] if notice["code"] in findings.GRAVE_NOTICES]:
        yield Line("Warning", f"The feed may be wrong: read the notice {codes[0]}.", "#notices")


def _saving(results: Results) -> Iterator[Line]:
    summary, network = results.summary, results.summary["network"]
    totals, currency = network or summary, summary["currency"]
    low, saved, high = (
        (network[f"buses_{case}"] if network else summary[f"fleet_buses_{case}"])
        for case in ("saved_low", "saved", "saved_high")
    )
    assumed = (network["buses_saved_by_source"] if network else summary["fleet_buses_saved_by_source"])["proxy"]
    assumed = assumed or (results.network_plans["demand_source"] == "proxy").any()
    if low < high:
        sure = f"Other passenger loads give {low:,} to {high:,}."
    else:
        sure = "Other passenger loads give the same." if assumed else "It rests on your own passenger loads."
    if network:
        trials = len(network["draws"]["central"])
        held = round(network["confidence"] * trials)
        sure = f"It held in {held} of {trials} trials of other layover and driving times. {sure}"
    if lacks_blocks(results):
        sure += " Layovers are assumed; yours could more than halve it."
    yield Line("How sure", sure, "#sure")

    net = totals["net_saving_a_year"]
    text = f"About {money(net, currency)} a year {'net, including buses not bought' if net >= 0 else 'lost'}"
    if network and low < high:
        ends = (money(network[f"net_saving_a_year_{end}"], currency) for end in ("low", "high"))
        text += f" ({' to '.join(ends if net >= 0 else reversed(list(ends)))})"
    yield Line("Worth", f"{text}.", "#worth")

    trips = "Some trips against the peak flow move"
    if removed := totals["reverse_trips_removed"]:
        trips = f"{plural(removed, 'weekday trip')} {'goes' if removed == 1 else 'go'}"
    yield Line(
        "Riders",
        f"{trips}. Those riders' average wait grows by at most {minutes(totals['longest_added_wait_min'])}.",
        "#riders",
    )
    yield _first_step(results)
    yield Line("To firm it up", firmest_data(results, low, saved), "#basis")


def _first_step(results: Results) -> Line:
    if not results.summary["network"]:
        best = max(records(results.routes), key=lambda route: route["buses_saved"])
        name = " ".join(best["route_name"].split()[:_MOST_NAME_WORDS])
        text = f"Route {name}: frees {buses(best['buses_saved'])} of {best['buses_now']}."
        return Line("First step", text, route_path(best["route_id"]))
    step = records(results.network_steps)[1]
    names = (
        [change.route.problem.estimate.route.label.name for change in results.plans.network.findings.steps[0].changes]
        if results.plans.network
        else []
    )
    text = f"Change {_routes(names)} for a fortnight, to free {buses(step['buses_saved'])}."
    return Line("First step", text, step_path(1))


def firmest_data(results: Results, low: int, saved: int) -> str:
    """The one thing to bring, judged by the buses that hang on it."""
    summary, network = results.summary, results.summary["network"]
    names = dict(zip(results.routes["route_id"], results.routes["route_name"], strict=True))
    uncounted = [names[route_id] for route_id in dict.fromkeys(results.counts_template["route_id"])]
    if_counted = network["buses_if_counted"] if network else summary["fleet_buses_if_counted"]
    at_stake = [(if_counted - low, f"Count riders on {_routes(uncounted, most_first=True)}.")] if uncounted else []
    if network:
        by_times = max(network["buses_saved_at_estimates"] - saved, saved - network["buses_with_shorter_layovers"])
        doubts = records(results.times_to_confirm)
        layovers = [doubt["route_name"] for doubt in doubts if doubt["kind"] == "layover"]
        if doubts and doubts[0]["kind"] == "deadhead":
            at_stake.append((by_times, "Time the first moves in deadheads_template.csv."))
        elif layovers or network["buses_with_shorter_layovers"] < saved:
            at_stake.append(
                (by_times, f"Give your layovers{f' for {_routes(layovers, most_first=True)}' * bool(layovers)}.")
            )
        if lacks_blocks(results):
            at_stake.append((LOST_TO_BLOCKS * saved, "Give your blocks, with --blocks."))
        if any(notice["code"] == "garages_not_named" for notice in summary["notices"]):
            at_stake.append((saved / 3, "Name your garages."))
    elif len(results.deadheads_template):
        at_stake.append((saved - low, "Time the first moves in deadheads_template.csv."))
    if saved and not summary["observed"]:
        at_stake.append((0.1, "Add your vehicle records, to test punctuality."))
    buses_at_stake, advice = max(at_stake, key=lambda option: option[0], default=(0, ""))
    return advice if buses_at_stake > 0 else "Only a trial on the road can add to it." if saved else ""


def _no_saving(results: Results) -> Iterator[Line]:
    summary, network = results.summary, results.summary["network"]
    if network and network["withheld"]:
        yield Line(
            "Why",
            "Its blocks broke one of our own rules. That is a fault in deadhead, so please report it.",
            "#notices",
        )
        return
    if results.plans.network and (reason := results.plans.network.findings.obstacle):
        yield from _OUTWEIGHED[reason]
        return
    causes = [cause for cause in results.routes["cause"].value_counts().index if cause in _WHY_NOT]
    if network and network["buses_saved_at_estimates"]:
        why = (
            f"A plan frees {buses(network['buses_saved_at_estimates'])} at our estimates, but not reliably enough "
            "under other layover and driving times."
        )
    elif summary["route_buses_saved"]:
        why = "Some routes could give up a bus, but the network as a whole would still need as many."
    else:
        why = f"Here {_WHY_NOT[causes[0]]}." if causes else "No route has reverse service that could be thinned."
    yield Line("Why", why, "#every-route")
    if_counted = network["buses_if_counted"] if network else summary["fleet_buses_if_counted"]
    advice = firmest_data(results, 0, 0)
    if advice and if_counted:
        advice += f" With light reverse loads, up to {buses(if_counted)} could be freed."
    otherwise = (
        "More frequent service, a longer policy headway, or a quicker way back than the roads that buses now use."
    )
    yield Line("What could change that", advice or otherwise, "#next")


def _routes(names: Sequence[str], most_first: bool = False) -> str:
    """The routes by name, or by their number where the names would be long. `most_first` lets the rest go unsaid."""
    names = list(dict.fromkeys(names))
    shown = names[:_MOST_NAMED]
    if len(" ".join(shown).split()) > _MOST_NAME_WORDS or (shown != names and not most_first):
        return plural(len(shown if most_first else names), "route")
    return f"route{'s' * (len(shown) > 1)} {listing(shown)}"
