"""The agency's fleet when every route keeps its own buses."""

from collections.abc import Iterable

import numpy as np

from optimize.route.saving import RouteSaving
from optimize.scheduling.trips import Ints


class RouteByRouteFleet:
    """The agency's need for buses through the day: its routes' needs, added slot by slot."""

    def __init__(self, routes: list[RouteSaving], slots: int) -> None:
        self.routes = routes
        self.now: Ints = sum((route.problem.day.need for route in routes), np.zeros(slots, np.int64))

    def proposed(self, case: str = "central", routes: Iterable[RouteSaving] | None = None) -> Ints:
        """The need once these routes (by default all) run their plans."""
        planned = [route for route in (self.routes if routes is None else routes) if route.saved(case)]
        return sum((route.days[case][0].need - route.problem.day.need for route in planned), self.now)

    def saved(self, case: str = "central", routes: Iterable[RouteSaving] | None = None) -> int:
        """The fall in the day's highest need. Peaks are never added."""
        return max(int(self.now.max() - self.proposed(case, routes).max()), 0)

    def saved_by_source(self) -> dict[str, int]:
        """What the counted routes free alone, what those with loads in the settings add, and what the proxy adds."""

        def resting_on(*sources: str) -> int:
            return min(self.saved(routes=(route for route in self.routes if route.demand_source in sources)), saved)

        saved = self.saved()
        firm = resting_on("counts", "settings")
        counted = min(resting_on("counts"), firm)
        return {"counts": counted, "settings": firm - counted, "proxy": saved - firm}
