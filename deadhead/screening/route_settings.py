"""The settings that hold for each route and period."""

from typing import Any

from deadhead.settings import PeriodSettings, Settings
from ingest.model import Period, ServiceDay
from ingest.selection import RouteFinder


def resolve(settings: Settings, day: ServiceDay, periods: list[Period]) -> list[list[PeriodSettings]]:
    """By route and period: the defaults, under the route's keys, under the period's.

    A table that names a route by id wins over one that names it by short name. Raises InputError for a
    route that is not in the feed.
    """
    defaults = settings.defaults.model_dump()
    plain = [PeriodSettings(**defaults)] * len(periods)
    finder = RouteFinder(day.all_routes)
    names: dict[str, list[str]] = {}
    for name in settings.routes:
        for route in finder.require(name, "The settings file"):
            names.setdefault(route.route_id, []).append(name)

    def merged(route_id: str, period: Period) -> PeriodSettings:
        tables = [settings.routes[name] for name in sorted(names[route_id], key=route_id.__eq__)]
        layers = [table.all_day for table in tables]
        layers += [table.by_period[period.name] for table in tables if period.name in table.by_period]
        keys: dict[str, Any] = dict(defaults)
        for layer in layers:
            keys |= layer.model_dump(exclude_unset=True)
        return PeriodSettings(**keys)

    return [
        [merged(route.label.route_id, period) for period in periods] if route.label.route_id in names else plain
        for route in day.routes
    ]
