"""Which plan is exported: the network's, or with that switched off, each route's own."""

from typing import Any

from ingest.model import ServiceDay
from reports.model import Results
from reports.view import View

FOLDER = "proposal"


def day_of(results: Results) -> ServiceDay:
    return results.plans.estimates.inputs.day


def fleet_figures(summary: dict[str, Any]) -> tuple[int, int]:
    """The buses that the exported schedules need today, and the buses freed."""
    view = View.of(summary)
    return view.scheduled_fleet, view.saved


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
