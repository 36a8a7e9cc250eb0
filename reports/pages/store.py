"""A store's index.html: every agency at a glance."""

from reports.pages.html import page
from reports.pages.plot import Axis, Plot
from reports.tables.schema import Record

_SHARED, _ALONE = "network_buses_saved", "fleet_buses_saved"


def store_page(histories: list[list[Record]], failures: list[Record], version: str) -> bytes:
    """Each history is one agency's runs, oldest first. A run without a network figure has None for it."""
    ranked = sorted(histories, key=lambda runs: (-runs[-1][_leading(runs[-1:], 1)], -runs[-1][_ALONE]))
    latest = [runs[-1] for runs in ranked]
    return page(
        "store.html",
        agencies=[{"latest": runs[-1], "runs": runs} | _trend(runs) for runs in ranked],
        shared=_total([run for run in latest if run[_SHARED] is not None], _SHARED),
        alone=_total(latest, _ALONE),
        lacking=_total([run for run in latest if run[_SHARED] is None], _ALONE),
        failures=failures,
        version=version,
    )


def _leading(runs: list[Record], least: int) -> str:
    """The network figure if the latest run, and at least so many in all, have one."""
    having = [run for run in runs if run[_SHARED] is not None]
    return _SHARED if runs[-1][_SHARED] is not None and len(having) >= least else _ALONE


def _total(runs: list[Record], key: str) -> Record:
    cases = {"saved": key, "low": f"{key}_low", "high": f"{key}_high"}
    return {"agencies": len(runs)} | {case: sum(run[name] for run in runs) for case, name in cases.items()}


def _trend(runs: list[Record]) -> Record:
    """Of one figure throughout, so that the coming of the other is never drawn as a gain."""
    key = _leading(runs, 2)
    measure = "across the network" if key == _SHARED else "route by route"
    points = [(place, run[key]) for place, run in enumerate(runs) if run[key] is not None]
    described = f"Buses freed {measure}, by feed version: " + ", ".join(str(saved) for _, saved in points)
    plot = Plot(described, Axis(0, max(len(runs) - 1, 1)), Axis(0, max(1, *(saved for _, saved in points))))
    plot.lines("after", [points])
    plot.points("place", points[-12:])
    return {"trend": plot, "measure": measure, "figures": [run[key] for run in runs]}
