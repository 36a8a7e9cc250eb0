"""Which plan is exported: the network's, or with that switched off, each route's own."""

from typing import Any

from ingest.errors import InputError
from ingest.model import ServiceDay
from reports.model import Results
from reports.view import View

FOLDER = "proposal"


def day_of(results: Results) -> ServiceDay:
    return results.plans.estimates.inputs.day


def last_step(results: Results, wanted: int | None) -> int:
    """The step after which the export stops. Raises InputError if the one wanted is not in the plan."""
    network = results.plans.network
    steps = len(network.findings.steps) if network else 1
    if wanted is None:
        return steps
    if not network:
        raise InputError(f"Cannot export step {wanted}: with enabled = false under [network], the plan has no steps")
    if wanted not in range(1, steps + 1):
        has = "only step 1" if steps == 1 else f"steps 1 to {steps}"
        raise InputError(f"Cannot export step {wanted!r}: the plan has {has}")
    return int(wanted)


def why_no_proposal(summary: dict[str, Any]) -> str | None:
    """None if there is a plan to export."""
    view = View.of(summary)
    if view.saved:
        return None
    if not summary["routes"]:
        cause = "the feed has no bus service on the day"
    elif view.withheld:
        cause = "the network plan failed the check, and was withheld"
    elif summary["fleet_buses_saved"]:
        cause = (
            "no bus is freed when routes share buses. "
            "To export the plan for routes that keep their own, set enabled = false under [network]"
        )
    else:
        cause = "no bus is freed, so the timetable would not change"
    return f"There is no proposal to export: {cause}."
