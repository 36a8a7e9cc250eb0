"""Choose among a pool's options: first the most buses, then the least harm to riders.

Steps and programs propose a choice that the cuts found so far allow. A flow tries it, and adds the cuts that it
breaks. Each part stops when nothing better is possible, or after so many flows and programs: never by the clock.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optimize.network import programs, steps
from optimize.network.choices import Choice
from optimize.network.flows import Flows, Tried
from optimize.timetable.trips import Flags


@dataclass(frozen=True)
class Effort:
    flows: int
    programs: int
    """Integer programs."""


def most_buses(flows: Flows, allowed: Flags, effort: Effort, tick: Callable[[], None]) -> tuple[Tried, int]:
    """The best choice found, borne out by the whole day; and the most buses that could not be ruled out."""
    bounds, until, programs_left = flows.bounds, flows.solved + effort.flows, effort.programs
    ceiling, width = _ceiling(flows, allowed), programs.NARROW
    while True:
        best = flows.best(allowed)
        choice, stride = best.choice, max((ceiling - best.saved) // 4, 1)
        while best.saved < ceiling and flows.solved < until:
            proposal: Choice | None = None
            choice = steps.free_more(bounds, choice, allowed, min(best.saved + stride, ceiling), steps.BOLD_HOURS)
            promise = bounds.promise(choice)
            if promise < best.saved + stride:
                stride = max(min(promise - best.saved, stride // 2), 1)
            if promise > best.saved:
                proposal = choice
            elif programs_left:
                programs_left -= 1
                proposal, most = programs.most_buses(bounds, allowed, best.choice, best.saved, ceiling, width)
                ceiling = min(most, ceiling)
                if proposal is None and width < programs.WIDE:
                    width = programs.WIDE  # the bus may lie among the options left out
                    continue
            if proposal is None:
                break
            choice, best = proposal, flows.attempt(proposal, best.saved + 1) or best
            tick()
        if flows.confirm(best):
            return best, max(ceiling, best.saved)


def gentlest(flows: Flows, allowed: Flags, effort: Effort, tick: Callable[[], None]) -> Tried:
    """Of the choices found that free the most buses, the one of least harm, borne out by the whole day."""
    until = flows.solved + effort.flows
    while True:
        left = Effort(until - flows.solved, effort.programs)
        _lessen_harm(flows, allowed, flows.best(allowed), left, tick)
        if flows.confirm(best := flows.best(allowed)):
            return best


def _lessen_harm(flows: Flows, allowed: Flags, best: Tried, effort: Effort, tick: Callable[[], None]) -> None:
    """Try gentler choices that free as many buses as `best`."""
    bounds, saved = flows.bounds, best.saved
    until, programs_left, reach = flows.solved + effort.flows, effort.programs, 4
    settled: set[int] = set()  # options that could not be exchanged
    while saved > 0 and flows.solved < until:
        proposal = steps.harm_less(bounds, best.choice, allowed, saved, reach)
        if proposal is None:
            proposal = _exchange(flows, allowed, best.choice, saved, settled)
        if proposal is None and programs_left:
            programs_left -= 1
            proposal = programs.least_harm(bounds, allowed, best.choice, saved)
        if proposal is None:
            break
        tried = flows.attempt(proposal, saved)
        best, reach = (tried, 2 * reach) if tried else (best, max(reach // 2, 1))
        tick()


def explore_trade_off(flows: Flows, allowed: Flags, best: Tried, effort: Effort, tick: Callable[[], None]) -> None:
    """Try gentler choices that free fewer buses, each from the last, in as many strides as the effort allows."""
    until, target = flows.solved + effort.flows, best.saved
    while target > 1 and flows.solved < until:
        strides = max((until - flows.solved) // (2 * len(flows.speeds)), 1)
        stride = -(-(target - 1) // strides)
        target -= stride
        start = min((tried for tried in flows.tried(allowed) if tried.saved >= target), key=lambda tried: tried.harm)
        share = (until - flows.solved) * stride // (target + stride - 1)
        _lessen_harm(flows, allowed, Tried(start.choice, target, start.harm), Effort(share, 0), tick)


def _exchange(flows: Flows, allowed: Flags, choice: Choice, saved: int, settled: set[int]) -> Choice | None:
    choices = flows.choices
    for menu in np.argsort(-choices.harm[choice], kind="stable")[:12].tolist():
        if choices.harm[choice[menu]] > 0 and choice[menu] not in settled:
            if (found := steps.exchange(flows.bounds, choice, allowed, saved, menu)) is not None:
                return found
            settled.add(choice[menu])
    return None


def _ceiling(flows: Flows, allowed: Flags) -> int:
    """The least of what each cut alone allows."""
    best_gains = np.maximum.reduceat(flows.bounds.gains * allowed, flows.choices.unchanged, axis=1).sum(axis=1)
    return int((flows.bounds.slack + best_gains).min())
