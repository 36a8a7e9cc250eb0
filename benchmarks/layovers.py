"""Measure the error of the assumed layover against agencies' own blocks: `python -m benchmarks.layovers FEED...`.

Feeds are named as for `benchmarks.network`. A feed without blocks is left out.
"""

import click
import numpy as np
import pandas as pd

from benchmarks.tables import Feed
from estimate.agency_blocks import LAYOVER_QUANTILE, LEAST_GAPS, block_links, layovers_taken
from estimate.layover import ASSUMED_MIN, ASSUMED_SHARE
from ingest.model import ServiceDay
from ingest.notices import Notices


def layover_errors(day: ServiceDay) -> pd.DataFrame:
    """For each terminal of each route, the minutes by which the agency's layovers are longer than the assumed one."""
    taken = layovers_taken(day, block_links(day, Notices()))
    assumed_s = np.maximum(60 * ASSUMED_MIN, ASSUMED_SHARE * (taken["arrive"] - taken["depart"]))
    excess = ((taken["gap"] - assumed_s) / 60).groupby([taken["route"], taken["terminal"]])
    errors = pd.DataFrame({"shortest": excess.min(), "lower quartile": excess.quantile(LAYOVER_QUANTILE)})
    return errors[excess.size() >= LEAST_GAPS]


def half_width(errors: pd.Series) -> float:
    """Of the even spread round zero that holds four in five of the errors within the same bounds.

    A standard deviation would be ruled by the few terminals where buses stand for most of an hour.
    """
    return errors.abs().quantile(0.8) / 0.8


@click.command()
@click.argument("feeds", nargs=-1, required=True, type=Feed.named)
def main(feeds: tuple[Feed, ...]) -> None:
    by_feed = {}
    for feed in feeds:
        if len(errors := layover_errors(feed.screen(network=False).plans.estimates.inputs.day)):
            by_feed[feed.path.stem] = errors
    errors = pd.concat(by_feed, names=["feed"])
    common = errors.groupby("feed").median()
    own = errors.sub(common, level="feed")
    table = pd.concat({"median": common, "own half-width": own.groupby("feed").agg(half_width)}, axis=1)
    table["terminals", ""] = errors.groupby("feed").size()
    print(table.round(1).to_string())
    summary = pd.DataFrame({"common to an agency": common.agg(half_width), "a terminal's own": own.agg(half_width)})
    print("\nHalf-widths, in minutes:", summary.round(1).to_string(), sep="\n")


if __name__ == "__main__":
    main()
