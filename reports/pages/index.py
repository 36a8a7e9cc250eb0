"""index.html: the report for management, and its appendix."""

import json
from collections import Counter

import numpy as np

from optimize.candidates import CHANGE_HOURS
from reports.model import Results
from reports.pages import charts
from reports.pages.assumptions import assumptions
from reports.pages.brief.answer import answer, routes_to_count
from reports.pages.brief.basis import basis
from reports.pages.html import page, route_path
from reports.pages.maps import draw_map
from reports.pages.plan.network import shown_steps
from reports.pages.plot import Plot
from reports.tables.schema import Record, by_route, records
from reports.view import View
from reports.words import significant

_STATUSES = ("saves", "needs_counts", "no_saving", "skipped")


def index_page(results: Results) -> bytes:
    view, steps, routes = View.of(results.summary), shown_steps(results), _listed(results)
    by_id = {row["route_id"]: row for row in routes}
    changed = {row["route_id"]: by_id[row["route_id"]]["route_name"] for row in view.changes(results)}
    profile = view.profile(results)
    # The routes' own buses are drawn only where they are the fleet, since a second count would contradict it.
    drawn = profile and view.scheduled_fleet == view.fleet_today
    return page(
        "index.html",
        summary=results.summary,
        view=view,
        answer=answer(results),
        trials=charts.trials(view) if view.saved else None,
        candidates=records(results.candidates),
        change_hours=CHANGE_HOURS,
        steps=steps,
        net_parts=_net_parts(view, steps),
        further=records(results.further_buses),
        savers=[row for row in routes if row["route_id"] in changed],
        changed=changed,
        map=_map(results, changed) if routes else None,
        centres=results.plans.estimates.inputs.centres.names,
        profile=profile,
        profile_chart=charts.fleet_through_the_day(profile, view.fleet_today, view.fleet_proposed) if drawn else None,
        basis=basis(results, view) if view.screened else [],
        to_count=[by_id[route_id] for route_id in routes_to_count(results)],
        to_time=records(results.deadheads_template),
        layovers=[row["route_name"] for row in records(results.times_to_confirm) if row["kind"] == "layover"],
        reblocking=len(results.reblocking_edits) > 0,
        punctuality=[row for row in records(results.network_punctuality) if row["starts_observed"]],
        routes=routes,
        assumptions=assumptions(view),
        settings_given=json.dumps(results.summary["settings_given"], ensure_ascii=False),
    )


def _net_parts(view: View, steps: list[Record]) -> tuple[float, float]:
    """What the hours and the buses save in a year, rounded so that they add up to the steps' total."""
    total = steps[-1]["net_saving_a_year_so_far"] if steps else significant(view.net_a_year, 3)
    by_buses = significant(view.net_a_year - view.totals["operating_saving_a_year"], 3)
    return total - by_buses, by_buses


def _listed(results: Results) -> list[Record]:
    """Every route, with what the page shows of it. Those that the plan changes come first."""
    routes, periods = records(results.routes), by_route(records(results.route_periods))
    in_plan, names = set(results.network_plans["route_id"]), Counter(row["route_name"] for row in routes)
    for row in routes:
        route_id, own = row["route_id"], periods[row["route_id"]].values()
        row["in_network_plan"] = route_id in in_plan
        row["name_shared"] = names[row["route_name"]] > 1
        row["link"] = route_path(route_id) if route_id in results.details else None
        row["planned"] = [period for period in own if period["in_day_plan"]]
        row["headway"] = min(filter(None, (period["peak_headway_min"] for period in own)), default=None)
    return sorted(routes, key=_order)


def _order(route: Record) -> tuple[bool, int, int, int, str]:
    """A sort key: by outcome, and then by name, with route 9 before route 10."""
    name = route["route_name"]
    digits = len(name) - len(name.lstrip("0123456789"))
    number = int(name[:digits][:18]) if digits else 10**18
    return not route["in_network_plan"], -route["buses_saved"], _STATUSES.index(route["status"]), number, name


def _map(results: Results, changed: dict[str, str]) -> Plot:
    """The routes and the centres. `changed` has the names of the routes to mark, by route_id."""
    lines, centres = results.route_lines, results.plans.estimates.inputs.centres
    others = [line for route_id, line in lines.items() if route_id not in changed]
    labels = [(name, lines[route_id]) for route_id, name in changed.items()]
    marks = np.column_stack([centres.longitude, centres.latitude])
    description = "Map of the bus network, with the routes that change marked"
    return draw_map(description, {"saver": [line for _, line in labels]}, labels, marks, background=others)
