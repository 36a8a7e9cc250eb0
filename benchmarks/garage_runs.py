"""Score the estimated garage runs against those that an agency schedules.

    python -m benchmarks.garage_runs FEEDS SCHEDULES

For each FEEDS/NAME.zip, SCHEDULES holds NAME_garages.toml and NAME_garage_runs.csv. The last has a row for each
run: `kind`, `garage`, `depart`, `minutes`, and `from_lat`, `from_lon`, `to_lat` and `to_lon`.
"""

from pathlib import Path

import click
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import deadhead
from deadhead.settings_file import read_toml
from estimate.garages.driving import deadhead_seconds
from ingest.deadheads.matching import garage_at, zones
from ingest.files import values
from ingest.geometry import to_points
from ingest.service.terminals import TERMINAL_M

HELD_OUT = "nyc_mtabus_2016"


def scheduled_runs(feed: Path, schedules: Path) -> pd.DataFrame:
    """Each run's `minutes`, our `estimate`, and the `deadhead` minutes that it is made from.

    A run is left out if it uses a lot away from its garage, or its other end is at no terminal.
    """
    config = read_toml(schedules / f"{feed.stem}_garages.toml") | {"network": {"enabled": False}}
    estimates = deadhead.screen(feed, config=config).plans.estimates
    day, garages, roads = estimates.inputs.day, estimates.garages, estimates.deadheads.roads
    assert roads, "a day with buses has bus roads"
    rows = pd.read_csv(schedules / f"{feed.stem}_garage_runs.csv")
    start, end = (to_points(rows[f"{side}_lat"].to_numpy(), rows[f"{side}_lon"].to_numpy()) for side in ("from", "to"))
    out, points = (rows["kind"] == "pull_out").to_numpy()[:, None], to_points(*garages.positions.T)
    terminals = np.unique(np.concatenate([route.terminals for route in day.routes]))
    away_m, nearest = KDTree(day.stops.points[terminals]).query(np.where(out, end, start))
    starts = [zone.start for zone in zones(estimates.inputs.periods)]
    rows = rows.assign(
        garage=garage_at(np.where(out, start, end), points),
        way=1 - out[:, 0],
        zone=np.searchsorted(starts, values.convert(rows["depart"], values.seconds).clip(0), "right") - 1,
        terminal=nearest,
    )
    scored = []
    for garage, own in rows[(rows["garage"] >= 0) & (away_m <= TERMINAL_M)].groupby("garage"):
        runs, cells = garages.runs(garage, terminals), (own["way"], own["zone"], own["terminal"])
        assert runs, "a garage with a position has runs"
        estimate_s = np.array([runs.pull_out_s, runs.pull_in_s])[cells]
        deadhead_s = deadhead_seconds(roads, points[garage], terminals)[cells]
        scored.append(own.assign(estimate=estimate_s / 60, deadhead=deadhead_s / 60))
    return pd.concat(scored).assign(feed=feed.stem, in_file=len(rows))


def score(runs: pd.DataFrame) -> dict[str, float]:
    error = runs["estimate"] - runs["minutes"]
    return {
        "runs": len(runs),
        "of": runs["in_file"].iloc[0],
        "mean run, min": runs["minutes"].mean(),
        "mean error, min": error.abs().mean(),
        "bias, min": error.mean(),
        "bias, %": 100 * error.sum() / runs["minutes"].sum(),
        "within 5 min, %": 100 * (error.abs() <= 5).mean(),
        "as a plain deadhead: bias, min": (runs["deadhead"] - runs["minutes"]).mean(),
        "at a flat 15 min: mean error": (runs["minutes"] - 15).abs().mean(),
    }


@click.command(help=__doc__)
@click.argument("feeds", type=click.Path(exists=True, path_type=Path))
@click.argument("schedules", type=click.Path(exists=True, path_type=Path))
def main(feeds: Path, schedules: Path) -> None:
    names = sorted(file.name.removesuffix("_garage_runs.csv") for file in schedules.glob("*_garage_runs.csv"))
    if not names:
        raise click.UsageError(f"{schedules} holds no file of garage runs")
    runs = pd.concat(scheduled_runs(feeds / f"{name}.zip", schedules) for name in names)
    click.echo(pd.DataFrame({name: score(own) for name, own in runs.groupby("feed")}).round(1).to_string())
    if len(fitted := runs[runs["feed"] != HELD_OUT]):
        share, fixed_min = np.polyfit(fitted["deadhead"], fitted["minutes"], 1)
        click.echo(f"\nLeast squares without {HELD_OUT}: FIXED_S = {60 * fixed_min:.0f}, SHARE = {share:.2f}")


if __name__ == "__main__":
    main()
