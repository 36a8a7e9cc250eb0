"""steps/step-N.html: one step's edits, to print and try. reblocking.html has those of new blocks alone."""

from typing import Any

from optimize.claim.edits import Edits
from reports.model import Results
from reports.pages.html import page
from reports.pages.plan.block_charts import block_charts
from reports.pages.plan.edit_tables import edit_tables
from reports.tables.network.steps import step_edits
from reports.tables.schema import Record, records

MOST_SENTENCES = 36
"""A step with more edits has them as tables."""
MOST_INSTRUCTIONS = 150
MOST_LINKS_AT_RISK = 5


def step_page(results: Results, number: int) -> bytes:
    assert results.plans.network
    edits, steps = step_edits(results.plans.network)[number], records(results.network_steps)
    rows = records(results.network_edits.query("step == @number"))
    return page("step.html", step=steps[number], last_step=len(steps) - 1, **_instructions(results, edits, rows))


def reblocking_page(results: Results) -> bytes:
    network = results.plans.network
    assert network and network.schedules.reblocked
    edits = Edits(network.stages[0], network.schedules.reblocked)
    return page("reblocking.html", **_instructions(results, edits, records(results.reblocking_edits)))


def _instructions(results: Results, edits: Edits, rows: list[Record]) -> dict[str, Any]:
    """What edits.html shows."""
    day, rows = results.day, [row for row in rows if row["instruction"]]
    to_trips = [row for row in rows if row["action"] in ("withdraw", "move")]
    to_blocks = sorted((row for row in rows if "link" in row["action"]), key=lambda row: row["depart"])
    at_risk = sorted(
        (row for row in rows if row["days_late"]), key=lambda row: -row["days_late"] / row["days_observed"]
    )
    tables = edit_tables(day, edits, MOST_INSTRUCTIONS) if len(rows) > MOST_SENTENCES else None
    return {
        "summary": results.summary,
        "edits": edits,
        "to_trips": sorted(to_trips, key=lambda row: (row["route_id"], row["depart"])),
        "to_blocks": [row for row in to_blocks if not tables or row["action"] == "unlink"],
        "most": MOST_INSTRUCTIONS,
        "at_risk": at_risk[:MOST_LINKS_AT_RISK],
        "tables": tables,
        "charts": block_charts(day, edits),
    }
