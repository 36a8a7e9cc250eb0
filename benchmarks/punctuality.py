"""Learn layovers from some observed days, and replay the blocks on the others.

`python -m benchmarks.punctuality FEED RECORDS --date DATE` prints the table of docs/observed.md.
RECORDS is a TIDES table, as CSV.
"""

import tempfile
from pathlib import Path

import click
import numpy as np
import pandas as pd

from deadhead.api import screen
from estimate.settings import Defaults
from ingest.model import Period
from optimize.claim.replay import LATE_S, late_starts_s, own_delays_s

_FILE = click.Path(exists=True, path_type=Path)


@click.command()
@click.argument("feed", type=_FILE)
@click.argument("records", type=_FILE)
@click.option("--date", help="The day to screen.")
@click.option("--coverage", type=float, multiple=True, default=[Defaults().layover_coverage])
def main(feed: Path, records: Path, date: str | None, coverage: tuple[float, ...]) -> None:
    table = pd.read_csv(records, dtype=str)
    every_day = screen(feed, date, {"network": {"enabled": False}}, observed=records).plans.estimates.inputs
    assert every_day.observed
    periods: list[Period] = every_day.periods
    print(
        "| Learned from | Coverage | Our fleet today | Freed | Period | Agency's blocks | Ours for today | The plan |"
    )
    print("|---" * 8 + "|")
    for learned_on in every_day.observed.dates:
        unseen = [day != learned_on for day in every_day.observed.dates]
        for share in coverage:
            with tempfile.TemporaryDirectory() as folder:
                table[table["service_date"] == learned_on.isoformat()].to_csv(
                    one_day := Path(folder, "day.csv"), index=False
                )
                network = screen(feed, date, {"defaults": {"layover_coverage": share}}, observed=one_day).plans.network
            assert network
            own_s = own_delays_s(every_day.observed, network.stages[0])[unseen]
            for period in periods:
                stages = network.stages[0], network.stages[1], network.stages[-1]
                starts = (late_starts_s(blocks, own_s)[:, period.holds(blocks.depart)] for blocks in stages)
                late = " | ".join(f"{(each > LATE_S).sum() / np.isfinite(each).sum():.1%}" for each in starts)
                print(
                    f"| {learned_on:%A} | {share} | {network.buses_now} | {network.saved()} | {period.name} | {late} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
