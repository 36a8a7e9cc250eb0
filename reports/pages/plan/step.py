"""steps/step-N.html: one step's edits, to print and try."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from optimize.network.day_blocks import DayBlocks
from optimize.network.edits import Edits
from optimize.scheduling.trips import Ints
from reports.model import Results
from reports.pages.html import page
from reports.pages.plan.network import steps_with_links
from reports.pages.plot import Axis, Plot, time_axis
from reports.tables.network.steps import step_edits
from reports.tables.schema import Record, records

MOST_INSTRUCTIONS = 150
MOST_BLOCKS_DRAWN = 72
BLOCKS_IN_A_CHART = 36
MOST_LINKS_AT_RISK = 5
_ROUND_THE_EDITS_S = 4500
_LABELLED_SHARE = 1 / 28
"""A trip has its route written on it if it takes up this share of the chart's width."""


def step_page(results: Results, number: int) -> bytes:
    assert results.plans.network
    edits, steps = step_edits(results.plans.network)[number], steps_with_links(results)
    rows = [row for row in records(results.network_edits.query("step == @number")) if row["instruction"]]
    to_trips = [row for row in rows if row["action"] in ("withdraw", "move")]
    # A link between two whole blocks, by way of the garage, changes only which bus runs the second.
    first_trips, ids = _first_trips(edits.before), results.plans.estimates.inputs.day.trips["trip_id"].to_numpy()
    opens_block, cut_short = set(ids[first_trips]), set(ids[edits.broken])
    to_blocks: list[Record] = []
    to_buses: list[Record] = []
    for row in sorted((row for row in rows if "link" in row["action"]), key=lambda row: row["depart"]):
        whole = row["next_trip_id"] in opens_block and row["trip_id"] not in cut_short
        (to_buses if whole and (row["by_garage"] or row["action"] == "unlink") else to_blocks).append(row)
    at_risk = sorted(
        (row for row in rows if row["days_late"]), key=lambda row: -row["days_late"] / row["days_observed"]
    )
    touched = _touched_blocks(edits)
    drawn = touched[:MOST_BLOCKS_DRAWN]
    return page(
        "step.html",
        summary=results.summary,
        step=steps[number],
        steps=steps,
        freed=steps[number]["buses_before"] - steps[number]["buses_after"],
        to_trips=sorted(to_trips, key=lambda row: (row["route_id"], row["depart"])),
        to_blocks=to_blocks,
        to_buses=to_buses,
        most=MOST_INSTRUCTIONS,
        at_risk=at_risk[:MOST_LINKS_AT_RISK],
        not_drawn=len(touched) - len(drawn),
        charts=[
            _block_chart(results, edits, drawn[first : first + BLOCKS_IN_A_CHART])
            for first in range(0, len(drawn), BLOCKS_IN_A_CHART)
        ],
    )


def _first_trips(blocks: DayBlocks) -> Ints:
    return np.flatnonzero(
        blocks.runs & ((blocks.preceding < 0) | (blocks.block_id[blocks.preceding] != blocks.block_id))
    )


def _touched_blocks(edits: Edits) -> list[str]:
    """The blocks that change, each followed by any new block that is cut from it."""
    before, after = edits.before, edits.after
    known, cut_from = set(before.block_id), defaultdict(set)
    for row in np.flatnonzero(after.runs & (before.block_id != after.block_id)).tolist():
        if after.block_id[row] not in known:
            cut_from[before.block_id[row]].add(after.block_id[row])
    return list(dict.fromkeys(each for name in edits.blocks_changed for each in (name, *sorted(cut_from[name]))))


def _block_chart(results: Results, edits: Edits, names: list[str]) -> Plot:
    """Two rows for each block: as it was, and as it will be. The hours shown are those in which these blocks change."""
    before, after, day = edits.before, edits.after, results.plans.estimates.inputs.day
    joined = edits.linked[~after.by_garage[edits.linked]]
    changed = np.concatenate([edits.withdrawn, edits.moved, edits.broken, joined, after.following[joined]])
    changed = changed[np.isin(before.block_id[changed], names) | np.isin(after.block_id[changed], names)]
    times = before.depart[changed] if len(changed) else before.depart
    start, end = max(int(times.min()) - _ROUND_THE_EDITS_S // 2, 0), int(times.max()) + 2 * _ROUND_THE_EDITS_S
    ticks = [(3 * place + 0.5, name) for place, name in enumerate(names)]
    plot = Plot(
        "The blocks that change, before and after", time_axis(start, end, 12), Axis(3 * len(names) - 1, -1, ticks)
    )
    moved, route_of = set(edits.moved.tolist()), day.trips["route"].to_numpy()
    bars: dict[str, list[tuple[tuple[int, float], ...]]] = {
        style: [] for style in ("kept", "taken", "new", "gone", "empty")
    }
    for place, name in enumerate(names):
        for line, blocks in ((3 * place, before), (3 * place + 1, after)):
            for row, depart, arrive in _trips_of(blocks, name, start, end):
                style = "gone" if not after.runs[row] else "kept"
                if blocks is after:
                    style = "new" if row in moved else "taken" if before.block_id[row] != name else "kept"
                bars[style].append(((depart, line), (arrive, line)))
                if (shown := (min(arrive, end), max(depart, start)))[0] - shown[1] >= _LABELLED_SHARE * (end - start):
                    plot.label(f"on-bar {style}", (sum(shown) / 2, line), day.routes[route_of[row]].label.name[:6])
                if drive_s := blocks.deadhead_s.item(row):
                    bars["empty"].append(((blocks.ready.item(row), line), (blocks.ready.item(row) + drive_s, line)))
    for style, lines in bars.items():
        plot.lines(f"bar {style}", lines)
    return plot


def _trips_of(blocks: DayBlocks, name: str, start: int, end: int) -> Iterator[tuple[int, int, int]]:
    shown = blocks.rows_of(name)
    shown = shown[(blocks.arrive[shown] > start) & (blocks.depart[shown] < end)]
    return zip(shown.tolist(), blocks.depart[shown].tolist(), blocks.arrive[shown].tolist(), strict=True)
