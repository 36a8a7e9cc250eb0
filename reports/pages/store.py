"""A store's index.html: every agency at a glance."""

from reports.pages.html import page
from reports.pages.plot import Axis, Plot
from reports.tables.schema import Record


def store_page(histories: list[list[Record]], failures: list[Record], version: str) -> bytes:
    """Each history is one agency's runs, oldest first."""
    ranked = sorted(histories, key=lambda runs: -runs[-1]["fleet_buses_saved"])
    agencies = [{"latest": runs[-1], "runs": runs, "trend": _trend(runs)} for runs in ranked]
    totals = {
        key: sum(runs[-1][key] for runs in histories)
        for key in ("fleet_buses_now", "fleet_buses_saved", "fleet_buses_saved_low", "fleet_buses_saved_high")
    }
    return page("store.html", agencies=agencies, failures=failures, totals=totals, version=version)


def _trend(runs: list[Record]) -> Plot:
    points = list(enumerate(run["fleet_buses_saved"] for run in runs))
    described = "Buses freed in each feed version: " + ", ".join(str(saved) for _, saved in points)
    plot = Plot(described, Axis(0, max(len(runs) - 1, 1)), Axis(0, max(1, *(saved for _, saved in points))))
    plot.lines("after", [points])
    plot.points("place", points[-12:])
    return plot
