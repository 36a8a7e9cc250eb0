"""Merge `changes/` into the published feed in plain Python, and hold the result to what the export promises."""

import datetime as dt
import zipfile
from collections import Counter

from click.testing import CliRunner
from tods_validate.cli import main as tods_validate

from tests.support.exports import errors, grouped, ids, rows_of
from tests.support.helpers import seconds

KEYS = {
    "trips": ["trip_id"],
    "stop_times": ["trip_id", "stop_sequence"],
    "stops": ["stop_id"],
    "calendar": ["service_id"],
    "calendar_dates": ["service_id", "date"],
}


def tables_of(path):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name).removeprefix(b"\xef\xbb\xbf") for name in archive.namelist()}
    return {name: rows_of(files.get(f"{name}.txt", b"")) for name in [*KEYS, "frequencies"]}


def filled(row):
    return {name: value.strip() for name, value in row.items() if value.strip()}


def merged(published, export):
    tables = dict(published)
    for name, key in KEYS.items():
        rows = {tuple(row[part] for part in key): row for row in published[name]}
        for row in export.change(name):
            own = tuple(row[part] for part in key)
            if row.get("TODS_delete") == "1":
                del rows[own]
            else:
                rows[own] = rows.get(own, {}) | filled(row)
        tables[name] = list(rows.values())
    return tables


class Timetable:
    def __init__(self, tables):
        self.tables, self.calls = tables, grouped(tables["stop_times"], "trip_id")
        self.exceptions = grouped(tables["calendar_dates"], "date")

    def services(self, date):
        day, weekday = f"{date:%Y%m%d}", f"{date:%A}".lower()
        weeks = (row for row in self.tables["calendar"] if row["start_date"] <= day <= row["end_date"])
        added, removed = (
            set(ids(grouped(self.exceptions[day], "exception_type")[kind], "service_id")) for kind in "12"
        )
        return frozenset({row["service_id"] for row in weeks if row[weekday] == "1"} - removed | added)

    def on(self, date):
        """By id, each trip's row but for its service, and its stop times."""
        services = self.services(date)
        return {
            trip["trip_id"]: (filled(trip | {"service_id": ""}), self.calls_of(trip["trip_id"]))
            for trip in self.tables["trips"]
            if trip["service_id"] in services
        }

    def calls_of(self, trip_id):
        return sorted(map(filled, self.calls[trip_id]), key=lambda call: int(call["stop_sequence"]))


def work(trips):
    """Each block as the route, stops and end times of its trips. A time of day stands for itself on any day."""
    blocks = {}
    for trip, calls in trips:
        times = (seconds(call["departure_time"]) % 86400 for call in (calls[0], calls[-1]))
        run = (*times, trip["route_id"], trip.get("TODS_trip_type", ""), tuple(ids(calls, "stop_id")))
        blocks.setdefault(trip.get("block_id"), []).append(run)
    return {block: sorted(runs) for block, runs in blocks.items()}


def check_changes(path, export, folder, days=60):
    """Over so many days either side of the first of the plan's. Returns the merged timetable and the plan's dates."""
    published, proposal = tables_of(path), tables_of(export.zip)
    proposal |= {name: proposal[name] + export[f"{name}_supplement"] for name in ("trips", "stop_times")}
    before, after, plan = Timetable(published), Timetable(merged(published, export)), Timetable(proposal)

    (folder / "changes").mkdir()
    for name in (name for name in export.files if name.startswith("changes/")):
        (folder / name).write_bytes(export.files[name])
    files, output = [str(folder / "changes"), "--gtfs", str(path)], folder / "merged.zip"
    for command in (["validate", *files], ["merge", *files, "-o", str(output)]):
        result = CliRunner().invoke(tods_validate, command)
        assert result.exit_code == 0, result.output[:2000]
    assert errors(output) <= errors(path)
    theirs = tables_of(output)
    assert all(list(map(filled, theirs[name])) == list(map(filled, after.tables[name])) for name in KEYS)

    first = dt.datetime.strptime(export["feed_info"][0]["feed_start_date"], "%Y%m%d").date()
    dates = [first + dt.timedelta(number) for number in range(-days, days)]
    names = dict(map(dict.values, rows_of(export.files["block_ids.csv"])))
    assert len(set(names.values())) == len(names)
    screened_on = dt.date.fromisoformat(export["feed_info"][0]["feed_version"].removeprefix("proposal-"))
    kinds = {tuple(feed.services(date) for feed in (before, after, plan)): date for date in [*dates, screened_on]}
    for date in kinds.values():
        old, new, planned = before.on(date), after.on(date), plan.on(date)
        if not planned:
            assert new == old
            continue
        # Another timetable's blocks may have names of their own.
        blocks, wanted = work(new.values()), work(planned.values())
        own_names = [name for name, runs in blocks.items() if runs in wanted.values()]
        assert sorted(map(blocks.get, own_names)) == sorted(wanted.values())
        if date == screened_on:
            assert {names[name]: runs for name, runs in wanted.items()}.items() <= blocks.items()
        ours = {trip_id: trip for trip_id, trip in new.items() if trip[0].get("block_id") in own_names}
        assert all(old[trip_id] == trip for trip_id, trip in new.items() if trip_id not in ours)
        assert not set(ours) & set(ids(published["frequencies"], "trip_id"))
        # What is left beside the plan's blocks was never screened.
        listed = Counter(ids(rows_of(export.files["trip_changes.csv"]), "trip_id"))
        screened = {trip_id.partition("@")[0] for trip_id in [*planned, *listed]}
        assert not screened & set(new) - set(ours)
    return after, [date for date in dates if plan.services(date)]
