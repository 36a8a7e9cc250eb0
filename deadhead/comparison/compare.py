"""Compare runs: the tables and summary that `deadhead.compare` returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from deadhead.comparison.causes import OWN_CAUSES, Changes, Move
from deadhead.comparison.matching import Pair, same_agency
from deadhead.comparison.runs import Run
from deadhead.comparison.sentence import sentence
from deadhead.version import FORMAT_VERSION, __version__
from ingest.errors import InputError
from reports.files import write_files
from reports.model import Results
from reports.pages.comparison import render_comparison
from reports.tables.columns.changes import ChangeRow, PlanChangeRow, RoutePair
from reports.tables.schema import Record, make_table
from reports.words import listing


@dataclass(frozen=True)
class Comparison:
    """The tables set the last run against the first. docs/comparing.md describes them, and the summary."""

    summary: dict[str, Any]
    changes: pd.DataFrame
    """A row for each route that is a candidate on its own buses in either run."""
    plan_changes: pd.DataFrame
    """A row for each route and period in either network plan."""

    def write(self, directory: str | Path) -> Path:
        """Write comparison.html, comparison.json and the tables, and return the page's path."""
        files = render_comparison(self.summary, self.changes, self.plan_changes)
        write_files(Path(directory), files, ledger_name=".deadhead-comparison.json")
        return Path(directory, "comparison.html")


def compare(old: str | Path | Results, new: str | Path | Results, *more: str | Path | Results) -> Comparison:
    """Compare folders of results, or results of `screen`, with the first. Raises InputError if one cannot be read."""
    sources = [source if isinstance(source, Results) else Path(source) for source in (old, new, *more)]
    first, *later = map(Run, sources)
    found = [Changes(first, run) for run in later]
    last, labels = found[-1], _labels(sources)
    summary = {
        "format_version": FORMAT_VERSION,
        "deadhead_version": __version__,
        "sentence": sentence(last),
        "old": first.figures,
        "new": last.new.figures,
        "settings_changed": last.differences.settings,
        "files_changed": last.differences.files,
        "routes_matched": sum(all(pair) for pair in last.pairs),
        "routes_added": [pair.name for pair in last.pairs if not pair.was],
        "routes_removed": [pair.name for pair in last.pairs if not pair.now],
        "runs": [_column(labels[0], first), *map(_later_column, labels[1:], found, strict=True)],
    }
    changes = make_table(ChangeRow, map(_change_row, _moved_first(last.route_moves)))
    plan_changes = make_table(PlanChangeRow, map(_plan_row, _moved_first(last.plan_moves)))
    return Comparison(summary, changes, plan_changes)


def since_last_run(folder: Path, results: Results) -> str | None:
    """What changed and why, if the folder holds earlier results of the same agency that can still be read."""
    try:
        old, new = Run(folder), Run(results)
        return sentence(Changes(old, new)) if same_agency(old, new) else None
    except InputError:
        return None


def _moved_first(moves: list[Move]) -> list[Move]:
    return sorted(moves, key=lambda move: (move.change == "same", move.pair.name, move.period))


def _labels(sources: list[Path | Results]) -> list[str]:
    """Each folder's name, or its path if two have one name."""
    names = [source.name for source in sources if isinstance(source, Path)]
    short = all(names) and len(set(names)) == len(names)
    return [
        f"Run {number}" if isinstance(source, Results) else source.name if short else str(source)
        for number, source in enumerate(sources, 1)
    ]


def _column(label: str, run: Run) -> Record:
    return {"label": label, **run.figures, "routes_in_plan": sorted(route.name for route in run.routes if route.plan)}


def _later_column(label: str, changes: Changes) -> Record:
    differences = {"settings_changed": changes.differences.settings, "files_changed": changes.differences.files}
    return _column(label, changes.new) | differences | {"sentence": sentence(changes)}


def _route_pair(pair: Pair) -> RoutePair:
    old_id, new_id = (route.row["route_id"] if route else None for route in pair)
    return {"route_name": pair.name, "old_route_id": old_id, "new_route_id": new_id}


def _change_row(move: Move) -> ChangeRow:
    old, new = (route.row["buses_saved"] if route else 0 for route in move.pair)
    reason = move.pair.now.row["reason"] if move.pair.now else ""
    return {
        **_route_pair(move.pair),
        "change": move.change,
        "old_buses_saved": old,
        "new_buses_saved": new,
        "causes": ", ".join(move.causes),
        "explanation": f"{_in_words(move)} Now: {reason}" if move.causes and reason else _in_words(move) or reason,
    }


def _plan_row(move: Move) -> PlanChangeRow:
    period = move.period or ""
    old, new = (
        route.plan[period]["reverse_trips_removed"] if route and period in route.plan else None for route in move.pair
    )
    return {
        **_route_pair(move.pair),
        "period": period,
        "change": move.change,
        "old_trips_removed": old,
        "new_trips_removed": new,
        "causes": ", ".join(dict.fromkeys(OWN_CAUSES.get(cause, cause) for cause in move.causes)),
        "explanation": _in_words(move) or "The plan proposes the same departures as before.",
    }


def _in_words(move: Move) -> str:
    """A sentence for each cause."""
    sentences = []
    for cause, facts in move.causes.items():
        if cause in OWN_CAUSES and cause != "network":
            sentences.append(f"its {OWN_CAUSES[cause]} changed: {'; '.join(facts)}")
        elif cause == "other routes":
            sentences.append(f"other routes changed, and buses are shared: {listing(facts)}")
        elif cause in ("settings", "noise"):
            sentences.append(f"the setting{'s' * (len(facts) > 1)} {listing(facts, 4)}")
        else:
            sentences += facts
    return " ".join(f"{said[0].upper()}{said[1:]}." for said in sentences)
