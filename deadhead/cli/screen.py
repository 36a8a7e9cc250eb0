"""`deadhead screen` and `deadhead demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from deadhead.cli.terminal import progress_bar, say

if TYPE_CHECKING:
    from deadhead.api import Screening

PATH = click.Path(path_type=Path)
_MOST_ROUTES = 10


@click.command()
@click.argument("feed")
@click.option(
    "--out", type=PATH, default="deadhead-results", show_default=True, metavar="DIR", help="Where to write the results."
)
@click.option(
    "--date",
    type=click.DateTime(["%Y-%m-%d", "%Y%m%d"]),
    metavar="YYYY-MM-DD",
    help="The day to screen. Default: a typical weekday.",
)
@click.option("--config", type=PATH, metavar="FILE", help="Settings, as TOML.")
@click.option("--ridership", type=PATH, metavar="FILE", help="Passenger counts: CSV, xlsx or GTFS-ride.")
@click.option("--agency", "agencies", multiple=True, metavar="NAME", help="Screen only this agency. May be repeated.")
@click.option(
    "--route", "include_routes", multiple=True, metavar="NAME", help="Screen only this route. May be repeated."
)
@click.option(
    "--group-by",
    type=click.Choice(["route_id", "short_name", "long_name"]),
    help="Screen routes that share a name as one.",
)
@click.option("--folder", metavar="NAME", help="Which feed, in an archive that holds several.")
def screen(feed: str, out: Path, date: Any, config: Path | None, ridership: Path | None, **feed_options: Any) -> None:
    """Screen every bus route of FEED: a GTFS zip, folder or URL."""
    from deadhead.settings_file import load_settings, with_feed_options

    _run(feed, out, date=date, config=with_feed_options(load_settings(config), **feed_options), ridership=ridership)


@click.command()
@click.option(
    "--out", type=PATH, default="deadhead-demo", show_default=True, metavar="DIR", help="Where to write the results."
)
def demo(out: Path) -> None:
    """Screen a made-up city, offline."""
    package = Path(__file__).parents[1]
    data = package / "demo_data" if (package / "demo_data").is_dir() else package.parent / "data"
    _run(data / "demo_city.zip", out, config=data / "demo_settings.toml", ridership=data / "demo_counts.csv")


def _run(feed: str | Path, out: Path, **options: Any) -> None:
    from deadhead import api

    with progress_bar() as progress:
        results = api.screen(feed, progress=progress, **options)
    report = results.write(out)
    _summarise(results)
    say(f"\nReport: {report}")


def _summarise(results: "Screening") -> None:
    from reports.pages import findings
    from reports.tables.schema import records
    from reports.words import buses, plural

    summary = results.summary
    say(
        f"{summary['agency']}, {summary['service_date'] or 'no service date'}: "
        f"{plural(summary['trips'], 'trip')} on {plural(summary['routes'], 'bus route')}.\n"
    )
    say("\n".join([findings.headline(summary), *findings.confidence(summary)]))
    savers = records(
        results.routes[results.routes["buses_saved"] > 0].sort_values("buses_saved", ascending=False, kind="stable")
    )
    if savers:
        say(findings.running_cost(summary) + "\n")
    for route in savers[:_MOST_ROUTES]:
        say(
            f"  Route {route['route_name']}: frees {buses(route['buses_saved'])} "
            f"of {route['buses_now']} ({route['demand_source']})"
        )
    if statuses := summary["route_statuses"]:
        say(
            "\nRoutes by status: "
            + ", ".join(
                f"{name.lower()} {statuses[key]:,}" for key, name in findings.STATUSES.items() if key in statuses
            )
            + "."
        )
    for notice in results.notices:
        say(
            f"Notice {notice['code']} ({notice['count']:,}): {notice['message']} "
            f"Examples: {'; '.join(notice['examples'][:3])}"
        )
