"""Learn layovers from one observed day, and replay the blocks on the others.

`python -m benchmarks.punctuality FEED RECORDS --date DATE` prints the table of docs/measured.md.
RECORDS is a TIDES table, as CSV.
"""

import tempfile
from pathlib import Path

import click
import numpy as np
import pandas as pd

from deadhead.api import screen
from estimate.settings import Defaults
from ingest.observed.model import LATE_S
from optimize.claim.replay import late_starts_s, own_delays_s

_FILE = click.Path(exists=True, path_type=Path)


@click.command()
@click.argument("feed", type=_FILE)
@click.argument("records", type=_FILE)
@click.option("--date", help="The day to screen.")
@click.option("--coverage", type=float, default=Defaults().layover_coverage)
def main(feed: Path, records: Path, date: str | None, coverage: float) -> None:
    table = pd.read_csv(records, dtype=str)
    every_day = screen(feed, date, {"network": {"enabled": False}}, observed=records).plans.estimates.inputs
    assert every_day.observed
    print("| Learned from | Buses freed | Period | Agency's blocks | The plan |")
    print("|---" * 5 + "|")
    for learned_on in every_day.observed.dates:
        with tempfile.TemporaryDirectory() as folder:
            one_day = Path(folder, "day.csv")
            table[table["service_date"] == learned_on.isoformat()].to_csv(one_day, index=False)
            network = screen(feed, date, {"defaults": {"layover_coverage": coverage}}, observed=one_day).plans.network
        assert network
        today, plan = network.stages[0], network.stages[-1]
        unseen = [day != learned_on for day in every_day.observed.dates]
        own_s = own_delays_s(every_day.observed, today)[unseen]
        for period in every_day.periods:
            starts = (late_starts_s(blocks, own_s)[:, period.holds(blocks.depart)] for blocks in (today, plan))
            late = " | ".join(f"{(each > LATE_S).sum() / np.isfinite(each).sum():.1%}" for each in starts)
            print(f"| {learned_on:%A} | {network.saved()} | {period.name} | {late} |", flush=True)


if __name__ == "__main__":
    main()
