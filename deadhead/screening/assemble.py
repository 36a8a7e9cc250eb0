"""Screen every route of a network, and gather the results."""

from typing import Any

from deadhead.screening.details import period_detail, route_line
from deadhead.screening.network import Network
from deadhead.screening.outcome import RouteOutcome, decide
from deadhead.screening.period_rows import period_rows, superior_rows
from deadhead.screening.route_rows import block_rows, rank_for_counting, route_row, template_rows
from deadhead.screening.study import study_route
from deadhead.screening.summary import Fleet, totals
from deadhead.settings import Costs
from ingest.notices import Notices
from ingest.progress import Progress
from reports.columns import TABLES, Record, from_tuples, make_table
from reports.model import PeriodDetail, Results


def screen_network(
    network: Network, about: dict[str, Any], costs: Costs, notices: Notices, progress: Progress
) -> Results:
    """`about` is the part of the summary that says what was screened."""
    outcomes: list[RouteOutcome] = []
    routes: list[Record] = []
    periods: list[Record] = []
    details: dict[str, dict[str, PeriodDetail]] = {}
    stop_names: dict[str, str] = {}
    day = network.day
    for number, route in enumerate(day.routes):
        outcome = decide(network, study_route(network, number, notices), notices)
        rows = period_rows(network, outcome)
        _note_doubts(outcome, rows, notices)
        outcomes.append(outcome)
        routes.append(route_row(network, outcome, rows))
        periods += rows
        if candidates := [study for study, found in outcome.periods.items() if found.possible or found.claim]:
            details[route.label.route_id] = {
                study.period.name: period_detail(network, outcome, study) for study in candidates
            }
            stop_names |= {day.stops.ids[stop]: day.stops.names[stop] for stop in {*route.first_stop, *route.last_stop}}
        progress("Screening routes", number + 1, len(day.routes))

    rank_for_counting(routes)
    _add_notices(routes + periods, notices)
    fleet = Fleet(outcomes, network.slots)
    listed = [
        {"code": notice.code, "count": notice.count, "message": notice.message, "examples": list(notice.examples)}
        for notice in notices.all()
    ]
    by_id = {row["route_id"]: outcome for row, outcome in zip(routes, outcomes, strict=True)}
    day_blocks = [
        row for key, outcome in by_id.items() if outcome.saved() for row in block_rows(outcome.days["central"][1], key)
    ]
    period_blocks = [
        row
        for key, outcome in by_id.items()
        for study, found in outcome.periods.items()
        if found.proven
        for row in block_rows(found.proven, key, study.period.name)
    ]
    to_count = sorted(
        (row for row in routes if row["break_even_ratio"]), key=lambda row: row.get("count_rank", len(routes) + 1)
    )
    return Results(
        summary=about | totals(fleet, routes, periods, costs) | {"notices": listed},
        routes=make_table(TABLES["routes"], routes),
        route_periods=make_table(TABLES["route_periods"], periods),
        blocks=from_tuples(TABLES["blocks"], day_blocks),
        period_blocks=from_tuples(TABLES["period_blocks"], period_blocks),
        superior_solutions=make_table(
            TABLES["superior_solutions"], (row for outcome in outcomes for row in superior_rows(outcome))
        ),
        fleet_profile=make_table(TABLES["fleet_profile"], fleet.profile()),
        counts_template=make_table(
            TABLES["counts_template"],
            (row for route in to_count for row in template_rows(network, by_id[route["route_id"]])),
        ),
        unmatched_counts=make_table(TABLES["unmatched_counts"], network.counts.unmatched),
        route_lines={route.label.route_id: route_line(day, route) for route in day.routes},
        details=details,
        stop_names=stop_names,
    )


def _note_doubts(outcome: RouteOutcome, rows: list[Record], notices: Notices) -> None:
    label = outcome.study.route.label
    hurried = any(study.under_a_minute for study in outcome.periods)
    notices.add("headway_under_minute", hurried, [label.name], [label.route_id])
    full = [
        f"{label.name}, {row['period']}: {row['peak_load_per_bus']:g} a bus"
        for row in rows
        if row.get("peak_overloaded")
    ]
    notices.add("peak_overloaded", len(full), full, [label.route_id])
    contradicted = [
        f"{label.name}, {study.period.name}"
        for study in outcome.periods
        if (study.demand.reverse_load or 0) > (study.demand.ratio + 0.02) * (study.demand.peak_load or 0)
    ]
    notices.add("counts_contradict_settings", len(contradicted), contradicted, [label.route_id])
    agency, now = outcome.study.blocks.buses, outcome.study.day.buses
    if (outcome.saved() or outcome.outdone) and agency is not None and agency < now:
        notices.add("agency_uses_fewer", 1, [f"{label.name}: {agency} against {now}"], [label.route_id])


def _add_notices(rows: list[Record], notices: Notices) -> None:
    """Put each notice's code beside the figures of the routes that it bears on."""
    found = notices.all()
    for row in rows:
        row["notices"] = " ".join(notice.code for notice in found if row["route_id"] in notice.route_ids) or None
