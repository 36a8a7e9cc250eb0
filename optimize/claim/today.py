"""The blocks that a plan starts from, and what new blocks alone would free."""

from dataclasses import dataclass

import numpy as np

from estimate.agency_fleet import LEAST_SHARE_TO_START_FROM, AgencyFleet
from optimize.network.problem import PoolProblem
from optimize.scheduling.blocks import Familiar
from optimize.scheduling.editing import edited
from optimize.scheduling.rows import Blocks
from optimize.scheduling.trips import inverse


@dataclass(frozen=True)
class Today:
    """One pool's published trips."""

    blocks: Blocks
    from_agency: bool
    """Whether `blocks` are the agency's own. Otherwise they are ours, on the least fleet."""
    reblocked: Blocks
    """The blocks nearest to those that need only the least fleet."""


def blocks_today(pool: PoolProblem, agency: AgencyFleet) -> Today:
    """Raises PlanRejectedError unless the checker agrees on the least fleet."""
    scheduler, turns = pool.scheduler, pool.scheduler.turns_today
    links, blocked = scheduler.links.rules.agency, agency.blocked[pool.members.rows]
    scheduler.check_least_fleet()
    if not links or blocked.mean() < LEAST_SHARE_TO_START_FROM:
        none = np.zeros(len(blocked), bool)
        ours = scheduler.blocks(turns.trips, Familiar(links.kept_in(turns.trips), none, none) if links else None)
        return Today(ours, False, ours)

    # The trips that the agency left out of its blocks get blocks of ours.
    following = pool.members.links_within(agency.next_trip)
    left_out = np.flatnonzero(~blocked & (following < 0) & (inverse(following) < 0))
    if len(left_out):
        following[left_out] = np.append(left_out, -1)[scheduler.blocks(turns.trips[left_out]).following]
    given = Blocks.of(turns, following)
    if given.buses == scheduler.fleet_today.buses:
        return Today(given, True, given)
    return Today(given, True, edited(given, turns.trips, turns.links, scheduler.fleet_today.buses))
