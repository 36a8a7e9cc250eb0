"""The files of `proposal/`."""

import io
import zipfile
from dataclasses import dataclass

import pandas as pd

from ingest.files.source import Source
from reports.export.feed.day_feed import DayFeed, day_feed
from reports.export.geojson import plan_geojson
from reports.export.headline import FOLDER, fleet_figures
from reports.export.notes import Notes
from reports.export.tods.supplements import supplements
from reports.model import Results
from reports.words import buses, plural


@dataclass(frozen=True)
class Proposal:
    gtfs: DayFeed
    tods: dict[str, pd.DataFrame]
    geojson: bytes
    notes: str

    def files(self) -> dict[str, bytes]:
        """By their path within the results folder. The same proposal gives the same bytes."""
        tables = {f"{name}.txt": _csv(table) for name, table in self.gtfs.tables.items()}
        return {
            f"{FOLDER}/gtfs.zip": _zipped(tables | self.gtfs.other_files),
            **{f"{FOLDER}/tods/{name}.txt": _csv(table) for name, table in self.tods.items()},
            f"{FOLDER}/plan.geojson": self.geojson,
            f"{FOLDER}/notes.txt": self.notes.encode(),
        }


def make_proposal(results: Results, source: Source) -> Proposal:
    """The results must free a bus, and `source` must be open."""
    notes, summary = Notes(), results.summary
    feed = day_feed(results, source, True, notes)
    tods = supplements(feed, notes)
    now, saved = fleet_figures(summary)
    opening = (
        f"A proposal for {summary['agency']} on {summary['service_date']}, made from {summary['feed']}.\n"
        f"It needs {buses(now - saved)} in place of {now:,} at the busiest time, "
        f"with {'buses shared between routes' if summary['network'] else 'each route on its own buses'}.\n"
        f"gtfs.zip has {plural(len(feed.trips), 'trip')} in {plural(feed.trips['block_id'].nunique(), 'block')}, "
        f"of which {feed.trips['added'].sum():,} are re-spaced.\n"
        f"tods/ adds {plural(len(tods['trips_supplement']), 'deadhead')}.\n"
        "Runs to and from the garage, and drivers' duties, are not planned.\n"
    )
    return Proposal(feed, tods, plan_geojson(results, feed), opening + "".join(f"\n{line}\n" for line in notes.lines))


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
