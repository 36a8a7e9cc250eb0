"""Tables of text as a `gtfs_kit.Feed`."""

import gtfs_kit
import pandas as pd

from reports.export.feed.references import Feed


def as_gtfs_kit(tables: Feed, dist_units: str | None = None) -> gtfs_kit.Feed:
    """Only a blank is a missing value, so the id `NA` survives. By default the units are found from the shapes."""
    typed = {name: typed_table(name, table) for name, table in tables.items() if name in gtfs_kit.DTYPES}
    return gtfs_kit.Feed(dist_units or gtfs_kit.infer_dist_units(typed.get("shapes")), **typed)


def typed_table(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """With gtfs-kit's types, without which it finds no service. A number that cannot be read is missing."""
    return pd.DataFrame({key: _typed(table[key], gtfs_kit.DTYPES[name].get(key, "string")) for key in table})


def _typed(texts: pd.Series, kind: str) -> pd.Series:
    texts = texts.astype("string").mask(texts == "")
    if kind == "string":
        return texts
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float)
    if kind == "float":
        return numbers
    # Some of its columns are Int16, which a day's pass in seconds would overflow.
    return numbers.where((numbers % 1 == 0) & (numbers.abs() < 2**31)).astype("Int32")
