"""Print the tables of docs/network.md: `python -m benchmarks.network FEED...`.

A feed may be followed by `@` and the date to screen.
"""

from pathlib import Path

import click

from benchmarks.other_rules import HEADINGS, under_other_rules
from deadhead.api import screen
from deadhead.process import usable_cores
from ingest.cores import using_cores

_COLUMNS = {
    "Our blocks today": "buses_now",
    "Claimed": "buses_saved",
    "At the estimates": "buses_saved_at_estimates",
    "Low": "buses_saved_low",
    "High": "buses_saved_high",
    "If counted": "buses_if_counted",
    "By re-timing alone": "buses_by_retiming",
    "Not ruled out": "most_possible",
    "Trips removed": "reverse_trips_removed",
    "Links changed": "links_changed",
}


def _row(cells: list[str | float | None]) -> str:
    shown = (
        "–" if cell is None else cell if isinstance(cell, str) else f"{cell:,.0f}".replace("-", "−") for cell in cells
    )
    return f"| {' | '.join(shown)} |"


@click.command()
@click.argument("feeds", nargs=-1, required=True)
def main(feeds: tuple[str, ...]) -> None:
    headings = ["Feed", "Agency's blocks", *_COLUMNS, "Platform hours saved", "Net saving (US$ thousand a year)"]
    print(_row([*headings]), "|---" * len(headings) + "|", sep="\n")
    recounts: dict[str, list[int | None]] = {}
    for path, _, date in (feed.partition("@") for feed in feeds):
        with using_cores(usable_cores()):
            results = screen(path, date or None)
            name, network = Path(path).stem, results.summary["network"]
            figures = [results.agency_buses, *(network[key] for key in _COLUMNS.values())]
            hours = network["platform_hours_now"] - network["platform_hours_proposed"]
            print(_row([name, *figures, hours, network["net_saving_a_year"] / 1000]), flush=True)
            if network["buses_saved"]:
                recounts[name] = under_other_rules(results)

    print("", _row(["Feed", *HEADINGS]), "|---" * (1 + len(HEADINGS)) + "|", sep="\n")
    for name, counts in recounts.items():
        print(_row([name, *counts]))
    print(_row(["All", *(sum(filter(None, column)) for column in zip(*recounts.values(), strict=True))]))


if __name__ == "__main__":
    main()
