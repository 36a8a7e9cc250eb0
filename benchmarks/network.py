"""Print the table of docs/network.md: `python -m benchmarks.network FEED...`."""

from pathlib import Path

import click

from deadhead.api import screen

_COLUMNS = {
    "Our blocks today": "buses_now",
    "Freed": "buses_saved",
    "Low": "buses_saved_low",
    "High": "buses_saved_high",
    "By re-timing alone": "buses_by_retiming",
    "With shorter layovers": "buses_with_shorter_layovers",
    "Not ruled out": "most_possible",
    "Trips removed": "reverse_trips_removed",
    "Bus-hours saved": "bus_hours_saved",
}


@click.command()
@click.argument("feeds", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(feeds: tuple[Path, ...]) -> None:
    headings = ["Feed", "Agency's blocks", *_COLUMNS, "Freed route by route"]
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for feed in feeds:
        summary = screen(feed).summary
        figures = [summary["agency_buses"], *(summary["network"][key] for key in _COLUMNS.values())]
        cells = ("–" if value is None else f"{round(value):,}" for value in [*figures, summary["fleet_buses_saved"]])
        print(f"| {feed.stem} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
