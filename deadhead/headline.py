"""The network's figures, as a store and a comparison carry them. Imports nothing heavy."""

from typing import Any

from reports.words import buses

NETWORK_FIGURES = {
    "network_buses_now": "int64",
    "network_buses_saved": "int64",
    "network_buses_saved_low": "int64",
    "network_buses_saved_high": "int64",
    "network_bus_hours_saved": "float64",
    "network_net_saving_a_year": "int64",
    "currency": "string",
    "agency_buses": "int64",
}
"""Each with its type in a table."""


def network_figures(summary: dict[str, Any]) -> dict[str, Any]:
    """None, and never 0, where the run had the network off, had no blocks, or is from a release without these."""
    found = summary | {f"network_{key}": value for key, value in (summary.get("network") or {}).items()}
    return {name: found.get(name) for name in NETWORK_FIGURES}


def saving_in_words(run: dict[str, Any]) -> str:
    """For the log. Where the agency has blocks, its own count stands in place of ours."""
    alone, shared, own = run["fleet_buses_saved"], run["network_buses_saved"], run["agency_buses"]
    saved, now = (alone, run["fleet_buses_now"]) if shared is None else (shared, run["network_buses_now"])
    how = "route by route" if shared is None else f"across the network, and {alone:,} route by route"
    if own is None:
        return f"frees {buses(saved)} of {now:,} {how}"
    return f"frees {buses(saved)} {how}; its own blocks run {own:,}"
