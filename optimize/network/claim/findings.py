"""Gather what the search found: the claim, its other cases, and the figures that are read beside it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ingest.model import Period
from optimize.network.claim.count import Count
from optimize.network.claim.doubts import blame
from optimize.network.planner import Planner
from optimize.network.results import Doubt, Findings, Step
from optimize.scheduling.fleet import least_fleet
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.trips import Trips

LEAST_DOUBT = 0.04
"""In buses. A time that costs less, which is one bus in one draw, is not worth a mention."""


def plan_steps(planner: Planner, plan: Count) -> list[Step]:
    counts = planner.steps(plan) if plan.claim else []
    return [
        Step(
            changes=planner.changes(count.choice, beyond=before.choice if before else None),
            buses_saved=count.claim,
            confidence=float((count.in_draws >= count.claim).mean()),
            proposals=planner.proposals(count),
        )
        for before, count in zip([None, *counts], counts, strict=False)
    ]


def gather_findings(planner: Planner, plan: Count, steps: list[Step], periods: Sequence[Period]) -> Findings:
    cases = planner.cases(plan)
    # A case that allows fewer options never claims more than the headline, and one that allows more never less.
    saved = {part: min(count.claim, plan.claim) for part, count in cases.items()}
    saved["high"] = max(cases["high"].claim, plan.claim)
    saved["if_counted"] = max(cases["if_counted"].claim, saved["high"])
    findings = Findings(
        saved=saved,
        at_estimates=plan.at_estimates,
        in_draws={part: sorted(count.in_draws.tolist()) for part, count in cases.items()},
        upper_bound=max(planner.upper_bound(), plan.at_estimates),
        worth_counting=planner.changes(cases["if_counted"].choice) if saved["if_counted"] else [],
        doubts=sorted(_doubts(planner, plan), key=lambda doubt: -doubt.buses),
    )
    if not plan.claim:
        freed = 0 if plan.at_estimates else planner.freed_at_any_price()
        return replace(findings, outweighed_by=("price" if freed > planner.split_buses else "split") if freed else None)
    return replace(
        findings,
        steps=steps,
        with_half_layovers=min(max(_with_half_layovers(planner, plan) - planner.split_buses, 0), plan.claim),
        formula_saved=_formula_saving(planner, periods, plan),
    )


def _with_half_layovers(planner: Planner, plan: Count) -> int:
    running, saved = planner.network.choices.running(plan.choice), plan.by_pool[:, 0].copy()
    for place, pool in enumerate(planner.fresh.pools):
        halved = planner.network.pools[planner.pool_numbers[place]].moves.half_layovers
        if halved is not pool.pool.links:
            now, proposed = (
                _fleet(planner, place, trips, halved) for trips in (pool.published, pool.timetable(running))
            )
            saved[place] = now - proposed
    return int(saved.sum())


def _fleet(planner: Planner, pool: int, trips: Trips, links: Links, period: Period | None = None) -> int:
    turns, reduction = Turns.of(trips, links), planner.fresh.reduction(pool)
    return (
        least_fleet(turns, reduction, (period.start, period.end)) if period else least_fleet(turns, reduction)
    ).buses


def _formula_saving(planner: Planner, periods: Sequence[Period], plan: Count) -> float:
    """Furth's fractions of a bus, added up in each period. Each counts in the pool of its route's first trip."""
    first_trips = [menu.series.number[0] for menu in planner.network.choices.menus]
    saved = 0.0
    for place, pool in enumerate(planner.fresh.pools):
        if (freed := planner.formula_by_zone(plan.choice, np.isin(first_trips, pool.pool.rows))).any():
            before = [_fleet(planner, place, pool.published, pool.pool.links, period) for period in periods]
            saved += max(before) - (before - freed).max()
    return float(saved)


def _doubts(planner: Planner, plan: Count) -> Iterator[Doubt]:
    """Layovers are added up by route, since the settings give them so, and deadheads by their two places."""
    for place, number in enumerate(planner.pool_numbers):
        problem, found = planner.network.pools[number], blame(planner.fresh, place, plan.choice)
        uncertainty, stop, links = problem.pool.uncertainty, problem.moves.stop, problem.pool.links
        uncertain = found.layovers * uncertainty.layover_error_s.any(axis=0)
        for route, buses in zip(problem.numbers, np.bincount(links.route, uncertain).tolist(), strict=True):
            if buses >= LEAST_DOUBT:
                yield Doubt(route, buses)

        by_road: dict[tuple[int, ...], float] = defaultdict(float)
        example: dict[tuple[int, ...], tuple[int, int, int]] = {}
        moves = np.transpose(np.unravel_index(found.moves, links.direct.shape)).tolist()
        for (zone, left, reached), buses in zip(moves, found.deadheads.tolist(), strict=True):
            if uncertainty.deadhead_spread[zone, left, reached]:
                road = zone, *uncertainty.place[[left, reached]].tolist()
                by_road[road] += buses
                example.setdefault(road, (zone, left, reached))
        for road, buses in by_road.items():
            if buses >= LEAST_DOUBT:
                zone, left, reached = move = example[road]
                ends = zone, int(stop[left]), int(stop[reached])
                yield Doubt(problem.numbers[links.route[reached]], buses, ends, int(links.rules.deadhead_s[move]))
