"""Stops in another time zone than the agency's."""

import pytest

from data.made_up import every
from tests.support.days import read
from tests.support.exports import OWN_BUSES, PEAK, Export
from tests.support.helpers import route, route_14, seconds

LOS_ANGELES = "America/Los_Angeles"


def zoned(feed, zone, prefix=""):
    for stop in feed.tables["stops"]:
        if stop["stop_id"].startswith(prefix):
            stop["stop_timezone"] = zone
    return feed


def hours(day, number=0):
    return sorted({depart / 3600 for depart in day.routes[number].depart.tolist()})


@pytest.mark.parametrize(
    ("zone", "date", "published", "local"),
    [
        (LOS_ANGELES, "2026-01-13", [14], [6]),
        (LOS_ANGELES, "2026-07-14", [14], [7]),
        (LOS_ANGELES, "2026-01-13", [2, 14], [6, 18]),
        ("Asia/Tokyo", "2026-01-13", [21, 33], [6, 18]),
        ("Asia/Tokyo", "2026-01-13", [9, 21], [6, 18]),
        ("Asia/Kolkata", "2026-01-13", [1, 2, 3, 9, 10], [6.5, 7.5, 8.5, 14.5, 15.5]),
        ("Europe/Paris", "2026-01-13", [5, 27.5], [6, 28.5]),
    ],
)
def test_times_are_local(zone, date, published, local):
    day, found = read(zoned(route_14([60 * hour for hour in published]), zone), date=date)
    assert (hours(day), day.time_zones, list(found)) == (local, (zone,), ["times_made_local"])


@pytest.mark.parametrize(("zone", "codes"), [("UTC", []), ("", []), ("Pacific", ["unreadable_value"])])
def test_the_same_clock_or_an_unknown_one_changes_nothing(zone, codes):
    day, found = read(zoned(route_14([840]), zone))
    assert (hours(day), day.time_zones, list(found)) == ([14], ("Etc/UTC",), codes)


def test_a_stop_takes_its_station_s_zone():
    feed = route_14([840])
    for stop in feed.tables["stops"]:
        stop["parent_station"] = "station"
    feed.stop("station", 0, 0)
    assert hours(read(zoned(feed, LOS_ANGELES, "station"))[0]) == [6]


def test_each_route_has_its_own_clock_unless_it_shares_a_bus():
    feed = route_14([960], feed=route_14(every(60, "13:00", "15:00")), route_id="E", north=5)
    zoned(zoned(feed, LOS_ANGELES), "America/Denver", "E")
    day, _ = read(feed)
    assert (hours(day), hours(day, 1)) == ([5, 6], [9])
    assert [own.clock_shift_s // 3600 for own in day.routes] == [-8, -7]
    feed.tables["trips"][0]["block_id"] = feed.tables["trips"][-1]["block_id"] = "shared"
    day, found = read(feed)
    assert (hours(day, 1), day.routes[1].pinned.all(), found["time_zones_mixed"].count) == ([8], True, 2)


@pytest.mark.parametrize(("zone", "ahead_h", "wrapped"), [(LOS_ANGELES, 8, False), ("Asia/Shanghai", 16, True)])
def test_the_export_is_in_the_agency_s_zone(screen, tmp_path, zone, ahead_h, wrapped):
    published = [(minute + 60 * ahead_h) % 1440 if wrapped else minute + 60 * ahead_h for minute in PEAK]
    results = screen(zoned(route_14(published), zone), OWN_BUSES)
    assert (route(results).buses_saved, results.summary["time_zones"]) == (3, [zone])
    export = Export(results, tmp_path)
    peak = [export.calls[trip["trip_id"]][0] for trip in export["trips"] if trip["direction_id"] == "0"]
    assert sorted(seconds(call["departure_time"]) // 60 - 60 * ahead_h for call in peak) == PEAK
    assert (export.breaks(), "24 hours later" in export.notes) == ([], wrapped)
