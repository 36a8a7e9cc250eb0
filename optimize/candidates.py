"""Every route and peak with room to thin, ranked by what it frees for what it costs. Nothing here is a claim."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil

from optimize.claim.results import NetworkSaving
from optimize.furth.fleet import buses_gained
from optimize.route.problem import PeriodProblem
from optimize.route.saving import RouteSaving
from optimize.scheduling.respace import Respacing, stretch_below

SHORTEST_PEAK_S = 3600
"""What a shorter stretch gains is spread over this long, since the peak outlasts it."""
CHANGE_HOURS = 2
"""What it costs to change a route at all, in rider-hours. It keeps trifling gains from the top of the list."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """One route in one period, and the way in which its reverse service would be thinned."""

    route: RouteSaving
    period: PeriodProblem
    respacing: Respacing
    added_wait_hours: float
    in_plan: bool = False
    step: int | None = None
    """Of the network plan."""

    @property
    def headway(self) -> Fraction:
        return Fraction(self.respacing.headway_s, 60)

    @property
    def trips_removed(self) -> int:
        return self.respacing.trips_removed

    @cached_property
    def formula_buses(self) -> float:
        designs = self.period.designs
        return float(buses_gained(designs.times, designs.reverse_headway, self.headway)) * self.period.may_deadhead

    @cached_property
    def expected_buses(self) -> float:
        """The formula again, but at the headway that the stretch really has today, and for as long as it lasts."""
        if self.trips_removed < 1 and not self.in_plan:
            return 0.0
        stretch = self.respacing
        length_s = stretch.end - stretch.start
        today = Fraction(max(length_s, 1), 60 * (stretch.last - stretch.first))
        steady = buses_gained(self.period.designs.times, today, Fraction(stretch.mean_headway_s, 60))
        return min(float(steady) * min(length_s / SHORTEST_PEAK_S, 1), self.formula_buses)

    @property
    def held_back(self) -> str | None:
        """Why no plan may take it, whatever it would gain."""
        if not self.period.settings.change:
            return "left_alone"
        if not self.period.may_deadhead:
            return "on_wires"
        return None if self.period.demand.direction_known else "needs_counts"


def rank_candidates(routes: list[RouteSaving], network: NetworkSaving | None) -> list[Candidate]:
    """The best first. Without a network plan, the plan is that of each route for its own buses."""
    planned = {
        change.period: Candidate(change.route, change.period, change.respacing, change.added_wait_hours, True, number)
        for number, step in enumerate(network.findings.steps if network else (), 1)
        for change in step.changes
    }
    found = (
        planned.get(period) or thinned(route, period, in_plan=not network and route.day_plan(period) is not None)
        for route in routes
        for period in route.periods
    )
    return sorted(filter(None, found), key=_order)


def thinned(route: RouteSaving, period: PeriodProblem, in_plan: bool = False) -> Candidate | None:
    """By the route's plan for its own buses if it has one, and otherwise as far as the limits allow."""
    claim = route.periods[period].claim
    plan = route.day_plan(period) or (claim.plan if claim else None)
    respacing = plan.reverse if plan else _to_the_limit(period)
    if respacing is None:
        return None
    waiting_s = respacing.added_waiting_s(period.demand.reverse_riders)
    if plan and plan.peak:
        waiting_s += plan.peak.added_waiting_s(period.demand.peak_riders)
    return Candidate(route, period, respacing, max(waiting_s, 0) / 3600, in_plan)


def longest_headway(period: PeriodProblem) -> Fraction:
    """The longest reverse headway that the load and the settings allow, in minutes."""
    limit = period.longest_reverse(period.demand.ratio)
    return period.designs.limits(limit).reverse_headways(period.designs.peak_headway)[-1]


def _to_the_limit(period: PeriodProblem) -> Respacing | None:
    if not period.has_room:
        return None
    designs, series = period.designs, period.designs.timetable.reverse
    headway_s = series.within(round(60 * longest_headway(period)))
    stretch = stretch_below(series, headway_s)
    if headway_s <= 60 * designs.reverse_headway or not stretch:
        return None
    extra_run_s = ceil(designs.times.reverse.slope * (headway_s - period.reverse.headway_s))
    respacing = Respacing(series, *stretch, headway_s, series.trips.depart.item(stretch[0]), extra_run_s)
    return respacing if respacing.trips_removed >= 0 else None


def merit(expected_buses: float, added_wait_hours: float) -> float:
    """Buses for each rider-hour, from the figures as the table shows them."""
    return round(expected_buses, 2) / (round(added_wait_hours, 2) + CHANGE_HOURS)


def _order(candidate: Candidate) -> tuple[bool, bool, float, float, int, str]:
    """Those that a plan may take come first, then those that are held back, and last those that gain nothing."""
    worth = merit(candidate.expected_buses, candidate.added_wait_hours)
    return (
        not (worth or candidate.in_plan),
        candidate.held_back is not None,
        -worth,
        -candidate.formula_buses,
        candidate.respacing.start,
        candidate.route.label.name,
    )
