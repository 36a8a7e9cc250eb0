"""How far the claim moves with the seed, and how often it holds: `python -m benchmarks.stability FEED...`.

The steps of the default seed's plan are counted on further draws, which neither the search nor the claim has seen.
"""

import click

from benchmarks.tables import Feed, print_headings, print_row
from deadhead.process import usable_cores
from ingest.cores import using_cores
from ingest.notices import Notices
from optimize.claim.certifier import Certifier
from optimize.claim.steps import certified_steps
from optimize.claim.today import blocks_today
from optimize.network.draws.uncertainty import Purpose, draws
from optimize.network.pools.grouping import find_pools
from optimize.network.problem import pose_network
from optimize.network.settings import NetworkSettings
from optimize.network_saving import search_and_certifier

SEEDS = (NetworkSettings().seed, 1, 2, 3, 4)


@click.command()
@click.argument("feeds", nargs=-1, required=True, type=Feed.named)
@click.option("--further-draws", default=400)
def main(feeds: tuple[Feed, ...], further_draws: int) -> None:
    print_headings(["Feed", "Claims", "Means", "Their range", "The headline holds in", "The weakest step holds in"])
    for feed in feeds:
        with using_cores(usable_cores()):
            print_row([feed.name, *_figures(feed, further_draws)])


def _figures(feed: Feed, further_draws: int) -> list[str | None]:
    plans = feed.screen(network=False).plans
    estimates = plans.estimates
    network = pose_network(estimates, plans.routes, find_pools(estimates, {}, Notices()), NetworkSettings())
    if not network.offers:
        return [None] * 5
    today = [blocks_today(pool) for pool in network.pools]
    claims, means, holds = [], [], []
    for seed in SEEDS:
        certifier = search_and_certifier(estimates, network, NetworkSettings(seed=seed), with_cases=False)
        certified = certified_steps(certifier, today, estimates.costs)
        claims.append(certified.steps[-1].buses_saved if certified.steps else 0)
        means.append(certified.saving.in_draws.mean())
        if seed == SEEDS[0] and certified.steps:
            further = Certifier(network, certifier.plan, draws(further_draws, Purpose.BENCHMARK, seed), 1)
            savings = zip(further.count(certified.choices), certified.steps, strict=True)
            holds = [(saving.in_draws >= step.buses_saved).mean() for saving, step in savings]
    spread = [", ".join(map(str, claims)), f"{min(means):.1f} to {max(means):.1f}", f"{max(means) - min(means):.2f}"]
    return [*spread, *([f"{holds[-1]:.0%}", f"{min(holds):.0%}"] if holds else [None, None])]


if __name__ == "__main__":
    main()
