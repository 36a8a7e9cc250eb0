"""Score the estimated deadheads against those that an agency schedules.

    python -m benchmarks.deadheads FEEDS DEADHEADS

DEADHEADS is a folder of CSV files, or one file, each named after its zip in the folder FEEDS. The columns are
`depart`, `minutes`, and each end's `from_stop_id`, `from_lat`, `from_lon` (and `to_`). No estimate sees a row that it
is scored on.
"""

from pathlib import Path

import click
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from benchmarks.accuracy import load
from estimate.deadheads.estimator import SHORT_MOVE_M
from estimate.deadheads.joins import JOIN_M
from estimate.deadheads.times import estimate_deadheads
from estimate.route_settings import resolve
from estimate.settings import Defaults
from estimate.traffic import measure_traffic
from ingest.files import values
from ingest.files.attachments import Attachments, UserFile
from ingest.geometry import distance, to_points
from ingest.inputs import Inputs
from ingest.notices import Notices
from ingest.progress import silent
from ingest.service.terminals import TERMINAL_M

LONG_MOVE_M = 10_000


def scheduled_moves(inputs: Inputs, file: Path) -> pd.DataFrame:
    """Each pair of stops in each period: its straight `metres`, and its median `minutes` and our `estimate` of them.

    An end is the served stop nearest to its position. A move with an end over JOIN_M from any is left out.
    """
    day, rows = inputs.day, pd.read_csv(file, dtype={"from_stop_id": str, "to_stop_id": str})
    depart = values.convert(rows["depart"], values.seconds)
    rows["period"] = np.select([period.holds(depart) for period in inputs.periods], range(len(inputs.periods)), -1)
    moves = rows[rows["period"] >= 0].groupby(["from_stop_id", "to_stop_id", "period"]).median(numeric_only=True)
    start, end = (to_points(moves[f"{end}_lat"].to_numpy(), moves[f"{end}_lon"].to_numpy()) for end in ("from", "to"))
    served = np.unique(day.patterns.stops)
    away, nearest = KDTree(day.stops.points[served]).query([start, end])
    stops, (origin, destination) = np.unique(served[nearest], return_inverse=True)
    settings = resolve(Defaults(), {}, day, inputs.periods)
    seconds = estimate_deadheads(inputs, settings, measure_traffic(day), Notices(), silent).between(stops).seconds
    estimate = seconds[moves.index.get_level_values("period"), origin, destination] / 60
    moves = moves[["minutes"]].assign(metres=distance(start, end), estimate=estimate)
    return moves[away.max(axis=0) <= JOIN_M].reset_index()


def score(moves: pd.DataFrame) -> dict[str, float]:
    error = moves["estimate"] - moves["minutes"]
    return {
        "pairs": len(moves),
        "mean error, min": error.abs().mean(),
        "bias, min": error.mean(),
        "short, %": 100 * (error < 0).mean(),
        "over 5 min short, %": 100 * (error < -5).mean(),
        "short with margin, %": 100 * (moves["estimate"] * (1 + Defaults().deadhead_margin) < moves["minutes"]).mean(),
    }


def with_half_as_table(feed: Path, file: Path) -> pd.DataFrame:
    """`scheduled_moves`, with the rows from every other stop as the table and the rest scored; then the reverse."""
    rows = pd.read_csv(file, dtype=str)
    half = pd.factorize(rows["from_stop_id"], sort=True)[0] % 2
    tables = (UserFile(file.name, rows[half == given].to_csv(index=False).encode()) for given in (0, 1))
    return pd.concat(
        scheduled_moves(load(feed, Attachments(deadheads=(table,))), file).merge(
            rows.loc[half != given, ["from_stop_id"]].drop_duplicates()
        )
        for given, table in enumerate(tables)
    )


@click.command()
@click.argument("feeds", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("deadheads", type=click.Path(exists=True, path_type=Path))
@click.option("--half-as-table", is_flag=True, help="Give half of each file as the table, and score the other half.")
def main(feeds: Path, deadheads: Path, half_as_table: bool) -> None:
    files = sorted(deadheads.glob("*.csv")) if deadheads.is_dir() else [deadheads]
    if not files:
        raise click.UsageError(f"{deadheads} holds no CSV file")
    measure = with_half_as_table if half_as_table else lambda feed, file: scheduled_moves(load(feed), file)
    moves = pd.concat(measure(feeds / f"{file.stem}.zip", file).assign(feed=file.stem) for file in files)
    far = moves[moves["metres"] > SHORT_MOVE_M]
    groups = {f"{feed}, over 2 km": own for feed, own in far.groupby("feed")} | {
        "All over 2 km": far,
        "All over 10 km": far[far["metres"] > LONG_MOVE_M],
        "All from 400 m to 2 km": moves[moves["metres"].between(TERMINAL_M, SHORT_MOVE_M)],
    }
    table = pd.DataFrame.from_dict({name: score(group) for name, group in groups.items()}, orient="index")
    print(table.round(1).to_string())


if __name__ == "__main__":
    main()
