"""Time the route's fleet counter against the pool's, on real routes: `python -m benchmarks.route_fleet FEED...`."""

from collections.abc import Callable
from pathlib import Path
from time import process_time
from unittest import mock

import click
import numpy as np

from deadhead.api import screen
from optimize.scheduling import route_fleet
from optimize.scheduling.fleet import least_fleet
from optimize.scheduling.links import Links, Turns
from optimize.scheduling.reduction import Reduction
from optimize.scheduling.rules import Rules
from optimize.scheduling.trips import Ints, Trips


def as_pools_of_one(trips: Trips, member: Ints, group: Ints, groups: int, rules: Rules) -> Ints:
    links = Links.of_one_route(rules)
    timetables = (trips[member[group == number]] for number in range(groups))
    return np.array(
        [least_fleet(Turns.of(one, links), Reduction.first(Turns.of(one, links))).buses for one in timetables]
    )


def timed(feed: Path, counter: Callable[..., Ints]) -> tuple[float, list[int]]:
    """The processor seconds of a screening route by route, and each route's fleet."""
    with mock.patch.object(route_fleet, "_least_fleets", counter):
        start = process_time()
        results = screen(feed, config={"network": {"enabled": False}})
        return process_time() - start, results.routes["buses_now"].tolist()


@click.command()
@click.argument("feeds", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(feeds: tuple[Path, ...]) -> None:
    for feed in feeds:
        (own_s, own), (pool_s, pools) = timed(feed, route_fleet._least_fleets), timed(feed, as_pools_of_one)
        same = "the same" if own == pools else "DIFFERENT"
        print(f"{feed.stem}: {own_s:.1f} s with the route's counter, {pool_s:.1f} s with the pool's; {same} fleets")


if __name__ == "__main__":
    main()
