"""Read a made-up feed as far as its day, and spoil it in the ways that the feed tests share."""

import io
import random
import re
from functools import partial
from itertools import pairwise

from data.made_up import MadeUpFeed, clock, every
from ingest.feed.day import read_day
from ingest.feed.tables import Tables
from ingest.files.source import Member, Source
from ingest.notices import Notices
from ingest.settings import FeedSettings
from tests.support.helpers import seconds

ALL_DAY = every(12, "05:00", "06:00") + every(4, "06:00", "08:00") + every(12, "08:00", "19:00")


def _blocks(content, size):
    return iter(partial(io.BytesIO(content).read, size), b"")


def read(feed: MadeUpFeed, **settings):
    """The day, and its notices by code. That the feed has expired is left out, as it depends on today's date."""
    members = {name[:-4]: Member(name, len(data), partial(_blocks, data)) for name, data in feed.files().items()}
    notices = Notices()
    day = read_day(Tables(Source("feed", members), notices), FeedSettings(**settings), notices)
    return day, {notice.code: notice for notice in notices.all() if notice.code != "feed_expired"}


def counts(notices):
    return {code: notice.count for code, notice in notices.items()}


def timetable(day):
    """What a rider sees, whatever the trips are called."""
    trips = day.trips
    ends = (day.stops.ids[trips[end]] for end in ("first_stop", "last_stop"))
    return sorted(zip(trips.direction, trips.depart, trips.arrive, *ends, strict=True))


def timetable_14(departures):
    """The timetable of `route_14(departures)`, worked out by hand."""
    ways = ((0, 56, "14-west", "14-east"), (1, 58, "14-east", "14-west"))
    return sorted((way, 60 * at, 60 * (at + run), *ends) for way, run, *ends in ways for at in departures)


def calls_by_trip(feed):
    calls = {}
    for call in feed.tables["stop_times"]:
        calls.setdefault(call["trip_id"], []).append(call)
    return calls


def shift(call, minutes):
    for column in ("arrival_time", "departure_time"):
        call[column] = clock(seconds(call[column]) / 60 + minutes)


def service(feed, service_id, **columns):
    feed.tables["calendar"].append(feed.tables["calendar"][0] | {"service_id": service_id} | columns)
    return service_id


def stops_14():
    return ["14-west", "14-street-1", "14-street-2", "14-street-3", "14-east"]


def both_ways(feed, departures, route_id="14", stops=None, service_id="weekday"):
    stops = stops or stops_14()
    feed.trips(route_id, 0, stops, departures, 56, service_id)
    feed.trips(route_id, 1, stops[::-1], departures, 58, service_id)


def link(feed, first, second, kind):
    row = {"from_trip_id": first, "to_trip_id": second, "transfer_type": str(kind)}
    feed.tables.setdefault("transfers", []).append(row)


def cut(feed, at=(2,), east_route=None, kind=4):
    """Cut every trip at these of its stops. The part at the east end may be another route's."""
    calls, trips = calls_by_trip(feed), feed.tables["trips"]
    feed.tables |= {"trips": [], "stop_times": []}
    if east_route:
        feed.route(east_route)
    for trip in trips:
        ids = [trip["trip_id"] + letter for letter in "abc"[: len(at) + 1]]
        for part, (first, last) in zip(ids, pairwise([0, *at, 4]), strict=True):
            own = [call | {"trip_id": part} for call in calls[trip["trip_id"]][first : last + 1]]
            eastern = east_route and "14-east" in {call["stop_id"] for call in own}
            feed.tables["trips"].append(trip | {"trip_id": part} | ({"route_id": east_route} if eastern else {}))
            feed.tables["stop_times"] += own
        for pair in pairwise(ids) if kind else ():
            link(feed, *pair, kind)
    return feed


def with_garage_runs(feed, route_id="empty", kinds=("pull-out", "pull-back")):
    """Give each block a 12-minute run from the stop "north" and back, which only TODS_trip_type marks as empty."""
    calls, blocks = calls_by_trip(feed), {}
    for trip in sorted(feed.tables["trips"], key=lambda trip: calls[trip["trip_id"]][0]["departure_time"]):
        blocks.setdefault(trip["block_id"], []).extend(calls[trip["trip_id"]])
    if route_id == "empty":
        feed.route(route_id)
    garage = feed.stop("north", 1, 3)
    for block_id, (first, *_, last) in blocks.items():
        leaves, arrives = seconds(first["departure_time"]) / 60, seconds(last["arrival_time"]) / 60
        runs = ([garage, first["stop_id"]], leaves - 12), ([last["stop_id"], garage], arrives)
        for kind, (stops, depart) in zip(kinds, runs, strict=True):
            feed.trips(route_id, 0, stops, [depart], 12)
            feed.tables["trips"][-1] |= {"block_id": block_id, "TODS_trip_type": kind}
    return feed


def in_supplements(feed):
    """Move what `with_garage_runs` added to TODS supplements."""
    runs = {trip["trip_id"] for trip in feed.tables["trips"] if "TODS_trip_type" in trip}
    added = {"trips": runs, "stop_times": runs, "stops": {"north"}, "routes": {"empty"}}
    for (table, ids), key in zip(added.items(), ("trip_id", "trip_id", "stop_id", "route_id"), strict=True):
        rows = feed.tables[table]
        feed.tables[table] = [row for row in rows if row[key] not in ids]
        feed.tables[f"{table}_supplement"] = [row for row in rows if row[key] in ids]
    return feed


def with_repeated_stop(feed, before=0, after=0, **columns):
    """Write each trip's first stop again so many minutes `before` it, and its last again so many `after`."""
    for first, *_, last in calls_by_trip(feed).values():
        for call, minutes, sequence in ((first, -before, "0"), (last, after, "99")):
            if minutes:
                feed.tables["stop_times"].append(again := call | {"stop_sequence": sequence} | columns)
                shift(again, minutes)
    feed.tables["stop_times"].sort(key=lambda call: (call["trip_id"], int(call["stop_sequence"])))
    return feed


def disguised(feed, seed):
    """The same feed, with new ids for its stops, trips, routes, services and blocks, and its rows shuffled."""
    chance, names = random.Random(seed), {"": ""}
    for rows in feed.tables.values():
        chance.shuffle(rows)
        for row in rows:
            for column in filter(re.compile(r"(stop|trip|route|service|block)_id$").search, row):
                row[column] = names.setdefault(row[column], f"x{chance.getrandbits(40)}")
    return feed
