"""What the network search hands on."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from optimize.checker import Row
from optimize.network.day_blocks import DayBlocks
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from optimize.scheduling.respace import Respacing
from optimize.scheduling.schedule import Schedule
from optimize.scheduling.trips import Trips

PARTS = ("central", "low", "high", "if_counted", "retiming", "counts", "settings")
"""The cases of demand; and the headline with only the options that remove no trip, that rest on counts, or that rest
on counts and settings."""


@dataclass(frozen=True, eq=False)
class Change:
    """The re-spacing of one route's reverse service in one period."""

    route: RouteSaving
    period: PeriodProblem
    respacing: Respacing
    added_wait_hours: float
    """Never negative: no credit is taken for evening out the gaps."""


class Proposal(NamedTuple):
    """One pool's timetable under a plan, and its share of the claim."""

    trips: Trips
    saved: int


@dataclass(frozen=True)
class Step:
    """Some of the plan's changes, which free a further bus when added to those of the steps before."""

    changes: list[Change]
    buses_saved: int
    """The running total, by the same rule as the headline."""
    confidence: float
    """The share of the fresh draws that reach that total."""
    proposals: dict[int, Proposal]
    """For each pool that has changed so far, by its number."""


@dataclass(frozen=True)
class Doubt:
    """A layover or deadhead that the user did not give, and that may hold the claim down."""

    route: int
    """The route whose layover it is, or that the deadhead brings a bus to, as a place in the day's routes."""
    buses: float
    """What its error costs the saving in an average draw."""
    move: tuple[int, int, int] | None = None
    """For a deadhead: its zone, and the stops that it leaves and reaches."""
    seconds: int | None = None
    """That deadhead's estimate."""


@dataclass(frozen=True)
class Findings:
    """What the search found and the fresh draws bore out. Every count in `saved` follows the rule of the claim."""

    saved: dict[str, int] = field(default_factory=lambda: dict.fromkeys(PARTS, 0))
    at_estimates: int = 0
    in_draws: dict[str, list[int]] = field(default_factory=dict)
    """By part, what its plan frees in each fresh draw. It is empty where there was nothing to search."""
    upper_bound: int = 0
    with_half_layovers: int = 0
    """What the same changes free if the assumed layovers are halved. Never more than is claimed."""
    formula_saved: float = 0.0
    more_off_wire: int = 0
    """The further buses that battery or diesel vehicles on the trolleybus routes would free. Never claimed."""
    steps: list[Step] = field(default_factory=list)
    """The plan. It is empty if no bus is claimed."""
    worth_counting: list[Change] = field(default_factory=list)
    """The plan of the case `if_counted`."""
    doubts: list[Doubt] = field(default_factory=list)
    """The most costly first."""
    outweighed_by: Literal["price", "split"] | None = None
    """Why no plan is made, where one could free a bus at the estimates: its changes and waiting cost too much, or it
    frees no more than it costs to keep the pools apart."""

    @property
    def changes(self) -> list[Change]:
        return [change for step in self.steps for change in step.changes]


@dataclass(frozen=True)
class NetworkSaving:
    pools: int
    buses_now: int
    """Pools share no bus, so their fleets add up even if their peaks differ."""
    findings: Findings
    today: Schedule
    proposed: Schedule
    """It is today's if no bus is claimed. Both are empty if the plan is withheld."""
    stages: list[DayBlocks]
    """The blocks that the plan starts from, which are the agency's or else ours; then ours for today, which is step 0;
    and then those after each step. The list is empty if the plan is withheld."""
    buses_with_blocks_whole: int
    """The fleet if none of the agency's links is broken. Step 0 lowers it to `buses_now`."""
    from_agency_blocks: bool
    """Whether the first stage is the agency's own blocks, in any pool."""
    estimated: list[Row]
    """The proposal's deadheads whose time is an estimate."""
    untimed: list[Doubt]
    """Moves that have no road, or only a long way round, until the user gives a time."""
    garage_runs_assumed: bool
    withheld: bool

    def saved(self, part: str = "central") -> int:
        return self.findings.saved[part]

    @property
    def changes(self) -> list[Change]:
        return self.findings.changes
