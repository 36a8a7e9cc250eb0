"""The files of a comparison between two runs."""

from collections import Counter
from typing import Any

import pandas as pd

from reports.files import json_bytes
from reports.pages.html import page
from reports.tables.formats import csv_bytes, parquet_bytes
from reports.tables.schema import records
from reports.words import buses, money, plural

CHANGE_NAMES = {"gained": "Gained", "more": "Saves more", "fewer": "Saves fewer", "lost": "Lost", "same": "Unchanged"}


def overview(summary: dict[str, Any], changes: pd.DataFrame) -> list[str]:
    """A headline, and the sentences under it. The network figure leads where both runs have one."""
    old, new = summary["old"], summary["new"]
    alone = f"Route by route, the saving {_moved(old['fleet_buses_saved'], new['fleet_buses_saved'])}."
    was, now = old["network_buses_saved"], new["network_buses_saved"]
    if was is not None and now is not None:
        savings = [f"Across the network, the saving {_moved(was, now)}.", alone]
    elif now is not None:
        savings = [alone, f"Across the network it is now {buses(now)}; the earlier run has no such figure to compare."]
    elif was is not None:
        savings = [alone, f"Across the network it was {buses(was)}; the later run has no such figure to compare."]
    else:
        savings = [alone]
    if all(run.get("network_net_saving_a_year") is not None for run in (old, new)) and (was or now):
        savings.append(f"The network plan {_worth(old, 'saved', 'lost')}, and now {_worth(new, 'saves', 'loses')}.")
    if old["deadhead_version"] != new["deadhead_version"]:
        savings.append("Different releases made the two runs, so a change may come from the method.")
    count = Counter(changes["change"])
    return [
        *savings,
        f"{plural(count['gained'], 'candidate')} gained, {count['lost']} lost, "
        f"{count['more'] + count['fewer']} changed and "
        f"{count['same']} unchanged. {plural(summary['routes_matched'], 'route')} matched, with "
        f"{len(summary['routes_added'])} added and {len(summary['routes_removed'])} removed.",
    ]


def _worth(run: dict[str, Any], saves: str, loses: str) -> str:
    net = run["network_net_saving_a_year"]
    return f"{loses if net < 0 else saves} {money(net, run['currency'])} a year"


def _moved(old: int, new: int) -> str:
    if old == new:
        return f"stays at {buses(new)}"
    return f"{'rises' if new > old else 'falls'} from {old} to {buses(new)}"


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
