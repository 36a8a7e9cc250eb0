"""Find the buses that alternating deadheading (Furth 1985) would free, from a GTFS feed.

Only the names here are public. docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from deadhead.version import __version__
from ingest.errors import InputError
from optimize.furth.continuous import Frequencies, continuous_optimum, deadheading_lowers_cost
from optimize.furth.fewest_buses import algorithm_1, min_fleet, whole_ratio_candidates, whole_ratio_rule
from optimize.furth.fleet import Design, busy_buses, conventional_fleet, fleet, phase_loss
from optimize.furth.inputs import Limits, Riders, RunTimes
from optimize.furth.least_cost import CostComparison, min_cost, total_cost
from optimize.furth.least_wait import FleetTooSmallError, least_whole_ratio, min_wait
from optimize.furth.schedule import RoundTrip, deadhead_pattern, repeating_schedule
from optimize.furth.trade_offs import superior_solutions, trimmed_headway

if TYPE_CHECKING:
    from deadhead.api import Screening, screen
    from deadhead.comparison.compare import Comparison, compare

__all__ = [
    "Comparison",
    "CostComparison",
    "Design",
    "FleetTooSmallError",
    "Frequencies",
    "InputError",
    "Limits",
    "Riders",
    "RoundTrip",
    "RunTimes",
    "Screening",
    "__version__",
    "algorithm_1",
    "busy_buses",
    "compare",
    "continuous_optimum",
    "conventional_fleet",
    "deadhead_pattern",
    "deadheading_lowers_cost",
    "fleet",
    "least_whole_ratio",
    "min_cost",
    "min_fleet",
    "min_wait",
    "phase_loss",
    "repeating_schedule",
    "screen",
    "superior_solutions",
    "total_cost",
    "trimmed_headway",
    "whole_ratio_candidates",
    "whole_ratio_rule",
]

# These need pandas, which the one-route calculator must not wait for.
_ON_FIRST_USE = {
    "screen": "api",
    "Screening": "api",
    "compare": "comparison.compare",
    "Comparison": "comparison.compare",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'deadhead' has no attribute {name!r}")
    return getattr(import_module(f"deadhead.{_ON_FIRST_USE[name]}"), name)


def __dir__() -> list[str]:
    return __all__
