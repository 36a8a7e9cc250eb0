"""How much of a claim is likely to survive once the agency gives its blocks and garages.

Without its blocks we cannot see the tight links that today's timetable enjoys and a moved trip loses. Without its
garages we share buses that belong to different ones. `benchmarks.caution` measures both on feeds where we can check.
"""

from collections.abc import Sequence
from math import floor

from estimate.estimates import Estimates
from optimize.claim.results import Caution
from optimize.claim.today import Today
from optimize.network.problem import PoolProblem
from optimize.scheduling.rows import Blocks

ONE_GARAGE_BUSES = 250
"""Few garages hold more buses than this."""
KEPT_WITH_BLOCKS = 0.5
KEPT_WITH_GARAGES = 0.7
"""The shares of a claim that survive each. They are set below the measured ones, which vary widely by feed."""


def lacks_garages(pool: PoolProblem) -> bool:
    return pool.members.garage < 0 and pool.scheduler.fleet_today.buses > ONE_GARAGE_BUSES


def caution(
    estimates: Estimates, pools: Sequence[PoolProblem], today: Sequence[Today], proposed: Sequence[Blocks]
) -> Caution:
    """Each pool's part of the claim is marked down for what is not known of that pool."""
    buses, for_blocks, for_garages = 0.0, False, False
    for pool, now, blocks in zip(pools, today, proposed, strict=False):
        saved = now.blocks.buses - blocks.buses
        layovers = (layover for route in pool.members.routes for layover in estimates.routes[route].layovers)
        sources = [source for layover in layovers for source in layover.sources]
        no_blocks = saved > 0 and not now.from_agency and sources.count("assumption") > len(sources) / 2
        no_garages = saved > 0 and lacks_garages(pool)
        buses += saved * (KEPT_WITH_BLOCKS if no_blocks else 1) * (KEPT_WITH_GARAGES if no_garages else 1)
        for_blocks, for_garages = for_blocks or no_blocks, for_garages or no_garages
    return Caution(marked_down(buses), for_blocks, for_garages)


def marked_down(buses: float) -> int:
    """Rounding down keeps the cautious figures from adding up to more than what survives."""
    return max(floor(buses + 1e-9), 0)
