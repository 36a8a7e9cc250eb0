"""Print the speed tables of docs/performance.md: `python -m benchmarks.speed --help`."""

import json
import sys
import tempfile
from pathlib import Path

import click

from benchmarks.measure import DEADHEAD, Cost, measure
from benchmarks.repeat_feed import repeat_feed
from data.make_city import make_city

_PEER = """
import sys, {package} as kit
feed = kit.read_feed(sys.argv[1], dist_units="km")
def done(table):
    return table.collect() if type(table).__name__ == "LazyFrame" else table
done(kit.compute_route_stats(feed, [sys.argv[2]], done(kit.compute_trip_stats(feed))))
"""
EXISTING = click.Path(exists=True, path_type=Path)


@click.command()
@click.argument("feed", type=EXISTING)
@click.option(
    "--copies", type=int, multiple=True, default=(15, 150), show_default=True, help="Sizes to build from FEED."
)
@click.option("--also", type=EXISTING, multiple=True, help="Another feed to time as it is.")
@click.option("--batch", type=EXISTING, help="A folder of feeds for the batch measurements.")
@click.option("--polars-python", type=EXISTING, help="A Python that has gtfs-kit-polars, which needs 3.12.")
@click.option("--peers-up-to", default=15, show_default=True, help="The most copies to give the peers.")
def main(
    feed: Path,
    copies: tuple[int, ...],
    also: tuple[Path, ...],
    batch: Path | None,
    polars_python: Path | None,
    peers_up_to: int,
) -> None:
    """Time deadhead's whole job on FEED (a zip) and on copies of it side by side, beside the peers."""
    with tempfile.TemporaryDirectory(prefix="deadhead-benchmark-") as folder:
        work = Path(folder)
        print("| Feed | Routes | Trips | deadhead | gtfs-kit | gtfs-kit-polars |\n|---|---|---|---|---|---|")
        for count in (1, *copies):
            with_peers = count <= peers_up_to
            built = repeat_feed(feed, count, work / "feed.zip", without=() if with_peers else ("shapes",))
            ours, date = _screen(feed if count == 1 else built, work, repeats=3 if with_peers else 1)
            peers = [
                str(measure([python, "-c", _PEER.format(package=package), built, date]))
                if python and with_peers
                else "–"
                for python, package in ((sys.executable, "gtfs_kit"), (polars_python, "gtfs_kit_polars"))
            ]
            print(f"| {feed.stem} × {count} | {ours} | {' | '.join(peers)} |", flush=True)
        for other in also:
            print(f"| {other.stem} | {_screen(other, work, repeats=3)[0]} | – | – |", flush=True)
        if batch:
            _batches(batch, work)


def _screen(feed: Path, work: Path, repeats: int) -> tuple[str, str]:
    """Our cells of the table, and the date screened."""
    cost = measure([*DEADHEAD, "screen", feed, "--out", work / "results"], repeats)
    summary = json.loads((work / "results" / "summary.json").read_bytes())
    return f"{summary['routes']:,} | {summary['trips']:,} | {cost}", summary["service_date"].replace("-", "")


def _batches(feeds: Path, work: Path) -> None:
    def run(source: Path, store: str, workers: int) -> Cost:
        return measure([*DEADHEAD, "batch", source, "--store", work / store, "--workers", str(workers)])

    print("\n| Batch | Time, and the coordinator's memory | |\n|---|---|---|")
    one, two, repeat = run(feeds, "one", 1), run(feeds, "two", 2), run(feeds, "two", 2)
    print(f"| One worker | {one} | |")
    print(f"| Two workers | {two} | {one.seconds / two.seconds:.2f}× as fast |")
    print(f"| Again, with nothing new | {repeat} | {repeat.seconds / two.seconds:.1%} of the first run |", flush=True)
    city = make_city()
    for count in (20, 200):
        for number in range(count):
            city.tables["agency"][0]["agency_name"] = f"Made-up agency {number}"
            city.write(work / "cities" / f"{number}.zip")
        print(f"| {count} copies of the demo city | {run(work / 'cities', f'store-{count}', 2)} | |", flush=True)


if __name__ == "__main__":
    main()
