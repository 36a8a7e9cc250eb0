"""What became of each route between two runs, and why."""

from dataclasses import dataclass

from deadhead.comparison.differences import Differences
from deadhead.comparison.matching import Pair, match_routes
from deadhead.comparison.route_causes import Causes, adopted, own_causes
from deadhead.comparison.runs import Run

OWN_CAUSES = {
    "network": "timetable",
    "headway": "timetable",
    "timetable": "timetable",
    "run time": "times",
    "demand": "loads",
}
"""The causes that lie in a route itself, each with the word that a sentence uses for it."""
SEED = "network.seed"
_ADOPTED = "the agency seems to have adopted the plan, since its timetable is now much as was proposed"
# These settings bear on a route's plan for its own buses. The rest bear on it only through the network.
_ROUTE_DESIGN = ("defaults.", "periods.", "costs.wait_weight", "network.protect_trips")


@dataclass(frozen=True)
class Move:
    """What became of one route in a plan."""

    pair: Pair
    change: str
    causes: Causes
    period: str | None = None
    """None for a route's whole day on its own buses."""


class Changes:
    """The moves between two runs, both in the network plan and on each route's own buses."""

    def __init__(self, old: Run, new: Run) -> None:
        self.old, self.new = old, new
        self.differences = Differences.between(old, new)
        self.pairs = match_routes(old.routes, new.routes)
        self.settings = self.differences.settings_that_bear
        self.routes_changed = [pair for pair in self.pairs if self._own_causes(pair, None, 0)[0]]
        self.plan_moves = [self._plan_move(pair, period) for pair in self.pairs for period in _planned_periods(pair)]
        self.route_moves = [self._route_move(pair) for pair in self.pairs if max(_standings(pair)) > (0, False)]

    def _plan_move(self, pair: Pair, period: str) -> Move:
        old, new = (route.plan.get(period) if route else None for route in pair)
        if old and new and all(old[key] == new[key] for key in ("departures_now", "departures_proposed")):
            return Move(pair, "same", {}, period)
        same_periods = f"periods.{period}" not in self.settings
        if self.differences.feed and same_periods and pair.was and pair.now and adopted(pair.was, pair.now, period):
            return Move(pair, "adopted", {"adopted": [_ADOPTED]}, period)
        removed = [row["reverse_trips_removed"] if row else -1 for row in (old, new)]
        rise = (removed[1] > removed[0]) - (removed[1] < removed[0])
        change = "changed" if old and new else "left" if old else "joined"
        return Move(pair, change, self._causes(pair, period, rise), period)

    def _route_move(self, pair: Pair) -> Move:
        before, after = _standings(pair)
        if before == after:
            return Move(pair, "same", {})
        fall_and_rise = ("fewer", "more") if before[0] and after[0] else ("lost", "gained")
        return Move(pair, fall_and_rise[after > before], self._causes(pair, None, 1 if after > before else -1))

    def _own_causes(self, pair: Pair, period: str | None, rise: int) -> tuple[Causes, bool]:
        if pair.was and pair.now:
            return own_causes(pair.was, pair.now, [period] if period else list(pair.now.periods), rise)
        return {"network": ["the route is new" if pair.now else "the route no longer runs"]}, True

    def _causes(self, pair: Pair, period: str | None, rise: int) -> Causes:
        """What changed on the route itself. Where that does not explain the move, what changed around it too."""
        differences = self.differences
        own, explained = self._own_causes(pair, period, rise)
        settings = self._settings_of(pair, period)
        explained = explained or bool(settings)
        look_further = bool(period) and not explained
        # With the same feed and files, only a general setting or the release can have changed the route's figures.
        by_elimination = explained and not (settings or differences.feed or differences.files)
        bearing = (*_ROUTE_DESIGN, "feed.") if "network" in own else _ROUTE_DESIGN
        general = [key for key in self.settings if not key.startswith("routes.") and key != SEED]
        settings += [key for key in general if key.startswith(bearing) or look_further or by_elimination]
        if not differences.feed:
            own = {cause: facts for cause, facts in own.items() if OWN_CAUSES[cause] != "timetable"}
        # Counts bear only on a route's own loads. The other files bear on its times, and on moves between routes.
        by_loads, by_times = "demand" in own, "run time" in own or look_further
        files = [kind for kind in differences.files if (by_loads if kind == "counts" else by_times)]
        causes = {
            "settings": list(map(differences.setting_in_words, settings)),
            "file": list(map(differences.file_in_words, files)),
        } | own
        if look_further and (differences.feed or not (settings or files)):
            others = (other for other in self.pairs if other in self.routes_changed or self._settings_of(other, None))
            causes["other routes"] = [other.name for other in others if other != pair]
        if differences.release and (by_elimination or not explained):
            causes["release"] = ["another release made the run"]
        if look_further and SEED in self.settings:
            causes["noise"] = [differences.setting_in_words(SEED)]
        return {cause: facts for cause, facts in causes.items() if facts} or self._unseen(period)

    def _settings_of(self, pair: Pair, period: str | None) -> list[str]:
        """The changed keys in the route's own table, but for those of its other periods."""
        names = {route.row[key] for route in pair if route for key in ("route_id", "route_name", "route_long_name")}
        tables = tuple(f"routes.{name}.".casefold() for name in names)
        others = {name for route in pair if route for name in route.periods if name != period} if period else set()
        elsewhere = tuple(f"{table}{name.casefold()}." for table in tables for name in others)
        return [
            key
            for key in self.settings
            if key.casefold().startswith(tables) and not key.casefold().startswith(elsewhere)
        ]

    def _unseen(self, period: str | None) -> Causes:
        """The likeliest cause, where the tables show nothing that changed."""
        if self.differences.feed and not period:
            return {"timetable": ["other trips than the peak's, or their phasing"]}
        if files := list(map(self.differences.file_in_words, self.differences.files)):
            return {"file": files}
        if self.differences.feed:
            return {"file": ["the feed changed in a way that the results do not record, such as its blocks"]}
        return {"release": ["the inputs are the same, so the method changed"]}


def _planned_periods(pair: Pair) -> list[str]:
    return list(dict.fromkeys(period for route in pair if route for period in route.plan))


def _standings(pair: Pair) -> list[tuple[int, bool]]:
    """In each run: the buses that the route frees alone, and whether it frees one in a peak, or might."""
    return [
        (route.row["buses_saved"], any(row["status"] in ("saves", "needs_counts") for row in route.periods.values()))
        if route
        else (0, False)
        for route in pair
    ]
