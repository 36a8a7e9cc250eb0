"""Put a route's plan into blocks, and have the checker read the rows that will be reported."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ingest.files.values import clock
from ingest.model import Stops
from optimize.checker import Licence, Row, Terms, Trip, check
from optimize.route.problem import PeriodProblem, RouteProblem
from optimize.timetable.blocks import make_blocks
from optimize.timetable.trips import Trips

MOST_TRIPS = 6000
"""Blocking takes memory for every pair of trips. A route at a one-minute headway all day has half this many."""


class PlanRejectedError(Exception):
    """The checker found a fault, so the plan must not be reported."""


@dataclass(frozen=True)
class Schedule:
    rows: list[Row]
    moving_s: int
    deadhead_s: int
    """The part of `moving_s` that is run empty."""
    deadhead_m: float


@dataclass(frozen=True)
class Schedules:
    """Today's checked schedule, and a proposal's."""

    today: Schedule
    proposed: Schedule

    @property
    def bus_hours_saved(self) -> float:
        return (self.today.moving_s - self.proposed.moving_s) / 3600

    @property
    def added_empty_km(self) -> float:
        return (self.proposed.deadhead_m - self.today.deadhead_m) / 1000


def checked_schedule(
    problem: RouteProblem,
    stops: Stops,
    published: Trips,
    timetable: Trips,
    most_buses: int,
    thinned: Sequence[tuple[PeriodProblem, float]] = (),
) -> Schedule:
    """The blocks of `timetable`, which is `published` with some periods changed, each under a reverse ratio.

    Raises PlanRejectedError unless they pass the checker with no more than `most_buses`.
    """
    if len(timetable) > MOST_TRIPS:
        raise PlanRejectedError(f"it has more than {MOST_TRIPS:,} trips")
    route, rules = problem.estimate.route, problem.day.rules
    movements = make_blocks(timetable, rules)
    columns = (
        route.direction,
        route.pattern,
        stops.ids[route.first_stop],
        stops.ids[route.last_stop],
        route.depart,
        route.arrive,
    )
    trips = dict(
        zip(
            published.number.tolist(),
            map(Trip, *(column[published.number].tolist() for column in columns)),
            strict=True,
        )
    )
    numbers, added = timetable.number.tolist(), timetable.added.tolist()
    rows, metres = [], 0.0
    for position, move in enumerate(movements):
        like, times = trips[numbers[move.trip]], (move.depart, move.arrive, move.ready)
        if move.deadhead:
            following = trips[numbers[movements[min(position + 1, len(movements) - 1)].trip]]
            rows.append(Row(move.bus, "deadhead", None, None, None, like.to_stop_id, following.from_stop_id, *times))
            metres += problem.estimate.deadheads.metres[
                rules.zone(np.array(move.depart)), move.origin, move.destination
            ]
        else:
            trip_id = route.trip_ids[numbers[move.trip]]
            trip_id = f"new-{like.direction_id}-{clock(move.depart)}" if added[move.trip] else trip_id
            rows.append(
                Row(
                    move.bus,
                    "service",
                    trip_id,
                    like.direction_id,
                    like.pattern,
                    like.from_stop_id,
                    like.to_stop_id,
                    *times,
                )
            )

    ends = np.append(route.first_stop, route.last_stop)
    terms = Terms(
        published={route.trip_ids[number]: trip for number, trip in trips.items()},
        position={stops.ids[stop]: (stops.latitude[stop], stops.longitude[stop]) for stop in np.unique(ends)},
        terminal=problem.estimate.terminal_of(stops),
        zone_starts=rules.zone_starts.tolist(),
        layover_s=rules.layover_s.tolist(),
        layover_share=rules.layover_share.tolist(),
        deadhead_s=rules.deadhead_s.tolist(),
    )
    # Today's fleet must be met exactly: a smaller one would mean that the saving is overstated.
    buses = min(rows[-1].bus, most_buses) if thinned else most_buses
    licences = [licence for period, ratio in thinned for licence in _licences(period, ratio)]
    if faults := check(rows, terms, buses, licences):
        raise PlanRejectedError(faults[0])
    empty_s = sum(row.arrive - row.depart for row in rows if row.kind == "deadhead")
    return Schedule(rows, sum(row.arrive - row.depart for row in rows), empty_s, float(metres))


def _licences(problem: PeriodProblem, ratio: float) -> list[Licence]:
    start, end, peak, reverse = problem.period.start, problem.period.end, problem.peak, problem.reverse
    return [
        Licence(peak.direction, peak.pattern, start, end, peak.headway_s, may_thin=False),
        Licence(reverse.direction, reverse.pattern, start, end, float(60 * problem.limit.at(ratio)[0]), may_thin=True),
    ]
