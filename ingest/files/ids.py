"""Recognise ids that have been through a spreadsheet."""

import re
from collections.abc import Iterable

from ingest.files import text

UNKNOWN = -1


def as_saved(cell: str) -> str:
    """An id without what a spreadsheet changes: its case, and a number's leading zeros, grouping and decimal point."""
    number = re.fullmatch(r"(\d+|\d{1,3}(?:[, ]\d{3})+)(?:[.,]00?)?", text.folded(cell))
    return re.sub(r"\D", "", number[1]).lstrip("0") or "0" if number else text.folded(cell)


def unambiguous(names: Iterable[tuple[str, int]]) -> dict[str, int]:
    """The row of each name `as_saved`, or UNKNOWN where two rows would be saved alike."""
    rows: dict[str, int] = {}
    for name, row in names:
        key = as_saved(name)
        rows[key] = row if rows.get(key, row) == row else UNKNOWN
    return rows
