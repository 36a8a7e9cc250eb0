"""Read one day's buses from a feed."""

import datetime as dt
from collections import Counter

import numpy as np
import pandas as pd

from ingest import limits
from ingest.errors import InputError
from ingest.feed import frequencies
from ingest.feed.calendar import no_service_error, read_calendar, typical_day
from ingest.feed.selection import Catalogue, read_catalogue
from ingest.feed.settings import FeedSettings
from ingest.feed.stop_times import time_trips
from ingest.feed.stops import first_of_each, read_stops
from ingest.feed.tables import Tables
from ingest.files import values
from ingest.model import Patterns, Route, RouteName, ServiceDay, Stops
from ingest.notices import Notices
from ingest.progress import Progress, silent
from ingest.service.directions import infer_directions
from ingest.service.terminals import find_terminals

_COLUMNS = ["trip_id", "route", "direction", "pattern", "depart", "arrive", "first_stop", "last_stop", "block"]


def read_day(tables: Tables, settings: FeedSettings, notices: Notices, progress: Progress = silent) -> ServiceDay:
    """The selected bus routes on the date set, or on a typical weekday. Raises InputError for an unusable feed."""
    catalogue = read_catalogue(tables, settings, notices)
    stops = read_stops(tables, notices)
    listed = tables.read("trips", ["route_id", "service_id", "trip_id"], ["direction_id", "block_id"])
    for table, rows in (("routes", catalogue.everything), ("trips", listed)):
        if not len(rows):
            raise InputError(f"{table}.txt is empty")
    headways = frequencies.read_frequencies(tables)
    trips = _bus_trips(listed, catalogue, notices)
    date, trips = _on_date(tables, trips, headways, settings.date, notices)
    frequencies.check_size(trips, headways)

    scheduled = len(trips)
    trips, patterns = time_trips(tables, trips, listed["trip_id"], stops, notices, progress)
    if len(trips):
        trips = _without_duplicates(frequencies.expand(trips, headways, notices), notices)
    if scheduled and not len(trips):
        faults = [f"{notice.message} Examples: {', '.join(notice.examples)}." for notice in notices.all()]
        raise InputError(
            f"None of the {scheduled:,} bus trips on {date} is usable; check stop_times.txt and stops.txt. "
            + " ".join(faults)
        )
    all_stops, served = stops, np.unique(patterns.stops)
    stops = all_stops.take(served)
    patterns = Patterns(patterns.starts, np.searchsorted(served, patterns.stops), patterns.elapsed)
    if len(trips):
        trips = trips.assign(**{end: np.searchsorted(served, trips[end]) for end in ("first_stop", "last_stop")})
        routes, trips = _routes(trips, catalogue, patterns, stops, notices)
    else:
        notices.add("no_bus_service", 1, [catalogue.agency or "the feed"])
        routes, trips = [], pd.DataFrame({name: np.zeros(0, np.int64) for name in _COLUMNS})
    return ServiceDay(
        date, catalogue.agency, catalogue.agency_url, stops, patterns, routes, trips, catalogue.everything, all_stops
    )


def _bus_trips(listed: pd.DataFrame, catalogue: Catalogue, notices: Notices) -> pd.DataFrame:
    """The trips of the selected routes, under the route_id that they are screened as."""
    known = {member for route in catalogue.everything for member in route.member_ids}
    orphan = ~listed["route_id"].isin(known)
    if orphan.all():
        raise InputError(f'No route_id of trips.txt is in routes.txt, for example "{listed["route_id"].iloc[0]}"')
    notices.add("trip_unknown_route", orphan.sum(), listed["trip_id"][orphan])
    trips = listed[listed["route_id"].isin(list(catalogue.screened))]
    screened_as = {route_id: route.route_id for route_id, route in catalogue.screened.items()}
    return trips.assign(route_id=trips["route_id"].map(screened_as))


def _on_date(
    tables: Tables, trips: pd.DataFrame, headways: pd.DataFrame, date: dt.date | None, notices: Notices
) -> tuple[dt.date | None, pd.DataFrame]:
    calendar = read_calendar(tables)
    if trips.empty:
        days, weights = calendar.daily_trips(np.ones(len(calendar.services)))
        return date or (dt.date.fromordinal(typical_day(calendar, days, weights)) if len(days) else None), trips
    service = calendar.services.get_indexer(trips["service_id"])
    notices.add(
        "trip_unknown_service", (service < 0).sum(), trips["trip_id"][service < 0], trips["route_id"][service < 0]
    )
    if (service < 0).all():
        raise InputError(
            f"No bus trip has a service_id that is in calendar.txt or calendar_dates.txt: "
            f'"{trips["service_id"].iloc[0]}" is not'
        )
    trips, service = trips[service >= 0], service[service >= 0]
    runs = np.maximum(frequencies.departures_per_trip(trips["trip_id"], headways), 1)
    days, daily = calendar.daily_trips(np.bincount(service, runs, len(calendar.services)).astype(float))
    if not len(days):
        raise InputError("No bus trip runs on any date: calendar.txt and calendar_dates.txt give their services no day")
    if date is None:
        date = dt.date.fromordinal(typical_day(calendar, days, daily))
        notices.add("no_weekday_service", date.weekday() >= 5, [date])
    elif date.toordinal() not in days:
        raise no_service_error(date, days)
    last = dt.date.fromordinal(days[-1])
    notices.add("feed_expired", last < dt.date.today(), [f"last day {last}"])
    return date, first_of_each(trips[calendar.running(date.toordinal())[service]], "trip_id", notices)


def _without_duplicates(trips: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """Drop copies of a trip, unless one service gives them to different blocks: that is two real buses."""
    same = ["route_id", "pattern", "depart", "arrive"]
    twins = trips[trips.duplicated(same, keep=False)]
    other_service = twins["service_id"] != twins.groupby(same)["service_id"].transform("first")
    copies = twins[other_service | twins.duplicated([*same, "service_id", "block_id"])]
    notices.add("duplicate_trip", len(copies), copies["trip_id"], copies["route_id"])
    return trips.drop(copies.index)


def _routes(
    trips: pd.DataFrame, catalogue: Catalogue, patterns: Patterns, stops: Stops, notices: Notices
) -> tuple[list[Route], pd.DataFrame]:
    trips = trips.sort_values(["route_id", "depart", "arrive", "trip_id"], ignore_index=True)
    number, route_ids = pd.factorize(trips["route_id"])
    published = values.convert(trips["direction_id"], values.whole)
    block = np.where(trips["block_id"] == "", -1, pd.factorize(trips["block_id"])[0])
    trips = trips.assign(route=number, direction=np.where(published > 1, values.BLANK, published), block=block)
    columns = {name: trips[name].to_numpy(object if name == "trip_id" else np.int64) for name in _COLUMNS}
    labels = {route.route_id: route for route in catalogue.screened.values()}
    starts = np.searchsorted(number, np.arange(len(route_ids) + 1))
    routes = [
        _route(
            labels[route_id], {name: column[start:end] for name, column in columns.items()}, patterns, stops, notices
        )
        for route_id, start, end in zip(route_ids, starts[:-1], starts[1:], strict=True)
    ]
    one_way = Counter(route.label.name for route in routes if np.ptp(route.direction) == 0)
    split = {name: count for name, count in one_way.items() if count > 1}
    notices.add("routes_look_split", sum(split.values()), split)
    return routes, trips.assign(direction=np.concatenate([route.direction for route in routes]))[_COLUMNS]


def _route(label: RouteName, trips: dict[str, np.ndarray], patterns: Patterns, stops: Stops, notices: Notices) -> Route:
    ends = len(np.unique(np.append(trips["first_stop"], trips["last_stop"])))
    for count, most, what in (
        (len(trips["depart"]), limits.ROUTE_TRIPS, "trips"),
        (ends, limits.ROUTE_TERMINALS, "terminal stops"),
    ):
        if count > most:
            raise InputError(
                f'The route "{label.route_id}" has {count:,} {what} in the day, past the limit of {most:,}. '
                "Leave it out with exclude_routes"
            )
    origin, destination, terminals = find_terminals(trips["first_stop"], trips["last_stop"], stops.points)
    direction = trips["direction"]
    if np.ptp(direction) == 0 or len(label.member_ids) > 1:
        # Some feeds write 0 on every trip. Trips both ways between two terminals cannot be one direction.
        journeys = set(zip(direction.tolist(), origin.tolist(), destination.tolist(), strict=True))
        if any(start != end and (way, end, start) in journeys for way, start, end in journeys):
            direction = np.full_like(direction, values.BLANK)
    if (direction < 0).any():
        direction = infer_directions(direction, trips["pattern"], patterns, stops)
        notices.add("direction_inferred", 1, [label.name])
    return Route(
        label=label,
        trip_ids=trips["trip_id"],
        direction=direction,
        pattern=trips["pattern"],
        depart=trips["depart"],
        arrive=trips["arrive"],
        first_stop=trips["first_stop"],
        last_stop=trips["last_stop"],
        origin=origin,
        destination=destination,
        terminals=terminals,
    )
