"""Put a pool's timetable into blocks, and have the checker read the rows that will be reported."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ingest.files.values import clock
from ingest.model import ServiceDay
from optimize.checker import PoolTerms, RouteTerms, Row, Trip, check_pool, proved_fleet
from optimize.network.blocks import keeping_links, next_trips
from optimize.network.fleet import least_fleet
from optimize.network.links import SPARE_S, Turns
from optimize.network.problem import PoolProblem
from optimize.network.reduction import Reduction
from optimize.network.results import Change
from optimize.route.schedules import PlanRejectedError, allowed_thinning
from optimize.timetable.trips import Ints, Trips


@dataclass(frozen=True)
class PoolSchedule:
    rows: list[Row]
    """By bus and time."""
    estimated: list[Row]
    """The deadheads whose time is an estimate, and that have less than an hour to spare."""
    following: Ints


class Scheduler:
    def __init__(self, pool: PoolProblem, day: ServiceDay, longest_between_routes_s: float) -> None:
        self._pool, self._links = pool, pool.moves.estimated
        table, stops = day.trips.iloc[pool.pool.rows], day.stops
        self._trip_ids: list[str] = table["trip_id"].tolist()
        self._route_ids = [day.routes[number].label.route_id for number in table["route"].tolist()]
        ends = (stops.ids[table[column].to_numpy()] for column in ("first_stop", "last_stop"))
        times = (table[column].tolist() for column in ("depart", "arrive"))
        self._trips = list(map(Trip, table["direction"].tolist(), table["pattern"].tolist(), *ends, *times))

        routes, terminals, first = {}, 0, 0
        for estimate in (route.problem.estimate for route in pool.routes):
            own = slice(first, first := first + len(estimate.route.depart))
            routes[estimate.route.label.route_id] = RouteTerms(
                published=dict(zip(self._trip_ids[own], self._trips[own], strict=True)),
                terminal={stop_id: terminals + number for stop_id, number in estimate.terminal_of(stops).items()},
                wired=estimate.wired,
            )
            terminals += len(estimate.route.terminals)
        rules = self._links.rules
        self._agency_next = rules.agency.following if rules.agency else np.full(len(pool.trips), -1)
        linked = enumerate(self._agency_next.tolist())
        used = np.unique(table[["first_stop", "last_stop"]]).tolist()
        self._terms = PoolTerms(
            routes=routes,
            position={stops.ids[stop]: (float(stops.latitude[stop]), float(stops.longitude[stop])) for stop in used},
            zone_starts=rules.zone_starts.tolist(),
            layover_s=rules.layover_s.tolist(),
            layover_share=rules.layover_share.tolist(),
            deadhead_s=rules.deadhead_s,
            given=pool.moves.given,
            longest_between_routes_s=longest_between_routes_s,
            agency_links={self._trip_ids[one]: self._trip_ids[other] for one, other in linked if other >= 0},
        )
        self._fleet = least_fleet(Turns.of(pool.trips, self._links), Reduction.first(pool.trips, self._links))
        self.buses_now = self._fleet.buses

    def blocks(self, trips: Trips | None = None, saved: int = 0) -> Ints:
        turns = Turns.of(trips or self._pool.trips, self._links)
        return next_trips(turns, least_fleet(turns, self._fleet.reduction).reduction.moves, self.buses_now - saved)

    def today(self, following: Ints) -> PoolSchedule:
        """On the least fleet, and as like the agency's as may be. Raises PlanRejectedError if it fails the checker."""
        if (proved := proved_fleet(self._terms, self._fleet.cuts[0].depart_by.tolist())) < self.buses_now:
            raise PlanRejectedError(f"today's timetable is only shown to need {proved} buses, not {self.buses_now}")
        return self._checked(self._pool.trips, self.buses_now, following, self._agency_next, [])

    def proposal(
        self, trips: Trips, saved: int, following: Ints, today: PoolSchedule, changes: Sequence[Change]
    ) -> PoolSchedule:
        """As like today's as may be. Raises PlanRejectedError unless it passes the checker with the buses stated."""
        return self._checked(trips, self.buses_now - saved, following, today.following, changes)

    def _checked(
        self, trips: Trips, buses: int, following: Ints, familiar: Ints, changes: Sequence[Change]
    ) -> PoolSchedule:
        schedule = self._rows(trips, keeping_links(trips, self._links, following, familiar))
        allowed = [
            allowed_thinning(change.route.problem.estimate, change.period, change.period.demand.ratio)
            for change in changes
        ]
        if faults := check_pool(schedule.rows, self._terms, buses, allowed):
            raise PlanRejectedError(faults[0])
        return schedule

    def _rows(self, trips: Trips, following: Ints) -> PoolSchedule:
        links, after = self._links, trips[following]
        queue, ready = links.queues(trips)
        drive = np.where(following >= 0, links.rules.deadhead_s.reshape(-1, links.terminals)[queue, after.origin], 0)
        there = ready + links.lag_s[queue, after.origin]
        # On a link that only the agency's blocks allow, the layovers give way first, and then the deadhead.
        deadline = np.where(following >= 0, after.depart, ready)
        ready = np.clip(deadline - drive, trips.arrive, ready)
        given = self._pool.moves.given.reshape(-1, links.terminals)[queue, after.origin]
        columns = [trips.number, trips.added, trips.depart, trips.arrive, ready, drive, given, following]
        cells = np.column_stack([*columns, np.minimum(ready + drive, deadline), np.minimum(there, deadline)]).tolist()

        schedule = PoolSchedule([], [], following)
        firsts = np.setdiff1d(np.arange(len(trips)), following)
        for bus, place in enumerate(firsts[np.argsort(trips.depart[firsts], kind="stable")].tolist(), 1):
            while place >= 0:
                number, added, depart, arrive, free, seconds, timed, place, empty_until, rested = cells[place]
                like, route_id, trip_id = self._trips[number], self._route_ids[number], self._trip_ids[number]
                copy_of = trip_id if added else None
                if added:
                    trip_id = f"new-{route_id}-{like.direction_id}-{clock(depart)}"
                service = like.direction_id, like.pattern, like.from_stop_id, like.to_stop_id
                schedule.rows.append(Row(bus, "service", trip_id, *service, depart, arrive, free, route_id, copy_of))
                if seconds:
                    onward = cells[place][0]
                    ends, times = (like.to_stop_id, self._trips[onward].from_stop_id), (free, empty_until, rested)
                    schedule.rows.append(Row(bus, "deadhead", None, None, None, *ends, *times, self._route_ids[onward]))
                    if not timed and empty_until - free == seconds and cells[place][2] - empty_until < SPARE_S:
                        schedule.estimated.append(schedule.rows[-1])
        return schedule
