"""What a run prints."""

from collections.abc import Iterator

from reports.model import Results
from reports.pages import findings
from reports.tables.schema import records
from reports.words import buses, plural

_MOST_ROUTES = 10


def terminal_lines(results: Results) -> Iterator[str]:
    summary = results.summary
    yield (
        f"{summary['agency']}, {summary['service_date'] or 'no service date'}: "
        f"{plural(summary['trips'], 'trip')} on {plural(summary['routes'], 'bus route')}.\n"
    )
    yield from (findings.headline(summary), *findings.confidence(summary))
    if summary["routes"]:
        yield findings.todays_buses(summary)
    if totals := findings.claimed(summary):
        yield from (findings.riders_give_up(totals), findings.running_cost(totals, summary["currency"]))
        if summary["network"]:
            yield findings.interlining(totals)
    yield from findings.beside_the_fleet(summary)
    savers = records(
        results.routes[results.routes["buses_saved"] > 0].sort_values("buses_saved", ascending=False, kind="stable")
    )
    if savers:
        yield "\nOn their own buses:"
    for route in savers[:_MOST_ROUTES]:
        yield (
            f"  Route {route['route_name']}: frees {buses(route['buses_saved'])} "
            f"of {route['buses_now']} ({route['demand_source']})"
        )
    if statuses := summary["route_statuses"]:
        yield (
            "\nRoutes by status, each on its own buses: "
            + ", ".join(
                f"{name.lower()} {statuses[key]:,}" for key, name in findings.STATUSES.items() if key in statuses
            )
            + "."
        )
    for notice in summary["notices"]:
        yield (
            f"Notice {notice['code']} ({notice['count']:,}): {notice['message']} "
            f"Examples: {'; '.join(notice['examples'][:3])}"
        )
