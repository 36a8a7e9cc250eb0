"""Print the measured errors of docs/measured.md: `python -m benchmarks.accuracy FEED...`."""

from pathlib import Path

import click
import numpy as np
import pandas as pd

from deadhead.api import Screening, screen
from deadhead.settings import Settings
from ingest.files.attachments import Attachments
from ingest.files.source import open_source
from ingest.inputs import Inputs, ingest
from ingest.model import Period, ServiceDay
from ingest.notices import Notices
from ingest.progress import silent
from ingest.service.directions import infer_directions
from ingest.settings import FeedSettings

_FREQUENT = 8
"""Departures one way between 07:00 and 09:00."""


def load(feed: Path, attachments: Attachments | None = None) -> Inputs:
    attachments = attachments or Attachments()
    periods = [Period(*span) for span in Settings().spans()]
    with open_source(feed) as source:
        return ingest(source, attachments, periods, FeedSettings(), None, lambda day: {}, Notices(), silent)


def fleet_against_blocks(day: ServiceDay, results: Screening) -> pd.DataFrame:
    """`buses_now` and `agency_buses` of the frequent routes that do not interline."""
    morning = day.trips[day.trips["depart"].between(7 * 3600, 9 * 3600 - 1)].groupby(["route", "direction"]).size()
    routes = results.routes.loc[morning[morning >= _FREQUENT].index.unique("route")]
    return routes.loc[routes["interlined_share"] == 0, ["buses_now", "agency_buses"]].dropna().astype(int)


def directions_recovered(day: ServiceDay) -> float:
    """The share of two-way routes' trips whose direction_id is inferred rightly, up to swapping 0 and 1."""
    right = total = 0
    for route in day.routes:
        if np.ptp(route.direction):
            same = int(
                (
                    infer_directions(route.direction * 0 - 1, route.pattern, day.patterns, day.stops) == route.direction
                ).sum()
            )
            right, total = right + max(same, len(route.direction) - same), total + len(route.direction)
    return right / total if total else float("nan")


@click.command()
@click.argument("feeds", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(feeds: tuple[Path, ...]) -> None:
    for feed in feeds:
        inputs, results = load(feed), screen(feed, config={"network": {"enabled": False}})
        periods = results.route_periods[results.route_periods["status"] != "skipped"]
        summary = results.summary
        print(
            f"\n{feed.stem}: {summary['trips']:,} trips; "
            f"frees {results.fleet_buses_saved} of {summary['fleet_buses_now']:,}, ",
            end="",
        )
        print(
            f"at most {summary['fleet_buses_if_counted']} if counted; {summary['route_buses_saved']} on single routes"
        )
        print(f"  direction_id recovered: {directions_recovered(inputs.day):.1%}")
        print(f"  heavy direction called: {periods['peak_direction_id'].notna().sum()} of {len(periods)} route-periods")
        print(f"  reverse slope from a fit: {(periods['slope_source'] == 'fit').sum()}")
        print(
            f"  deadhead ÷ reverse run, median: {(periods['deadhead_min'] / periods['reverse_run_min']).median():.2f}"
        )
        if len(fleets := fleet_against_blocks(inputs.day, results)):
            near = ((fleets["buses_now"] - fleets["agency_buses"]).abs() <= 1).sum()
            print(
                f"  fleet {fleets['buses_now'].sum()} against the agency's {fleets['agency_buses'].sum()}; "
                f"within one bus on {near} of {len(fleets)}"
            )


if __name__ == "__main__":
    main()
