"""What every reader of counts is given: the day, the settings, and what the feed says of other days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ingest.counts.loads import Key, Load
from ingest.feed import frequencies
from ingest.feed.dates.calendar import Calendar, read_calendar
from ingest.feed.tables import Tables
from ingest.files.values import Ints
from ingest.model import Period, Route, ServiceDay
from ingest.notices import Notices
from ingest.settings import RidershipColumns


@dataclass(frozen=True)
class FeedFacts:
    calendar: Calendar
    days: range
    """The ordinals from the feed's first day of service to its last."""
    trips: pd.DataFrame
    """The trips of the day's routes on any date, by trip_id: `route` (index), `service` (index), `departures`
    (a day), `trip_headsign` and `direction_id`."""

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


@dataclass(frozen=True)
class Context:
    day: ServiceDay
    periods: Sequence[Period]
    settings: RidershipColumns
    capacity: Mapping[str, float]
    """The capacity of each route's buses, by route_id."""
    facts: FeedFacts
    notices: Notices
    loads: dict[Key, Load] = field(default_factory=dict)
    """The reader fills this in."""
    unused: list[pd.DataFrame] = field(default_factory=list)
    """The `value` and `reason` of the rows that the reader could not use."""

    def reject(self, cells: pd.Series, reason: str | pd.Series) -> None:
        """List these cells' rows as not used."""
        self.unused.append(pd.DataFrame({"value": cells, "reason": reason}, cells.index, dtype=object))

    def departures(self, route: int, direction: int, period: Period) -> Ints:
        trips = self.day.routes[route]
        return trips.depart[(trips.direction == direction) & period.holds(trips.depart)]

    def sections(self, rows: pd.DataFrame) -> pd.Series:
        """For each row on a route that was merged from several with the same buses, its `label`; for others, blank.

        Such sections carry the same riders, so their loads are not added up as those of a group's routes are.
        """
        joined = [number for number, route in enumerate(self.day.routes) if route.label.other_names]
        return rows["label"].where(rows["route"].isin(joined), "")

    def add(self, route: int, direction: int, period: str, load: Load) -> None:
        """Record a load. If the route has several sections, the load of the fullest is kept."""
        key = self.day.routes[route].label.route_id, direction, period
        self.loads[key] = max(load, self.loads.get(key, load), key=lambda load: load.as_reverse)
