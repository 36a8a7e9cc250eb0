"""Passenger counts, in any form, as the peak load an hour of each route, direction and period."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import pandas as pd

from ingest.counts.columns import absent_keys, find_columns, starter_table
from ingest.counts.context import Context, read_feed_facts
from ingest.counts.days import filter_rows, of_day_type
from ingest.counts.export import read_export
from ingest.counts.loads import Counts, Key, Load, if_counted
from ingest.counts.ride import RIDE_COLUMNS, read_ride
from ingest.counts.routes import match_routes
from ingest.errors import InputError, suggest
from ingest.feed.tables import Tables
from ingest.files import values
from ingest.files.attachments import UserFile
from ingest.files.grids import read_grids
from ingest.files.sheets import Header, Sheet, find_headers, join_sheets, number_sheets
from ingest.files.text import column_key, folded
from ingest.model import Period, ServiceDay
from ingest.notices import Notices
from ingest.settings import RidershipColumns

PLAIN_COLUMNS = ("route_id", "direction_id", "period", "peak_load_per_hour")
_KEY = ["route", "direction", "period"]


class _File(NamedTuple):
    sheet: Sheet
    form: Literal["export", "ride", "plain"]
    columns: dict[str, str]
    """For an export, its column for each key of `[ridership]`."""


def read_counts(
    files: Sequence[UserFile],
    day: ServiceDay,
    periods: Sequence[Period],
    export: RidershipColumns | None,
    capacity: Mapping[str, float],
    notices: Notices,
    feed: Tables,
) -> Counts:
    """`capacity` is each route's, for loads that are given as a percentage. Files of one form are read as one."""
    context = Context(day, periods, export or RidershipColumns(), capacity, read_feed_facts(feed, day), notices)
    found = [_recognise(file, context) for file in files]
    sheets = number_sheets([file.sheet for file in found])
    alike: dict[object, list[_File]] = {}
    # Plain files come last, since their rows are checked against the loads that the others give.
    for file, sheet in sorted(zip(found, sheets, strict=True), key=lambda pair: pair[0].form == "plain"):
        shape = frozenset(sheet.rows if file.form == "ride" else file.columns.items())
        alike.setdefault((file.form, shape), []).append(file._replace(sheet=sheet))
    read_from: dict[Key, str] = {}
    for group in alike.values():
        sheet = join_sheets([_filtered(file, context, alone=len(files) == 1) for file in group])
        own = replace(context, loads={})
        if group[0].form == "plain":
            _read_plain(sheet, context, read_from)
        elif group[0].form == "ride":
            read_ride(sheet, own)
        else:
            read_export(sheet, group[0].columns, own)
        for key, load in own.loads.items():
            before = context.loads.get(key, load)
            example = "route {}, direction {}, {}".format(*key) + f": {read_from.get(key)} and {sheet.name}"
            notices.add("counts_conflict", not before.allows(load.at_peak_point), [example])
            context.loads[key] = max(before, load, key=lambda load: (load.complete, load.as_reverse))
            read_from[key] = sheet.name
    unused = pd.concat(context.unused) if context.unused else pd.DataFrame(columns=["value", "reason"])
    unmatched = sheets[0].list_unused(unused, "value", "counts_unmatched", notices)
    notices.add("counts_empty", not context.loads and not unmatched, [file.name for file in files])
    return Counts(context.loads, unmatched)


def _filtered(file: _File, context: Context, alone: bool) -> Sheet:
    """A plain file that is given beside an export need not have the columns that the export is filtered on."""
    has_columns = set(map(column_key, context.settings.filter)) <= set(file.sheet.rows)
    sheet = filter_rows(file.sheet, context.settings) if alone or has_columns or file.form == "export" else file.sheet
    return of_day_type(sheet, context) if file.form == "export" else sheet


def _recognise(file: UserFile, context: Context) -> _File:
    settings, tried = context.settings, []
    for header in find_headers(read_grids(file.name, file.data, context.notices)):
        has, found = set(header.columns), find_columns(header.columns, settings)
        is_export = not absent_keys(found, settings) and set(found.values()) <= has
        if not (is_export and settings.load):
            if set(PLAIN_COLUMNS) <= has:
                return _File(header.read(file.name), "plain", {})
            if any(set(ride) <= has for ride in RIDE_COLUMNS):
                return _File(header.read(file.name), "ride", {})
        if is_export:
            sheet = header.read(file.name)
            taken = ", ".join(f'{key} = "{sheet.titles[column]}"' for key, column in found.items())
            context.notices.add("counts_columns_recognised", not settings.load, [taken])
            return _File(sheet, "export", found)
        tried.append(header)
    raise _no_form(file.name, tried, context)


def _no_form(name: str, headers: list[Header], context: Context) -> InputError:
    """Show the likeliest header, what it lacks, and a table to start from."""
    settings = context.settings

    def likeness(header: Header) -> tuple[int, int]:
        known = set(find_columns(header.columns, settings).values()) & set(header.columns)
        return len(known), sum(any(map(str.isalpha, column)) for column in header.columns)

    header = max(headers, key=likeness, default=None)
    lacking = [column for column in PLAIN_COLUMNS if not header or column not in header.columns]
    not_plain = f"{name} lacks the column {', '.join(lacking)} of a plain counts file, and is no GTFS-ride file."
    if not header or not any(header.columns):
        return InputError(f"{not_plain} It is empty")
    sheet, found = header.read(name), find_columns(header.columns, settings)
    problems = [
        f'In [ridership], replace the "?" of {key} with a column of {name}.'
        if column == "?"
        else f'{name} lacks the column "{getattr(settings, key)}", which [ridership] {key} names. '
        + suggest(getattr(settings, key), sheet.titles.values())
        for key, column in found.items()
        if column not in sheet.titles
    ]
    needs = f"To read it as it is, [ridership] in the settings needs {', '.join(absent_keys(found, settings))}."
    return InputError(
        " ".join(problems or [not_plain, needs])
        + f"\nIts columns are: {', '.join(title[:60] for title in list(sheet.titles.values())[:80])}"
        + "\nCheck this table against the file, and add it to the settings:\n\n"
        + starter_table(sheet, settings, context.day, context.periods)
    )


def _read_plain(sheet: Sheet, context: Context, read_from: dict[Key, str]) -> None:
    """Rows with no load are left out: they are the unfilled rows of a template.

    `read_from` names the file of each load that is known already. A row that disagrees with one replaces it.
    """
    rows = pd.DataFrame({"load": sheet.numbers("peak_load_per_hour"), "boardings": sheet.numbers("boardings_per_hour")})
    rows = rows.dropna(subset="load")
    cells = sheet.rows.loc[rows.index]
    # A row that names no route, such as a total, needs no direction.
    direction = cells["direction_id"].map(lambda cell: values.whole(folded(cell)))
    for line in cells.index[~direction.isin([0, 1, values.BLANK])]:
        raise sheet.fault(line, f'direction_id is "{cells["direction_id"][line]}", but must be 0 or 1')
    names = {folded(period.name): period.name for period in context.periods}
    rows = rows.assign(
        direction=direction, period=cells["period"].map(lambda name: names.get(folded(name.removeprefix("'")), ""))
    )
    rows = rows.join(match_routes(cells["route_id"], context, ids_first=True).rename("route"), how="inner")
    for column, unknown, reason in (("period", "", "no such period"), ("direction", values.BLANK, "no direction")):
        lines = rows.index[rows[column] == unknown]
        context.reject(cells.loc[lines, "period" if column == "period" else "route_id"], reason)
        rows = rows.drop(lines)
    rows = rows.assign(section=context.sections(rows.join(cells["route_id"].rename("label"))))
    rows = rows.drop_duplicates([*_KEY, "section", "load"])
    earliest = rows.assign(row=rows.index).groupby([*_KEY, "section"])["row"].transform("first")
    for row in rows.index[rows.index != earliest]:
        problem = (
            f"an earlier row gives another load for this route, direction and period: {sheet.where(earliest[row])}"
        )
        raise sheet.fault(row, f"{problem} has {rows['load'][earliest[row]]:g}, and this has {rows['load'][row]:g}")
    for row, route, way, period, load, boardings in rows[[*_KEY, "load", "boardings"]].itertuples():
        key = context.day.routes[route].label.route_id, way, period
        if key in read_from:
            known = context.loads[key]
            if known.complete and known.allows(load):
                continue
            example = f"{sheet.where(row)} has {load:g}, but {read_from.pop(key)} gives {known.at_peak_point:.0f}"
            context.notices.add("counts_conflict", known.complete, [example])
            del context.loads[key]
        context.add(route, way, period, Load(load, if_counted(boardings)))
