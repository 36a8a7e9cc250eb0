"""Which of a feed's routes are screened, and which are screened as one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ingest.errors import InputError, suggest
from ingest.feed.stops import first_of_each
from ingest.feed.tables import Tables
from ingest.feed.words import RAIL_REPLACEMENT, SCHOOL, says
from ingest.files import values
from ingest.files.text import folded
from ingest.model import RouteName
from ingest.notices import Notices
from ingest.settings import ALL_ROUTES, FeedSettings

DEMAND_RESPONSIVE, RAIL_REPLACEMENT_TYPE = 715, 714
SPECIAL_NEEDS_TYPES, SCHOOL_TYPES = (707, 708, 709), (712, 713)
TROLLEYBUS_TYPES = frozenset({11, 800})
BUS_TYPES = frozenset({3, *range(200, 210), *range(700, 717), *TROLLEYBUS_TYPES}) - {DEMAND_RESPONSIVE}


class RouteFinder:
    """Looks routes up as people name them: by id first, then by short name, then by long name."""

    def __init__(self, routes: Iterable[RouteName]) -> None:
        self._levels: list[dict[str, list[RouteName]]] = [{}, {}, {}, {}]
        for route in routes:
            ids = {route.route_id, *route.member_ids}
            loose = {folded(route.route_id), folded(route.short_name)}
            names = {route.short_name, *route.other_names}
            for level, keys in zip(self._levels, (ids, names, {route.long_name}, loose), strict=True):
                for key in keys - {""}:
                    level.setdefault(key, []).append(route)

    def find(self, name: str) -> list[RouteName]:
        keys = (name, name, name, folded(name))
        return next((level[key] for level, key in zip(self._levels, keys, strict=True) if key in level), [])

    def require(self, name: str, where: str) -> list[RouteName]:
        if found := self.find(name):
            return found
        known = [*self._levels[0], *self._levels[1]]
        raise InputError(f'{where} names the route "{name}", which is not in the feed. {suggest(name, known)}')

    def sorted_into(self, sets: Mapping[str, Sequence[str]], kind: str) -> dict[str, str]:
        """By route_id, the name of the set that lists it. Raises InputError for a route that is unknown or in two."""
        found: dict[str, str] = {}
        for own, members in sets.items():
            for route in (route for name in members for route in self.require(name, f'The {kind} "{own}"')):
                if (first := found.setdefault(route.route_id, own)) != own:
                    raise InputError(f'The route "{route.name}" is in two {kind}s: "{first}", "{own}"')
        return found


@dataclass(frozen=True)
class Catalogue:
    agency: str
    agency_url: str
    timezone: str
    everything: list[RouteName]
    screened: dict[str, RouteName]
    """For each of the feed's bus route_ids that was selected, the route that it is screened as."""
    traits: pd.DataFrame
    """By each of the feed's route_ids: its `operator`; its `line`, a number shared by an operator's routes of one name;
    whether it is for a `school` or for `special_needs`, or `replaces_rail`; and whether the settings `keep` it, or
    `keep_duplicates` on it."""
    untyped: list[str]
    """The route_ids with no readable route_type."""

    def merging(self, hosts: Mapping[str, str], notices: Notices) -> Catalogue:
        """With each of these screened routes merged into its host, which keeps its id and name."""
        labels = {route.route_id: route for route in self.screened.values()}
        guests: dict[RouteName, list[RouteName]] = {}
        for guest, host in hosts.items():
            seen = {guest}
            while host in hosts and host not in seen:
                seen.add(host)
                host = hosts[host]
            if guest in labels and host in labels and host not in hosts:
                guests.setdefault(labels[host], []).append(labels[guest])
        merged: dict[RouteName, RouteName] = {}
        for first, others in guests.items():
            routes = [first, *others]
            merged |= dict.fromkeys(
                routes,
                replace(
                    first,
                    member_ids=tuple(member for route in routes for member in route.member_ids),
                    trolleybus=any(route.trolleybus for route in routes),
                    other_names=tuple(name for route in others for name in (route.route_id, route.name)),
                ),
            )
            examples = (f"{route.route_id} into {first.route_id}" for route in others)
            notices.add("routes_merged", len(others), examples, [first.route_id])
        if not merged:
            return self
        screened = self.screened | {route.route_id: route for route in merged}
        return replace(
            self,
            everything=list(dict.fromkeys(merged.get(route, route) for route in self.everything)),
            screened={route_id: merged.get(route, route) for route_id, route in screened.items()},
        )


def read_catalogue(tables: Tables, selection: FeedSettings, notices: Notices) -> Catalogue:
    rows = tables.read("routes", ["route_id", "route_type"], ["agency_id", "route_short_name", "route_long_name"])
    rows = first_of_each(rows, "route_id", notices)
    agencies = tables.read("agency", [], ["agency_id", "agency_name", "agency_url", "agency_timezone"])
    agencies = agencies.sort_values("agency_name")
    if len(agencies) == 1:
        rows["agency_id"] = agencies["agency_id"].iloc[0]
    kind = pd.Series(values.convert(rows["route_type"], values.whole))
    names_and_operator = rows[["route_id", "route_short_name", "route_long_name", "agency_id"]].to_numpy(object)
    singles = [
        RouteName(route_id, short, long, (route_id,), operator, route_type in TROLLEYBUS_TYPES)
        for (route_id, short, long, operator), route_type in zip(names_and_operator, kind.tolist(), strict=True)
    ]
    on_demand = rows["route_id"][kind == DEMAND_RESPONSIVE]
    notices.add("demand_responsive", len(on_demand), on_demand)
    wanted = kind.isin(BUS_TYPES)
    if selection.agencies:
        wanted &= rows["agency_id"].isin(_agency_ids(selection.agencies, agencies, rows["agency_id"]))

    buses = [singles[row] for row in rows.index[wanted]]
    screened = _group(buses, selection, RouteFinder(singles))
    everything = list(dict.fromkeys(screened.get(route.route_id, route) for route in singles))
    finder = RouteFinder(everything)
    included = {route for name in selection.include_routes for route in finder.require(name, "include_routes")}
    excluded = {route for name in selection.exclude_routes for route in finder.require(name, "exclude_routes")}
    kept = (included or set(everything)) - excluded

    def listed_in(key: str) -> pd.Series:
        routes = (route for name in getattr(selection, key) for route in finder.require(name, key))
        return rows["route_id"].isin({member for route in routes for member in route.member_ids})

    keep_duplicates = ALL_ROUTES in selection.keep_duplicates or listed_in("keep_duplicates")
    traits = _traits(rows, kind).assign(keep=listed_in("keep_routes"), keep_duplicates=keep_duplicates)

    running = agencies[agencies["agency_id"].isin(rows["agency_id"][wanted])]
    running = running if len(running) else agencies
    names = [name for name in dict.fromkeys(running["agency_name"]) if name]
    return Catalogue(
        agency=", ".join(names) if len(names) <= 3 else f"{', '.join(names[:2])} and {len(names) - 2} others",
        agency_url=running["agency_url"].iloc[0] if len(running) else "",
        timezone=running["agency_timezone"].iloc[0] if len(running) else "",
        everything=everything,
        screened={route_id: route for route_id, route in screened.items() if route in kept},
        traits=traits.set_axis(rows["route_id"]),
        untyped=rows["route_id"][kind < 0].tolist(),
    )


def _traits(rows: pd.DataFrame, route_type: pd.Series) -> pd.DataFrame:
    short, long = rows["route_short_name"], rows["route_long_name"]
    # Some feeds give every route a new id with each timetable.
    name = short.where(short != "", long.where(long != "", rows["route_id"]))
    traits = {
        "operator": rows["agency_id"],
        "line": name.groupby([rows["agency_id"], name]).ngroup(),
        "school": route_type.isin(SCHOOL_TYPES) | says(short + " " + long, SCHOOL),
        "special_needs": route_type.isin(SPECIAL_NEEDS_TYPES),
        "replaces_rail": (route_type == RAIL_REPLACEMENT_TYPE) | says(short + " " + long, RAIL_REPLACEMENT),
    }
    return pd.DataFrame(traits)


def _agency_ids(names: Sequence[str], agencies: pd.DataFrame, used_ids: pd.Series) -> list[str]:
    ids = dict(zip(agencies["agency_name"], agencies["agency_id"], strict=True))
    ids |= {agency_id: agency_id for agency_id in [*agencies["agency_id"], *used_ids.unique()]}
    for name in names:
        if name not in ids:
            raise InputError(f'The agency "{name}" is not in the feed. {suggest(name, ids)}')
    return [ids[name] for name in names]


def _group(buses: list[RouteName], selection: FeedSettings, finder: RouteFinder) -> dict[str, RouteName]:
    """Map each route_id to its group. A group by name takes the first of its ids as its own."""
    named = finder.sorted_into(selection.groups, "group")
    clash = [route for route in buses if route.route_id in selection.groups and route.route_id not in named]
    if clash:
        raise InputError(f'The group "{clash[0].route_id}" has the id of a route that is not in it; rename it')
    together: dict[tuple[str, ...], list[RouteName]] = {}
    for route in buses:
        shared = getattr(route, selection.group_by)
        key = (
            (named[route.route_id],)
            if route.route_id in named
            else (route.operator, shared, "" if shared else route.route_id)
        )
        together.setdefault(key, []).append(route)
    screened: dict[str, RouteName] = {}
    for routes in together.values():
        first, ids = routes[0], tuple(route.route_id for route in routes)
        name = named.get(first.route_id)
        merged = RouteName(
            name or first.route_id,
            name or first.short_name,
            first.long_name,
            ids,
            first.operator,
            any(route.trolleybus for route in routes),
        )
        screened |= dict.fromkeys(ids, merged)
    return screened
