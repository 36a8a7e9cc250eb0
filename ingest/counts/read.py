"""Passenger counts, in any form, as the peak load an hour of each route, direction and period."""

from collections.abc import Mapping, Sequence

from ingest.counts.context import Context
from ingest.counts.days import filter_rows
from ingest.counts.export import columns
from ingest.counts.export.read import read_export
from ingest.counts.export.starter import starter_table
from ingest.counts.feed_facts import read_feed_facts
from ingest.counts.loads import Counts, Load
from ingest.counts.plain import PLAIN_COLUMNS, read_plain
from ingest.counts.ride.read import RIDE_COLUMNS, read_ride
from ingest.counts.settings import RidershipColumns
from ingest.errors import InputError, suggest
from ingest.feed.tables import Tables
from ingest.files.attachments import UserFile
from ingest.files.grids import read_grids
from ingest.files.sheets import Header, find_headers
from ingest.model import Period, ServiceDay
from ingest.notices import Notices

__all__ = ["Counts", "Load", "read_counts"]


def read_counts(
    file: UserFile,
    day: ServiceDay,
    periods: Sequence[Period],
    export: RidershipColumns | None,
    capacity: Mapping[str, float],
    notices: Notices,
    feed: Tables | None = None,
) -> Counts:
    """Read a counts file. `capacity` is each route's, for loads that are given as a percentage.

    `feed` gives the calendar and the headsigns. Without it, dates are judged by the day of the week alone.
    """
    facts = read_feed_facts(feed, day) if feed else None
    context = Context(day, periods, export or RidershipColumns(), capacity, facts, notices, Counts())
    _read_any_form(file, context)
    counts = context.counts
    counts.unmatched.sort(key=lambda row: row["line"])
    examples = {
        row["value"]: f'line {row["line"]}: "{row["value"]}", {row["reason"]}' for row in counts.unmatched[::-1]
    }
    notices.add("counts_unmatched", len(counts.unmatched), reversed(examples.values()))
    notices.add("counts_empty", not counts.loads and not counts.unmatched, [file.name])
    return counts


def _read_any_form(file: UserFile, context: Context) -> None:
    settings, tried = context.settings, []
    for header in find_headers(read_grids(file.name, file.data, context.notices)):
        has, found = set(header.columns), columns.find_columns(header.columns, settings)
        is_export = not columns.absent_keys(found, settings) and set(found.values()) <= has
        if not (is_export and settings.load):
            if set(PLAIN_COLUMNS) <= has:
                return read_plain(filter_rows(header.read(file.name), settings), context)
            if any(set(ride) <= has for ride in RIDE_COLUMNS):
                return read_ride(filter_rows(header.read(file.name), settings), context)
        if is_export:
            sheet = header.read(file.name)
            taken = ", ".join(f'{key} = "{sheet.titles[column]}"' for key, column in found.items())
            context.notices.add("counts_columns_recognised", not settings.load, [taken])
            return read_export(sheet, found, context)
        tried.append(header)
    raise _no_form(file.name, tried, context)


def _no_form(name: str, headers: list[Header], context: Context) -> InputError:
    """Show the likeliest header, what it lacks, and a table to start from."""
    settings = context.settings

    def likeness(header: Header) -> tuple[int, int]:
        known = set(columns.find_columns(header.columns, settings).values()) & set(header.columns)
        return len(known), sum(any(map(str.isalpha, column)) for column in header.columns)

    header = max(headers, key=likeness, default=None)
    lacking = [column for column in PLAIN_COLUMNS if not header or column not in header.columns]
    not_plain = f"{name} lacks the column {', '.join(lacking)} of a plain counts file, and is no GTFS-ride file."
    if not header or not any(header.columns):
        return InputError(f"{not_plain} It is empty")
    sheet, found = header.read(name), columns.find_columns(header.columns, settings)
    problems = [
        f'In [ridership], replace the "?" of {key} with a column of {name}.'
        if column == "?"
        else f'{name} lacks the column "{getattr(settings, key)}", which [ridership] {key} names. '
        + suggest(getattr(settings, key), sheet.titles.values())
        for key, column in found.items()
        if column not in sheet.titles
    ]
    needs = f"To read it as it is, [ridership] in the settings needs {', '.join(columns.absent_keys(found, settings))}."
    return InputError(
        " ".join(problems or [not_plain, needs])
        + f"\nIts columns are: {', '.join(title[:60] for title in list(sheet.titles.values())[:80])}"
        + "\nCheck this table against the file, and add it to the settings:\n\n"
        + starter_table(sheet, settings, context.day, context.periods)
    )
