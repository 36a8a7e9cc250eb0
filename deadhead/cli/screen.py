"""`deadhead screen` and `deadhead demo`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from deadhead.cli.terminal import progress_bar, say

_Option = Callable[[Callable[..., None]], Callable[..., None]]
PATH = click.Path(path_type=Path)
EXPORT = click.option("--export", is_flag=True, help="Also write the plan as GTFS, TODS and GeoJSON, in proposal/.")
EXPORT_STEP = click.option(
    "--export-step", type=click.IntRange(1), metavar="N", help="As --export, but stop after this step of the plan."
)


def _out_option(default: str) -> _Option:
    holds = "Where to write the results."
    return click.option("--out", type=PATH, default=default, show_default=True, metavar="DIR", help=holds)


def files_option(flag: str, holds: str) -> _Option:
    return click.option(flag, type=PATH, multiple=True, metavar="FILE", help=f"{holds} May be repeated.")


@click.command()
@click.argument("feed")
@_out_option("deadhead-results")
@click.option(
    "--date",
    type=click.DateTime(["%Y-%m-%d", "%Y%m%d"]),
    metavar="YYYY-MM-DD",
    help="The day to screen. Default: a typical weekday.",
)
@files_option("--config", "Settings, as TOML.")
@files_option("--ridership", "Passenger counts: CSV, xlsx, Parquet or GTFS-ride.")
@files_option("--deadheads", "Your own deadhead times: CSV or xlsx.")
@files_option("--blocks", "Each trip's block, garage and vehicle type: CSV, xlsx or Parquet.")
@files_option("--observed", "Vehicle records, such as TIDES: CSV, xlsx or Parquet.")
# A second road map is refused by name, where click would let it replace the first.
@click.option(
    "--roads", type=PATH, multiple=True, metavar="FILE", help="A road map (.osm.pbf) on which to route deadheads."
)
@EXPORT
@EXPORT_STEP
@click.option("--agency", "agencies", multiple=True, metavar="NAME", help="Screen only this agency. May be repeated.")
@click.option(
    "--route", "include_routes", multiple=True, metavar="NAME", help="Screen only this route. May be repeated."
)
@click.option("--leave", multiple=True, metavar="ROUTE", help="Keep this route's timetable. May be repeated.")
@click.option("--change", multiple=True, metavar="ROUTE", help="Change only this route's timetable. May be repeated.")
@click.option(
    "--group-by",
    type=click.Choice(["route_id", "short_name", "long_name"]),
    help="Screen routes that share a name as one.",
)
@click.option("--folder", metavar="NAME", help="Which feed, in an archive that holds several.")
def screen(
    feed: str, config: tuple[Path, ...], leave: tuple[str, ...], change: tuple[str, ...], **options: Any
) -> None:
    """Screen every bus route of FEED: a GTFS zip, folder or URL."""
    from deadhead.settings_file import load_settings, with_feed_options, with_steering

    feed_options = {key: options.pop(key) for key in ("agencies", "include_routes", "group_by", "folder")}
    settings = with_feed_options(with_steering(load_settings(config), leave, change), **feed_options)
    _run(feed, config=settings, **options)


@click.command()
@_out_option("deadhead-demo")
@EXPORT
@EXPORT_STEP
def demo(out: Path, export: bool, export_step: int | None) -> None:
    """Screen a made-up city, offline."""
    package = Path(__file__).parents[1]
    data = package / "demo_data" if (package / "demo_data").is_dir() else package.parent / "data"
    files = {"config": "demo_settings.toml", "ridership": "demo_counts.csv", "observed": "demo_observed.csv"}
    _run(data / "demo_city.zip", out, export, export_step, **{option: data / name for option, name in files.items()})


def _run(feed: str | Path, out: Path, export: bool, export_step: int | None, **options: Any) -> None:
    from deadhead import api
    from deadhead.comparison.compare import since_last_run
    from deadhead.process import limit_threads, usable_cores
    from ingest.cores import using_cores
    from reports.files import PROPOSAL
    from reports.pages.brief.answer import terminal_lines
    from reports.pages.html import step_path

    export = export or export_step is not None
    cores = usable_cores()
    limit_threads(cores)
    with using_cores(cores):
        with progress_bar() as progress:
            results = api.screen(feed, export=export, export_step=export_step, progress=progress, **options)
        change = since_last_run(out, results)
        report = results.write(out, export=export and not results.why_no_proposal)
    say("\n".join(terminal_lines(results)))
    if change:
        say(f"\nSince the last run: {change}")
    say(f"\nReport: {report}")
    if len(results.network_steps) > 1:
        say(f"First step, for the scheduler: {out / step_path(1)}")
    if export:
        say(results.why_no_proposal or f"Proposal: {out / PROPOSAL} (notes.txt there says what it holds)")
