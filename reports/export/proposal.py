"""The files of `proposal/`."""

import datetime as dt
import io
import zipfile
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.feed.dates.calendar import WEEKDAYS
from ingest.files.source import Source
from ingest.files.values import Ints
from reports.export.changes import Changes, make_changes
from reports.export.day_feed import DayFeed, day_feed
from reports.export.empty_runs import EmptyRuns, empty_runs, supplements
from reports.export.geojson import plan_geojson
from reports.export.notes import Notes
from reports.files import PROPOSAL
from reports.model import Results
from reports.tables.formats import csv_bytes
from reports.view import View
from reports.words import buses, listing, plural


@dataclass(frozen=True)
class Proposal:
    step: int
    gtfs: DayFeed
    tods: dict[str, pd.DataFrame]
    changes: Changes
    geojson: bytes
    notes: str

    def files(self) -> dict[str, bytes]:
        """By their path within the results folder. The same proposal gives the same bytes."""
        tables = {f"{name}.txt": _csv(table) for name, table in self.gtfs.tables.items()}
        files = {
            "gtfs.zip": _zipped(tables | self.gtfs.other_files),
            **{f"tods/{name}.txt": _csv(table) for name, table in self.tods.items()},
            **{f"changes/{name}.txt": _csv(table) for name, table in self.changes.supplements.items()},
            "trip_changes.csv": csv_bytes(self.changes.trips.astype("string")),
            "block_ids.csv": csv_bytes(self.changes.blocks.astype("string")),
            "plan.geojson": self.geojson,
            "notes.txt": self.notes.encode(),
        }
        return {f"{PROPOSAL}/{name}": content for name, content in files.items()}


def make_proposal(results: Results, source: Source, step: int | None = None) -> Proposal:
    """The plan up to a step, or by default all of it. The results must free a bus, and `source` must be open.

    Raises InputError if the plan has no such step.
    """
    notes, step = Notes(), _last_step(results, step)
    feed = day_feed(results, source, step, notes)
    empty = empty_runs(feed, results.plans.estimates.garages, notes)
    changes = make_changes(feed, empty, results, notes)
    text = _opening(results, step, feed, empty, changes) + "".join(f"\n{line}\n" for line in notes.lines)
    tods = supplements(empty, set(feed.trips["trip_id"]))
    return Proposal(step, feed, tods, changes, plan_geojson(results, feed, step), text)


def _last_step(results: Results, wanted: int | None) -> int:
    """The step after which the export stops. Raises InputError if the one wanted is not in the plan."""
    network = results.plans.network
    steps = len(network.findings.steps) if network else 1
    if wanted is None:
        return steps
    if not network:
        raise InputError(f"Cannot export step {wanted}: with enabled = false under [network], the plan has no steps")
    if wanted not in range(1, steps + 1):
        has = "only step 1" if steps == 1 else f"steps 1 to {steps}"
        raise InputError(f"Cannot export step {wanted!r}: the plan has {has}")
    return int(wanted)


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


def _opening(results: Results, step: int, feed: DayFeed, empty: EmptyRuns, changes: Changes) -> str:
    """The opening of notes.txt: the totals, what each file holds, and how to use it safely."""
    summary, trips, view = results.summary, feed.trips, View.of(results.summary)
    if results.plans.network:
        steps = results.plans.network.findings.steps
        saved, sharing = steps[step - 1].buses_saved, "buses shared between routes"
        scope = f"It holds the plan up to step {step} of {len(steps)}. Drivers' duties are not planned."
    else:
        saved, sharing = view.saved, "each route on its own buses"
        scope = "With the network switched off, runs to and from the garage are not planned. Nor are drivers' duties."
    now = view.scheduled_fleet
    kinds, changed = empty.runs["kind"].tolist(), changes.trips["change"].tolist()
    runs = [plural(kinds.count("deadhead"), "deadhead")]
    nouns = {"pull-out": "pull-out", "pull-in": "pull-in", "garage": "garage visit"}
    runs += [plural(kinds.count(kind), noun) for kind, noun in nouns.items() if kind in kinds]
    edits = [f"withdraws {plural(changed.count('withdrawn'), 'trip')}", f"moves {changed.count('moved'):,}"]
    edits += [f"adds {changed.count('added'):,}"] * ("added" in changed)
    own_tods = (
        "Your feed has TODS supplements of its own. Merge those first, and changes/ into the result, since changes/ "
        "withdraws the empty runs of theirs that the plan replaces.\n"
    )
    return (
        f"A proposal for {summary['agency']} on {summary['service_date']}, made from {summary['feed']}.\n"
        f"It needs {buses(now - saved)} in place of {now:,} at the busiest time, with {sharing}.\n"
        f"It {listing(edits)}. trip_changes.csv lists them.\n"
        f"It holds on every date with the same timetable and blocks: {_dates(feed.published.days)}.\n"
        f"{scope}\n\n"
        "DO NOT LOAD gtfs.zip IN PLACE OF YOUR PUBLISHED FEED. It holds only the screened buses on those dates, under "
        "your own service_ids, so it would wipe out every other day, route and mode. Use it to study the plan.\n"
        f"gtfs.zip has {plural(len(trips), 'trip')} in {plural(trips['block_id'].nunique(), 'block')}, "
        f"of which {trips['added'].sum():,} are re-spaced.\n"
        f"tods/ adds {listing(runs)} to gtfs.zip.\n\n"
        f"To adopt the plan, merge changes/ into {summary['feed']}. Those TODS supplements turn it into the plan on "
        "those dates, and leave every other day and mode alone. They include the empty runs, so the merged feed is for "
        "operations and not for riders. block_ids.csv gives each block's id in it.\n"
        f"{own_tods if feed.published.supplements else ''}"
    )


def _dates(days: Ints) -> str:
    first, last = (dt.date.fromordinal(day) for day in (days[0], days[-1]))
    if first == last:
        return f"{first} alone"
    weekdays = [f"{WEEKDAYS[number].title()}s" for number in np.unique((days - 1) % 7)]
    return f"{len(days):,} dates from {first} to {last}, on {listing(weekdays, most=7)}"
