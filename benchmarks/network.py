"""What each feed's plan claims, and what it frees under other rules: `python -m benchmarks.network FEED...`.

The other rules are made in another way than the draws on which the plan was claimed.
"""

from dataclasses import replace

import click
import numpy as np

from benchmarks.tables import Feed, print_headings, print_row, print_with_totals
from deadhead.process import usable_cores
from ingest.cores import using_cores
from ingest.files.values import Floats
from ingest.geometry import distance
from ingest.notices import Notices
from optimize.claim.day_blocks import DayBlocks
from optimize.network.pools.grouping import find_pools
from optimize.network.problem import PoolProblem, pose_network
from optimize.network.settings import NetworkSettings
from optimize.plans import Plans
from optimize.scheduling.fleet import least_fleet
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.trips import Trips

_COLUMNS = {
    "Fleet": "fleet_today",
    "Claimed": "buses_saved",
    "Cautious": "buses_saved_cautious",
    "Low": "buses_saved_low",
    "High": "buses_saved_high",
    "Not ruled out": "most_possible",
    "By re-blocking": "buses_by_reblocking",
    "Trips removed": "reverse_trips_removed",
}
_LAYOVER_SHIFTS_MIN = (-2, -1, 1, 2)


@click.command()
@click.argument("feeds", nargs=-1, required=True, type=Feed.named)
def main(feeds: tuple[Feed, ...]) -> None:
    print_headings(["Feed", *_COLUMNS, "Net saving (US$ thousand a year)", "First step: buses", "First step: blocks"])
    recounts = {}
    for feed in feeds:
        with using_cores(usable_cores()):
            results = feed.screen()
        network, first_step = results.summary["network"], [None, None]
        if network["buses_saved"]:
            first_step = results.network_steps.loc[1, ["buses_freed", "blocks_changed"]].tolist()
            recounts[feed.name] = [network["buses_saved"], *_under_other_rules(results.plans)]
        figures = (network[key] for key in _COLUMNS.values())
        print_row([feed.name, *figures, network["net_saving_a_year"] / 1000, *first_step])
    shifts = (f"Layovers {shift:+} min".replace("-", "−") for shift in _LAYOVER_SHIFTS_MIN)
    print_with_totals(["Claimed", *shifts, "Deadheads by distance"], recounts)


def _under_other_rules(plans: Plans) -> list[int]:
    assert plans.network
    estimates, freed = plans.estimates, []
    for pool in pose_network(estimates, plans.routes, find_pools(estimates, {}, Notices()), NetworkSettings()).pools:
        links, points = pool.pool.links, estimates.inputs.day.stops.points[pool.moves.stop]
        other_links = [*(_shifted(links, minutes) for minutes in _LAYOVER_SHIFTS_MIN), _by_distance(links, points)]
        freed.append([_freed(pool, other, plans.network.stages[-1]) for other in other_links])
    return np.sum(freed, axis=0).tolist()


def _freed(pool: PoolProblem, links: Links, plan: DayBlocks) -> int:
    today, rows = pool.scheduler.published, pool.members.rows
    moved = (plan.depart[rows] != today.depart) | (plan.arrive[rows] != today.arrive)
    columns = [plan.depart[rows], plan.arrive[rows], today.origin, today.destination, today.number, moved]
    now, proposed = Turns.of(today, links), Turns.of(Trips(np.array(columns))[plan.runs[rows]], links)
    return least_fleet(now, Reduction.first(now)).buses - least_fleet(proposed, Reduction.first(now)).buses


def _shifted(links: Links, minutes: int) -> Links:
    return replace(links, rules=replace(links.rules, layover_error_s=np.full_like(links.rules.layover_s, 60 * minutes)))


def _by_distance(links: Links, points: Floats) -> Links:
    """Each deadhead takes 2 minutes and its straight distance, at the median pace of the estimates within 10 km."""
    moves = links.moves
    metres = distance(points[moves.left], points[moves.reached])
    usual = (moves.drive_s > 0) & (metres > 2000) & (metres < 10_000)
    if not usual.any():
        return links
    pace = np.median((moves.drive_s[usual] - 120) / metres[usual])
    drive_s = np.ceil(120 + pace * metres).astype(np.int64) * (moves.drive_s > 0)
    return replace(links, moves=moves._replace(drive_s=drive_s))


if __name__ == "__main__":
    main()
