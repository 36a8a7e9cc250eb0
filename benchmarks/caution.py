"""Calibrate the cautious figure: `python -m benchmarks.caution FEED...`.

Each feed is planned with the agency's blocks and garages, and again with one of them hidden. Its cautious figure comes
from a share that is fitted to the other feeds alone.
"""

from dataclasses import replace

import click
import numpy as np

from benchmarks.tables import Feed, print_with_totals
from deadhead.process import usable_cores
from estimate.estimates import Estimates, estimate
from estimate.settings import Costs, Defaults
from ingest.cores import using_cores
from ingest.notices import Notices
from ingest.progress import silent
from optimize.claim.caution import marked_down
from optimize.network.settings import NetworkSettings
from optimize.plans import optimize


@click.command()
@click.argument("feeds", nargs=-1, required=True, type=Feed.named)
def main(feeds: tuple[Feed, ...]) -> None:
    blocks, garages = {}, {}
    for feed in feeds:
        with using_cores(usable_cores()):
            plans = feed.screen().plans
            assert plans.network
            known, claim = plans.estimates, plans.network.saved()
            if plans.network.from_agency_blocks:
                blocks[feed.name] = [claim, _claim(_without_blocks(known))]
            if len(known.garages.names) > 1:
                nowhere = replace(known.garages, of_trip=np.full_like(known.garages.of_trip, -1))
                garages[feed.name] = [claim, _claim(replace(known, garages=nowhere))]
    for name, claims in (("blocks", blocks), ("garages", garages)):
        given, hidden = np.reshape(list(claims.values()), (-1, 2)).T
        others_share = (given.sum() - given) / np.maximum(hidden.sum() - hidden, 1)
        cautious = map(marked_down, (hidden * others_share).tolist())
        rows = {feed: [*row, buses] for (feed, row), buses in zip(claims.items(), cautious, strict=True)}
        print_with_totals([f"Claimed with the {name}", "With them hidden", "Cautious, by the others' share"], rows)


def _without_blocks(known: Estimates) -> Estimates:
    """The garages stay as they were."""
    day = known.inputs.day
    inputs = replace(known.inputs, day=replace(day, trips=day.trips.assign(block=-1)))
    return replace(estimate(inputs, Defaults(), {}, Costs(), Notices(), silent), garages=known.garages)


def _claim(estimates: Estimates) -> int:
    network = optimize(estimates, NetworkSettings(), Notices(), silent).network
    assert network
    return network.saved()


if __name__ == "__main__":
    main()
