"""What the reports are drawn from."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ingest.files.source import Source
from ingest.model import ServiceDay
from optimize.plans import Plans
from reports.pages.details import PeriodDetail
from reports.pages.maps import Line


@dataclass(frozen=True)
class Results:
    """One screening. docs/results.md lists the columns of each table and the keys of `summary`."""

    summary: dict[str, Any]
    routes: pd.DataFrame
    candidates: pd.DataFrame
    route_periods: pd.DataFrame
    blocks: pd.DataFrame
    period_blocks: pd.DataFrame
    superior_solutions: pd.DataFrame
    fleet_profile: pd.DataFrame
    counts_template: pd.DataFrame
    unmatched_counts: pd.DataFrame
    network_plans: pd.DataFrame
    network_blocks: pd.DataFrame
    network_trade_off: pd.DataFrame
    network_profile: pd.DataFrame
    network_pieces: pd.DataFrame
    network_steps: pd.DataFrame
    network_edits: pd.DataFrame
    further_buses: pd.DataFrame
    reblocking_edits: pd.DataFrame
    network_punctuality: pd.DataFrame
    times_to_confirm: pd.DataFrame
    deadheads_template: pd.DataFrame
    unmatched_deadheads: pd.DataFrame
    unmatched_blocks: pd.DataFrame
    unmatched_observed: pd.DataFrame
    plans: Plans = field(repr=False)
    """What the tables were made from, for maps and the export."""
    source: Source = field(repr=False)
    """The feed that was screened."""
    route_lines: dict[str, Line] = field(repr=False)
    details: dict[str, dict[str, PeriodDetail]] = field(repr=False)
    """For the routes that have a page, by route_id and period, in order of rank."""
    stop_names: dict[str, str] = field(repr=False)
    """Of the stops where trips start or end."""

    @property
    def day(self) -> ServiceDay:
        return self.plans.estimates.inputs.day
