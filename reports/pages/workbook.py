"""savings.xlsx, and the templates as workbooks."""

import datetime as dt
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import xlsxwriter

from reports.model import Results
from reports.pages import findings
from reports.pages.assumptions import assumptions
from reports.tables.columns import TABLES
from reports.tables.schema import columns_of, records
from reports.words import seconds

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
)
"""Each sheet's title, its table, and the columns that stay in view."""
_WIDE = {"Reason": 70, "Name": 32, "Figure": 58, "Assumption": 44, "Value": 26, "Source": 60, "Deadhead pattern": 32}


def workbook_bytes(results: Results, tables: dict[str, list[dict[str, Any]]]) -> bytes:
    """`tables` holds the rows of the tables that have been listed already, by name."""
    buffer = io.BytesIO()
    with _book(buffer) as book:
        _sheet(book, "Summary", ["Figure", "Value", "Unit"], _summary_rows(results.summary), frozen=1)
        for title, name, frozen in _SHEETS + (_NETWORK_SHEETS if len(results.network_plans) else ()):
            headings, rows = (
                [column.heading for column in columns_of(TABLES[name]).values()],
                tables.get(name) or records(getattr(results, name)),
            )
            for part, start in enumerate(range(0, max(len(rows), 1), _SHEET_ROWS), 1):
                cells = (row.values() for row in rows[start : start + _SHEET_ROWS])
                sheet = _sheet(book, title if part == 1 else f"{title} {part}", headings, cells, frozen)
                sheet.autofilter(0, 0, min(len(rows) - start, _SHEET_ROWS), len(headings) - 1)
        _sheet(
            book,
            "Assumptions",
            ["Assumption", "Value", "Unit", "Source"],
            assumptions(results.summary),
            frozen=1,
        )
    return buffer.getvalue()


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


@contextmanager
def _book(buffer: io.BytesIO) -> Iterator[Any]:
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        # A fixed date, so that the same results give the same bytes.
        book.set_properties({"title": "Alternating deadheading", "created": dt.datetime(2000, 1, 1)})
        yield book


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


def _summary_rows(summary: dict[str, Any]) -> list[tuple[str, Any, str]]:
    currency, by_source = summary["currency"], summary["fleet_buses_saved_by_source"]
    return [
        ("Finding", findings.headline(summary), ""),
        ("Agency", summary["agency"], ""),
        ("Service date", summary["service_date"], ""),
        ("The agency's own blocks out at once", summary["agency_buses"], "buses"),
        *_network_rows(summary["network"], currency),
        ("Route by route: fleet today, if no route shared a bus", summary["fleet_buses_now"], "buses"),
        ("Route by route: freed at the busiest time", summary["fleet_buses_saved"], "buses"),
        ("Route by route: freed, low case", summary["fleet_buses_saved_low"], "buses"),
        ("Route by route: freed, high case", summary["fleet_buses_saved_high"], "buses"),
        *((f"Route by route: freed, resting on the {source}", count, "buses") for source, count in by_source.items()),
        ("Route by route: net saving", summary["net_saving_a_year"], f"{currency} a year"),
        *_effect_rows("Route by route", summary, currency),
        ("Route by route: added empty running", summary["added_empty_km"], "km a weekday"),
        (
            "Route by route: saved by peaks that free no bus all day",
            summary["peak_only_bus_hours"],
            "bus-hours a weekday",
        ),
        ("Routes screened", summary["routes"], "routes"),
        ("Trips", summary["trips"], "trips a weekday"),
        ("Feed", summary["feed"], ""),
        ("Feed hash", summary["feed_hash"], ""),
        ("deadhead version", summary["deadhead_version"], ""),
        *((f"Notice: {notice['code']}", notice["count"], notice["message"]) for notice in summary["notices"]),
    ]


def _network_rows(network: dict[str, Any] | None, currency: str) -> list[tuple[str, Any, str]]:
    if network is None:
        return []
    by_source = network["buses_saved_by_source"]
    return [
        ("Network: freed", network["buses_saved"], "buses"),
        ("Network: share of the draws that free so many", network["confidence"], ""),
        ("Network: freed at the estimates (not claimed)", network["buses_saved_at_estimates"], "buses"),
        ("Network: freed on average over the draws", network["buses_saved_mean"], "buses"),
        ("Network: our blocks for today's timetable", network["buses_now"], "buses"),
        ("Network: freed, low case", network["buses_saved_low"], "buses"),
        ("Network: freed, high case", network["buses_saved_high"], "buses"),
        ("Network: most that counts could show", network["buses_if_counted"], "buses"),
        ("Network: most that the search could not rule out", network["most_possible"], "buses"),
        ("Network: freed if the assumed layovers are halved", network["buses_with_shorter_layovers"], "buses"),
        ("Network: freed by re-timing alone", network["buses_by_retiming"], "buses"),
        *((f"Network: freed, resting on the {source}", count, "buses") for source, count in by_source.items()),
        ("Network: net saving", network["net_saving_a_year"], f"{currency} a year"),
        ("Network: net saving, low end", network["net_saving_a_year_low"], f"{currency} a year"),
        ("Network: net saving, high end", network["net_saving_a_year_high"], f"{currency} a year"),
        (
            "Network: value of riders' added waiting (not deducted)",
            network["waiting_cost_a_year"],
            f"{currency} a year",
        ),
        ("Network: platform time today", network["platform_hours_now"], "hours a weekday"),
        ("Network: platform time proposed", network["platform_hours_proposed"], "hours a weekday"),
        *_effect_rows("Network", network, currency),
        ("Network: links changed", network["links_changed"], "links"),
        ("Network: blocks changed", network["blocks_changed"], "blocks"),
        ("Network: changes of route today", network["route_changes_now"], "a weekday"),
        ("Network: changes of route proposed", network["route_changes_proposed"], "a weekday"),
    ]


def _effect_rows(plan: str, totals: dict[str, Any], currency: str) -> list[tuple[str, Any, str]]:
    return [
        (f"{plan}: running time saved", totals["bus_hours_saved"], "bus-hours a weekday"),
        (
            f"{plan}: operating saving (duties are not modelled)",
            totals["operating_saving_a_year"],
            f"{currency} a year",
        ),
        (f"{plan}: capital saving", totals["capital_saving"], f"{currency}, once"),
        (f"{plan}: reverse trips removed", totals["reverse_trips_removed"], "trips a weekday"),
        (f"{plan}: added waiting", totals["added_wait_hours"], "rider-hours a weekday"),
    ]
