"""Read the tables that hold for every day, find the bus trips among them, and read one day's stop times."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ingest.errors import InputError
from ingest.feed import frequencies
from ingest.feed.calls import StopTimes, read_stop_times
from ingest.feed.dates.calendar import read_calendar
from ingest.feed.dates.choice import Dated, choose_date
from ingest.feed.dates.clocks import Zones, read_zones
from ingest.feed.fleet import without_temporary
from ingest.feed.links import TIMED, links_among, read_transfers, with_other_halves
from ingest.feed.riders.connections import meeting_trips, named_trips, rules_by_place
from ingest.feed.riders.kinds import PROMISES
from ingest.feed.selection import Catalogue, read_catalogue
from ingest.feed.stops import first_of_each, read_stops
from ingest.feed.tables import Tables
from ingest.feed.tods import TRIP_TYPE, runs_empty
from ingest.files.values import is_in
from ingest.model import Stops
from ingest.notices import Notices
from ingest.progress import Progress
from ingest.settings import FeedSettings

_OPTIONAL = ["direction_id", "block_id", "trip_headsign", "trip_short_name", TRIP_TYPE, *PROMISES]


@dataclass(frozen=True)
class Feed:
    tables: Tables
    catalogue: Catalogue
    stops: Stops
    zones: Zones
    listed: pd.DataFrame
    """All of trips.txt, trains included."""
    headways: pd.DataFrame
    transfers: pd.DataFrame
    links: pd.DataFrame
    dated: Dated

    def on(
        self, date: dt.date | None, notices: Notices, progress: Progress
    ) -> tuple[pd.DataFrame, StopTimes, set[str]]:
        """The date's bus trips, their stop times, and the ids of the trips that hold a guaranteed connection."""
        trips = first_of_each(without_temporary(self.dated, date, notices).reset_index(names="row"), "trip_id", notices)
        frequencies.check_size(trips, self.headways)
        listed, rows, held = self.listed, trips["row"].to_numpy(), set()
        by_place = len(rules_by_place(self.transfers)) > 0
        if date and (self.transfers["type"] == TIMED).any():
            running = listed[listed["service_id"].isin(self.dated.calendar.service_ids(date))]
            held = named_trips(self.transfers, running)
            if by_place:  # the trains that the buses meet are then read too
                rows = np.append(rows, running.index[~is_in(running["trip_id"], trips["trip_id"])])
        stop_times = read_stop_times(self.tables, listed["trip_id"], rows, self.stops.ids, notices, progress)
        if by_place:
            every_mode = listed.iloc[rows].assign(bus=np.arange(len(rows)) < len(trips))
            held |= meeting_trips(self.tables, self.transfers, every_mode, stop_times.calls, self.stops, self.headways)
            stop_times = stop_times.of_first(len(trips))
        return trips, stop_times, held


def read_feed(tables: Tables, settings: FeedSettings, notices: Notices) -> Feed:
    notices.add("tods_supplements", len(tables.supplements), tables.supplements)
    catalogue = read_catalogue(tables, settings, notices)
    stops = read_stops(tables, catalogue.timezone, notices)
    zones = read_zones(tables, catalogue.timezone, stops, notices)
    listed = tables.read("trips", ["route_id", "service_id", "trip_id"], _OPTIONAL)
    for table, rows in (("routes", catalogue.everything), ("trips", listed)):
        if not len(rows):
            raise InputError(f"{table}.txt is empty")
    headways, transfers = frequencies.read_frequencies(tables), read_transfers(tables)
    links = links_among(transfers)
    buses = _bus_trips(listed, catalogue, links, notices)
    dated = choose_date(read_calendar(tables), buses, headways, settings.date, notices)
    return Feed(tables, catalogue, stops, zones, listed, headways, transfers, links, dated)


def _bus_trips(listed: pd.DataFrame, catalogue: Catalogue, links: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """The trips of the `selected` routes, the trips that their riders stay seated for, and their buses' empty runs.

    `route_id` becomes the route that a trip is screened as. Its own is `feed_route_id`, whose traits it gains.
    """
    route, route_ids = pd.factorize(listed["route_id"])
    described = catalogue.traits.index.get_indexer(route_ids)[route]
    orphan = described < 0
    if orphan.all():
        raise InputError(f'No route_id of trips.txt is in routes.txt, for example "{listed["route_id"].iloc[0]}"')
    notices.add("trip_unknown_route", orphan.sum(), listed["trip_id"][orphan])
    marked_empty = runs_empty(listed[TRIP_TYPE])
    on_bus_route = pd.Series(route_ids.isin(list(catalogue.screened))[route])
    selected = on_bus_route & ~marked_empty
    only_empty = route_ids[np.bincount(route, ~marked_empty) == 0]  # such a route needs no type
    untyped = [route_id for route_id in catalogue.untyped if route_id not in only_empty]
    notices.add("route_type_unreadable", len(untyped), untyped)
    screened_as = route_ids.map(lambda own: catalogue.screened[own].route_id if own in catalogue.screened else own)
    trips = listed.assign(route_id=screened_as.take(route), feed_route_id=listed["route_id"], selected=selected)
    trips["marked_empty"] = marked_empty
    wanted = with_other_halves(selected, listed["trip_id"], links)
    if marked_empty.any():
        wanted = wanted | (marked_empty & _run_by_buses(trips, on_bus_route))
    wanted = (wanted & ~orphan).to_numpy()
    traits = catalogue.traits.take(described[wanted])
    return trips[wanted].assign(**{name: traits[name].array for name in traits})


def _run_by_buses(trips: pd.DataFrame, on_bus_route: pd.Series) -> pd.Series:
    """Which empty runs are the selected buses'. They may have a route of their own, of any type or of none.

    A run goes with the trips in service of its block. Failing those, it goes with its route, or with the whole feed.
    """
    block, in_service = trips["block_id"], ~trips["marked_empty"]
    has_block = (block != "") & is_in(block, block[in_service])
    by_route = on_bus_route | trips["selected"][in_service].all()
    return is_in(block, block[trips["selected"]]).where(has_block, by_route)
