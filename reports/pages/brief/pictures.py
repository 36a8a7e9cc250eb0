"""The two pictures that carry the answer: how sure the figure is, and the route where the idea does most."""

from collections import Counter
from typing import NamedTuple

from reports.model import Results
from reports.pages import charts
from reports.pages.details import corridor_runs
from reports.pages.plot import Axis, Plot, number_axis

_CASES = {"high": "Lighter loads", "central": "Expected", "low": "Heavier loads"}
_STACK_HEIGHT = 0.62
"""The share of a row that its tallest stack of dots may take."""


def uncertainty(results: Results) -> Plot | None:
    """A row for each case of demand, with a dot for each draw. Route by route there is only each case's figure."""
    summary, network = results.summary, results.summary["network"]
    totals, prefix = (network, "buses_saved") if network else (summary, "fleet_buses_saved")
    claims = {"high": totals[f"{prefix}_high"], "central": totals[prefix], "low": totals[f"{prefix}_low"]}
    if not claims["central"]:
        return None
    draws = {case: Counter(network["draws"][case] if network else ()) for case in _CASES}
    values = [*claims.values(), *(buses for found in draws.values() for buses in found)]
    x = number_axis(min(0, *values), max(values), "Buses freed")
    margin = (x.high - x.low) / 25
    rows = {case: len(_CASES) - 1 - number for number, case in enumerate(_CASES)}
    y = Axis(-0.3, len(rows) - 0.2, [(row, _CASES[case]) for case, row in rows.items()])
    plot = Plot(
        "Buses freed in each trial, at three levels of reverse load",
        Axis(x.low - margin, x.high + margin, x.ticks, x.title),
        y,
    )
    tallest = max((count for found in draws.values() for count in found.values()), default=1)
    for case, row in rows.items():
        plot.lines("claim" if case == "central" else "case", [[(0, row - 0.12), (claims[case], row - 0.12)]])
        step = _STACK_HEIGHT / max(tallest, 8)
        plot.points(
            "draw", ((buses, row + 0.12 + step * n) for buses, count in draws[case].items() for n in range(count))
        )
    return plot


class Showcase(NamedTuple):
    route_name: str
    period: str
    bottom: str
    top: str
    """The terminals where the peak trips start and end."""
    added_returns: int
    diagrams: dict[str, Plot]


def showcase(results: Results) -> Showcase | None:
    """The route and period in which the plan sends the most further buses back empty."""
    day, network = results.plans.estimates.inputs.day, results.plans.network
    if network:
        thinned = [(change.route, change.period) for change in network.changes if change.respacing.trips_removed]
        names = {route.problem.estimate.route.label.route_id for route, _ in thinned}
        rows = {
            scenario: [row for row in schedule.rows if row.route_id in names]
            for scenario, schedule in (("today", network.today), ("proposed", network.proposed))
        }
        options = [(route, period, rows) for route, period in thinned]
    else:
        options = [
            (
                route,
                period,
                {"today": route.days["central"][1].today.rows, "proposed": route.days["central"][1].proposed.rows},
            )
            for route in results.plans.routes
            for period in filter(route.day_plan, route.periods)
        ]
    found = []
    for route, period, schedules in options:
        runs = {scenario: corridor_runs(day, route, period, rows) for scenario, rows in schedules.items()}
        start, end = period.period.start, period.period.end
        today, proposed = (
            sum(run.kind == "deadhead" and start <= run.depart < end for run in each) for each in runs.values()
        )
        found.append((proposed - today, route, period, runs))
    if not found or max(one[0] for one in found) <= 0:
        return None
    added, route, period, runs = max(found, key=lambda one: one[0])
    own = route.problem.estimate.route
    ends = day.stops.names[own.terminals[[period.peak.origin, period.peak.destination]]]
    diagrams = {
        scenario: charts.time_space(each, period.period.start, period.period.end, scenario)
        for scenario, each in runs.items()
    }
    return Showcase(own.label.name, period.period.name, ends[0], ends[1], added, diagrams)
