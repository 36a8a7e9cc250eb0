"""What the figure rests on: each input, as measured or assumed, with the file that would settle it."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ingest.service import proxy
from reports.model import Results
from reports.tables.schema import records
from reports.words import figure, minutes, percent, plural

LOST_TO_BLOCKS = 0.6
"""The share of the buses claimed with a feed's blocks hidden that are not claimed with them (docs/network.md)."""


class Basis(NamedTuple):
    subject: str
    status: str
    """`Measured`, `Partly measured`, `Assumed` or `Not tested`. What the user gave counts as measured."""
    detail: str
    settled_by: str


def basis(results: Results) -> list[Basis]:
    network = results.summary["network"]
    periods = [row for row in records(results.route_periods) if row["demand_source"]]
    changed = records(results.network_plans) if network else [row for row in periods if row["in_day_plan"]]
    rows = changed or periods
    return [
        _loads(row["demand_source"] for row in rows),
        _direction(row["direction_source"] for row in rows),
        _layovers(results),
        _deadheads(results),
        _garages(results),
        _punctuality(results),
    ]


def _status(measured: int, of: int) -> str:
    return "Assumed" if not measured else "Measured" if measured == of else "Partly measured"


def _loads(sources: Iterable[str]) -> Basis:
    known = [source != "proxy" for source in sources]
    detail = "Your counts or settings" if known and all(known) else "Typical US loads, where there are no counts"
    return Basis("Passenger loads", _status(sum(known), len(known)), detail, "counts_template.csv, with --ridership")


def _direction(sources: Iterable[str]) -> Basis:
    known = [source in ("counts", "settings") for source in sources]
    wrong = percent(1 - proxy.HELD_OUT_RIGHT_SHARE)
    detail = f"Told from the timetable, which was wrong {wrong} of the time on {proxy.HELD_OUT_ON}"
    detail = "Your counts or settings" if known and all(known) else detail
    return Basis("Heavy direction", _status(sum(known), len(known)), detail, "The same counts")


def _trips_by_layover_source(results: Results) -> Counter[str]:
    trips: Counter[str] = Counter()
    for route in results.plans.estimates.routes:
        arrivals = np.bincount(route.route.destination).tolist()
        for rest in route.layovers:
            for source, count in zip(rest.sources, arrivals, strict=False):
                trips[source] += count
    return trips


def lacks_blocks(results: Results) -> bool:
    """Whether the network's figure rests mostly on assumed layovers, for want of the agency's blocks."""
    network, trips = results.summary["network"], _trips_by_layover_source(results)
    return bool(network) and not network["from_agency_blocks"] and trips["assumption"] > trips.total() / 2


def _layovers(results: Results) -> Basis:
    trips = _trips_by_layover_source(results)
    names = {
        "observed": "vehicle records",
        "blocks": "your blocks",
        "settings": "your settings",
        "assumption": "a rule of thumb",
    }
    shares = {source: count / trips.total() for source, count in trips.most_common() if count >= trips.total() / 200}
    detail = "From " + ", ".join(
        names[source] + f" ({percent(share)} of trips)" * (len(shares) > 1) for source, share in shares.items()
    )
    if lacks_blocks(results):
        detail += f". At other agencies, giving the blocks removed about {percent(LOST_TO_BLOCKS)} of the claim"
    status = _status(len(shares.keys() - {"assumption"}), len(shares))
    return Basis("Layovers", status, detail, "--blocks, --observed, or layover_min in the settings")


def _deadheads(results: Results) -> Basis:
    network, to_time = results.plans.network, len(results.deadheads_template)
    given = any(route.deadheads.given.any() for route in results.plans.estimates.routes) or results.summary["deadheads"]
    estimated = bool(network.estimated) if network and network.saved() else to_time > 0
    status = "Assumed" if not given else "Partly measured" if estimated else "Measured"
    detail = (
        "Your own times"
        if status == "Measured"
        else "Estimated from your buses' roads and speeds; typically 5 minutes out"
    )
    return Basis("Deadhead times", status, detail, "deadheads_template.csv, with --deadheads")


def _garages(results: Results) -> Basis:
    summary, garages = results.summary, results.plans.estimates.garages
    known = int((garages.of_trip >= 0).sum())
    run_min = summary["settings"]["network"]["garage_run_min"]
    assumed = "runs from a central terminal" if run_min is None else f"runs of {minutes(run_min)}"
    if not summary["network"]:
        return Basis(
            "Garages", "Not tested", "They are left out when each route keeps its own buses", "The network plan"
        )
    if not known:
        return Basis("Garages", "Assumed", f"One garage, with {assumed}", "[garages] in the settings")
    partly = summary["network"]["garage_runs_assumed"]
    detail = plural(len(garages.names), "garage") + (
        f"; where they are not known, {assumed}" if partly else ", with runs from their positions or your times"
    )
    return Basis("Garages", "Partly measured" if partly else "Measured", detail, "[garages] in the settings")


def _punctuality(results: Results) -> Basis:
    observed, file = results.summary["observed"], "Your vehicle records, with --observed"
    if not observed or observed["late_starts_plan"] is None:
        return Basis("Punctuality", "Not tested", "Tighter blocks may run late", file)
    usual = observed["late_starts_today"] if observed["late_starts_agency"] is None else observed["late_starts_agency"]
    detail = (
        f"Over {plural(observed['days'], 'day')}, {figure(100 * observed['late_starts_plan'])}% of trips would start "
        f"late, against {figure(100 * usual)}% today"
    )
    return Basis("Punctuality", "Measured", detail, "More days of records")
