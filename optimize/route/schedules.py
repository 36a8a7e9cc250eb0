"""Checked schedules for a route on its own buses, which is a pool of one."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ingest.model import ServiceDay
from optimize.checker import AllowedChange
from optimize.route.problem import PeriodProblem, RouteProblem
from optimize.scheduling.links import Links
from optimize.scheduling.schedule import PlanRejectedError, Schedule, checked
from optimize.scheduling.trips import Trips
from optimize.terms import allowed_thinning, make_scheduler


@dataclass(frozen=True)
class Schedules:
    """Today's checked schedule, and a proposal's."""

    today: Schedule
    proposed: Schedule
    added_empty_km: float

    @property
    def bus_hours_saved(self) -> float:
        return (self.today.seconds("service", "deadhead") - self.proposed.seconds("service", "deadhead")) / 3600


class RouteScheduler:
    """For a route's `published` trips: those of its whole day, or of one period. They are said to need `buses`."""

    def __init__(self, problem: RouteProblem, day: ServiceDay, published: Trips, buses: int) -> None:
        self._estimate, self._stops, self._buses = problem.estimate, day.stops, buses
        links, trip_ids = Links.of_one_route(problem.day.rules), problem.estimate.route.trip_ids.tolist()
        given = problem.estimate.deadheads.given
        self._scheduler = make_scheduler(day, [problem.estimate], published, trip_ids, links, given)

    @cached_property
    def today(self) -> Schedule:
        """Raises PlanRejectedError unless it passes the checker with exactly the buses stated."""
        self._scheduler.check_least_fleet()
        return checked([(self._scheduler, self._scheduler.blocks(self._scheduler.published))], self._buses)

    def schedules(self, timetable: Trips, saved: int, thinned: Sequence[tuple[PeriodProblem, float]]) -> Schedules:
        """`thinned` holds the periods that `timetable` changes, each with its reverse ratio.

        Raises PlanRejectedError unless the plan passes the checker, frees so many buses, and has a deadhead.
        """
        allowed = [change for period, ratio in thinned for change in self._allowed(period, ratio)]
        blocks = self._scheduler.blocks(timetable)
        proposed = checked([(self._scheduler, blocks)], min(blocks.buses, self._buses - saved), allowed)
        if not proposed.seconds("deadhead"):
            raise PlanRejectedError("it has no deadhead")
        return Schedules(self.today, proposed, (self._empty_m(proposed) - self._empty_m(self.today)) / 1000)

    def _allowed(self, period: PeriodProblem, ratio: float) -> list[AllowedChange]:
        """The reverse direction may be thinned, and the peak direction only run more often."""
        thinning, peak = allowed_thinning(self._estimate, period, ratio), period.peak
        return [thinning, replace(thinning, direction_id=peak.direction, pattern=peak.pattern, may_thin=False)]

    def _empty_m(self, schedule: Schedule) -> float:
        terminal, zone_starts = self._estimate.terminal_of(self._stops), self._scheduler.terms.zone_starts
        moves = (
            (bisect_right(zone_starts, row.depart), terminal[row.from_stop_id], terminal[row.to_stop_id])
            for row in schedule.rows
            if row.kind == "deadhead"
        )
        return float(sum(self._estimate.deadheads.metres[move] for move in moves))
