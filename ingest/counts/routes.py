"""Which route a label in the counts stands for."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from ingest.counts.context import Context
from ingest.feed.selection import RouteFinder
from ingest.files.text import as_saved
from ingest.model import RouteName

NOT_RUNNING = "no such bus route on the day"
_WORD_FOR_ROUTE = re.compile(r"^(?:route|line|rte?|bus)\b\W*")
_SEPARATOR = re.compile(r"\s*[-–—:.,/|_(]\s*|\s+")
_VARIANT = re.compile(r"\w{0,2}|\d+|(express|rapid|limited|ltd|owl|night|shuttle|school|sbs)\b.*")
"""After a route's name, these mean another service, such as 14-X or 14 Express."""


def match_routes(labels: pd.Series, context: Context, *, ids_first: bool) -> pd.Series:
    """The index in the day's routes of each row that has one. The others are listed as not used."""
    day, distinct = context.day, labels.unique().tolist()
    numbers = {route.label.route_id: number for number, route in enumerate(day.routes)}
    running = _Names([route.label for route in day.routes], distinct, ids_first)
    every = _Names(day.all_routes, distinct, ids_first)
    renamed = {
        as_saved(label): running.finder.find(name) or every.finder.require(name, "[ridership] routes")
        for label, name in context.settings.routes.items()
    }
    whole = {label: renamed.get(as_saved(label)) or running.find(label) or every.find(label) for label in distinct}
    by_start = {label: every.find_by_start(label) for label in distinct if not whole[label]}
    claims = Counter(route.route_id for routes in (whole | by_start).values() for route in routes)
    found, reasons = {}, {}
    for label, named in (whole | by_start).items():
        routes = [route for route in named if route.route_id in numbers]
        if len(routes) != 1:
            reasons[label] = "several routes have this name" if routes else NOT_RUNNING
        elif label in by_start and claims[routes[0].route_id] > 1 and not _ends_with_long_name(label, routes[0]):
            reasons[label] = f"another label also names route {routes[0].name}; choose with [ridership] routes"
        else:
            found[label] = numbers[routes[0].route_id]
    unknown = labels[labels.isin(list(reasons))]
    context.reject(unknown, unknown.map(reasons))
    return labels.map(found).dropna().astype(int)


def _ends_with_long_name(label: str, route: RouteName) -> bool:
    return bool(route.long_name) and as_saved(label).endswith(as_saved(route.long_name))


class _Names:
    """Finds routes by label. One that fits both an id and a short name is read as the kind that most labels are."""

    def __init__(self, routes: Sequence[RouteName], labels: Sequence[str], ids_first: bool) -> None:
        self.finder = RouteFinder(routes)
        self._by_short_name: dict[str, list[RouteName]] = {}
        for route in routes:
            if route.short_name:
                self._by_short_name.setdefault(as_saved(route.short_name), []).append(route)
        ids, written = {as_saved(id_) for route in routes for id_ in route.member_ids}, set(map(as_saved, labels))
        self._ids_first = ids_first or len(written & ids) > len(written & set(self._by_short_name))

    def find(self, label: str) -> list[RouteName]:
        # A leading apostrophe is how spreadsheets, and our own template, keep a cell as text.
        bare = as_saved(label.removeprefix("'"))
        by_id = self.finder.find(label) or self.finder.find(label.removeprefix("'")) or self.finder.find(bare)
        by_name = self._by_short_name.get(bare, [])
        return by_id if by_id and (self._ids_first or len(by_name) != 1) else by_name

    def find_by_start(self, label: str) -> list[RouteName]:
        """The routes with the longest name that starts the label, as 1 does in "1-Washington Boulevard"."""
        label = as_saved(label)
        for text in dict.fromkeys([label, _WORD_FOR_ROUTE.sub("", label)]):
            splits = [(text[: gap.start()], text[gap.end() :]) for gap in _SEPARATOR.finditer(text)]
            for start, rest in [(text, None), *reversed(splits)]:
                routes = self._by_short_name.get(as_saved(start)) or self.finder.find(start)
                if routes:
                    described = [route for route in routes if _ends_with_long_name(label, route)]
                    return described or ([] if rest and _VARIANT.fullmatch(rest) else routes)
        return []
