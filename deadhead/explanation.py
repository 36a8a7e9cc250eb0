"""Why a route's saving differs between two runs."""

from collections.abc import Iterable
from typing import Any

from optimize.furth.fewest_buses import designs_at
from optimize.furth.fleet import fleet
from optimize.furth.inputs import Limits, RunTimes
from reports.tables.schema import Record
from reports.words import figure, percent

# Each cause's columns of route_periods, with their names and the least change worth telling.
_INPUTS = {
    "headway": {"peak_headway_min": ("peak headway", 0.05), "reverse_headway_min": ("reverse headway", 0.05)},
    "run time": {
        "peak_run_min": ("peak run", 0.25),
        "reverse_run_min": ("reverse run", 0.25),
        "deadhead_min": ("deadhead", 0.25),
        "peak_layover_min": ("layover after the peak trip", 0.5),
        "reverse_layover_min": ("layover after the reverse trip", 0.5),
    },
    "demand": {"reverse_ratio": ("reverse load", 0.005), "reverse_load_per_hour": ("reverse riders an hour", 1)},
}
# Settings that bear on no single route's design, or whose effect shows as one of the causes above.
_NOT_DESIGN = (
    "costs.cost",
    "costs.currency",
    "costs.weekdays",
    "feed.",
    "garages.",
    "network.",
    "observed",
    "ridership",
)


def explain(
    was: Record | None,
    now: Record | None,
    better: bool,
    settings_changed: dict[str, Any],
    files_changed: Iterable[str] = (),
) -> tuple[list[str], str]:
    """The causes of a change, and a sentence. Routes carry their rows of `route_periods` under `periods`.

    Where several inputs changed, the causes are those that, changed alone, move the formula's saving the
    way that it went. If none does alone, they all are.
    """
    if was is None or now is None:
        return ["network"], "The route is new." if was is None else "The route no longer runs."
    own = tuple(f"routes.{route[key]}." for route in (was, now) for key in ("route_id", "route_name"))
    settings = [
        f"{key} {_shown(values[0])} → {_shown(values[1])}"
        for key, values in settings_changed.items()
        if (key.startswith(own) or not key.startswith("routes.")) and not key.startswith(_NOT_DESIGN)
    ]
    found: dict[str, list[str]] = {"settings": settings} if settings else {}
    decisive = set()
    for period in (name for name in now["periods"] if name in was["periods"]):
        old, new = was["periods"][period], now["periods"][period]
        if (old["status"] == "skipped") != (new["status"] == "skipped"):
            found.setdefault("network", []).append(
                f"{period} {'can now' if old['status'] == 'skipped' else 'can no longer'} be screened"
            )
        if "skipped" in (old["status"], new["status"]):
            continue
        for cause, changes in _changes(old, new).items():
            found.setdefault(cause, []).extend(f"{period} {change}" for change in changes)
            moved = _formula_saving(old | {column: new[column] for column in _INPUTS[cause]}) - _formula_saving(old)
            if (moved > 0 if better else moved < 0) or (
                cause == "demand"
                and old["status"] != new["status"]
                and "needs_counts" in (old["status"], new["status"])
            ):
                decisive.add(cause)
    causes = [cause for cause in found if cause in decisive or not decisive or cause in ("settings", "network")]
    details = "; ".join(detail for cause in causes for detail in found[cause])
    details = (
        details or "the peak's headways, run times and demand are the same, but other trips or their phasing changed"
    )
    files = "".join(f" The {name} file changed." for name in files_changed)
    return causes or ["timetable"], f"Changed: {details}.{files} Now: {now['reason']}"


def _shown(value: object) -> str:
    return "unset" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _changes(old: Record, new: Record) -> dict[str, list[str]]:
    changes: dict[str, list[str]] = {}
    for cause, columns in _INPUTS.items():
        for column, (name, least) in columns.items():
            if old[column] is not None and new[column] is not None and abs(new[column] - old[column]) >= least:
                show = percent if column == "reverse_ratio" else figure
                unit = " min" * column.endswith("_min")
                changes.setdefault(cause, []).append(f"{name} {show(old[column])} → {show(new[column])}{unit}")
    if old["peak_direction_id"] != new["peak_direction_id"]:
        ways = ("unknown" if row["peak_direction_id"] is None else row["peak_direction_id"] for row in (old, new))
        changes.setdefault("demand", []).append("heavy direction {} → {}".format(*ways))
    return changes


def _formula_saving(row: Record) -> int:
    """The formula's saving for a mixture of two runs' inputs. It only ranks causes, and is never reported."""
    peak = round(row["peak_headway_min"], 2)
    reverse = max(round(row["reverse_headway_min"], 2), peak)
    by_load = peak / max(row["reverse_ratio"], 0.1) + 1e-6
    longest = by_load if row["limited_by"] == "load" else min(by_load, row["max_reverse_headway_min"])
    try:
        times = RunTimes(
            row["peak_run_min"] + row["peak_layover_min"],
            row["reverse_run_min"] + row["reverse_layover_min"],
            row["deadhead_min"] + row["deadhead_layover_min"],
            peak,
            row["peak_slope"],
            row["reverse_slope"],
            reverse,
        )
        limits = Limits(peak, max(longest, peak))
    except ValueError:  # the mixture is no possible route
        return 0
    today = min(fleet(times, peak, headway).buses for headway in (peak, reverse))
    return max(today - min(design.buses for design in designs_at(times, limits, limits.max_peak_headway)), 0)
