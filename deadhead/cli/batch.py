"""`deadhead batch` and `deadhead compare`."""

import datetime as dt
import json
from contextlib import closing
from pathlib import Path

import click

from deadhead.cli.screen import PATH, files_option
from deadhead.cli.terminal import say
from deadhead.process import usable_cores

_MOST_DEFAULT_WORKERS = 4
"""A big city's feed takes a gigabyte, so more workers are the user's choice."""


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="FEED_OR_FOLDER...")
@click.option("--store", type=PATH, required=True, metavar="DIR", help="The folder that keeps every run.")
@files_option("--config", "Settings for feeds that have none in a manifest.")
@click.option(
    "--workers", type=click.IntRange(1, 256), metavar="N", help="Feeds screened at once. Default: the cores, up to 4."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--json", "as_json", is_flag=True, help="Print the outcome as JSON.")
def batch(
    sources: tuple[str, ...],
    store: Path,
    config: tuple[Path, ...],
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Screen what is new among feeds, folders of feeds, URLs and manifests (.toml)."""
    from deadhead.batch.cluster import DaskWorkers
    from deadhead.batch.entries import list_entries
    from deadhead.batch.run import Batch
    from deadhead.batch.store import open_store
    from deadhead.batch.workers import LocalWorkers, Workers
    from deadhead.settings_file import load_settings

    def log(line: str) -> None:
        say(f"{dt.datetime.now():%Y-%m-%d %H:%M:%S} {line}", err=True)

    load_settings(config)  # refuse bad shared settings once, not for each feed
    entries = list_entries(sources, config, store)
    # With fewer feeds than workers, each job has more of the cores.
    local_slots = min(workers or min(usable_cores(), _MOST_DEFAULT_WORKERS), max(len(entries), 1))
    pool: Workers = DaskWorkers(scheduler, workers) if scheduler else LocalWorkers(local_slots)
    with open_store(store, log) as opened, closing(pool):
        tally = Batch(opened, pool, log).run(entries)
    counts = {"screened": tally.screened, "unchanged": tally.unchanged, "failed": len(tally.failures)}
    if as_json:
        click.echo(json.dumps(counts | {"failures": tally.failures, "store_error": tally.store_error}, indent=2))
    else:
        say(", ".join(f"{count} {name}" for name, count in counts.items()) + f". Overview: {store / 'index.html'}")
    if tally.failures or tally.store_error:
        raise SystemExit(1)


@click.command()
@click.argument("old", type=PATH, metavar="RESULTS")
@click.argument("later", type=PATH, nargs=-1, required=True, metavar="RESULTS...")
@click.option("--out", type=PATH, metavar="DIR", help="Also write the comparison here, as a page and tables.")
def compare(old: Path, later: tuple[Path, ...], out: Path | None) -> None:
    """Explain what changed between two folders of results, or set three or more side by side."""
    import deadhead
    from reports.pages.comparison import comparison_lines

    found = deadhead.compare(old, *later)
    say("\n".join(comparison_lines(found.summary, found.changes, found.plan_changes)))
    if out:
        say(f"\nReport: {found.write(out)}")
