"""The cases of demand. Each is planned on its own; the central one is the headline."""

from collections.abc import Callable

from estimate.demand import Demand

CASES: dict[str, Callable[[Demand], float | None]] = {
    "central": lambda demand: demand.ratio if demand.direction_known else None,
    "low": lambda demand: demand.ratio_for_low_case if demand.direction_known else None,
    "high": lambda demand: demand.ratio_for_high_case if demand.direction_known else None,
    # The high case, with the likelier direction taken on trust: what a count could still win.
    "if_counted": lambda demand: demand.ratio_for_high_case,
}
"""The reverse ratio that each case takes in a period; None where it claims nothing."""
