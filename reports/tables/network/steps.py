"""The rows of `network_steps`."""

from collections.abc import Iterator
from itertools import pairwise

from optimize.network.edits import Edits
from optimize.network.results import NetworkSaving
from reports.tables.columns.network import StepRow


def step_edits(network: NetworkSaving) -> list[Edits]:
    """From step 0."""
    return [Edits(*stages) for stages in pairwise(network.stages)]


def step_rows(network: NetworkSaving) -> Iterator[StepRow]:
    for number, edits in enumerate(step_edits(network)):
        step = network.findings.steps[number - 1] if number else None
        changes = step.changes if step else []
        names = dict.fromkeys(change.route.problem.estimate.route.label.name for change in changes)
        yield {
            "step": number,
            "buses_saved": step.buses_saved if step else 0,
            "confidence": round(step.confidence, 3) if step else None,
            "buses_before": edits.before.buses if step else network.buses_with_blocks_whole,
            "buses_after": edits.after.buses,
            "routes": ", ".join(names) or None,
            "trips_removed": len(edits.withdrawn),
            "trips_moved": len(edits.moved),
            "links_changed": len(edits.broken),
            "blocks_changed": len(edits.blocks_changed),
            "added_wait_hours": round(sum((change.added_wait_hours for change in changes), 0.0), 2),
            "platform_hours_saved": round((edits.before.platform_s - edits.after.platform_s) / 3600, 2),
        }
