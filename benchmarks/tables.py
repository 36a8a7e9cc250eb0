"""What the benchmarks of real feeds share: how a feed is named, and how a row is printed."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import deadhead
from deadhead.api import Screening

Cell = str | float | None


class Feed(NamedTuple):
    path: Path
    date: str | None
    blocks: str | None

    @classmethod
    def named(cls, argument: str) -> "Feed":
        """A feed's path may be followed by `@` and the date to screen, and by `@` and a blocks file."""
        path, *extras = argument.split("@")
        dates = [extra for extra in extras if re.fullmatch(r"\d{4}-\d\d-\d\d", extra)]
        files = [extra for extra in extras if extra not in dates]
        return cls(Path(path), next(iter(dates), None), next(iter(files), None))

    def screen(self, network: bool = True) -> Screening:
        return deadhead.screen(self.path, self.date, blocks=self.blocks, config={"network": {"enabled": network}})


def print_headings(headings: Sequence[str]) -> None:
    print()
    print_row(headings)
    print("|---" * len(headings) + "|")


def print_row(cells: Iterable[Cell]) -> None:
    shown = (
        "–" if cell is None else cell if isinstance(cell, str) else f"{round(cell):,}".replace("-", "−")
        for cell in cells
    )
    print(f"| {' | '.join(shown)} |", flush=True)


def print_with_totals(headings: Sequence[str], by_feed: dict[str, list[int]]) -> None:
    print_headings(["Feed", *headings])
    for name, counts in by_feed.items():
        print_row([name, *counts])
    print_row(["All", *map(sum, zip(*by_feed.values(), strict=True))])
