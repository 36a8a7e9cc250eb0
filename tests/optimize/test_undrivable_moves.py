"""No bus is freed by a move that cannot be driven. Each route gains half a bus, so only sharing frees one."""

import pytest

from data.made_up import MadeUpFeed
from tests.support.helpers import notices, settings_14
from tests.support.waters import HEADER, add_route, banks, with_bridge


@pytest.fixture
def shared(screen, tmp_path):
    def screened(feed, rows=""):
        (tmp_path / "times.csv").write_text(HEADER + rows)
        config = settings_14(0.5, None, "AB", deadhead_min=35, peak_slope=0, reverse_slope=0) | {"network": {}}
        results = screen(feed, config, deadheads=tmp_path / "times.csv" if rows else None)
        assert "plan_withheld" not in notices(results)
        return results

    return screened


def totals(results):
    return [results.summary["network"][key] for key in ("buses_now", "buses_saved")]


def offered(results):
    return set(zip(results.deadheads_template.from_stop_id, results.deadheads_template.to_stop_id, strict=True))


def island_in_the_evening():
    """Route A runs in the morning, and route B, 25 km out to sea, from 15:00. Each needs 9 buses."""
    feed = banks(25, 25, 25)
    for call in feed.tables["stop_times"]:
        if call["trip_id"].startswith("B"):
            call["arrival_time"] = call["departure_time"] = (
                f"{int(call['arrival_time'][:2]) + 9}{call['arrival_time'][2:]}"
            )
    return feed


def test_two_streets_of_one_town_share_a_bus(shared):
    assert totals(shared(banks())) == [18, 1]


def test_no_bus_crosses_a_river_that_the_user_timed(shared):
    assert totals(shared(banks(), "A-east,B-east,60")) == [18, 0]


def test_no_bus_cuts_across_where_the_buses_go_a_long_way_round(shared):
    feed = banks(middle_km=0.12)
    feed.route("C")
    feed.trips("C", 0, ["A-west", feed.stop("bridge", -12, 0), "B-west"], [720], 80)
    assert totals(shared(feed)) == [18, 0]


def test_no_bus_drives_to_an_island_even_with_hours_to_spare(shared):
    assert totals(shared(island_in_the_evening()))[0] == 18


def test_a_bus_goes_to_an_island_in_the_time_that_the_user_gives(shared):
    rows = "".join(f"A-{left},B-{reached},90\n" for left in ("west", "east") for reached in ("west", "east"))
    assert totals(shared(island_in_the_evening(), rows))[0] == 9


def test_moves_with_no_road_or_a_long_way_round_are_offered_for_timing(shared):
    assert offered(shared(island_in_the_evening())) & {("A-east", "B-east"), ("A-west", "B-west")}
    assert offered(shared(with_bridge(banks()))) & {("A-east", "B-east"), ("B-east", "A-east")}


def test_a_time_between_the_stops_of_one_terminal_is_driven(screen, tmp_path):
    feed = add_route(MadeUpFeed(), "A", {"west": (0, 0), "east": (14, 0)})
    feed.stop("bay", 14, 0.3)
    for call in feed.tables["stop_times"]:
        if (call["stop_id"], call["stop_sequence"]) == ("east", "1"):
            call["stop_id"] = "bay"
    (tmp_path / "times.csv").write_text(HEADER + "east,bay,20")
    config = {"defaults": {"layover_share": 0, "layover_min": 0}}
    fleets = [screen(feed, config, deadheads=table).routes.buses_now[0] for table in (None, tmp_path / "times.csv")]
    assert fleets == [(45 + 45) / 10, (45 + 20 + 45) / 10]
