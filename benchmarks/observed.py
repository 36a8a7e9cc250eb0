"""Time the reading of a made-up file of vehicle records: `python -m benchmarks.observed [ROWS]`."""

import datetime as dt
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from benchmarks.measure import DEADHEAD, measure
from data.made_up import MadeUpFeed, every

ROUTES = 100


def made_up_feed() -> MadeUpFeed:
    """It has 22,800 trips."""
    feed = MadeUpFeed()
    for number in range(ROUTES):
        feed.route(str(number))
        stops = [feed.stop(f"{number}-west", 0, number), feed.stop(f"{number}-east", 12, number)]
        for direction, way in enumerate((stops, stops[::-1])):
            feed.trips(str(number), direction, way, every(10, "05:00", "24:00"), 40)
    return feed


def write_records(feed: MadeUpFeed, rows: int, path: Path) -> None:
    """A TIDES table with all four times, each with its date and offset."""
    calls = pd.DataFrame(feed.tables["stop_times"])
    due_s = pd.to_timedelta(calls["arrival_time"]).dt.total_seconds().to_numpy(np.int64).reshape(-1, 2)
    trip_ids, random = pa.array(calls["trip_id"][::2], pa.string()), np.random.default_rng(1)

    def stamps(date: dt.date, seconds: np.ndarray) -> pa.Array:
        text = pa.array(np.datetime64(date, "s") + seconds).cast(pa.string())
        return pc.binary_join_element_wise(pc.replace_substring(text, " ", "T"), "+00:00", "")

    with path.open("wb") as file:
        for number, date in enumerate(pd.bdate_range("2026-01-05", periods=-(-rows // len(due_s))).date):
            actual_s = due_s + random.gamma(2, 40, due_s.shape).cumsum(axis=1).astype(np.int64) - 60
            day = {
                "service_date": pa.repeat(date.isoformat(), len(due_s)),
                "trip_id_performed": np.arange(len(due_s)),
                "vehicle_id": random.integers(1000, 2000, len(due_s)),
                "trip_id_scheduled": trip_ids,
                "schedule_trip_start": stamps(date, due_s[:, 0]),
                "schedule_trip_end": stamps(date, due_s[:, 1]),
                "actual_trip_start": stamps(date, actual_s[:, 0]),
                "actual_trip_end": stamps(date, actual_s[:, 1]),
                "trip_type": pa.repeat("In service", len(due_s)),
                "schedule_relationship": pa.repeat("Scheduled", len(due_s)),
            }
            options = csv.WriteOptions(include_header=number == 0, quoting_style="none")
            csv.write_csv(pa.table(day)[: rows - number * len(due_s)], file, options)


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, feed = Path(name), made_up_feed()
        records, settings = folder / "trips_performed.csv", folder / "settings.toml"
        write_records(feed, rows, records)
        settings.write_text("[network]\nenabled = false\n")
        screen: list[str | Path] = [*DEADHEAD, "screen", feed.write(folder / "feed.zip"), "--config", settings]
        print(f"Without records: {measure([*screen, '--out', folder / 'without'])}")
        cost = measure([*screen, "--out", folder / "with", "--observed", records])
        print(f"With {rows:,} records ({records.stat().st_size / 1e6:,.0f} MB): {cost}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000)
