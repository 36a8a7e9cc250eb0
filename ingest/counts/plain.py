"""The plain file of counts: a row for each route, direction and period, as in the template."""

import pandas as pd

from ingest.counts.context import Context
from ingest.counts.loads import Key, Load, if_counted
from ingest.counts.routes import match_routes
from ingest.files import values
from ingest.files.sheets import Sheet
from ingest.files.text import folded

PLAIN_COLUMNS = ("route_id", "direction_id", "period", "peak_load_per_hour")
_KEY = ["route", "direction", "period"]


def read_plain(sheet: Sheet, context: Context, read_from: dict[Key, str]) -> None:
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
