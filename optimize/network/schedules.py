"""Put a pool's timetable into blocks, and have the checker read the rows that will be reported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ingest.files.values import clock
from ingest.model import ServiceDay
from optimize.checker import Licence, PoolTerms, RouteTerms, Row, Trip, check_pool
from optimize.checker.network import Routed
from optimize.network.blocks import keeping_links, next_trips
from optimize.network.fleet import least_fleet
from optimize.network.links import SPARE_S
from optimize.network.problem import PoolProblem, longest_headway_s
from optimize.network.results import Change, PoolSaving
from optimize.route.schedules import PlanRejectedError
from optimize.timetable.respace import apply
from optimize.timetable.trips import Ints, Trips


@dataclass(frozen=True)
class PoolSchedule:
    rows: list[Routed]
    """By bus and time."""
    copy_of: dict[str, str]
    """For each re-spaced trip's id, that of a published trip with the same stops."""
    estimated: list[Routed]
    """The deadheads whose time is an estimate, and that have less than an hour to spare."""
    following: Ints

    @property
    def buses(self) -> int:
        return self.rows[-1][1].bus


class Scheduler:
    def __init__(self, pool: PoolProblem, day: ServiceDay, longest_between_routes_s: float) -> None:
        self._pool, self._links = pool, pool.moves.estimated
        table, stops = day.trips.iloc[pool.rows], day.stops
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
        rules, linked = self._links.rules, enumerate(self._links.agency_next.tolist())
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
            agency_links={(self._trip_ids[one], self._trip_ids[other]) for one, other in linked if other >= 0},
        )

    def today(self) -> PoolSchedule:
        """On the least fleet, and as like the agency's as may be. Raises PlanRejectedError if it fails the checker."""
        trips, links = self._pool.trips, self._links
        buses = least_fleet(trips, trips, links).buses
        return self._checked(trips, buses, next_trips(trips, links, buses), links.agency_next, [])

    def schedules(self, saving: PoolSaving, today: Callable[[], PoolSchedule]) -> tuple[PoolSchedule, PoolSchedule]:
        """Today's, which may still be in the making; and the plan's, as like today's as may be.

        Raises PlanRejectedError unless both pass the checker with exactly the buses stated.
        """
        proposal = apply(self._pool.trips, (change.respacing for change in saving.changes))
        buses = saving.buses_now - saving.saved["central"]
        following = next_trips(proposal, self._links, buses) if saving.changes else None
        now = today()
        if now.buses != saving.buses_now:
            raise PlanRejectedError(f"today's blocks use {now.buses} buses, not {saving.buses_now}")
        if following is None:
            return now, now
        return now, self._checked(proposal, buses, following, now.following, saving.changes)

    def _checked(
        self, trips: Trips, buses: int, following: Ints, familiar: Ints, changes: Sequence[Change]
    ) -> PoolSchedule:
        schedule = self._rows(trips, keeping_links(trips, self._links, following, familiar))
        licences: dict[str, list[Licence]] = {}
        for change in changes:
            period, leg = change.period.period, change.period.reverse
            longest_s = longest_headway_s(change.period, "central")
            licence = Licence(leg.direction, leg.pattern, period.start, period.end, longest_s, may_thin=True)
            licences.setdefault(change.route.problem.estimate.route.label.route_id, []).append(licence)
        if faults := check_pool(schedule.rows, self._terms, buses, licences):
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

        schedule = PoolSchedule([], {}, [], following)
        firsts = np.setdiff1d(np.arange(len(trips)), following)
        for bus, place in enumerate(firsts[np.argsort(trips.depart[firsts], kind="stable")].tolist(), 1):
            while place >= 0:
                number, added, depart, arrive, free, seconds, timed, place, empty_until, rested = cells[place]
                like, route_id, trip_id = self._trips[number], self._route_ids[number], self._trip_ids[number]
                if added:
                    trip_id = f"new-{route_id}-{like.direction_id}-{clock(depart)}"
                    schedule.copy_of[trip_id] = self._trip_ids[number]
                service = like.direction_id, like.pattern, like.from_stop_id, like.to_stop_id
                schedule.rows.append((route_id, Row(bus, "service", trip_id, *service, depart, arrive, free)))
                if seconds:
                    onward = cells[place][0]
                    to_stop_id = self._trips[onward].from_stop_id
                    empty = Row(
                        bus, "deadhead", None, None, None, like.to_stop_id, to_stop_id, free, empty_until, rested
                    )
                    schedule.rows.append((self._route_ids[onward], empty))
                    if not timed and empty_until - free == seconds and cells[place][2] - empty_until < SPARE_S:
                        schedule.estimated.append(schedule.rows[-1])
        return schedule
