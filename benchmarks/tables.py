"""What the benchmarks of real feeds share: how a feed is named, and how a row is printed."""

import re
import tomllib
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
    garages: str | None

    @classmethod
    def named(cls, argument: str) -> Feed:
        """A feed's path may be followed by `@` and the date to screen, a blocks file, or settings with its garages."""
        path, *extras = argument.split("@")
        date, blocks, garages = (
            next((extra for extra in extras if re.fullmatch(pattern, extra)), None)
            for pattern in (r"\d{4}-\d\d-\d\d", r".*\.csv", r".*\.toml")
        )
        return cls(Path(path), date, blocks, garages)

    @property
    def name(self) -> str:
        given = [name for name in ("blocks", "garages") if getattr(self, name)]
        return self.path.stem + f", with its {' and '.join(given)}" * bool(given)

    def screen(self, network: bool = True) -> Screening:
        config = tomllib.loads(Path(self.garages).read_text()) if self.garages else {}
        return deadhead.screen(self.path, self.date, config | {"network": {"enabled": network}}, blocks=self.blocks)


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
