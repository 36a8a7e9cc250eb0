"""The blocks that a plan starts from, and what new blocks alone would free."""

from dataclasses import dataclass

import numpy as np

from optimize.network.problem import PoolProblem
from optimize.scheduling.blocks import Familiar
from optimize.scheduling.editing import edited
from optimize.scheduling.rows import Blocks


@dataclass(frozen=True)
class Today:
    """One pool's published trips."""

    blocks: Blocks
    from_agency: bool
    """Whether `blocks` are the agency's own. Otherwise they are ours, on the least fleet."""
    reblocked: Blocks
    """The blocks nearest to those that need only the least fleet."""


def blocks_today(pool: PoolProblem) -> Today:
    """Raises PlanRejectedError unless the checker agrees on the least fleet."""
    scheduler, given = pool.scheduler, pool.agency_blocks
    trips, links, least = scheduler.published, scheduler.links, scheduler.fleet_today.buses
    scheduler.check_least_fleet()
    if given:
        return Today(given, True, given if given.buses == least else edited(given, trips, links, least))
    agency, none = links.rules.agency, np.zeros(len(trips), bool)
    ours = scheduler.blocks(trips, Familiar(agency.kept_in(trips), none, none) if agency else None)
    return Today(ours, False, ours)
