"""Which of the times that the user did not give hold a plan's claim down most."""

from typing import NamedTuple

import numpy as np

from optimize.network.draws.scenarios import Scenarios
from optimize.network.options.choices import Choice
from optimize.network.search.master import Floats
from optimize.scheduling.cuts import Cut
from optimize.scheduling.links import Links
from optimize.scheduling.trips import Ints, Trips


class Blame(NamedTuple):
    """The buses that each time costs the saving in an average draw. It is a guide to their order, and not a sum."""

    layovers: Floats
    """By terminal."""
    moves: Ints
    """Indices into the flattened `Links.lag_s`. One may come several times."""
    deadheads: Floats
    """For each of `moves`."""


def blame(fresh: Scenarios, pool: int, choice: Choice) -> Blame:
    """Go through the draws in which the pool frees fewer buses than at the estimates.

    In each, a time is blamed for the buses that its error keeps from crossing the plan's cut, less those that it
    keeps from crossing today's.
    """
    options = fresh.pools[pool]
    uncertainty, choices = options.pool.uncertainty, options.choices
    today, plan = fresh.counted(pool, choices.unchanged), fresh.counted(pool, choice)
    saved = [now.buses - proposed.buses for now, proposed in zip(today, plan, strict=True)]
    timetable = options.timetable(choices.running(choice))

    def in_draw(draw: int) -> list[Blame]:
        drawn, weight = uncertainty.links(fresh.draws[draw]), 1 / (len(saved) - 1)
        return [
            _buses_lost(uncertainty.estimated, drawn, timetable, plan[draw].cut, weight),
            _buses_lost(uncertainty.estimated, drawn, options.published, today[draw].cut, -weight),
        ]

    short = [draw for draw, buses in enumerate(saved) if buses < saved[0]]
    nothing = Blame(np.zeros(uncertainty.estimated.terminals), np.zeros(0, np.int64), np.zeros(0))
    layovers, moves, deadheads = zip(
        nothing, *(one for both in fresh.spread(in_draw, short) for one in both), strict=True
    )
    return Blame(np.sum(layovers, axis=0), np.concatenate(moves), np.concatenate(deadheads))


def _buses_lost(estimated: Links, drawn: Links, trips: Trips, cut: Cut, weight: float) -> Blame:
    """Put in the draw's deadheads and then its layovers, and see which trips no longer give a bus across the cut."""
    (queue, ready), (drawn_queue, drawn_ready) = estimated.queues(trips), drawn.queues(trips)
    as_estimated = (ready <= estimated.latest_ready(cut.depart_by)[queue]).astype(np.int64)
    with_drawn_moves = (ready <= cut.ready_by[queue]).astype(np.int64)
    as_drawn = drawn_ready <= cut.ready_by[drawn_queue]
    by_layover = np.bincount(trips.destination, weight * (with_drawn_moves - as_drawn), estimated.terminals)

    # A bus that is lost or gained is put down to the move by which it crossed, in the rules under which it did.
    differs = np.flatnonzero(as_estimated != with_drawn_moves)
    queue, lost = queue[differs], (as_estimated - with_drawn_moves)[differs]
    lag_s = np.where(lost[:, None] > 0, estimated.lag_s[queue], drawn.lag_s[queue])
    reached = (cut.depart_by - lag_s).argmax(axis=1)
    return Blame(by_layover.astype(float), queue * estimated.terminals + reached, weight * lost)
