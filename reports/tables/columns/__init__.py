"""Every result column is declared once, in this folder: its name, type, heading and meaning.

The files, the workbook and docs/columns.md follow from these classes, and mypy checks the rows against them.
"""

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

TABLES: dict[str, type] = {
    "routes": RouteRow,
    "candidates": CandidateRow,
    "route_periods": PeriodRow,
    "blocks": BlockRow,
    "period_blocks": PeriodBlockRow,
    "superior_solutions": SuperiorRow,
    "fleet_profile": FleetRow,
    "network_plans": NetworkPlanRow,
    "network_blocks": NetworkBlockRow,
    "network_trade_off": TradeOffRow,
    "network_profile": NetworkFleetRow,
    "network_pieces": PieceRow,
    "network_steps": StepRow,
    "network_edits": EditRow,
    "further_buses": FurtherRow,
    "reblocking_edits": EditRow,
    "network_punctuality": PunctualityRow,
    "times_to_confirm": DoubtRow,
    "counts_template": CountRow,
    "unmatched_counts": UnmatchedRow,
    "deadheads_template": DeadheadRow,
    "unmatched_deadheads": UnmatchedRow,
    "unmatched_blocks": UnmatchedRow,
    "unmatched_observed": UnmatchedObservedRow,
}
"""The tables of a run, by the name of their file and of their attribute of `Results`."""
