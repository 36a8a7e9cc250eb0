"""Gather the garages from the settings, the blocks file and the feed, with what each says of their trips."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from ingest.blocks import BlockTable
from ingest.errors import InputError
from ingest.feed.selection import RouteFinder
from ingest.files.text import as_saved
from ingest.files.values import Floats, Ints
from ingest.garages.published import GARAGE_M, PublishedGarage, published_garages
from ingest.geometry import distance, to_points
from ingest.model import ServiceDay
from ingest.notices import Notices
from ingest.service.places import find_place
from ingest.settings import GarageSettings


def _no_rows() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Site:
    """A garage as the files describe it. Its trips are rows of `day.trips`, by what gives them to it."""

    name: str
    source: str
    position: tuple[float, float] = (np.nan, np.nan)
    stop_id: str | None = None
    lists_work: bool = False
    """Whether its settings list any routes or services."""
    by_blocks: Ints = field(default_factory=_no_rows)
    by_services: Ints = field(default_factory=_no_rows)
    by_routes: Ints = field(default_factory=_no_rows)
    by_feed: Ints = field(default_factory=_no_rows)


def site_points(sites: list[Site]) -> Floats:
    """They are NaN for a garage with no position."""
    return to_points(*np.reshape([site.position for site in sites], (-1, 2)).T)


def find_sites(
    day: ServiceDay, tables: Mapping[str, GarageSettings], blocks: BlockTable, notices: Notices
) -> list[Site]:
    """The garages that the user names, or else those of the feed. Raises InputError for a wrong route or position."""
    if not day.routes:
        return []
    sites: dict[str, Site] = {}
    finder = RouteFinder(day.all_routes)
    service, service_ids = pd.factorize(day.trips["service_id"])
    for name, table in tables.items():
        if twin := sites.get(as_saved(name)):
            raise InputError(f"[garages.{twin.name}] and [garages.{name}] name the same garage")
        place = find_place(day, table.position, f'[garages.{name}] position is "{table.position}"')
        routes = {found.route_id for route in table.routes for found in finder.require(route, f"[garages.{name}]")}
        listed = np.array([route.label.route_id in routes for route in day.routes])
        sites[as_saved(name)] = Site(
            name,
            "settings",
            (place.latitude, place.longitude),
            place.stop_id,
            bool(table.routes or table.services),
            by_services=_in_services(name, table.services, service, service_ids, notices),
            by_routes=np.flatnonzero(listed[day.trips["route"]]),
        )
    for name in sorted(set(blocks.garages) - {""}):
        site = sites.get(as_saved(name), Site(name, "blocks"))
        rows = np.union1d(site.by_blocks, np.flatnonzero(blocks.garages == name))
        sites[as_saved(name)] = replace(site, by_blocks=rows)
    published = published_garages(day)
    if sites:
        return [_with_published(site, published, day) for site in sites.values()]

    names = [day.stops.names[garage.stop] for garage in published]
    notices.add("garages_from_feed", len(names), names)
    return [
        _at(Site(name if names.count(name) == 1 else f"{name} ({day.stops.ids[garage.stop]})", "feed"), garage, day)
        for name, garage in zip(names, published, strict=True)
    ]


def _in_services(name: str, patterns: list[str], service: Ints, service_ids: pd.Index, notices: Notices) -> Ints:
    chosen, ids = np.zeros(len(service_ids), bool), service_ids.tolist()
    for pattern in patterns:
        matches = np.array([own == pattern or fnmatchcase(own, pattern) for own in ids])
        notices.add(
            "garage_services_unmatched", not matches.any(), [f'{name}: "{pattern}", with ids such as "{ids[0]}"']
        )
        chosen |= matches
    return np.flatnonzero(chosen[service])


def _with_published(site: Site, published: list[PublishedGarage], day: ServiceDay) -> Site:
    """With the feed's garage that is in the same place or, if it has no position, that sends out its trips."""
    for garage in published:
        if site.source == "blocks" and np.isin(garage.trips, site.by_blocks).mean() > 0.5:
            return _at(site, garage, day)
        if distance(site_points([site])[0], day.stops.points[garage.stop]) <= GARAGE_M:
            return replace(site, stop_id=site.stop_id or day.stops.ids[garage.stop], by_feed=garage.trips)
    return site


def _at(site: Site, garage: PublishedGarage, day: ServiceDay) -> Site:
    position = float(day.stops.latitude[garage.stop]), float(day.stops.longitude[garage.stop])
    return replace(site, position=position, stop_id=day.stops.ids[garage.stop], by_feed=garage.trips)
