"""The rows of `network_steps` and `further_buses`."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from optimize.claim.edits import Edits
from optimize.claim.results import NetworkSaving, Step
from reports.tables.columns.network import FurtherRow, StepRow


def step_edits(network: NetworkSaving) -> list[Edits]:
    """By step. Step 0 stands for today, and has none."""
    return [Edits(*stages) for stages in pairwise(network.stages[:1] + network.stages)]


def step_rows(network: NetworkSaving) -> Iterator[StepRow]:
    steps = [Step([], 0, 0, 1, [], 0, 0), *network.findings.steps]
    totals = accumulate(step.net_saving_a_year for step in steps)
    for number, (step, edits, total) in enumerate(zip(steps, step_edits(network), totals, strict=False)):
        yield {
            "step": number,
            "buses_saved": step.buses_saved,
            "confidence": round(step.confidence, 3) if number else None,
            "buses_before": edits.before.buses,
            "buses_after": edits.after.buses,
            "trips_moved": len(edits.moved),
            "links_changed": len(edits.unlinked),
            "blocks_changed": len(edits.blocks_changed),
            "platform_hours_saved": round((edits.before.platform_s - edits.after.platform_s) / 3600, 2),
            **_priced(step),
            "net_saving_a_year_so_far": round(total),
        }


def further_rows(network: NetworkSaving) -> Iterator[FurtherRow]:
    return map(_priced, network.findings.unpaid_steps)


def _priced(step: Step) -> FurtherRow:
    names = dict.fromkeys(change.route.label.name for change in step.changes)
    return {
        "buses_freed": step.buses_freed,
        "routes": ", ".join(names) or None,
        "garage": ", ".join(step.garages) or None,
        "trips_removed": sum(change.respacing.trips_removed for change in step.changes),
        "added_wait_hours": round(sum((change.added_wait_hours for change in step.changes), 0.0), 2),
        "net_saving_a_year": round(step.net_saving_a_year),
        "waiting_cost_a_year": round(step.waiting_cost_a_year),
    }
