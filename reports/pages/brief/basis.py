"""What the figure rests on: each input, as measured or assumed, with what would settle it."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ingest.service import proxy
from reports.model import Results
from reports.tables.schema import records
from reports.view import View
from reports.words import apart, minutes, percent, plural

_FEW_SHARE = 0.05
"""A share of the trips that is too small to decide a status."""


class Basis(NamedTuple):
    subject: str
    status: str
    """`Measured`, `Partly measured`, `Assumed`, `Not used` or `Not tested`. What the user gave counts as measured."""
    detail: str
    settled_by: str


def basis(results: Results, view: View) -> list[Basis]:
    sources = results.route_periods[["demand_source", "direction_source"]]
    rows = view.changes(results) or records(sources.dropna(subset="demand_source"))
    wrong = percent(1 - proxy.HELD_OUT_RIGHT_SHARE)
    return [
        _demand("Passenger loads", [row["demand_source"] for row in rows], "Typical US loads, where not counted"),
        _demand(
            "Heavy direction",
            [row["direction_source"] for row in rows],
            f"Told from the timetable, where not counted. In a test elsewhere, {wrong} of such calls were wrong",
        ),
        *([_blocks(view), _garages(results, view)] if view.shared else []),
        _layovers(results),
        _deadheads(results),
        _punctuality(view),
    ]


def _demand(subject: str, sources: list[str], assumed: str) -> Basis:
    known = [source in ("counts", "settings") for source in sources]
    status = "Assumed" if not any(known) else "Measured" if all(known) else "Partly measured"
    return Basis(subject, status, "Your counts or settings" if status == "Measured" else assumed, "Passenger counts")


def _blocks(view: View) -> Basis:
    if view.from_agency_blocks and view.summary["agency_buses"]:
        return Basis("Blocks", "Measured", "Your own. Today's fleet and the steps start from them", "")
    if view.from_agency_blocks:
        return Basis("Blocks", "Partly measured", "Yours, and ours for the trips in none", "A block for every trip")
    if unused := view.notice("blocks_not_used"):
        detail = f"Yours could not be used: {unused['examples'][0]}. The fleet and the steps start from ours"
        return Basis("Blocks", "Not used", detail, "Blocks that follow each bus through its day")
    return Basis("Blocks", "Assumed", "Ours, on the fewest buses that today's timetable allows", "Your blocks")


def _garages(results: Results, view: View) -> Basis:
    garages, run_min = results.plans.estimates.garages, view.summary["settings"]["network"]["garage_run_min"]
    assumed = "a central garage is assumed" if run_min is None else f"each garage run is taken as {minutes(run_min)}"
    settled_by = "Each garage's position and routes"
    if not (garages.of_trip >= 0).any():
        return Basis("Garages", "Assumed", f"None is named, so {assumed}", settled_by)
    named = plural(len(garages.names), "garage")
    if view.totals["garage_runs_assumed"]:
        return Basis("Garages", "Partly measured", f"{named}. Where a position is not known, {assumed}", settled_by)
    return Basis("Garages", "Measured", f"{named}, with runs from the position or your times", "")


def _layovers(results: Results) -> Basis:
    trips: Counter[str] = Counter()
    for route in results.plans.estimates.routes:
        arrivals = np.bincount(route.route.destination).tolist()
        for rest in route.layovers:
            for source, count in zip(rest.sources, arrivals, strict=False):
                trips[source] += count
    names = {
        "observed": "vehicle records",
        "blocks": "your blocks",
        "settings": "your settings",
        "assumption": "a rule of thumb",
    }
    shares = {source: count / trips.total() for source, count in trips.most_common() if count >= trips.total() / 100}
    detail = "From " + ", ".join(
        names[source] + f" ({percent(share)} of trips)" * (len(shares) > 1) for source, share in shares.items()
    )
    assumed = shares.get("assumption", 0)
    status = "Measured" if assumed < _FEW_SHARE else "Assumed" if assumed > 1 - _FEW_SHARE else "Partly measured"
    return Basis("Layovers", status, detail, "Your least layovers, or vehicle records")


def _deadheads(results: Results) -> Basis:
    network, to_time = results.plans.network, len(results.deadheads_template)
    given = any(route.deadheads.given.any() for route in results.plans.estimates.routes) or results.summary["deadheads"]
    estimated = bool(network.estimated) if network and network.saved() else to_time > 0
    if given and not estimated:
        return Basis("Deadhead times", "Measured", "Your own times", "")
    detail = "Estimated from your buses' roads and speeds; typically 5 minutes out"
    return Basis("Deadhead times", "Partly measured" if given else "Assumed", detail, "Your own times for empty runs")


def _punctuality(view: View) -> Basis:
    observed = view.summary["observed"]
    if not observed or observed["late_starts_plan"] is None:
        return Basis("Punctuality", "Not tested", "Tighter blocks may run late", "Your vehicle records")
    usual = observed["late_starts_today"] if observed["late_starts_agency"] is None else observed["late_starts_agency"]
    today, plan = apart(100 * usual, 100 * observed["late_starts_plan"], places=1)
    detail = f"On {plural(observed['days'], 'recorded day')}, {today}% of trips start over 5 minutes late today"
    return Basis("Punctuality", "Measured", detail + f", and {plan}% under the plan" * bool(view.saved), "")
