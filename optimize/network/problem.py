"""The day's estimates in the search's terms: its pools, and each route's options.

Routes and trips are numbered here by their places and times. Every tie later on is broken by those numbers, so a
feed's ids and the order of its rows decide nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from estimate.agency_blocks import LEAST_SHARE_TO_START_FROM, AgencyFleet
from estimate.estimates import Estimates
from estimate.terminal_moves import TerminalMoves, moves_between
from ingest.geometry import distance
from ingest.groups import components
from optimize.network.options.choices import Choices
from optimize.network.options.offers import SMALL_POOL_TRIPS, Offer, make_offer
from optimize.network.pools.grouping import Members
from optimize.network.pools.moves import PoolMoves, pool_moves
from optimize.network.pools.pool import Pool, renumbered
from optimize.network.settings import NetworkSettings
from optimize.route.saving import RouteSaving
from optimize.scheduling.editing import held_links
from optimize.scheduling.rows import Blocks
from optimize.scheduling.rules import AgencyLinks
from optimize.scheduling.schedule import Scheduler
from optimize.scheduling.trips import Ints, Trips, inverse
from optimize.terms import make_scheduler

MOST_UNTIMED = 16


@dataclass(frozen=True, eq=False)
class PoolProblem:
    members: Members
    """Its routes and rows of the day, in the order in which the pool numbers them."""
    pool: Pool
    scheduler: Scheduler
    moves: PoolMoves
    agency_blocks: Blocks | None
    """None unless the agency has put most of the pool's trips in blocks."""


class Untimed(NamedTuple):
    """A move that has no road, or only a long way round. A time from the user could open it."""

    route: int
    """The one that it brings a bus to, as a place in the day's routes."""
    move: tuple[int, int, int]
    """Its zone, and the stops that it leaves and reaches."""
    guess_s: int


@dataclass(frozen=True, eq=False)
class NetworkProblem:
    pools: list[PoolProblem]
    offers: list[Offer]
    choices: Choices
    """It has a menu for each offer."""
    untimed: list[Untimed]


class _Numbering:
    """Numbers for the day's routes, terminals and trips that depend only on places and times."""

    def __init__(self, estimates: Estimates, savings: list[RouteSaving]) -> None:
        day, own = estimates.inputs.day, [saving.problem.day.trips for saving in savings]

        def signature(number: int) -> tuple[object, ...]:
            route = day.routes[number]
            ends = sorted(day.stops.points[route.terminals].round().tolist())
            streets = sorted(day.stops.points[day.patterns[route.pattern[0]]].round().tolist())
            return ends, route.depart.tolist(), route.arrive.tolist(), streets, route.label.name

        order = sorted(range(len(savings)), key=signature)
        self.route = np.argsort(order)
        self._sizes = np.array([len(route.terminals) for route in day.routes])
        self._first_terminal = (self._sizes[order].cumsum() - self._sizes[order])[self.route]
        self.first_row = np.cumsum([0, *map(len, own)])

        trips, route_of = Trips.joined(own), day.trips["route"].to_numpy()
        following = estimates.agency.next_trip
        next_depart = np.where(following >= 0, trips.depart[following], -1)
        times = next_depart, trips.destination, trips.origin, trips.arrive, trips.depart
        self.rows = np.lexsort((*times, self.route[route_of]))
        """The row of the day that each number stands for."""
        self.trip = np.argsort(self.rows)
        self.published = Trips.joined(self.numbered(*route) for route in enumerate(own))[self.rows]

    def numbered(self, route: int, trips: Trips) -> Trips:
        """Trips of one route, which have that route's own numbers."""
        ends = self._first_terminal[route] + np.array([trips.origin, trips.destination])
        number = self.trip[self.first_row[route] + trips.number]
        return Trips(np.array([trips.depart, trips.arrive, *ends, number, trips.added]))

    def terminals(self, routes: list[int]) -> Ints:
        return np.concatenate([self._first_terminal[route] + np.arange(self._sizes[route]) for route in routes])

    def in_order(self, members: Members) -> Members:
        routes = sorted(members.routes, key=self.route.item)
        numbers = np.sort(self.trip[members.rows])
        return Members(routes, self.rows[numbers], members.garage)


def pose_network(
    estimates: Estimates, savings: list[RouteSaving], members: list[Members], settings: NetworkSettings
) -> NetworkProblem:
    """`savings` has an entry for each of the day's routes."""
    numbering, pools = _Numbering(estimates, savings), []
    untimed: list[Untimed] = []
    for own in sorted(map(numbering.in_order, members), key=lambda own: numbering.trip[own.rows[0]]):
        table = _table(estimates, savings, own)
        untimed += _untimed(estimates, table, own)
        for part in _joined_by_road(estimates, own, table):
            part_table = table if len(part.routes) == len(own.routes) else _table(estimates, savings, part)
            pools.append(_pose_pool(estimates, savings, numbering, part, part_table, settings))

    by_size = sorted((pool.members for pool in pools), key=lambda own: len(own.rows))
    largest_pool = {route: len(own.rows) for own in by_size for route in own.routes}
    posed = np.isin(np.arange(len(numbering.rows)), np.concatenate([own.rows for own in members]))
    offers = []
    for route in sorted(largest_pool, key=numbering.route.item):
        if posed[numbering.first_row[route] : numbering.first_row[route + 1]].all():
            numbered, small_pool = partial(numbering.numbered, route), largest_pool[route] <= SMALL_POOL_TRIPS
            periods = savings[route].problem.screened
            offers += [make_offer(savings[route], period, numbered, small_pool) for period in periods]
    made = sorted(filter(None, offers), key=lambda offer: offer.period.zone)
    return NetworkProblem(pools, made, Choices(numbering.published, [offer.menu for offer in made]), untimed)


def _table(estimates: Estimates, savings: list[RouteSaving], members: Members) -> TerminalMoves:
    return moves_between(estimates, [savings[route].problem.estimate for route in members.routes])


def _joined_by_road(estimates: Estimates, members: Members, table: TerminalMoves) -> Iterator[Members]:
    """No bus passes between routes that neither a road nor the agency's blocks join, so each has its own garage."""
    place = np.full(len(estimates.routes), -1)
    place[members.routes] = np.arange(len(members.routes))
    route_of, following = place[estimates.inputs.day.trips["route"].to_numpy()], estimates.agency.next_trip
    linked = members.rows[np.isin(following[members.rows], members.rows)]
    land = np.unique(table.land, return_inverse=True)[1] + len(members.routes)
    crossings = ((land[:, None] != land) & ~table.no_road.all(axis=0)).nonzero()
    pairs = (table.route, land), land[np.array(crossings)], (route_of[linked], route_of[following[linked]])
    group = components(int(land.max()) + 1, *np.concatenate(pairs, axis=1))[: len(members.routes)]
    for number in dict.fromkeys(group.tolist()):
        routes = np.array(members.routes)[group == number].tolist()
        yield Members(routes, members.rows[group[route_of[members.rows]] == number], members.garage)


def _pose_pool(
    estimates: Estimates,
    savings: list[RouteSaving],
    numbering: _Numbering,
    members: Members,
    table: TerminalMoves,
    settings: NetworkSettings,
) -> PoolProblem:
    day, rows = estimates.inputs.day, members.rows
    numbers, terminals = numbering.trip[rows], numbering.terminals(members.routes)
    trips = renumbered(numbering.published[numbers], numbers, terminals)
    following = members.links_within(estimates.agency.may_follow)
    agency = AgencyLinks.of(trips, following, day.stays_aboard[rows] >= 0) if (following >= 0).any() else None
    problems = [savings[route].problem for route in members.routes]
    moves = pool_moves(estimates, problems, table, agency, members.garage, settings)
    routes, trip_ids = [problem.estimate for problem in problems], day.trips["trip_id"].to_numpy()[rows].tolist()
    links, longest_s = moves.uncertainty.estimated, 60 * settings.max_deadhead_min
    scheduler = make_scheduler(day, routes, trips, trip_ids, links, moves.given, longest_s)
    given = _agency_blocks(estimates.agency, members, scheduler)
    held = held_links(given, scheduler.turns_today, scheduler.fleet_today.reduction) if given else None
    return PoolProblem(members, Pool(numbers, terminals, moves.uncertainty, held), scheduler, moves, given)


def _agency_blocks(agency: AgencyFleet, members: Members, scheduler: Scheduler) -> Blocks | None:
    """The trips that the agency left out of its blocks get blocks of ours."""
    blocked, following = agency.blocked[members.rows], members.links_within(agency.next_trip)
    if blocked.mean() < LEAST_SHARE_TO_START_FROM:
        return None
    left_out = np.flatnonzero(~blocked & (following < 0) & (inverse(following) < 0))
    if len(left_out):
        following[left_out] = np.append(left_out, -1)[scheduler.blocks(scheduler.published[left_out]).following]
    return Blocks.of(scheduler.turns_today, following)


def _untimed(estimates: Estimates, table: TerminalMoves, members: Members) -> Iterator[Untimed]:
    """The nearest few, with one for each road."""
    points = estimates.inputs.day.stops.points[table.stop]
    moves = np.array((table.no_road | table.long_way).nonzero())
    moves = moves[:, np.argsort(distance(*points[moves[1:]]).round(), kind="stable")]
    first_of_its_road = np.unique([moves[0], *table.place[moves[1:]]], axis=1, return_index=True)[1]
    for zone, left, reached in moves[:, np.sort(first_of_its_road)[:MOST_UNTIMED]].T.tolist():
        move = zone, table.stop.item(left), table.stop.item(reached)
        yield Untimed(members.routes[table.route[reached]], move, table.seconds.item(zone, left, reached))
