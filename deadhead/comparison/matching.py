"""Which routes of two runs are the same route, and whether the runs are one agency's."""

from collections import Counter
from collections.abc import Callable, Hashable
from typing import NamedTuple

from deadhead.comparison.places import SAME_AREA_M, SAME_STOP_M, mostly_shared
from deadhead.comparison.runs import Route, Run

_KEYS: tuple[Callable[[Route], Hashable], ...] = (
    lambda route: (route.row["route_id"], route.name),
    lambda route: (route.name.casefold(), route.row["route_long_name"]),
    lambda route: route.name.casefold(),
    lambda route: route.row["route_long_name"],
    # The id comes last, because some agencies hand old ids to other routes in each new feed.
    lambda route: route.row["route_id"],
)


class Pair(NamedTuple):
    """One route in two runs. It is None in a run that does not have it."""

    was: Route | None
    now: Route | None

    @property
    def name(self) -> str:
        return next(route.name for route in (self.now, self.was) if route)


def match_routes(old: list[Route], new: list[Route]) -> list[Pair]:
    """Pair routes that share a name or id, unless their stops lie apart. Then pair the rest by their stops alone."""
    pairs: list[Pair] = []
    old, new = list(old), list(new)

    def pair_off(fitting: list[tuple[Route, Route]]) -> None:
        """Take the pairs in which neither route fits another."""
        fits = Counter(route for pair in fitting for route in pair)
        for was, now in fitting:
            if fits[was] == fits[now] == 1:
                pairs.append(Pair(was, now))
                old.remove(was)
                new.remove(now)

    for key_of in _KEYS:
        by_key: dict[Hashable, list[Route]] = {}
        for now in filter(key_of, new):
            by_key.setdefault(key_of(now), []).append(now)
        namesakes = ((was, now) for was in old for now in by_key.get(key_of(was), ()))
        pair_off([(was, now) for was, now in namesakes if not was.places.apart_from(now.places, SAME_STOP_M)])
    # Routes that share a trunk have half of their stops in common, so the closest likenesses go first.
    for share in (0.9, 0.5):
        pair_off([(was, now) for was in old for now in new if was.places.same_as(now.places, share)])
    return [*pairs, *(Pair(was, None) for was in old), *(Pair(None, now) for now in new)]


def in_other_places(old: Run, new: Run) -> bool:
    return old.places.apart_from(new.places, SAME_AREA_M)


def same_route_names(old: Run, new: Run) -> bool:
    return mostly_shared(*({route.name.casefold() for route in run.routes} for run in (old, new)))


def same_agency(old: Run, new: Run) -> bool:
    """Whether two runs have one name and serve one area, or else have the same stops and routes."""
    if old.figures["agency"].casefold() == new.figures["agency"].casefold():
        return not in_other_places(old, new)
    return old.places.same_as(new.places) and same_route_names(old, new)
