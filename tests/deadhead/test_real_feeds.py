"""Agencies' own feeds, from the folder that DEADHEAD_FEEDS names. docs/development.md lists them."""

from functools import cache

import gtfs_kit
import pandas as pd
import pytest

import deadhead
from benchmarks.accuracy import directions_recovered, fleet_against_blocks, load
from tests.support.helpers import notices, seconds

DAYS = {
    "santa_monica_2020": ("2020-02-19", 1811),
    "halifax_2025": ("2025-08-25", 3994),
    "seattle_area_2017": ("2017-11-20", 758),
    "golden_gate_2016": ("2016-03-14", 931),
    "riga_2018": ("2018-11-01", 7773),
    "riga_2019": ("2019-10-01", 7593),
    "porto_alegre_2019": ("2019-04-15", 8520),
    "mexico_city_2022": ("2022-01-03", 87224),
    "vta_2014": ("2014-10-13", 3939),
    "bari_2026": ("2025-06-09", 4288),
    "okayama_2025": ("2025-03-17", 949),
    "gtfs_sample": ("2007-01-01", 140),
}
KING_COUNTY = {
    "route": "SERVICE_RTE_NUM",
    "direction": "INBD_OUTBD_CD",
    "period": "DAY_PART_CD",
    "load": "AVG_TRIP_DEPARTING_LOAD",
    "trips": "OBSERVED_TRIPS_IDS",
    "directions": {"I": 1, "O": 0},
    "periods": {"am": {"value": "AM", "hours": 4}, "pm": {"value": "PM", "hours": 4}},
}
ALONE = {"network": {"enabled": False}}


@cache
def screened(feeds, name):
    return deadhead.screen(feeds / f"{name}.zip", DAYS[name][0], ALONE)


@pytest.mark.parametrize("name", DAYS)
def test_every_trip_is_accounted_for_and_every_plan_passes(feeds, name, tmp_path):
    results = screened(feeds, name)
    assert results.routes.trips.sum() + notices(results).get("duplicate_trip", 0) == DAYS[name][1]
    assert "plan_withheld" not in notices(results)
    assert results.route_periods.query("buses_possible > 0").break_even_ratio.notna().all()
    assert len(results.route_periods) == 2 * len(results.routes)
    assert set(results.blocks.route_id) == set(results.routes.query("buses_saved > 0").route_id)
    assert results.write(tmp_path).stat().st_size < 2_000_000


@pytest.mark.parametrize("name", ["santa_monica_2020", "halifax_2025", "riga_2019", "porto_alegre_2019"])
def test_generous_settings_give_plans_that_all_pass(feeds, name):
    routes = {}
    for row in (
        screened(feeds, name).route_periods.query("status != 'skipped'").fillna({"peak_direction_id": 0}).itertuples()
    ):
        keys = {
            "peak_direction_id": int(row.peak_direction_id),
            "reverse_ratio": 0.5,
            "deadhead_min": row.reverse_run_min / 2,
        }
        routes.setdefault(row.route_id, {})[row.period] = keys
    results = deadhead.screen(
        feeds / f"{name}.zip", DAYS[name][0], ALONE | {"routes": routes, "defaults": {"policy_headway_min": 30}}
    )
    savers = results.routes.query("buses_saved > 0").set_index("route_id")
    fleets = results.blocks.groupby(["route_id", "scenario"]).bus.nunique().unstack()
    assert "plan_withheld" not in notices(results)
    assert results.fleet_buses_saved <= savers.buses_saved.sum() < results.route_periods.buses_saved.sum()
    assert len(savers)
    assert (fleets.today == savers.buses_now).all()
    assert (fleets.today - fleets.proposed >= savers.buses_saved).all()


@pytest.mark.parametrize("name", ["riga_2018", "halifax_2025", "bari_2026"])
def test_the_typical_day_is_the_full_timetable(feeds, name):
    assert len(load(feeds / f"{name}.zip").day.trips) == screened(feeds, name).summary["trips"]


def test_known_routes(feeds):
    assert len(screened(feeds, "santa_monica_2020").routes) == 20
    halifax = screened(feeds, "halifax_2025").routes.set_index("route_name")
    assert halifax.loc[["7A", "7B"]].cause.tolist() == ["no_corridor"] * 2
    assert (
        halifax.loc["29"].buses_saved
        == screened(feeds, "seattle_area_2017").routes.set_index("route_name").loc["550"].buses_saved
        == 0
    )


def test_headways_and_run_times_agree_with_gtfs_kit(feeds):
    """The definitions coincide where a direction has one pattern, at one headway, all through the period."""
    feed = gtfs_kit.read_feed(feeds / "santa_monica_2020.zip", dist_units="km")
    first = feed.stop_times.dropna(subset="departure_time").groupby("trip_id").departure_time.first().map(seconds)
    daytime = first.index[first.between(seconds("09:00:00"), seconds("15:00:00"))]
    today = gtfs_kit.get_trips(feed, "20200219")
    feed.trips, feed.shapes = today[today.trip_id.isin(daytime)], None
    feed.stop_times = feed.stop_times[feed.stop_times.trip_id.isin(feed.trips.trip_id)]
    trips = gtfs_kit.compute_trip_stats(feed)
    compared = 0
    for start, end in (("09:00", "11:00"), ("11:00", "13:00"), ("13:00", "15:00")):
        inside = trips[trips.start_time.map(seconds).between(seconds(f"{start}:00"), seconds(f"{end}:00") - 1)]
        theirs = gtfs_kit.compute_route_stats(
            feed, ["20200219"], inside, f"{start}:00", f"{end}:00", split_directions=True
        )
        ours = deadhead.screen(
            feeds / "santa_monica_2020.zip", "2020-02-19", ALONE | {"periods": {"day": f"{start}-{end}"}}
        ).route_periods
        for row in ours.query("status != 'skipped' and other_trips == 0").itertuples():
            even = theirs[theirs.route_id == row.route_id].query("min_headway == max_headway")
            if len(even) == 2:
                compared += 1
                assert sorted([row.peak_headway_min, row.reverse_headway_min]) == sorted(even.mean_headway)
                assert sorted([row.peak_run_min, row.reverse_run_min]) == pytest.approx(
                    sorted(60 * even.mean_trip_duration), abs=0.02
                )
    assert compared >= 8


@pytest.mark.parametrize("name", ["halifax_2025", "riga_2018", "riga_2019"])
def test_inferred_directions_match_the_published(feeds, name):
    assert directions_recovered(load(feeds / f"{name}.zip").day) >= 0.99


@pytest.mark.parametrize("name", ["riga_2018", "riga_2019"])
def test_todays_fleet_is_the_agencys_own(feeds, name):
    fleets = fleet_against_blocks(load(feeds / f"{name}.zip").day, screened(feeds, name))
    assert len(fleets) >= 15
    assert ((fleets.buses_now - fleets.agency_buses).abs() <= 1).mean() >= 0.9
    assert fleets.buses_now.sum() == pytest.approx(fleets.agency_buses.sum(), rel=0.05)


def test_king_countys_export(feeds):
    export = feeds.parent / "ridership" / "seattle_2024_stop_loads.csv"
    if not export.exists():
        pytest.skip("there is no ridership folder beside the feeds")
    results = deadhead.screen(feeds / "seattle_area_2017.zip", "2017-11-20", ALONE | {"ridership": KING_COUNTY}, export)
    counted = results.route_periods.query("demand_source == 'counts'")
    rows = pd.read_csv(export).query("SERVICE_RTE_NUM == 550 and DAY_PART_CD == 'AM' and INBD_OUTBD_CD == 'I'")
    expected = (rows.AVG_TRIP_DEPARTING_LOAD * rows.OBSERVED_TRIPS_IDS).max() / 4
    assert counted.query("route_name == '550' and period == 'am'").peak_load_per_hour.item() == pytest.approx(expected)
    called = screened(feeds, "seattle_area_2017").route_periods.loc[counted.index].peak_direction_id.dropna()
    assert called.tolist() == counted.peak_direction_id[called.index].tolist()
    assert len(called) >= 6
    assert len(counted) == 8


def test_okayamas_patterns_can_be_grouped_into_lines(feeds):
    results = deadhead.screen(feeds / "okayama_2025.zip", "2025-03-17", ALONE | {"feed": {"group_by": "long_name"}})
    assert results.summary["trips"] == 949
    assert len(results.routes) < 40
    assert (results.routes.status != "skipped").sum() >= 10


def test_rigas_two_feeds_compare(feeds):
    found = deadhead.compare(screened(feeds, "riga_2018"), screened(feeds, "riga_2019"))
    assert (found.summary["routes_matched"], found.summary["routes_removed"]) == (72, ["19"])


@pytest.mark.parametrize(
    ("name", "most_above"), [("halifax_2025", 0.05), ("seattle_area_2017", 0.07), ("golden_gate_2016", 0.1)]
)
def test_the_networks_fleet_is_near_the_agencys_own(feeds, name, most_above):
    summary = deadhead.screen(feeds / f"{name}.zip", DAYS[name][0]).summary
    assert summary["agency_buses"] <= summary["network"]["buses_now"] <= (1 + most_above) * summary["agency_buses"]
    assert not summary["network"]["withheld"]
    assert summary["network"]["links_changed"] <= 0.04 * summary["network"]["links_now"]


def test_santa_monicas_buses_are_in_its_blocks(feeds):
    results = deadhead.screen(feeds / "santa_monica_2020.zip", DAYS["santa_monica_2020"][0])
    network, blocks = results.summary["network"], results.network_blocks
    today, proposed = (blocks[(blocks.scenario == name) & (blocks.kind == "service")] for name in ("today", "proposed"))
    assert today.bus.nunique() - proposed.bus.nunique() == network["buses_saved"] > 0
    assert (len(today), len(today) - len(proposed)) == (results.summary["trips"], network["reverse_trips_removed"])
    gone = today[~today.trip_id.isin(proposed.trip_id)]
    thinned = results.network_plans[["route_id", "direction_id"]]
    assert set(gone[["route_id", "direction_id"]].itertuples(index=False)) == set(thinned.itertuples(index=False))
    assert (results.network_plans.proposed_reverse_headway_min <= results.network_plans.max_reverse_headway_min).all()
