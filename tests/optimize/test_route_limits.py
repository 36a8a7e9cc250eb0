"""What holds a route's own saving back: its wires, slower deadheads, and a flat timetable."""

from dataclasses import replace

import pandas as pd
import pytest

from data.made_up import every
from reports.pages.route import route_pages
from reports.tables.day_reasons import peak_only_bus_hours
from tests.support.helpers import EVENING, MORNING, period, route, route_14, settings_14

ALONE = {"network": {"enabled": False}}


def page(results):
    (make_page,) = (make for path, make in route_pages(results).items() if path.startswith("routes/14-"))
    return " ".join(make_page().decode().split())


def estimated(**keys):
    """The paper's figures, but with the deadhead left to be estimated."""
    config = settings_14(**keys) | ALONE
    del config["routes"]["14"]["deadhead_min"]
    return config


def beside_a_freeway(route_type=3, departures=MORNING):
    """Route 14, and an express that shows a quick way back."""
    feed = route_14(departures)
    feed.tables["routes"][0]["route_type"] = str(route_type)
    feed.route("X")
    feed.trips("X", 1, ["14-east", "14-west"], every(15, "06:00", "10:00"), 24)
    return feed


def test_a_trolleybus_frees_nothing_but_says_what_a_bus_would(screen):
    as_bus = route(screen(beside_a_freeway(), estimated()))
    assert as_bus.buses_saved > 0
    assert pd.isna(as_bus.buses_if_off_wire)

    results = screen(beside_a_freeway(11), estimated())
    row = route(results)
    assert (row.cause, row.buses_now, row.buses_if_counted, results.fleet_buses_saved) == ("on_wires", 29, 0, 0)
    assert row.buses_if_off_wire == as_bus.buses_saved
    assert period(results)[["deadhead_source", "deadhead_min", "buses_possible"]].tolist() == ["wires", 58, 0]
    assert results.blocks.empty
    assert results.period_blocks.empty
    assert f"diesel vehicles would free {as_bus.buses_saved} bus" in page(results)

    assert route(screen(beside_a_freeway(800), estimated(off_wire=True))).buses_saved == as_bus.buses_saved


def test_a_trolleybus_deadheads_only_in_the_period_whose_time_was_given(screen):
    config = estimated()
    config["routes"]["14"]["am"]["deadhead_min"] = 30
    results = screen(beside_a_freeway(11, MORNING + EVENING), config)
    assert (period(results).buses_saved, period(results, "pm").cause, route(results).buses_saved) == (3, "on_wires", 0)


def test_a_time_from_the_agencys_table_lets_a_trolleybus_deadhead(screen, tmp_path):
    table = tmp_path / "deadheads.csv"
    table.write_text("from_stop_id,to_stop_id,minutes\n14-east,14-west,30\n")
    results = screen(beside_a_freeway(11), estimated(), deadheads=table)
    assert (period(results).deadhead_source, route(results).buses_saved) == ("table", 3)
    assert "own deadhead times" in page(results)


def test_a_way_from_the_street_map_is_credited(screen):
    results = screen(route_14(), settings_14(0.8) | ALONE)
    assert "OpenStreetMap" not in page(results)
    detail = results.details["14"]["am"]
    results.details["14"]["am"] = replace(detail, way_back=replace(detail.way_back, from_street_map=True))
    assert "© OpenStreetMap contributors" in page(results)


def test_todays_trolleybuses_keep_to_their_wires(screen):
    feed = beside_a_freeway(11, [])
    stops = ["14-west", *(f"14-street-{number}" for number in (1, 2, 3)), "14-east"]
    feed.trips("14", 0, stops, every(10, "06:00", "10:00"), 60)
    assert route(screen(feed, estimated())).buses_now == (60 + 60) / 10


@pytest.mark.parametrize(("depart", "buses"), [(449, 2), (450, 1)])
def test_a_trolleybus_reaches_a_short_turn_along_the_wire(screen, depart, buses):
    feed = beside_a_freeway(11, [])
    stops = ["14-west", *(f"14-street-{number}" for number in (1, 2, 3)), "14-east"]
    # It is at the far end at 07:00, and half way back 30 minutes later.
    feed.trips("14", 0, stops, [360], 60)
    feed.trips("14", 1, stops[2::-1], [depart], 30)
    feed.trips("14", 1, stops[::-1], [800], 59.9)
    assert route(screen(feed, estimated())).buses_now == buses


@pytest.mark.parametrize("margin", [0.02, 0.25, 1.5])
def test_the_low_case_frees_what_the_slower_time_would(screen, margin):
    results = screen(beside_a_freeway(), estimated(deadhead_margin=margin))
    row, slower_min = route(results), period(results).deadhead_min * (1 + margin)
    if_slower = route(screen(beside_a_freeway(), settings_14(deadhead_min=slower_min) | ALONE)).buses_saved
    assert row.buses_saved > 0
    assert row.buses_saved_low == results.summary["fleet_buses_saved_low"] == if_slower
    assert row.survives_margin == (if_slower == row.buses_saved)
    assert ("does not survive the margin" in page(results)) == (if_slower < row.buses_saved)
    assert margin < 1 or if_slower == 0


def test_a_time_that_the_user_gave_takes_no_margin(screen):
    results = screen(route_14(), settings_14(deadhead_margin=1) | ALONE)
    assert route(results)[["buses_saved_low", "survives_margin", "peak_only_bus_hours"]].tolist() == [3, True, 0]
    assert "with no margin" in page(results)


def test_a_flat_timetable_saves_hours_with_every_bus_brought_back(screen):
    results = screen(route_14(every(4, "05:00", "22:00")), settings_14() | ALONE)
    row, blocks = route(results), results.period_blocks
    expected = []
    for name in ("am", "pm"):
        removed = period(results, name).reverse_trips_removed
        respaced = blocks[blocks.period == name].trip_id.str.startswith("new-").sum()
        # Each trip removed saves 58 minutes and takes a deadhead of 30. A re-spaced one runs 4 minutes slower.
        expected.append((removed * (58 - 30) - respaced * 4) / 60)
    assert results.route_periods.bus_hours_saved.tolist() == pytest.approx(expected, abs=1e-3)
    assert row.peak_only_bus_hours == pytest.approx(sum(expected), abs=2e-3)
    assert (row.buses_saved, row.bus_hours_saved, pd.isna(row.survives_margin)) == (0, 0, True)
    assert f"would still save {sum(expected):.1f} bus-hours" in row.reason
    assert f"would still save {sum(expected):.1f} bus-hours" in page(results)


def test_only_periods_outside_the_day_plan_that_save_hours_are_added():
    hours = [(1.5, False), (-2.0, False), (None, False), (4.0, True), (0.25, False)]
    assert peak_only_bus_hours([{"bus_hours_saved": saved, "in_day_plan": planned} for saved, planned in hours]) == 1.75


def test_a_peak_whose_direction_is_unknown_claims_no_hours(screen):
    results = screen(route_14(every(4, "05:00", "11:00")), settings_14(None, None) | ALONE)
    assert period(results).status == "needs_counts"
    assert pd.isna(period(results).bus_hours_saved)
    assert route(results).peak_only_bus_hours == 0
