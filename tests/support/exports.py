"""Small feeds that free a bus, and plain ways to read and validate an export."""

import csv
import io
import zipfile
from collections import defaultdict
from itertools import pairwise

import gtfs_guru

from data.made_up import every
from reports.export.proposal import Proposal
from tests.support.helpers import route_14, seconds, settings_14

PEAK = every(4, "06:00", "09:00")
OWN_BUSES = settings_14(pm=None) | {"network": {"enabled": False}}
SHARED_BUSES = settings_14(pm=None) | {"network": {"enabled": True}}


def morning_14(**options):
    """The paper's route 14 for one peak: 29 buses, of which 3 can be freed."""
    return route_14(PEAK, **options)


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def grouped(rows, key):
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return groups


def ids(rows, key):
    return [row[key] for row in rows]


def errors(path):
    return {notice.code for notice in gtfs_guru.validate(str(path)).errors()}


class Export:
    """The files of a proposal, read with the standard library. A table is `export["trips"]`."""

    def __init__(self, results, folder, step=None):
        proposal: Proposal = results._proposed(step)  # the pages of a whole `write` would double each test's time
        self.files = {name.removeprefix("proposal/"): content for name, content in proposal.files().items()}
        self.zip, self.notes = folder / "gtfs.zip", self.files["notes.txt"].decode()
        self.zip.write_bytes(self.files["gtfs.zip"])
        with zipfile.ZipFile(self.zip) as archive:
            self.members = {name: archive.read(name) for name in archive.namelist()}
        self.calls = grouped(self["stop_times"], "trip_id")
        self.added = [trip for trip in self["trips"] if trip["trip_id"].startswith("new-")]

    def __getitem__(self, table):
        return rows_of(self.files.get(f"tods/{table}.txt") or self.members.get(f"{table}.txt", b""))

    def change(self, table):
        return rows_of(self.files.get(f"changes/{table}_supplement.txt", b""))

    def blocks(self):
        """Each block's trips and deadheads in order, as (start, end, first stop, last stop)."""
        calls = self.calls | grouped(self["stop_times_supplement"], "trip_id")
        blocks = defaultdict(list)
        for trip in [*self["trips"], *self["trips_supplement"]]:
            first, *_, last = calls[trip["trip_id"]]
            times = seconds(first["arrival_time"]), seconds(last["departure_time"])
            blocks[trip["block_id"]].append((*times, first["stop_id"], last["stop_id"]))
        return {block: sorted(work) for block, work in blocks.items()}

    def breaks(self):
        """The places where a bus would have to be in two places at once."""
        pairs = (pair for work in self.blocks().values() for pair in pairwise(work))
        return [(before, after) for before, after in pairs if before[1] > after[0] or before[3] != after[2]]
