"""Which of the times that the user did not give hold a plan's claim down most."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimize.claim.results import Doubt
from optimize.network.draws.scenarios import Scenarios
from optimize.network.options.choices import Choice
from optimize.network.problem import PoolProblem
from optimize.network.search.master import Floats
from optimize.scheduling.cuts import Cut
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.trips import Ints, Trips

LEAST_DOUBT = 0.04
"""In buses. A time that costs less, which is one bus in 25 draws, is not worth a mention."""


class _Blame(NamedTuple):
    """The buses that each time costs the saving in an average draw. It is a guide to their order, and not a sum."""

    layovers: Floats
    """By terminal."""
    deadheads: Floats
    """For each of `Links.moves`."""


def doubts(fresh: Scenarios, pool: int, problem: PoolProblem, choice: Choice, draws: int) -> Iterator[Doubt]:
    """Layovers are added up by route, since the settings give them so, and deadheads by their two places."""
    blame, uncertainty = _blame(fresh, pool, choice, draws), problem.pool.uncertainty
    links, routes, stop = problem.pool.links, problem.members.routes, problem.moves.stop
    uncertain = blame.layovers * uncertainty.layover_error_s.any(axis=0)
    for route, buses in zip(routes, np.bincount(links.route, uncertain).tolist(), strict=True):
        if buses >= LEAST_DOUBT:
            yield Doubt(route, buses)

    by_road: dict[tuple[int, ...], list[int]] = defaultdict(list)
    _, zones, left, reached, drive_s = links.moves
    for move in np.flatnonzero(blame.deadheads * uncertainty.deadhead_spread[zones, left, reached]).tolist():
        by_road[zones[move], uncertainty.place[left[move]], uncertainty.place[reached[move]]].append(move)
    for moves in by_road.values():
        move, buses = moves[0], float(blame.deadheads[moves].sum())
        if buses >= LEAST_DOUBT:
            ends = zones.item(move), stop.item(left[move]), stop.item(reached[move])
            yield Doubt(routes[links.route[reached[move]]], buses, ends, drive_s.item(move))


def _blame(fresh: Scenarios, pool: int, choice: Choice, draws: int) -> _Blame:
    """Go through those of the first draws in which the pool frees fewer buses than at the estimates.

    In each, a time is blamed for the buses that its error keeps from crossing the plan's cut, less those that it
    keeps from crossing today's.
    """
    options = fresh.pools[pool]
    estimated, timetable = options.pool.links, options.timetable(choice)
    today, plan = (fresh.fleets(pool, each, 1 + draws) for each in (options.choices.unchanged, choice))
    saved = [now.buses - proposed.buses for now, proposed in zip(today, plan, strict=True)]
    layovers, deadheads = np.zeros(estimated.terminals), np.zeros(len(estimated.lag_s))
    for draw in np.flatnonzero(np.array(saved) < saved[0]).tolist():
        drawn = options.pool.uncertainty.links(fresh.draws[draw])
        for trips, least, sign in ((timetable, plan[draw], 1), (options.published, today[draw], -1)):
            lost = _buses_lost(estimated, drawn, trips, least.cut)
            layovers += sign * lost.layovers / draws
            deadheads += sign * lost.deadheads / draws
    return _Blame(layovers, deadheads)


def _buses_lost(estimated: Links, drawn: Links, trips: Trips, cut: Cut) -> _Blame:
    """Put in the draw's deadheads and then its layovers, and see which trips no longer give a bus across the cut."""
    turns, drawn_turns = Turns.of(trips, estimated), Turns.of(trips, drawn)
    by_garage = drawn_turns.back <= cut.garage_by
    as_estimated = (by_garage | (turns.ready <= estimated.latest_ready(cut.depart_by)[turns.queue])).astype(np.int64)
    with_drawn_moves = (by_garage | (turns.ready <= cut.ready_by[turns.queue])).astype(np.int64)
    as_drawn = cut.sides_by_rule(drawn_turns)[1]
    by_layover = np.bincount(trips.destination, with_drawn_moves - as_drawn, estimated.terminals)

    # A bus that is lost or gained is put down to the move by which it crossed, in the rules under which it did.
    lost, by_move = as_estimated - with_drawn_moves, np.zeros(len(estimated.lag_s))
    for links, crossed in ((estimated, lost > 0), (drawn, lost < 0)):
        np.add.at(by_move, _best_moves(links, cut)[turns.queue[crossed]], lost[crossed])
    return _Blame(by_layover.astype(float), by_move)


def _best_moves(links: Links, cut: Cut) -> Ints:
    """For each queue, the move by which a bus may leave it latest and still cross the cut."""
    moves = links.moves
    latest_first = np.lexsort((links.lag_s - cut.depart_by[moves.reached], moves.queue))
    return latest_first[moves.queue.searchsorted(np.arange(links.queues))]
