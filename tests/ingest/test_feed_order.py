"""Ids and the order of rows decide nothing: ties are broken by position and time."""

import pytest

from data.made_up import every
from ingest.model import Period
from ingest.service.corridors import find_corridor
from tests.support.days import both_ways, disguised, read, service, stops_14
from tests.support.helpers import route_14


def tied_feed():
    """Two equally busy patterns leave together from bays 300 m apart, with no direction_id, and are published twice."""
    feed = route_14([])
    other = [feed.stop("bay", 0, 0.3), feed.stop("detour", 7, 2), feed.stop("far bay", 14, 0.3)]
    for service_id, late in (("weekday", 0), (service(feed, "again"), 1)):
        for stops in (stops_14(), other):
            both_ways(feed, [minute + late for minute in every(10, "06:00", "10:00")], "14", stops, service_id)
    for trip in feed.tables["trips"]:
        trip["direction_id"] = ""
    return feed


def substance(feed):
    day, _ = read(feed)
    (route,) = day.routes
    legs = find_corridor(day, route, Period("am", 6 * 3600, 10 * 3600)).legs
    trips = day.trips.drop(columns=["trip_id", "service_id"]).to_numpy().tolist()
    return trips, day.stops.names[route.terminals].tolist(), day.stops.names[day.patterns.stops].tolist(), legs


@pytest.mark.parametrize("seed", range(4))
def test_other_ids_and_shuffled_rows_give_the_same_day(seed):
    """The stops keep their names, so the twin kept, the terminals, the directions and the main pattern can be seen."""
    assert substance(disguised(tied_feed(), seed)) == substance(tied_feed())
