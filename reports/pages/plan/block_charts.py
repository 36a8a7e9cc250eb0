"""The charts of the blocks that a step touches, before and after."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from ingest.model import ServiceDay
from optimize.claim.day_blocks import DayBlocks
from optimize.claim.edits import Edits
from optimize.scheduling.trips import Ints
from reports.pages.plot import Axis, Plot, time_axis

MOST_DRAWN = 72
MOST_AT_FULL_WIDTH = 24
"""More blocks than this are printed in two columns."""
MOST_IN_A_CHART = 18
"""A chart is never cut by the end of a page, so a taller one would leave much of a page empty."""
_BEFORE_THE_EDITS_S, _AFTER_THE_EDITS_S = 2250, 7200
_LONGEST_LABEL = 32
_LABELLED_SHARE = 1 / 28
"""A trip has its route written on it if it takes up this share of a page's width."""


@dataclass(frozen=True)
class BlockCharts:
    plots: list[Plot]
    columns: int
    not_drawn: int

    @property
    def longest_label(self) -> int:
        return max(len(name) for plot in self.plots for _, name in plot.y.ticks)


def block_charts(day: ServiceDay, edits: Edits) -> BlockCharts:
    touched = _touched_blocks(edits)
    drawn = touched[:MOST_DRAWN]
    columns = 1 if len(drawn) <= MOST_AT_FULL_WIDTH else 2
    charts = columns * ceil(len(drawn) / columns / MOST_IN_A_CHART)
    parts = np.array_split(np.array(drawn, object), charts) if charts else []
    return BlockCharts(
        [_chart(day, edits, part.tolist(), columns) for part in parts], columns, len(touched) - len(drawn)
    )


def _touched_blocks(edits: Edits) -> list[str]:
    """The blocks that change, in order of time, each followed by any new block that is cut from it."""
    before, after = edits.before, edits.after
    known, cut_from = set(before.block_id), defaultdict(set)
    for row in np.flatnonzero(after.runs & (before.block_id != after.block_id)).tolist():
        if after.block_id[row] not in known:
            cut_from[before.block_id[row]].add(after.block_id[row])
    return list(dict.fromkeys(each for name in edits.blocks_changed for each in (name, *sorted(cut_from[name]))))


def _chart(day: ServiceDay, edits: Edits, names: list[str], columns: int) -> Plot:
    """Two rows for each block: as it was, and as it will be. The hours shown are those in which these blocks change."""
    before, after = edits.before, edits.after
    changed = np.intersect1d(edits.changed, np.concatenate([_rows(edits, name) for name in names]))
    times = before.depart[changed] if len(changed) else before.depart
    start, end = max(int(times.min()) - _BEFORE_THE_EDITS_S, 0), int(times.max()) + _AFTER_THE_EDITS_S
    ticks = [(3 * place + 0.5, _label(name)) for place, name in enumerate(names)]
    hours, blocks_axis = time_axis(start, end, 12 // columns), Axis(3 * len(names) - 1, -1, ticks)
    plot = Plot("The blocks that change, before and after", hours, blocks_axis)
    moved, route_of = set(edits.moved.tolist()), day.trips["route"].to_numpy()
    labelled_s = _LABELLED_SHARE * columns * (end - start)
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
                if (shown := (min(arrive, end), max(depart, start)))[0] - shown[1] >= labelled_s:
                    plot.label(f"on-bar {style}", (sum(shown) / 2, line), day.routes[route_of[row]].label.name[:6])
                if drive_s := blocks.deadhead_s.item(row):
                    # On one of the agency's own links, our estimate may be longer than the time that it allows.
                    leaves, due = blocks.ready.item(row), blocks.depart.item(blocks.following[row])
                    bars["empty"].append(((leaves, line), (min(leaves + drive_s, due), line)))
    for style, lines in bars.items():
        plot.lines(f"bar {style}", lines)
    return plot


def _trips_of(blocks: DayBlocks, name: str, start: int, end: int) -> Iterator[tuple[int, int, int]]:
    shown = blocks.rows_of(name)
    shown = shown[(blocks.arrive[shown] > start) & (blocks.depart[shown] < end)]
    return zip(shown.tolist(), blocks.depart[shown].tolist(), blocks.arrive[shown].tolist(), strict=True)


def _rows(edits: Edits, name: str) -> Ints:
    return np.append(edits.before.rows_of(name), edits.after.rows_of(name))


def _label(name: str) -> str:
    """A long id loses its middle, since either end may be what tells it from the others."""
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[: half - 1]}…{name[-half:]}"
