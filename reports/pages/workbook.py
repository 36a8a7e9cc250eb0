"""savings.xlsx, and the templates as workbooks."""

import datetime as dt
import io
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import xlsxwriter

from ingest.files.values import seconds
from reports.model import TABLES, Results
from reports.pages.assumptions import assumptions
from reports.tables.schema import Record, columns_of, records
from reports.view import View

_SHEET_ROWS = 1_048_575
_SHEETS: tuple[tuple[str, str, int], ...] = (
    ("Candidates", "candidates", 3),
    ("Routes", "routes", 2),
    ("Periods", "route_periods", 3),
    ("Blocks", "blocks", 3),
)
_NETWORK_SHEETS = (
    ("Network plan", "network_plans", 3),
    ("Network trade-off", "network_trade_off", 1),
    ("Steps", "network_steps", 1),
    ("Further buses", "further_buses", 1),
)
"""Each sheet's title, its table, and the columns that stay in view."""
_OWN_BUSES = "Each route on its own buses. Their fleets and savings are not the plan's, and are never added to it"
_WIDE = {"Reason": 70, "Name": 32, "Figure": 58, "Assumption": 44, "Value": 26, "Source": 60, "Deadhead pattern": 32}


def workbook_bytes(results: Results) -> bytes:
    buffer, view = io.BytesIO(), View.of(results.summary)
    sheets = [*_SHEETS, *(sheet for sheet in _NETWORK_SHEETS if len(getattr(results, sheet[1])))]
    with _book(buffer) as book:
        _sheet(book, "Summary", ["Figure", "Value", "Unit"], _summary_rows(view), frozen=1)
        for title, name, frozen in sheets:
            headings = [column.heading for column in columns_of(TABLES[name]).values()]
            rows = _rows(results, name)
            for part, start in enumerate(range(0, max(len(rows), 1), _SHEET_ROWS), 1):
                cells = (row.values() for row in rows[start : start + _SHEET_ROWS])
                sheet = _sheet(book, title if part == 1 else f"{title} {part}", headings, cells, frozen)
                sheet.autofilter(0, 0, min(len(rows) - start, _SHEET_ROWS), len(headings) - 1)
        _sheet(book, "Assumptions", ["Assumption", "Value", "Unit", "Source"], assumptions(view), frozen=1)
    return buffer.getvalue()


def _rows(results: Results, name: str) -> list[Record]:
    """A route that the network plan changes is never called `no_saving`, though it frees no bus alone."""
    rows, planned = records(getattr(results, name)), set(results.network_plans["route_id"])
    for row in rows:
        if row.get("status") == "no_saving" and row["route_id"] in planned:
            row["status"] = "none alone; the route is in the network plan"
    return rows


def template_bytes(name: str, table: pd.DataFrame) -> bytes:
    """A template with the columns of its CSV file. Ids are text, so that a spreadsheet leaves them as they are."""
    buffer = io.BytesIO()
    with _book(buffer) as book:
        sheet = _sheet(book, name, list(table), (row.values() for row in records(table)), frozen=0)
        as_text = book.add_format({"num_format": "@"})
        for column, dtype in enumerate(table.dtypes):
            sheet.set_column(column, column, 22, as_text if dtype == "string" else None)
        sheet.set_row(0, 18)
    return buffer.getvalue()


def _book(buffer: io.BytesIO) -> Any:
    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    # A fixed date, so that the same results give the same bytes.
    book.set_properties({"title": "Alternating deadheading", "created": dt.datetime(2000, 1, 1)})
    return book


def _sheet(book: Any, title: str, headings: Sequence[str], rows: Iterable[Iterable[Any]], frozen: int) -> Any:
    sheet = book.add_worksheet(title)
    heading = book.add_format(
        {"bold": True, "text_wrap": True, "valign": "top", "font_color": "white", "bg_color": "#14365c"}
    )
    decimals, clock = (book.add_format({"num_format": "#,##0.0#"}), book.add_format({"num_format": "[h]:mm:ss"}))
    for column, text in enumerate(headings):
        sheet.set_column(column, column, _WIDE.get(text, 15))
        sheet.write_string(0, column, text, heading)
    sheet.set_row(0, 48 if len(headings) > 4 else 18)
    sheet.freeze_panes(1, frozen)
    times = {column for column, text in enumerate(headings) if text.endswith("(h:mm:ss)")}
    # Each type has its own call, so that no text is ever taken for a formula or a link.
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row):
            if value is None:
                continue
            if column in times:
                sheet.write_number(line, column, seconds(value) / 86400, clock)
            elif isinstance(value, str):
                # XlsxWriter takes text that is exactly <r>...</r> for markup.
                sheet.write_string(line, column, value + " " if value.endswith("</r>") else value)
            elif isinstance(value, bool):
                sheet.write_boolean(line, column, value)
            else:
                sheet.write_number(line, column, value, None if value == int(value) else decimals)
    return sheet


def _summary_rows(view: View) -> list[tuple[str, Any, str]]:
    """The report's figures, unrounded. A figure that the plan lacks has no row."""
    summary, totals = view.summary, view.totals
    a_year = f"{summary['currency']} a year"
    cautious = [
        (f"Freed, the cautious figure, for want of your {' and '.join(view.lacking)}", view.saving.buses, "buses"),
        ("Net saving, the cautious figure", view.cautious_net_a_year, a_year),
    ]
    rows = [
        ("Finding", view.headline, ""),
        ("Agency", summary["agency"], ""),
        ("Service date", summary["service_date"], ""),
        ("Fleet today", view.fleet_today, "buses"),
        ("Fleet under the plan", view.fleet_proposed if view.fits_fleet else None, "buses"),
        *(cautious if view.lacking else []),
        (f"Freed by the plan, {view.saving.measure}", view.saved, "buses"),
        ("Freed on average over the trials", view.trials and view.trials.mean, "buses"),
        ("Share of the trials that free as many as the plan", totals.get("confidence"), ""),
        ("Freed with heavier reverse loads", view.low, "buses"),
        ("Freed with lighter reverse loads", view.high, "buses"),
        ("Net saving", view.net_a_year, a_year),
        ("Operating saving (duties are not modelled)", totals["operating_saving_a_year"], a_year),
        ("Capital saving", totals["capital_saving"], f"{summary['currency']}, once"),
        ("Value of riders' added waiting (not deducted)", totals.get("waiting_cost_a_year"), a_year),
        (f"{view.hours_kind}, saved", view.hours_saved, "hours a weekday"),
        ("Reverse trips removed", totals["reverse_trips_removed"], "trips a weekday"),
        ("Added waiting", totals["added_wait_hours"], "rider-hours a weekday"),
        ("Blocks changed", totals.get("blocks_changed"), "blocks"),
        ("The sheets Routes, Periods and Blocks", _OWN_BUSES if view.shared else None, ""),
        ("Routes screened", summary["routes"], "routes"),
        ("Trips", summary["trips"], "trips a weekday"),
        ("Feed", summary["feed"], ""),
        ("Feed hash", summary["feed_hash"], ""),
        ("deadhead version", summary["deadhead_version"], ""),
        *((f"Notice: {notice['code']}", notice["count"], notice["message"]) for notice in summary["notices"]),
    ]
    return [row for row in rows if row[1] is not None]
