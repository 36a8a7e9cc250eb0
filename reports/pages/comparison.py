"""The files of a comparison between two runs."""

from collections import Counter
from typing import Any

import pandas as pd

from reports.files import json_bytes
from reports.pages.html import page
from reports.tables.formats import csv_bytes, parquet_bytes
from reports.tables.schema import records
from reports.words import buses, plural

CHANGE_NAMES = {"gained": "Gained", "more": "Saves more", "fewer": "Saves fewer", "lost": "Lost", "same": "Unchanged"}


def overview(summary: dict[str, Any], changes: pd.DataFrame) -> tuple[str, str]:
    """A headline, and a sentence on the routes."""
    old, new = (summary[run]["fleet_buses_saved"] for run in ("old", "new"))
    moved = (
        f"stays at {buses(new)}" if old == new else f"{'rises' if new > old else 'falls'} from {old} to {buses(new)}"
    )
    count = Counter(changes["change"])
    return f"The saving {moved}.", (
        f"{plural(count['gained'], 'candidate')} gained, {count['lost']} lost, "
        f"{count['more'] + count['fewer']} changed and "
        f"{count['same']} unchanged. {plural(summary['routes_matched'], 'route')} matched, with "
        f"{len(summary['routes_added'])} added and {len(summary['routes_removed'])} removed."
    )


def render_comparison(summary: dict[str, Any], changes: pd.DataFrame) -> dict[str, bytes]:
    rows = records(changes)
    return {
        "changes.csv": csv_bytes(changes),
        "changes.parquet": parquet_bytes(changes),
        "comparison.json": json_bytes(summary | {"changes": rows}),
        "comparison.html": page(
            "comparison.html", summary=summary, changes=rows, overview=overview(summary, changes), names=CHANGE_NAMES
        ),
    }
