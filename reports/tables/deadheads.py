"""The rows of the deadheads template: the estimated moves that most need timing."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ingest.files.values import clock
from ingest.model import Period
from optimize.plans import Plans
from reports.tables.columns.user_files import DeadheadRow

_ROUND_THE_PERIOD_S = 3600


class _Move(NamedTuple):
    period: Period
    from_stop_id: str
    to_stop_id: str


class _Use(NamedTuple):
    move: _Move
    seconds: int
    route_name: str
    rank: float
    """0 for a move to a route that a plan changes, 1 for another in the plan, and 2 for a route that might save.
    A move whose error holds the network's claim down ranks before all these, by the buses at stake, and one with
    no road or only a long way round ranks last."""
    runs: int


def deadhead_rows(plans: Plans, stop_names: dict[str, str]) -> list[DeadheadRow]:
    uses: dict[_Move, list[_Use]] = defaultdict(list)
    for use in (*_doubtful_moves(plans), *_ways_back(plans), *_network_moves(plans)):
        uses[use.move].append(use)

    def runs(own: list[_Use]) -> int:
        return sum(use.runs for use in own)

    def priority(move: _Move) -> tuple[float, int]:
        return min(use.rank for use in uses[move]), -runs(uses[move]) * uses[move][0].seconds

    return [
        {
            "from_stop_id": move.from_stop_id,
            "to_stop_id": move.to_stop_id,
            "minutes": None,
            "start_time": clock(move.period.start),
            "end_time": clock(move.period.end),
            "from_name": stop_names[move.from_stop_id],
            "to_name": stop_names[move.to_stop_id],
            "estimate_min": round(uses[move][0].seconds / 60, 1),
            "runs": runs(uses[move]),
            "for_routes": ", ".join(dict.fromkeys(use.route_name for use in uses[move])),
        }
        for move in sorted(uses, key=priority)
    ]


def _doubtful_moves(plans: Plans) -> Iterator[_Use]:
    inputs = plans.estimates.inputs
    for doubt in plans.network.findings.doubts + plans.network.untimed if plans.network else ():
        if doubt.move and doubt.seconds:
            zone, *ends = doubt.move
            move = _Move(inputs.periods[zone], *inputs.day.stops.ids[ends])
            yield _Use(move, doubt.seconds, inputs.day.routes[doubt.route].label.name, -doubt.buses or 3, 0)


def _ways_back(plans: Plans) -> Iterator[_Use]:
    """The empty return of each route and period that frees a bus alone, or would at some load."""
    stops, shared = plans.estimates.inputs.day.stops, bool(plans.network and plans.network.saved())
    for route in plans.routes:
        estimate = route.problem.estimate
        for problem, saving in route.periods.items():
            plan = route.day_plan(problem)
            if (plan or saving.break_even) and not estimate.deadheads.given[problem.move]:
                left, reached = stops.ids[estimate.route.terminals[list(problem.move[1:])]]
                runs = plan.reverse.trips_removed if plan and not shared else 0
                move = _Move(problem.period, left, reached)
                yield _Use(move, problem.designs.deadhead_s, route.label.name, 0 if plan else 2, runs)


def _network_moves(plans: Plans) -> Iterator[_Use]:
    """The estimated deadheads that the network plan makes in or near a period that it changes."""
    if not plans.network:
        return
    names = {route.label.route_id: route.label.name for route in plans.estimates.inputs.day.routes}
    changes = plans.network.changes
    changed = {(change.route.label.route_id, change.period.period) for change in changes}
    periods = [period for period in plans.estimates.inputs.periods if any(period == one for _, one in changed)]
    for row in plans.network.estimated:
        route_id = row.route_id
        away_s = [max(period.start - row.depart, row.depart - period.end) for period in periods]
        if away_s and min(away_s) <= _ROUND_THE_PERIOD_S:
            period = periods[away_s.index(min(away_s))]
            move, rank = _Move(period, row.from_stop_id, row.to_stop_id), 0 if (route_id, period) in changed else 1
            yield _Use(move, row.arrive - row.depart, names[route_id], rank, 1)
