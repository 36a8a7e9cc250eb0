"""What the feed says cannot change, or cannot be shared, stays so in every plan."""

from itertools import pairwise

import pytest

from data.made_up import MadeUpFeed, every
from tests.support.helpers import MORNING, line, notices, period, route_14, settings_14
from tests.support.planted import SHARED, totals

pytestmark = pytest.mark.usefixtures("few_draws")


def reverse_trips(feed):
    return [trip["trip_id"] for trip in feed.tables["trips"] if trip["direction_id"] == "1"]


def planned(blocks):
    return blocks.query("scenario == 'proposed' and kind == 'service'")


def test_a_trip_with_a_guaranteed_connection_stays_and_the_others_may_still_go(screen):
    feed = route_14()
    held = reverse_trips(feed)[4]
    feed.route("R", route_type=2)
    feed.trips("R", 0, [feed.stop("far", 30, 0), "14-east"], [350], 20)
    ends = {"from_stop_id": "14-east", "to_stop_id": "14-east"}
    train = feed.tables["trips"][-1]["trip_id"]
    feed.tables["transfers"] = [ends | {"from_trip_id": train, "to_trip_id": held, "transfer_type": "1"}]
    results = screen(feed, settings_14() | SHARED)
    assert totals(results)[1] >= 2 and results.fleet_buses_saved >= 2
    assert held in set(planned(results.network_blocks).trip_id) & set(planned(results.blocks).trip_id)

    feed.tables["transfers"] = [feed.tables["transfers"][0] | {"to_trip_id": one} for one in reverse_trips(feed)[4:]]
    results = screen(feed, settings_14() | SHARED)
    assert (totals(results)[1], results.fleet_buses_saved, period(results).cause) == (0, 0, "fixed_trips")


@pytest.mark.parametrize(("deadhead_min", "freed"), [(45, 0), (25, 1)])
def test_no_bus_comes_from_moving_departures_that_were_never_published(screen, deadhead_min, freed):
    # Each bus just misses a reverse trip, so ten run where nine could.
    feed = MadeUpFeed()
    stops = line(feed, "A")
    feed.trips("A", 0, stops, [360], 45)
    feed.trips("A", 1, stops[::-1], [360], 45)
    feed.tables["frequencies"] = [
        {
            "trip_id": trip["trip_id"],
            "start_time": start,
            "end_time": "10:00:00",
            "headway_secs": "600",
            "exact_times": "0",
        }
        for trip, start in zip(feed.tables["trips"], ("06:00:00", "06:00:00"), strict=True)
    ]
    config = settings_14(0.5, None, "A", deadhead_min=deadhead_min, peak_slope=0, reverse_slope=0) | SHARED
    results = screen(feed, config)
    assert totals(results, "buses_now", "buses_saved", "buses_by_retiming") == [10, freed, 0]


def test_riders_who_stay_aboard_keep_their_bus_in_the_plan(screen):
    feed = route_14()
    feed.route("S")
    spur = ["14-east", feed.stop("campus", 17, 0)]
    feed.trips("S", 0, spur, [time + 76 for time in MORNING[::10]], 10)
    feed.trips("S", 1, spur[::-1], every(20, "06:00", "10:00"), 10)
    feed.trips("S", 0, spur, every(20, "06:01", "10:00"), 10)
    inbound, onward = (
        [trip["trip_id"] for trip in feed.tables["trips"] if (trip["route_id"], trip["direction_id"]) == (name, "0")]
        for name in ("14", "S")
    )
    through = list(zip(inbound[::10], onward, strict=False))
    feed.tables["transfers"] = [
        {"from_trip_id": one, "to_trip_id": other, "transfer_type": "4"} for one, other in through
    ]
    results = screen(feed, settings_14(routes=("14",)) | SHARED | {"defaults": {"layover_min": 3, "layover_share": 0}})
    assert totals(results)[1] and "plan_withheld" not in notices(results)
    for _, rows in results.network_blocks.groupby("scenario"):
        links = {(one.trip_id, other.trip_id) for one, other in pairwise(rows.itertuples()) if one.bus == other.bus}
        assert set(through) <= links
    assert (results.fleet_buses_saved, period(results).cause) == (0, "fixed_trips")
