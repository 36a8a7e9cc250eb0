"""The reports stage: `Plans` in, `Results` out."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

import pandas as pd

from ingest.cores import aside
from ingest.files.source import Source
from ingest.notices import Notices
from optimize.claim.results import NetworkSaving
from optimize.plans import Plans
from reports.model import Results
from reports.pages.details import PeriodDetail, period_detail, route_line
from reports.tables.blocks import block_rows, period_block_rows
from reports.tables.candidates import candidate_rows
from reports.tables.columns.blocks import BlockRow, PeriodBlockRow
from reports.tables.columns.counts import CountRow, UnmatchedRow
from reports.tables.columns.deadheads import DeadheadRow
from reports.tables.columns.network import (
    DoubtRow,
    EditRow,
    FurtherRow,
    NetworkBlockRow,
    NetworkFleetRow,
    NetworkPlanRow,
    PieceRow,
    PunctualityRow,
    StepRow,
    TradeOffRow,
)
from reports.tables.columns.observed import UnmatchedObservedRow
from reports.tables.columns.periods import PeriodRow, SuperiorRow
from reports.tables.columns.routes import CandidateRow, FleetRow, RouteRow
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
    network = plans.network
    if not network or not network.saved():
        return _results(plans, source, about, notices, partial(make_table, NetworkBlockRow, ()))
    # This table has two rows for each trip of the day, so it takes as long as all the rest.
    with aside(
        lambda: make_table(NetworkBlockRow, shared.block_rows(network, plans.estimates.inputs.day))
    ) as network_blocks:
        return _results(plans, source, about, notices, network_blocks)


def _results(
    plans: Plans, source: Source, about: dict[str, Any], notices: Notices, network_blocks: Callable[[], pd.DataFrame]
) -> Results:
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
    unused_records = inputs.observed.unmatched if inputs.observed else []
    candidates = candidate_rows(plans.candidates)
    details: dict[str, dict[str, PeriodDetail]] = {}
    for row, candidate in zip(candidates, plans.candidates, strict=True):
        if row["page"]:
            details.setdefault(row["route_id"], {})[row["period"]] = period_detail(plans, candidate)
    return Results(
        summary=about | totals(plans, routes, periods) | {"observed": observed, "notices": listed},
        routes=make_table(RouteRow, routes),
        candidates=make_table(CandidateRow, candidates),
        route_periods=make_table(PeriodRow, periods),
        blocks=make_table(BlockRow, (row for route in plans.routes for row in block_rows(route))),
        period_blocks=make_table(PeriodBlockRow, (row for route in plans.routes for row in period_block_rows(route))),
        superior_solutions=make_table(SuperiorRow, (row for route in plans.routes for row in superior_rows(route))),
        fleet_profile=make_table(FleetRow, fleet_rows(plans.fleet)),
        network_plans=make_table(NetworkPlanRow, shared.plan_rows(network, day.stops)),
        network_trade_off=make_table(TradeOffRow, shared.trade_off_rows(network) if plans.network else ()),
        network_profile=make_table(NetworkFleetRow, shared.profile_rows(network)),
        network_pieces=make_table(PieceRow, shared.piece_rows(network, day)),
        network_steps=make_table(StepRow, step_rows(network)),
        network_edits=make_table(EditRow, edit_rows(network, day, delays_s)),
        further_buses=make_table(FurtherRow, further_rows(network)),
        reblocking_edits=make_table(EditRow, reblocking_rows(network, day, delays_s)),
        network_punctuality=make_table(PunctualityRow, punctuality),
        times_to_confirm=make_table(DoubtRow, shared.doubt_rows(network, plans.estimates)),
        counts_template=make_table(
            CountRow, (row for route_id in to_count for row in template_rows(by_id[route_id].problem.estimate, inputs))
        ),
        deadheads_template=make_table(DeadheadRow, deadhead_rows(plans, stop_names)),
        unmatched_deadheads=make_table(UnmatchedRow, cast(list[UnmatchedRow], plans.estimates.deadheads.unmatched)),
        unmatched_blocks=make_table(UnmatchedRow, cast(list[UnmatchedRow], inputs.blocks.unmatched)),
        unmatched_observed=make_table(UnmatchedObservedRow, cast(list[UnmatchedObservedRow], unused_records)),
        plans=plans,
        source=source,
        unmatched_counts=make_table(UnmatchedRow, cast(list[UnmatchedRow], inputs.counts.unmatched)),
        route_lines={route.label.route_id: route_line(day, route) for route in day.routes},
        details=details,
        stop_names=stop_names,
        network_blocks=network_blocks(),
    )
