"""The reports stage: `Plans` in, `Results` out."""

from collections.abc import Iterable
from typing import Any

from ingest.files.source import Source
from ingest.notices import Notices
from optimize.claim.results import NetworkSaving
from optimize.plans import Plans
from reports.model import TABLES, Results
from reports.pages.details import PeriodDetail, period_detail, route_line
from reports.tables.blocks import block_rows, period_block_rows
from reports.tables.candidates import candidate_rows
from reports.tables.columns.periods import PeriodRow
from reports.tables.columns.routes import RouteRow
from reports.tables.counts import template_rows
from reports.tables.deadheads import deadhead_rows
from reports.tables.network import plan as shared
from reports.tables.network.edits import edit_rows, reblocking_rows
from reports.tables.network.punctuality import observed_totals, own_delays, punctuality_rows
from reports.tables.network.steps import further_rows, step_rows
from reports.tables.periods import period_rows, superior_rows
from reports.tables.routes import fleet_rows, rank_for_counting, route_row
from reports.tables.schema import make_table
from reports.tables.summary import totals


def report(plans: Plans, source: Source, about: dict[str, Any], notices: Notices) -> Results:
    """`about` is the part of the summary that says what was screened."""
    inputs, found = plans.estimates.inputs, notices.all()
    day = inputs.day
    by_id = {route.label.route_id: saving for route, saving in zip(day.routes, plans.routes, strict=True)}
    routes: list[RouteRow] = []
    periods: list[PeriodRow] = []
    for route_id, route in by_id.items():
        codes = " ".join(notice.code for notice in found if route_id in notice.route_ids) or None
        rows = list(period_rows(route, inputs.periods, day.stops, codes))
        routes.append(route_row(route, inputs.periods, rows, codes))
        periods += rows
    rank_for_counting(routes)
    network = plans.network or NetworkSaving()  # With the network off, its tables have no rows.
    nearest = sorted(
        (row for row in routes if row["break_even_ratio"]), key=lambda row: row["count_rank"] or len(routes) + 1
    )
    to_count = dict.fromkeys([*shared.routes_to_count(network), *(row["route_id"] for row in nearest)])
    listed = [
        {"code": notice.code, "count": notice.count, "message": notice.message, "examples": list(notice.examples)}
        for notice in found
    ]
    ends = sorted({*day.trips["first_stop"].unique(), *day.trips["last_stop"].unique()})
    stop_names = {day.stops.ids[stop]: day.stops.names[stop] for stop in ends}
    delays_s = own_delays(plans)
    punctuality = list(punctuality_rows(plans, delays_s))
    observed = observed_totals(plans, about["observed"], punctuality)
    candidates = candidate_rows(plans.candidates)
    details: dict[str, dict[str, PeriodDetail]] = {}
    for row, candidate in zip(candidates, plans.candidates, strict=True):
        if row["page"]:
            details.setdefault(row["route_id"], {})[row["period"]] = period_detail(plans, candidate)
    rows_of: dict[str, Iterable[Any]] = {
        "routes": routes,
        "candidates": candidates,
        "route_periods": periods,
        "blocks": (row for route in plans.routes for row in block_rows(route)),
        "period_blocks": (row for route in plans.routes for row in period_block_rows(route)),
        "superior_solutions": (row for route in plans.routes for row in superior_rows(route)),
        "fleet_profile": fleet_rows(plans.fleet),
        "network_plans": shared.plan_rows(network, day.stops),
        "network_blocks": shared.block_rows(network, day) if network.saved() else (),
        "network_trade_off": shared.trade_off_rows(network) if plans.network else (),
        "network_profile": shared.profile_rows(network),
        "network_pieces": shared.piece_rows(network, day),
        "network_steps": step_rows(network),
        "network_edits": edit_rows(network, day, delays_s),
        "further_buses": further_rows(network),
        "reblocking_edits": reblocking_rows(network, day, delays_s),
        "network_punctuality": punctuality,
        "times_to_confirm": shared.doubt_rows(network, plans.estimates),
        "counts_template": (row for key in to_count for row in template_rows(by_id[key].problem.estimate, inputs)),
        "unmatched_counts": inputs.counts.unmatched,
        "deadheads_template": deadhead_rows(plans, stop_names),
        "unmatched_deadheads": plans.estimates.deadheads.unmatched,
        "unmatched_blocks": inputs.blocks.unmatched,
        "unmatched_observed": inputs.observed.unmatched if inputs.observed else (),
    }
    return Results(
        summary=about | totals(plans, routes, periods) | {"observed": observed, "notices": listed},
        **{name: make_table(row_type, rows_of[name]) for name, row_type in TABLES.items()},
        plans=plans,
        source=source,
        route_lines={route.label.route_id: route_line(day, route) for route in day.routes},
        details=details,
        stop_names=stop_names,
    )
