"""From a row's class to a typed table, and back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, cast, get_args, get_type_hints

import pandas as pd

Record = dict[str, Any]
"""A row with more in it than its columns, for a template."""

_DTYPES: dict[object, str] = {
    str: "string",
    str | None: "string",
    int: "int64",
    int | None: "Int64",
    float: "float64",
    float | None: "float64",
    bool: "bool",
    bool | None: "boolean",
}


@dataclass(frozen=True)
class Column:
    heading: str
    """For people, with the unit."""
    meaning: str
    dtype: str = ""
    """In pandas. `columns_of` fills it in from the annotation."""


@cache
def columns_of(row_type: type) -> dict[str, Column]:
    annotated = {name: get_args(hint) for name, hint in get_type_hints(row_type, include_extras=True).items()}
    return {name: replace(column, dtype=_DTYPES[kind]) for name, (kind, column) in annotated.items()}


def make_table[Row](row_type: type[Row], rows: Iterable[Row]) -> pd.DataFrame:
    """A table with all the columns, in order and typed, however few the rows."""
    listed = cast(list[Mapping[str, Any]], list(rows))
    return pd.DataFrame(
        {
            name: pd.array([row.get(name) for row in listed], dtype=column.dtype)
            for name, column in columns_of(cast(type, row_type)).items()
        }
    )


def records(table: pd.DataFrame) -> list[Any]:
    """The rows as plain Python values, with None for an empty cell."""
    names = table.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in table.to_numpy(object, na_value=None).tolist()]


def by_route(rows: Iterable[Record]) -> dict[str, dict[str, Record]]:
    """Rows by their `route_id`, and then by their `period`."""
    found: dict[str, dict[str, Record]] = {}
    for row in rows:
        found.setdefault(row["route_id"], {})[row["period"]] = row
    return found
