"""Why a run frees no bus."""

import datetime as dt
from collections import Counter
from typing import NamedTuple

from ingest.feed.dates.calendar import WEEKDAYS
from ingest.files.values import seconds
from optimize.scheduling.route_fleet import SLOT_S
from reports.model import Results
from reports.tables.schema import records
from reports.view import View
from reports.words import buses, hours_minutes, listing

_REACH_S = 3600
"""The buses of a period's last trips are taken to be out for this long after it."""

_CAUSES = {
    "infrequent": "the routes run too seldom for their reverse service to be thinned",
    "small_gain": "an empty bus would get back little sooner than one in service",
    "reverse_load": "too many people ride against the peak flow, as counted or assumed",
    "needs_counts": "the timetable does not show which direction is the busy one",
    "already_unbalanced": "the frequent routes already run less often against the peak flow",
    "on_wires": "trolleybuses cannot pass one another to return empty",
    "timetable": "the peak is too short or too uneven for a quicker return to help",
    "left_alone": "the frequent routes are left alone, though changing them would free no bus either",
    "fixed_trips": "too many reverse trips must stay as published",
}
_RULES = {"change": "leave routes alone", "protect": "protect times of day", "protect_trips": "protect trips"}


class Reason(NamedTuple):
    text: str
    link: str = "#every-route"
    remedy: str | None = None
    """What could change the answer, where it is not better data."""


_OBSTACLES = {
    "price": Reason(
        "a bus might be freed, but the changes and riders' added waiting would cost more than it is worth",
        "#candidates",
        "Passenger counts, or your own costs and value of waiting.",
    ),
    "blocks": Reason(
        "a plan frees a bus only after re-blocking, since your blocks have most buses out at another time",
        "#fleet",
        "Re-block first, and screen the new blocks.",
    ),
    "split": Reason(
        "your blocks share buses between pools. Keeping those apart costs as many as any plan frees",
        "#notices",
        "Garages and pools that match your blocks.",
    ),
}


def why_not_screened(view: View) -> str:
    if not view.summary["routes"]:
        return f"{_on_the_day(view)} no bus route runs, or none of those selected. Rail and ferries are not screened."
    why = f"{_on_the_day(view)} no route runs both ways along one corridor in the periods screened."
    if split := view.notice("routes_look_split"):
        why += f" {split['count']:,} one-way routes may be halves of lines, and the notices say how to join them."
    return why


def why_not(results: Results, view: View) -> Reason:
    if view.withheld:
        return Reason(
            "Its blocks broke one of our own rules. That is a fault in deadhead, so please report it.", "#notices"
        )
    reason = _reason(results, view)
    return reason._replace(text=f"{_on_the_day(view)} {reason.text}.")


def _on_the_day(view: View) -> str:
    date = view.summary["service_date"]
    return f"On the {WEEKDAYS[dt.date.fromisoformat(date).weekday()].title()} screened," if date else "In this feed,"


def _reason(results: Results, view: View) -> Reason:
    """What stopped a plan, if one was found. Otherwise, why no route helps at the time of day that sets the fleet."""
    summary, network = view.summary, results.plans.network
    if freed := summary["buses_if_unsteered"]:
        rules = listing(list(dict.fromkeys(_RULES[row["setting"]] for row in summary["ruled_out"])))
        remedy = f"Rule out less. With nothing ruled out, up to {buses(freed)} could be freed."
        return Reason(f"your settings stand in the way: they {rules}", "#ruled-out", remedy)
    if network and network.findings.obstacle:
        return _OBSTACLES[network.findings.obstacle]
    if network and (freed := network.findings.at_estimates):
        doubt = "but not reliably enough under other layover and driving times"
        return Reason(f"a plan frees {buses(freed)} at our estimates, {doubt}")

    need = {seconds(row["time"]): row["buses_now"] for row in view.profile(results)}
    most = max(need.values(), default=0)
    busiest = [time for time, out in need.items() if out == most]
    at_busiest = {
        period.name: [time for time in busiest if period.start - SLOT_S < time < period.end + _REACH_S]
        for period in results.plans.estimates.inputs.periods
    }
    setting = [name for name, times in at_busiest.items() if times]
    outside = sorted(set(busiest).difference(*at_busiest.values()))
    rows = records(results.route_periods[["period", "cause", "buses_now", "buses_saved"]])
    sparing = {row["period"] for row in rows if row["buses_saved"]}
    if outside and (sparing or not setting):
        text = f"the fleet is set at {hours_minutes(outside[len(outside) // 2])}, outside the periods screened"
        return Reason(text, "#fleet", "Screen that time of day too, by adding it to the periods in the settings.")
    if setting and sparing.issuperset(setting):
        if summary["route_buses_saved"]:
            return Reason("some routes could give up a bus, but the network as a whole would still need as many")
        return Reason("the buses that a peak could spare are still needed at another time of day")

    # "Too seldom" is given only if there is no other cause, since such routes never came near to a saving.
    binding = [name for name in setting if name not in sparing]
    weight: Counter[str] = Counter()
    for row in rows:
        if row["period"] in binding and row["cause"] in _CAUSES:
            weight[row["cause"]] += row["buses_now"]
    cause = max(sorted(weight), key=lambda cause: (cause != "infrequent", weight[cause]), default="")
    where = f"the fleet is set in the {listing(binding)} period{'s' * (len(binding) > 1)}"
    return Reason(f"{where}, when {_CAUSES.get(cause, 'no route has reverse service that could be thinned')}")
