"""The rows of the tables of blocks."""

from collections.abc import Iterator

from ingest.files.values import clock
from optimize.checker import Row
from optimize.route.saving import RouteSaving
from optimize.route.schedules import Schedules
from reports.tables.columns.blocks import BlockRow, Movement, PeriodBlockRow


def block_rows(route: RouteSaving) -> list[BlockRow]:
    moves = _movements(route.days["central"][1]) if route.saved() else ()
    return [{"route_id": route.label.route_id, **move} for move in moves]


def period_block_rows(route: RouteSaving) -> list[PeriodBlockRow]:
    return [
        {"route_id": route.label.route_id, "period": problem.period.name, **move}
        for problem, saving in route.periods.items()
        if saving.schedules
        for move in _movements(saving.schedules)
    ]


def _movements(schedules: Schedules) -> Iterator[Movement]:
    for scenario, schedule in (("today", schedules.today), ("proposed", schedules.proposed)):
        yield from (movement(scenario, row) for row in schedule.rows)


def movement(scenario: str, row: Row) -> Movement:
    return {
        "scenario": scenario,
        "bus": row.bus,
        "kind": row.kind,
        "trip_id": row.trip_id,
        "direction_id": row.direction_id,
        "from_stop_id": row.from_stop_id,
        "to_stop_id": row.to_stop_id,
        "depart": clock(row.depart),
        "arrive": clock(row.arrive),
        "ready": clock(row.ready),
    }
