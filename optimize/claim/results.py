"""What the claim hands on to the reports."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from optimize.checker import Row
from optimize.claim.day_blocks import DayBlocks
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from optimize.scheduling.respace import Respacing
from optimize.scheduling.schedule import Schedule

PARTS = ("central", "low", "high", "if_counted", "retiming", "counts", "settings")
"""The cases of demand; and the headline with only the options that remove no trip, that rest on counts, or that rest
on counts and settings."""
Obstacle = Literal["price", "split", "blocks"]
"""Why no plan is made, where one could free a bus: its changes and waiting cost too much; it frees no more than it
costs to keep the pools apart; or the agency's blocks have their most buses out at a time that it does not relieve."""


@dataclass(frozen=True, eq=False)
class Change:
    """The re-spacing of one route's reverse service in one period."""

    route: RouteSaving
    period: PeriodProblem
    respacing: Respacing
    added_wait_hours: float
    """Never negative: no credit is taken for evening out the gaps."""


@dataclass(frozen=True)
class Step:
    """Some of the plan's changes, which free a further bus when added to those of the steps before."""

    changes: list[Change]
    buses_freed: int
    buses_saved: int
    """The running total, by the same rule as the headline."""
    confidence: float
    """The share of the fresh draws that reach that total."""
    garages: list[str]
    """The known ones whose blocks it edits."""
    net_saving_a_year: float
    waiting_cost_a_year: float

    @property
    def pays(self) -> bool:
        return self.net_saving_a_year >= self.waiting_cost_a_year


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
    steps: list[Step] = field(default_factory=list)
    """The plan. It is empty if no bus is claimed."""
    unpaid_steps: list[Step] = field(default_factory=list)
    """Those that are left out of it because they save less than their waiting costs."""
    worth_counting: list[Change] = field(default_factory=list)
    """The plan of the case `if_counted`."""
    doubts: list[Doubt] = field(default_factory=list)
    """The most costly first."""
    obstacle: Obstacle | None = None

    @property
    def changes(self) -> list[Change]:
        return [change for step in self.steps for change in step.changes]


class Schedules(NamedTuple):
    """Blocks that the checker has passed."""

    today: Schedule
    """The agency's own blocks in a pool where it has them, and otherwise ours."""
    proposed: Schedule
    """It is today's if no bus is claimed."""
    stages: list[DayBlocks]
    """Today's blocks, and then those after each step."""
    reblocked: DayBlocks | None
    """Today's timetable on the least fleet. No step needs it."""


class Caution(NamedTuple):
    buses: int = 0
    """The part of the claim that is likely to survive what the agency has not given."""
    lacks_blocks: bool = False
    lacks_garages: bool = False


@dataclass(frozen=True)
class NetworkSaving:
    pools: int = 0
    buses_now: int = 0
    """The least fleet for today's timetable. Pools share no bus, so their fleets add up even if their peaks differ."""
    findings: Findings = field(default_factory=Findings)
    schedules: Schedules = field(default_factory=lambda: Schedules(Schedule([], []), Schedule([], []), [], None))
    """They are empty if the plan is withheld."""
    caution: Caution = field(default_factory=Caution)
    from_agency_blocks: bool = False
    """Whether today's blocks are the agency's own, in any pool."""
    estimated: list[Row] = field(default_factory=list)
    """The proposal's deadheads whose time is an estimate."""
    untimed: list[Doubt] = field(default_factory=list)
    """Moves that have no road, or only a long way round, until the user gives a time."""
    more_off_wire: int = 0
    """The further buses that battery or diesel vehicles on the trolleybus routes would free. Never claimed."""
    garage_runs_assumed: bool = False
    withheld: bool = False

    @property
    def today(self) -> Schedule:
        return self.schedules.today

    @property
    def proposed(self) -> Schedule:
        return self.schedules.proposed

    @property
    def stages(self) -> list[DayBlocks]:
        return self.schedules.stages

    @property
    def fleet_today(self) -> int:
        """The most buses out at once in today's blocks, added up over the pools."""
        return self.today.buses or self.buses_now

    def saved(self, part: str = "central") -> int:
        return self.findings.saved[part]

    @property
    def changes(self) -> list[Change]:
        return self.findings.changes
