"""What the reports are drawn from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Line = NDArray[np.float64]
"""Rows of longitude and latitude."""


@dataclass(frozen=True)
class Run:
    """A movement between a corridor's terminals, for the time-space diagram."""

    kind: str
    """`peak`, `reverse` or `deadhead`."""
    depart: int
    arrive: int


@dataclass(frozen=True)
class PeriodDetail:
    """What a route's page shows of one period, beyond its row of `route_periods`."""

    start: int
    end: int
    runs: dict[str, list[Run]]
    """By scenario. Empty where there is no proposal."""
    fleet_curve: list[tuple[float, int]]
    """The formula's fleet at each allowed reverse headway, with the peak headway as today."""
    ratios: list[float]
    savings: dict[float, list[int]]
    """For each deadhead time in minutes, the buses saved at each of `ratios`."""
    slope_points: tuple[NDArray[np.float64], NDArray[np.float64]]
    """Headway and traffic-adjusted run time of each reverse trip, in minutes."""
    route_line: Line
    deadhead_line: Line


@dataclass(frozen=True)
class Results:
    """One screening. docs/results.md lists the columns of each table and the keys of `summary`."""

    summary: dict[str, Any]
    routes: pd.DataFrame
    route_periods: pd.DataFrame
    blocks: pd.DataFrame
    period_blocks: pd.DataFrame
    superior_solutions: pd.DataFrame
    fleet_profile: pd.DataFrame
    counts_template: pd.DataFrame
    unmatched_counts: pd.DataFrame
    route_lines: dict[str, Line] = field(repr=False)
    details: dict[str, dict[str, PeriodDetail]] = field(repr=False)
    """For the candidate routes, by route_id and period."""
    stop_names: dict[str, str] = field(repr=False)
    """Of the stops where trips start or end."""
