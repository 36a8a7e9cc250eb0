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
                blocks[feed.name] = [claim, _claim_and_fleet(_without_blocks(known))[0]]
            if len(known.garages.names) > 1:
                nowhere = replace(known.garages, of_trip=np.full_like(known.garages.of_trip, -1))
                garages[feed.name] = [claim, *_claim_and_fleet(replace(known, garages=nowhere))]

    given, hidden = np.array(list(blocks.values())).T
    others_share = (given.sum() - given) / np.maximum(hidden.sum() - hidden, 1)
    for row, buses, share in zip(blocks.values(), hidden.tolist(), others_share.tolist(), strict=True):
        row.append(marked_down(buses * share))
    print_with_totals(["Claimed with the blocks", "With them hidden", "Cautious, from the other feeds' share"], blocks)
    print_with_totals(["Claimed with the garages", "With them hidden", "Buses"], garages)


def _without_blocks(known: Estimates) -> Estimates:
    """The garages stay as they were."""
    day = known.inputs.day
    inputs = replace(known.inputs, day=replace(day, trips=day.trips.assign(block=-1)))
    return replace(estimate(inputs, Defaults(), {}, Costs(), Notices(), silent), garages=known.garages)


def _claim_and_fleet(estimates: Estimates) -> list[int]:
    network = optimize(estimates, NetworkSettings(), Notices(), silent).network
    assert network
    return [network.saved(), network.fleet_today]


if __name__ == "__main__":
    main()
