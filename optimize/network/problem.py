"""The day's estimates in the search's terms: its pools, and each route's options."""

from dataclasses import dataclass

import numpy as np

from estimate.estimates import Estimates
from optimize.network.options.choices import Choices
from optimize.network.options.offers import SMALL_POOL_TRIPS, Offer, make_offer
from optimize.network.pools.moves import PoolMoves, pool_moves
from optimize.network.pools.pool import Pool, renumbered
from optimize.network.settings import NetworkSettings
from optimize.route.saving import RouteSaving
from optimize.scheduling.schedule import Scheduler
from optimize.scheduling.trips import Trips
from optimize.terms import make_scheduler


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
    estimates: Estimates, savings: list[RouteSaving], members: list[list[int]], settings: NetworkSettings
) -> NetworkProblem:
    """`members` holds each pool's routes, as places in `savings`."""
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
    pools, offers = [], []
    for numbers in members:
        rows, terminals = (
            np.concatenate([np.arange(first[number], first[number + 1]) for number in numbers])
            for first in (first_row, first_terminal)
        )
        own, trips = [savings[number] for number in numbers], renumbered(published[rows], rows, terminals)
        following = estimates.agency.next_trip[rows]
        agency_next = np.where(np.isin(following, rows), rows.searchsorted(following), -1)
        problems = [route.problem for route in own]
        moves = pool_moves(estimates, problems, trips, agency_next, 60 * settings.max_deadhead_min)
        scheduler = make_scheduler(
            [route.estimate for route in problems],
            estimates.inputs.day.stops,
            trips,
            moves.estimated,
            moves.given,
            60 * settings.max_deadhead_min,
        )
        pools.append(PoolProblem(numbers, own, Pool(rows, terminals, moves.uncertainty), scheduler, moves))
        offers += [
            offer
            for number in numbers
            for period in savings[number].problem.screened
            if (offer := make_offer(savings[number], period, shifts[number], len(rows) <= SMALL_POOL_TRIPS))
        ]
    offers.sort(key=lambda offer: offer.period.zone)
    return NetworkProblem(pools, offers, Choices(published, [offer.menu for offer in offers]))
