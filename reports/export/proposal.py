"""The files of `proposal/`."""

import io
import zipfile
from dataclasses import dataclass

import pandas as pd

from ingest.files.source import Source
from reports.export.changes.changes import Changes, make_changes
from reports.export.feed.day_feed import DayFeed, day_feed
from reports.export.geojson import plan_geojson
from reports.export.headline import FOLDER, day_of
from reports.export.notes import Notes
from reports.export.opening import opening
from reports.export.tods.empty_runs import empty_runs
from reports.export.tods.supplements import supplements
from reports.model import Results
from reports.tables.formats import csv_bytes


@dataclass(frozen=True)
class Proposal:
    gtfs: DayFeed
    tods: dict[str, pd.DataFrame]
    changes: Changes
    geojson: bytes
    notes: str

    def files(self) -> dict[str, bytes]:
        """By their path within the results folder. The same proposal gives the same bytes."""
        tables = {f"{name}.txt": _csv(table) for name, table in self.gtfs.tables.items()}
        return {
            f"{FOLDER}/gtfs.zip": _zipped(tables | self.gtfs.other_files),
            **{f"{FOLDER}/tods/{name}.txt": _csv(table) for name, table in self.tods.items()},
            **{f"{FOLDER}/changes/{name}.txt": _csv(table) for name, table in self.changes.supplements.items()},
            f"{FOLDER}/trip_changes.csv": csv_bytes(self.changes.trips.astype("string")),
            f"{FOLDER}/block_ids.csv": csv_bytes(self.changes.blocks.astype("string")),
            f"{FOLDER}/plan.geojson": self.geojson,
            f"{FOLDER}/notes.txt": self.notes.encode(),
        }


def make_proposal(results: Results, source: Source) -> Proposal:
    """The results must free a bus, and `source` must be open."""
    notes = Notes()
    feed = day_feed(results, source, True, notes)
    empty = empty_runs(feed, results.plans.estimates.garages, notes)
    changes = make_changes(feed, empty, day_of(results), notes)
    tods = supplements(empty, feed.tables["trips"], set(feed.trips["trip_id"]))
    text = opening(results, feed, empty, changes) + "".join(f"\n{line}\n" for line in notes.lines)
    return Proposal(feed, tods, changes, plan_geojson(results, feed), text)


def _csv(table: pd.DataFrame) -> bytes:
    """Values go as they are. The guard that keeps a spreadsheet from running one would change an id."""
    return table.to_csv(index=False, lineterminator="\n").encode()


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # dated 1980, not today
            entry.create_system, entry.external_attr = 3, 0o100644 << 16  # a plain file, whichever system writes it
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
