"""The figures that are read beside a claim."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ingest.model import Period
from optimize.claim.certifier import Certifier, PlanSaving
from optimize.claim.doubts import doubts
from optimize.claim.results import Findings, Obstacle
from optimize.claim.steps import Certified, changes_of
from optimize.scheduling.fleet import least_fleet
from optimize.scheduling.flow import WHOLE_DAY, Window
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.trips import Trips


def gather_findings(certifier: Certifier, certified: Certified, periods: Sequence[Period], draws: int) -> Findings:
    """Only the headline is counted on all the fresh draws. The rest have so many of the first."""
    network, plan, saving = certifier.network, certifier.plan, certified.saving
    claim = certified.steps[-1].buses_saved if certified.steps else 0
    own = {case: choice for case, choice in plan.cases.items() if not np.array_equal(choice, plan.choice)}
    cases = dict.fromkeys(["central", *plan.cases], saving)
    cases |= zip(own, certifier.count(list(own.values()), draws) if own else [], strict=True)
    # A case that allows fewer options never claims more than the headline, and one that allows more never less.
    saved = {case: min(count.claim, claim) for case, count in cases.items()}
    for case, narrower in (("high", "central"), ("if_counted", "high")):
        saved[case] = max(cases[case].claim if case in own else 0, saved[narrower])

    pools = [network.pools[number] for number in plan.pools]
    found = [doubts(certifier.fresh, place, pool, saving.choice, draws) for place, pool in enumerate(pools)]
    findings = Findings(
        saved=saved,
        at_estimates=saving.at_estimates,
        in_draws={case: sorted(count.in_draws.tolist()) for case, count in cases.items()},
        upper_bound=plan.upper_bound,
        steps=certified.steps,
        unpaid_steps=certified.unpaid,
        worth_counting=changes_of(network, cases["if_counted"].choice) if saved["if_counted"] else [],
        doubts=sorted((doubt for of_pool in found for doubt in of_pool), key=lambda doubt: -round(doubt.buses, 6)),
    )
    if not claim:
        return replace(findings, obstacle=_obstacle(certifier, certified))
    return replace(
        findings,
        with_half_layovers=min(max(_with_half_layovers(certifier, saving) - certifier.split_buses, 0), claim),
        formula_saved=_formula_saving(certifier, periods, saving),
    )


def _obstacle(certifier: Certifier, certified: Certified) -> Obstacle | None:
    if certified.unpaid:
        return "price"
    if certified.saving.at_estimates > 0:
        return None
    if certifier.plan.freed_at_any_price > 0:
        return "price" if certifier.plan.freed_at_any_price > certifier.split_buses else "split"
    return "blocks" if certifier.plan.needs_reblocking else None


def _with_half_layovers(certifier: Certifier, saving: PlanSaving) -> int:
    saved = saving.by_pool[:, 0].copy()
    for place, (number, pool) in enumerate(certifier.plan.pools.items()):
        halved = certifier.network.pools[number].moves.half_layovers
        if halved is not pool.pool.links:
            timetables = pool.published, pool.timetable(saving.choice)
            now, proposed = (_fleet(certifier, place, trips, halved) for trips in timetables)
            saved[place] = now - proposed
    return int(saved.sum())


def _fleet(certifier: Certifier, pool: int, trips: Trips, links: Links, window: Window = WHOLE_DAY) -> int:
    return least_fleet(Turns.of(trips, links), certifier.fresh.reduction(pool), window).buses


def _formula_saving(certifier: Certifier, periods: Sequence[Period], saving: PlanSaving) -> float:
    """Furth's fractions of a bus, added up in each period. Each counts in the pool of its route's first trip."""
    first_trips = [menu.series.trips.number[0] for menu in certifier.network.choices.menus]
    saved = 0.0
    for place, pool in enumerate(certifier.fresh.pools):
        freed = certifier.formula_by_zone(saving.choice, np.isin(first_trips, pool.pool.rows), len(periods))
        if freed.any():
            windows = ((period.start, period.end) for period in periods)
            before = [_fleet(certifier, place, pool.published, pool.pool.links, window) for window in windows]
            saved += max(before) - (before - freed).max()
    return float(saved)
