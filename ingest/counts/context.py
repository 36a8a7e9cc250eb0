"""What every reader of counts is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ingest.counts.feed_facts import FeedFacts
from ingest.counts.loads import Counts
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
    counts: Counts
    """The reader fills this in."""

    def departures(self, route: int, direction: int, period: Period) -> Ints:
        trips = self.day.routes[route]
        return trips.depart[(trips.direction == direction) & period.holds(trips.depart)]
