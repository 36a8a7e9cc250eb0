"""Print the speed tables of docs/measured.md: `python -m benchmarks.speed --help`."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import click

from benchmarks.measure import DEADHEAD, Cost, measure, measure_in_turn
from benchmarks.repeat_feed import repeat_feed
from benchmarks.tables import print_headings
from data.make_city import make_city

_PEER = """
import sys, {package} as kit
feed = kit.read_feed(sys.argv[1], dist_units="km")
def done(table):
    return table.collect() if type(table).__name__ == "LazyFrame" else table
done(kit.compute_route_stats(feed, [sys.argv[2]], done(kit.compute_trip_stats(feed))))
"""
_ONLY_READING = """
import sys, zipfile, pyarrow.csv
columns = ["trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"]
options = pyarrow.csv.ConvertOptions(include_columns=columns, column_types=dict.fromkeys(columns, "string"))
pyarrow.csv.read_csv(zipfile.ZipFile(sys.argv[1]).open("stop_times.txt"), convert_options=options)
"""
_RELEASE = "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); runpy.run_module('deadhead', run_name='__main__')"
_PEERS = ("gtfs-kit", "gtfs-kit-polars", "Only reading")
EXISTING = click.Path(exists=True, path_type=Path)


@click.command()
@click.argument("feed", type=EXISTING)
@click.option("--copies", type=int, multiple=True, default=(15,), show_default=True, help="Sizes to build from FEED.")
@click.option("--also", type=EXISTING, multiple=True, help="Another feed to time as it is.")
@click.option("--batch", type=EXISTING, help="A folder of feeds for the batch measurements.")
@click.option("--polars-python", type=EXISTING, help="A Python that has gtfs-kit-polars.")
@click.option("--release", type=EXISTING, help="A checkout of another release, to time beside this one.")
@click.option("--repeats", default=3, show_default=True, help="Runs of which each time is the median.")
def main(
    feed: Path,
    copies: tuple[int, ...],
    also: tuple[Path, ...],
    batch: Path | None,
    polars_python: Path | None,
    release: Path | None,
    repeats: int,
) -> None:
    """Time deadhead's whole job on FEED (a zip) and on copies of it side by side, beside the peers."""
    with tempfile.TemporaryDirectory(prefix="deadhead-benchmark-") as folder:
        work = Path(folder)
        (work / "alone.toml").write_text("[network]\nenabled = false\n")

        def ours(path: Path, *options: str | Path) -> list[str | Path]:
            return [*DEADHEAD, "screen", path, "--out", work / "results", *options]

        def released(path: Path) -> list[str | Path] | None:
            if not release:
                return None
            return [sys.executable, "-c", _RELEASE, release, "screen", path, "--out", work / "released"]

        def alone(path: Path) -> list[str | Path]:
            return ours(path, "--config", work / "alone.toml")

        def row(name: str, *commands: list[str | Path] | None) -> None:
            costs = iter(measure_in_turn(list(filter(None, commands)), repeats))
            cells = [str(next(costs)) if command else "–" for command in commands]
            print(f"| {name} | {_summary(work)['trips']:,} | {' | '.join(cells)} |", flush=True)

        print_headings(["Feed", "Trips", "Network off", "Network on", "The other release", *_PEERS])
        measure(alone(feed))
        date = _summary(work)["service_date"].replace("-", "")
        for count in (1, *copies):
            built, single = repeat_feed(feed, count, work / "feed.zip"), count == 1
            kit, polars = (
                ["-c", _PEER.format(package=name), str(built), date] for name in ("gtfs_kit", "gtfs_kit_polars")
            )
            row(
                f"{feed.stem} × {count}",
                alone(feed if single else built),
                ours(feed) if single else None,
                released(feed) if single else None,
                [sys.executable, *kit] if single else None,
                [polars_python, *polars] if polars_python else None,
                [sys.executable, "-c", _ONLY_READING, built],
            )
        for other in also:
            row(other.stem, alone(other), ours(other), released(other), None, None, None)
        if batch:
            _batches(batch, work)


def _summary(work: Path) -> dict[str, Any]:
    return json.loads((work / "results" / "summary.json").read_bytes())


def _batches(feeds: Path, work: Path) -> None:
    def run(source: Path, store: str, workers: int) -> Cost:
        return measure(
            [
                *DEADHEAD,
                "batch",
                source,
                "--store",
                work / store,
                "--workers",
                str(workers),
                "--config",
                work / "alone.toml",
            ]
        )

    print("\n| Batch | Time, and the coordinator's memory | |\n|---|---|---|")
    one, two, repeat = run(feeds, "one", 1), run(feeds, "two", 2), run(feeds, "two", 2)
    print(f"| One worker | {one} | |")
    print(f"| Two workers | {two} | {one.seconds / two.seconds:.2f}× as fast |")
    print(f"| Again, with nothing new | {repeat} | {repeat.seconds / two.seconds:.1%} of the first run |", flush=True)
    city = make_city()
    for count in (10, 100):
        for number in range(count):
            city.tables["agency"][0]["agency_name"] = f"Made-up agency {number}"
            city.write(work / "cities" / f"{number}.zip")
        print(f"| {count} copies of the demo city | {run(work / 'cities', f'store-{count}', 2)} | |", flush=True)


if __name__ == "__main__":
    main()
