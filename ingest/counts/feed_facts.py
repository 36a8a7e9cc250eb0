"""What counts need to know of a feed, beyond the one day that is screened."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ingest.feed import frequencies
from ingest.feed.dates.calendar import Calendar, read_calendar
from ingest.feed.tables import Tables
from ingest.files.values import Flags
from ingest.model import Route, ServiceDay


@dataclass(frozen=True)
class FeedFacts:
    calendar: Calendar
    days: range
    """The ordinals from the feed's first day of service to its last."""
    trips: pd.DataFrame
    """Of every service on the day's routes, by trip_id: `route` (index), `service` (index), `departures` (a day),
    `trip_headsign` and `direction_id`."""

    def running(self, days: list[int]) -> Flags:
        """By day and service."""
        return np.array([self.calendar.running(day) for day in days]).reshape(len(days), len(self.calendar.services))

    def of(self, route: Route) -> pd.DataFrame:
        """The feed's row for each of the route's trips."""
        listed = [trip_id if trip_id in self.trips.index else template_of(trip_id) for trip_id in route.trip_ids]
        return self.trips[["trip_headsign", "direction_id"]].reindex(listed, fill_value="")


def template_of(trip_id: str) -> str:
    """The trip of trips.txt from which frequencies.txt made this one; or an empty string."""
    return trip_id.rpartition("@")[0]


def read_feed_facts(tables: Tables, day: ServiceDay) -> FeedFacts:
    calendar = read_calendar(tables)
    trips = tables.read("trips", ["route_id", "service_id", "trip_id"], ["trip_headsign", "direction_id"])
    numbers = {member: number for number, route in enumerate(day.routes) for member in route.label.member_ids}
    trips = trips.assign(
        route=trips["route_id"].map(numbers),
        service=calendar.services.get_indexer(trips["service_id"]),
        departures=frequencies.departures_per_trip(trips["trip_id"], frequencies.read_frequencies(tables)),
    )
    trips = trips[trips["route"].notna() & (trips["service"] >= 0)].drop_duplicates("trip_id")
    served, _ = calendar.daily_trips(np.bincount(trips["service"], minlength=len(calendar.services)).astype(float))
    days = range(served[0], served[-1] + 1) if len(served) else range(0)
    return FeedFacts(calendar, days, trips.astype({"route": int, "trip_id": object}).set_index("trip_id"))
