"""The settings that hold for each route and period."""

from collections.abc import Mapping, Sequence
from typing import Any

from estimate.settings import Defaults, PeriodSettings, RouteSettings
from ingest.feed.selection import RouteFinder
from ingest.model import Period, ServiceDay


def resolve(
    defaults: Defaults, routes: Mapping[str, RouteSettings], day: ServiceDay, periods: list[Period]
) -> list[list[PeriodSettings]]:
    """By route and period: the defaults, under the route's keys, under the period's.

    A table that names a route by id wins over one that names it by short name, but either may leave it alone.
    Protected spans add up, until an empty list lifts them. Raises InputError for a route that is not in the feed.
    """
    plain = [PeriodSettings(**defaults.model_dump())] * len(periods)
    finder = RouteFinder(day.all_routes)
    names: dict[str, list[str]] = {}
    for name, table in routes.items():
        where = "--leave, --change or the settings file" if "change" in table.as_written() else "The settings file"
        for route in finder.require(name, where):
            names.setdefault(route.route_id, []).append(name)

    def merged(route_id: str, period: Period) -> PeriodSettings:
        tables = [routes[name] for name in sorted(names[route_id], key=route_id.__eq__)]
        layers = [table.all_day for table in tables]
        layers += [table.by_period[period.name] for table in tables if period.name in table.by_period]
        keys: dict[str, Any] = defaults.model_dump()
        for layer in layers:
            own = layer.model_dump(exclude_unset=True)
            keys |= own | ({"protect": keys["protect"] + layer.protect} if layer.protect else {})
        keys["change"] &= not any(table.leaves_alone(period.name) for table in tables)
        return PeriodSettings(**keys)

    return [
        [merged(route.label.route_id, period) for period in periods] if route.label.route_id in names else plain
        for route in day.routes
    ]


def capacities(
    defaults: Defaults, routes: Mapping[str, RouteSettings], periods: list[Period], day: ServiceDay
) -> dict[str, float]:
    """Each route's bus capacity, by route_id."""
    by_route = zip(day.routes, resolve(defaults, routes, day, periods), strict=True)
    return {route.label.route_id: keys[0].bus_capacity for route, keys in by_route}


def named_pools(pools: Mapping[str, Sequence[str]], day: ServiceDay) -> dict[int, str]:
    """The pool of each route that the settings put in one, by the route's number. Raises InputError for a bad name."""
    named = RouteFinder(day.all_routes).sorted_into(pools, "pool")
    return {
        number: named[route.label.route_id] for number, route in enumerate(day.routes) if route.label.route_id in named
    }
