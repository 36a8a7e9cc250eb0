"""steps/step-N.html: one step's edits, to print and try."""

import numpy as np

from optimize.network.day_blocks import DayBlocks
from optimize.scheduling.trips import Ints
from reports.model import Results
from reports.pages.html import page
from reports.pages.plan.block_charts import block_charts
from reports.pages.plan.edit_tables import edit_tables
from reports.pages.plan.network import steps_with_links
from reports.tables.network.steps import step_edits
from reports.tables.schema import Record, records

MOST_SENTENCES, MOST_BUS_SENTENCES = 36, 6
"""A step with more edits to trips and blocks, or to the blocks that share a bus, has them in a shorter form."""
MOST_INSTRUCTIONS = 150
MOST_LINKS_AT_RISK = 5


def step_page(results: Results, number: int) -> bytes:
    assert results.plans.network
    day = results.plans.estimates.inputs.day
    edits, steps = step_edits(results.plans.network)[number], steps_with_links(results)
    rows = [row for row in records(results.network_edits.query("step == @number")) if row["instruction"]]
    to_trips = [row for row in rows if row["action"] in ("withdraw", "move")]
    # A link between two whole blocks, by way of the garage, changes only which bus runs the second.
    first_trips, ids = _first_trips(edits.before), day.trips["trip_id"].to_numpy()
    opens_block, cut_short = set(ids[first_trips]), set(ids[edits.broken])
    to_blocks: list[Record] = []
    to_buses: list[Record] = []
    for row in sorted((row for row in rows if "link" in row["action"]), key=lambda row: row["depart"]):
        whole = row["next_trip_id"] in opens_block and row["trip_id"] not in cut_short
        (to_buses if whole and (row["by_garage"] or row["action"] == "unlink") else to_blocks).append(row)
    at_risk = sorted(
        (row for row in rows if row["days_late"]), key=lambda row: -row["days_late"] / row["days_observed"]
    )
    tables = None
    if len(to_trips) + len(to_blocks) > MOST_SENTENCES:
        tables = edit_tables(day, edits, MOST_INSTRUCTIONS)
        to_blocks = [row for row in to_blocks if row["action"] == "unlink" or row["by_garage"]]
    block_pairs: list[tuple[str, str]] = []
    if len(to_buses) > MOST_BUS_SENTENCES:
        block_pairs = [(row["new_block_id"], row["next_block_id"]) for row in to_buses if row["action"] == "link"]
        to_buses = [row for row in to_buses if row["action"] != "link"]
    return page(
        "step.html",
        summary=results.summary,
        step=steps[number],
        steps=steps,
        freed=steps[number]["buses_before"] - steps[number]["buses_after"],
        to_trips=sorted(to_trips, key=lambda row: (row["route_id"], row["depart"])),
        to_blocks=to_blocks,
        to_buses=to_buses,
        block_pairs=block_pairs,
        most=MOST_INSTRUCTIONS,
        at_risk=at_risk[:MOST_LINKS_AT_RISK],
        tables=tables,
        new_links=len(edits.joined),
        edits=edits,
        charts=block_charts(day, edits),
    )


def _first_trips(blocks: DayBlocks) -> Ints:
    return np.flatnonzero(
        blocks.runs & ((blocks.preceding < 0) | (blocks.block_id[blocks.preceding] != blocks.block_id))
    )
