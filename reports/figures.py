"""A run's headline figures, as a store and a comparison carry them. Imports nothing heavy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from reports.words import buses

_IN_EVERY_RUN = {
    **dict.fromkeys(("agency", "feed", "feed_hash", "service_date", "deadhead_version"), "string"),
    **dict.fromkeys(("routes", "trips", "fleet_buses_now", "fleet_buses_saved"), "int64"),
    **dict.fromkeys(("fleet_buses_saved_low", "fleet_buses_saved_high"), "int64"),
    "bus_hours_saved": "float64",
}
RUN_FIGURES = _IN_EVERY_RUN | {
    "network_buses_now": "int64",
    "network_fleet_today": "int64",
    "network_buses_saved": "int64",
    "network_buses_saved_cautious": "int64",
    "network_buses_saved_low": "int64",
    "network_buses_saved_high": "int64",
    "network_bus_hours_saved": "float64",
    "network_added_wait_hours": "float64",
    "network_net_saving_a_year": "int64",
    "network_net_saving_a_year_cautious": "int64",
    "currency": "string",
    "agency_buses": "int64",
}
"""Each with its type in a table."""


def run_figures(summary: Mapping[str, Any]) -> dict[str, Any]:
    """A figure is None, and never 0, where the run had the network off, had no blocks, or is too old to have it."""
    found = dict(summary) | {f"network_{key}": value for key, value in (summary.get("network") or {}).items()}
    return {name: found[name] if name in _IN_EVERY_RUN else found.get(name) for name in RUN_FIGURES}


@dataclass(frozen=True)
class Saving:
    """The headline of a run. A figure that it did not record is None."""

    shared: bool
    """Whether this is the network plan's. If not, each route keeps its own buses."""
    buses: int
    """The cautious figure."""
    up_to: int
    """The claim."""
    fleet: int
    net_a_year: int | None = None
    currency: str | None = None
    added_wait_hours: float | None = None

    @classmethod
    def of(cls, run: dict[str, Any], shared: bool = True) -> Saving:
        """The network plan's saving, if it is asked for and the run has one. Earlier releases lack the newer keys."""

        def first(*keys: str) -> Any:
            return next((run[key] for key in keys if run.get(key) is not None), None)

        if not shared or run["network_buses_saved"] is None:
            saved = run["fleet_buses_saved"]
            return cls(False, saved, saved, first("agency_buses", "fleet_buses_now"))
        return cls(
            shared=True,
            buses=first("network_buses_saved_cautious", "network_buses_saved"),
            up_to=run["network_buses_saved"],
            fleet=first("network_fleet_today", "agency_buses", "network_buses_now"),
            net_a_year=first("network_net_saving_a_year_cautious", "network_net_saving_a_year"),
            currency=run["currency"],
            added_wait_hours=run["network_added_wait_hours"],
        )

    @property
    def measure(self) -> str:
        return "across the network" if self.shared else "route by route"

    def in_words(self, of_fleet: bool = False) -> str:
        """Such as "7 buses", or "about 9 of the 609 buses, and up to 22"."""
        freed = f"{self.buses:,} of the {buses(self.fleet)}" if of_fleet else buses(self.buses)
        if self.buses == self.up_to:
            return freed
        if not self.buses:
            return f"perhaps {f'none of the {buses(self.fleet)}' if of_fleet else 'no bus'}, and up to {self.up_to:,}"
        return f"about {freed}, and up to {self.up_to:,}"
