"""Put a route's plan into blocks, and have the checker read the rows that will be reported."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimate.period import PeriodEstimate
from estimate.route import RouteEstimate
from ingest.files.values import clock
from ingest.model import Stops
from optimize.checker import AllowedChange, Loads, Row, Terms, Trip, check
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
    allowed = [change for each in thinned for change in _allowed_both_ways(problem.estimate, *each)]
    if faults := check(rows, terms, buses, allowed):
        raise PlanRejectedError(faults[0])
    empty_s = sum(row.arrive - row.depart for row in rows if row.kind == "deadhead")
    return Schedule(rows, sum(row.arrive - row.depart for row in rows), empty_s, float(metres))


def allowed_thinning(route: RouteEstimate, period: PeriodEstimate, ratio: float) -> AllowedChange:
    """The checker is given loads and policy, and none of the limits that the search worked out from them."""
    keys, peak, reverse = period.settings, period.peak, period.reverse
    loads = Loads(
        policy_headway_s=60 * keys.policy_headway_min,
        reverse_ratio=ratio,
        peak_per_hour=3600 / peak.headway_s,
        other_peak_per_hour=peak.others_per_hour,
        other_reverse_per_hour=reverse.others_per_hour,
        bus_capacity=keys.bus_capacity,
        counted_reverse_load=period.counted_reverse_load,
        peak_load_for_capacity=period.demand.peak_load if keys.load_standard == "capacity" else None,
    )
    span = period.period.start, period.period.end
    return AllowedChange(route.route.label.route_id, reverse.direction, reverse.pattern, *span, loads, may_thin=True)


def _allowed_both_ways(route: RouteEstimate, period: PeriodEstimate, ratio: float) -> list[AllowedChange]:
    thinning = allowed_thinning(route, period, ratio)
    return [
        thinning,
        replace(thinning, direction_id=period.peak.direction, pattern=period.peak.pattern, may_thin=False),
    ]
