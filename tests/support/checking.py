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
    """The last whole schedule that was checked with changes allowed. The feed must have one pool."""
    blocks, plans = [], []

    def catch(rows, published, buses, allowed):
        if allowed and len(published) == len(blocks[-1][2].published):
            plans.append(Checked(*blocks[-1], buses, allowed))
        return []

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "block_faults", lambda *given: blocks.append(given) or [])
        patch.setattr(schedule, "service_faults", catch)
        deadhead.screen(feed.write(folder / "feed.zip"), config=config)
    return plans[-1]
