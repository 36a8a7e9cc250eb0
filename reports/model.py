"""What the reports are drawn from."""

from dataclasses import dataclass, field
from typing import Annotated, Any, get_origin, get_type_hints

import pandas as pd

from ingest.files.source import Source
from ingest.model import ServiceDay
from optimize.plans import Plans
from reports.pages.details import PeriodDetail
from reports.pages.maps import Line
from reports.tables.columns.blocks import BlockRow, PeriodBlockRow
from reports.tables.columns.network import (
    DoubtRow,
    EditRow,
    FurtherRow,
    NetworkBlockRow,
    NetworkFleetRow,
    NetworkPlanRow,
    PieceRow,
    PunctualityRow,
    StepRow,
    TradeOffRow,
)
from reports.tables.columns.periods import PeriodRow, SuperiorRow
from reports.tables.columns.routes import CandidateRow, FleetRow, RouteRow
from reports.tables.columns.user_files import CountRow, DeadheadRow, UnmatchedObservedRow, UnmatchedRow


@dataclass(frozen=True)
class Results:
    """One screening. Each table is annotated with the class of its rows. docs/results.md describes `summary`."""

    summary: dict[str, Any]
    routes: Annotated[pd.DataFrame, RouteRow]
    candidates: Annotated[pd.DataFrame, CandidateRow]
    route_periods: Annotated[pd.DataFrame, PeriodRow]
    blocks: Annotated[pd.DataFrame, BlockRow]
    period_blocks: Annotated[pd.DataFrame, PeriodBlockRow]
    superior_solutions: Annotated[pd.DataFrame, SuperiorRow]
    fleet_profile: Annotated[pd.DataFrame, FleetRow]
    network_plans: Annotated[pd.DataFrame, NetworkPlanRow]
    network_blocks: Annotated[pd.DataFrame, NetworkBlockRow]
    network_trade_off: Annotated[pd.DataFrame, TradeOffRow]
    network_profile: Annotated[pd.DataFrame, NetworkFleetRow]
    network_pieces: Annotated[pd.DataFrame, PieceRow]
    network_steps: Annotated[pd.DataFrame, StepRow]
    network_edits: Annotated[pd.DataFrame, EditRow]
    further_buses: Annotated[pd.DataFrame, FurtherRow]
    reblocking_edits: Annotated[pd.DataFrame, EditRow]
    network_punctuality: Annotated[pd.DataFrame, PunctualityRow]
    times_to_confirm: Annotated[pd.DataFrame, DoubtRow]
    counts_template: Annotated[pd.DataFrame, CountRow]
    unmatched_counts: Annotated[pd.DataFrame, UnmatchedRow]
    deadheads_template: Annotated[pd.DataFrame, DeadheadRow]
    unmatched_deadheads: Annotated[pd.DataFrame, UnmatchedRow]
    unmatched_blocks: Annotated[pd.DataFrame, UnmatchedRow]
    unmatched_observed: Annotated[pd.DataFrame, UnmatchedObservedRow]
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


TABLES: dict[str, type] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(Results, include_extras=True).items()
    if get_origin(hint) is Annotated
}
"""The class of each table's rows, by the name of its file and of its attribute of `Results`."""
