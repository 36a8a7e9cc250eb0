"""network.html: the whole network plan, for the scheduler."""

from math import floor, log10

from reports.model import Results
from reports.pages.html import page, route_path, step_path
from reports.tables.schema import Record, records
from reports.view import View


def network_page(results: Results) -> bytes:
    changes = [
        row | {"link": route_path(row["route_id"]) if row["route_id"] in results.details else None}
        for row in records(results.network_plans)
    ]
    view = View.of(results.summary)
    return page("network.html", summary=results.summary, view=view, changes=changes, steps=shown_steps(results))


def shown_steps(results: Results) -> list[Record]:
    """The steps after step 0, with links.

    Each running total is rounded down, so that the last rounds to the headline's money. Each step's saving is the rise
    in that total, so that the column adds up.
    """
    steps = records(results.network_steps)[1:]
    largest = max([100, *(step["net_saving_a_year"] for step in steps)])
    unit, before = 10 ** (floor(log10(largest)) - 2), 0
    for step in steps:
        total = step["net_saving_a_year_so_far"] // unit * unit
        step.update(link=step_path(step["step"]), net_saving_a_year=total - before, net_saving_a_year_so_far=total)
        before = total
    return steps
