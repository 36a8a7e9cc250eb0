"""Catch what the checker is given for a plan, so that a test can spoil it."""

from dataclasses import dataclass, replace

import pytest

import deadhead
from optimize.checker import block_faults, service_faults
from optimize.scheduling import schedule


@dataclass(frozen=True)
class Checked:
    rows: list
    pieces: list
    terms: object
    buses: int
    allowed: list

    def faults(self, **changes):
        plan = replace(self, **changes)
        service = service_faults(plan.rows, plan.terms.published, plan.buses, plan.allowed)
        return " | ".join(block_faults(plan.rows, plan.pieces, plan.terms) + service)


def last_plan(feed, folder, config):
    """The last schedule that was checked with changes allowed. The feed must have one pool."""
    blocks, plans = [], []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "block_faults", lambda *given: blocks.append(given) or [])
        patch.setattr(schedule, "service_faults", lambda *given: plans.append(Checked(*blocks[-1], *given[2:])) or [])
        deadhead.screen(feed.write(folder / "feed.zip"), config=config)
    return next(plan for plan in reversed(plans) if plan.allowed)
