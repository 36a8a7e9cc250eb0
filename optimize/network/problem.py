"""The day's estimates in the search's terms: its pools, and each route's options."""

from dataclasses import dataclass, replace

import numpy as np

from estimate.estimates import Estimates
from optimize.network.options.choices import Choices
from optimize.network.options.offers import SMALL_POOL_TRIPS, Offer, make_offer
from optimize.network.pools.grouping import Members
from optimize.network.pools.moves import PoolMoves, pool_garage, pool_moves
from optimize.network.pools.pool import Pool, renumbered
from optimize.network.settings import NetworkSettings
from optimize.route.saving import RouteSaving
from optimize.scheduling.rules import AgencyLinks
from optimize.scheduling.schedule import Scheduler
from optimize.scheduling.trips import Ints, Trips
from optimize.terms import make_scheduler

LEAST_BLOCKED = 0.5
"""A plan starts from the agency's blocks in a pool where they hold at least this share of the trips."""


@dataclass(frozen=True, eq=False)
class PoolProblem:
    numbers: list[int]
    """Its routes, as places in the day's."""
    routes: list[RouteSaving]
    pool: Pool
    scheduler: Scheduler
    moves: PoolMoves


@dataclass(frozen=True, eq=False)
class NetworkProblem:
    pools: list[PoolProblem]
    offers: list[Offer]
    choices: Choices
    """It has a menu for each offer. Trips are numbered as the day's rows, and terminals across all its routes."""


def pose_network(
    estimates: Estimates, savings: list[RouteSaving], members: list[Members], settings: NetworkSettings
) -> NetworkProblem:
    """`savings` has an entry for each of the day's routes."""
    routes = estimates.inputs.day.routes
    first_row = np.cumsum([0, *(len(route.depart) for route in routes)])
    first_terminal = np.cumsum([0, *(len(route.terminals) for route in routes)])
    shifts = [
        np.array([0, 0, terminal, terminal, row, 0])[:, None]
        for terminal, row in zip(first_terminal, first_row, strict=True)
    ]
    published = Trips.joined(
        Trips(saving.problem.day.trips.columns + shift) for saving, shift in zip(savings, shifts, strict=False)
    )
    pools = [_pose_pool(estimates, savings, published, first_terminal, own, settings) for own in members]
    largest_pool = {
        number: len(own.rows) for own in sorted(members, key=lambda own: len(own.rows)) for number in own.routes
    }
    posed = np.isin(np.arange(len(published)), np.concatenate([own.rows for own in members]))
    offers = [
        offer
        for number, trips in sorted(largest_pool.items())
        if posed[first_row[number] : first_row[number + 1]].all()
        for period in savings[number].problem.screened
        if (offer := make_offer(savings[number], period, shifts[number], trips <= SMALL_POOL_TRIPS))
    ]
    offers.sort(key=lambda offer: offer.period.zone)
    return NetworkProblem(pools, offers, Choices(published, [offer.menu for offer in offers]))


def _pose_pool(
    estimates: Estimates,
    savings: list[RouteSaving],
    published: Trips,
    first_terminal: Ints,
    members: Members,
    settings: NetworkSettings,
) -> PoolProblem:
    day, (numbers, rows, home) = estimates.inputs.day, members
    terminals = np.concatenate([np.arange(first_terminal[number], first_terminal[number + 1]) for number in numbers])
    own, trips = [savings[number] for number in numbers], renumbered(published[rows], rows, terminals)
    following, agency = estimates.agency.next_trip[rows], None
    if (in_pool := np.isin(following, rows)).any():
        agency = AgencyLinks.of(trips, np.where(in_pool, rows.searchsorted(following), -1), day.stays_aboard[rows] >= 0)
    longest_s = 60 * settings.max_deadhead_min
    moves = pool_moves(estimates, [route.problem for route in own], agency, longest_s)
    garage = pool_garage(estimates, home, moves.stop, round(60 * settings.garage_run_min))
    routes, trip_ids = [route.problem.estimate for route in own], day.trips["trip_id"].to_numpy()[rows].tolist()
    scheduler = make_scheduler(day, routes, trips, trip_ids, moves.estimated, moves.given, longest_s, garage)
    if agency and estimates.agency.blocked[rows].mean() >= LEAST_BLOCKED:
        scheduler = replace(scheduler, from_agency_blocks=True)
    return PoolProblem(numbers, own, Pool(rows, terminals, moves.uncertainty), scheduler, moves)
