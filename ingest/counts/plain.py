"""The plain file of counts: a row for each route, direction and period, as in the template."""

import pandas as pd

from ingest.counts.context import Context
from ingest.counts.loads import Load, if_counted
from ingest.counts.routes import match_routes
from ingest.files import values
from ingest.files.sheets import Sheet
from ingest.files.text import folded

PLAIN_COLUMNS = ("route_id", "direction_id", "period", "peak_load_per_hour")
_KEY = ["route", "direction", "period"]


def read_plain(sheet: Sheet, context: Context) -> None:
    """Rows with no load are left out: they are the unfilled rows of a template."""
    rows = pd.DataFrame({"load": sheet.numbers("peak_load_per_hour"), "boardings": sheet.numbers("boardings_per_hour")})
    rows = rows.dropna(subset="load")
    cells = sheet.rows.loc[rows.index]
    # A row that names no route, such as a total, needs no direction.
    direction = cells["direction_id"].map(lambda cell: values.whole(folded(cell)))
    for line in cells.index[~direction.isin([0, 1, values.BLANK])]:
        raise sheet.fault(line, f'direction_id is "{cells["direction_id"][line]}", but must be 0 or 1')
    names = {folded(period.name): period.name for period in context.periods}
    rows = rows.assign(direction=direction, period=cells["period"].map(lambda name: names.get(folded(name), "")))
    rows = rows.join(match_routes(cells["route_id"], context, ids_first=True).rename("route"), how="inner")
    for column, unknown, reason in (("period", "", "no such period"), ("direction", values.BLANK, "no direction")):
        lines = rows.index[rows[column] == unknown]
        context.counts.reject(cells.loc[lines, "period" if column == "period" else "route_id"], reason)
        rows = rows.drop(lines)
    rows = rows.assign(section=context.sections(rows.join(cells["route_id"].rename("label"))))
    rows = rows.drop_duplicates([*_KEY, "section", "load"])
    for line in rows.index[rows.duplicated([*_KEY, "section"])]:
        raise sheet.fault(line, "an earlier row gives another load for this route, direction and period")
    for route, way, period, load, boardings in rows[[*_KEY, "load", "boardings"]].itertuples(index=False):
        context.add(route, way, period, Load(load, if_counted(boardings)))
