"""What every reader of counts is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ingest.counts.feed_facts import FeedFacts
from ingest.counts.loads import Key, Load
from ingest.counts.settings import RidershipColumns
from ingest.files.values import Ints
from ingest.model import Period, ServiceDay
from ingest.notices import Notices


@dataclass(frozen=True)
class Context:
    day: ServiceDay
    periods: Sequence[Period]
    settings: RidershipColumns
    capacity: Mapping[str, float]
    """Each route's, by route_id."""
    facts: FeedFacts | None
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
        """Each row's `label` if its `route` was joined from others that are the same buses, and else blank.

        Their riders must not be added up, as those of a group's routes are.
        """
        joined = [number for number, route in enumerate(self.day.routes) if route.label.other_names]
        return rows["label"].where(rows["route"].isin(joined), "")

    def add(self, route: int, direction: int, period: str, load: Load) -> None:
        """Of a route's sections, the fullest is kept."""
        key = self.day.routes[route].label.route_id, direction, period
        self.loads[key] = max(load, self.loads.get(key, load), key=lambda load: load.as_reverse)
