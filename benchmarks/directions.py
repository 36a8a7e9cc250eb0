"""Score the proxy's heavy direction against counts: `python -m benchmarks.directions FEED COUNTS --config FILE`."""

from pathlib import Path

import click
import pandas as pd

from deadhead.settings import Settings
from deadhead.settings_file import load_settings
from ingest.counts.read import read_counts
from ingest.errors import InputError
from ingest.feed.day import read_day
from ingest.feed.tables import Tables
from ingest.files.attachments import read_attachments
from ingest.files.source import open_source
from ingest.model import Period
from ingest.notices import Notices
from ingest.service.centres import find_centres
from ingest.service.proxy import commute, guess_directions

_COLUMNS = ["route", "period", "ratio", "called", "right", "basis"]
_FILE = click.Path(exists=True, path_type=Path)


def score(feed: Path, counts: Path, settings: Settings) -> pd.DataFrame:
    """A row for each morning and evening in which a route runs both ways, and one way was counted heavier."""
    periods, notices = [Period(*span) for span in settings.spans()], Notices()
    files = read_attachments(counts).counts
    with open_source(feed) as source:
        tables = Tables(source, notices, settings.feed.encoding)
        day = read_day(tables, settings.feed, notices)
        capacity = {route.label.route_id: settings.defaults.bus_capacity for route in day.routes}
        loads = read_counts(files, day, periods, settings.ridership, capacity, notices, tables).loads
    centres = find_centres(day, settings.feed.centres)
    guesses = [guess_directions(route, periods, centres) for route in day.routes]
    rows = []
    for route, by_period in zip(day.routes, guesses, strict=True):
        for period, guess in zip(periods, by_period, strict=True):
            counted = [loads.get((route.label.route_id, direction, period.name)) for direction in (0, 1)]
            flows = [load.at_peak_point for load in counted if load and load.complete]
            two_way = len(set(route.direction[period.holds(route.depart)])) == 2
            if commute(period) and two_way and len(set(flows)) == 2:
                right = flows[guess.likelier] == max(flows)
                rows.append((route.label.name, period.name, min(flows) / max(flows), guess.called, right, guess.basis))
    return pd.DataFrame(rows, columns=_COLUMNS)


@click.command()
@click.argument("feed", type=_FILE)
@click.argument("counts", type=_FILE)
@click.option("--config", type=_FILE, help="Settings, with the [ridership] table that reads the counts.")
def main(feed: Path, counts: Path, config: Path | None) -> None:
    try:
        scored = score(feed, counts, load_settings(config))
    except InputError as fault:
        raise click.ClickException(str(fault)) from None
    if scored.empty:
        raise click.ClickException("No route was counted both ways in a morning or an evening")
    calls = scored[scored["called"]]
    print(f"Called {len(calls)} of {len(scored)} two-way route-peaks ({len(calls) / len(scored):.0%}).")
    if len(calls):
        print(f"Right on {calls['right'].sum()} of them ({calls['right'].mean():.0%}).")
    print("\nBy the signs, with the likelier direction where none was called:")
    print(scored.groupby(["called", "basis"])["right"].agg(right="sum", of="size").to_string())
    if not calls["right"].all():
        print("\nWrong calls:")
        print(calls.loc[~calls["right"], ["route", "period", "ratio", "basis"]].round(2).to_string(index=False))


if __name__ == "__main__":
    main()
