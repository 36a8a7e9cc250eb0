"""Garages in the plan: platform hours and money by hand, and which buses may be shared."""

import pytest

import deadhead
from data.made_up import MadeUpFeed
from reports.view import View
from tests.support.by_hand import fleets_of_pieces
from tests.support.helpers import line, notices, seconds, settings_14
from tests.support.planted import SHARED, one_minute, pair, settings, totals

NO_LAYOVER = {"defaults": {"layover_min": 0, "layover_share": 0}}


@pytest.mark.parametrize(
    ("gap_min", "run_min", "pieces"),
    [
        (40, 15, [("06:45:00", "07:45:00"), ("07:55:00", "08:55:00")]),
        (40, 25, [("06:35:00", "09:05:00")]),
        (20, 5, [("06:55:00", "08:25:00")]),
    ],
    ids=["the garage costs less", "the terminal costs less", "a short gap"],
)
def test_a_long_gap_is_spent_where_it_costs_least(screen, gap_min, run_min, pieces):
    feed = MadeUpFeed()
    stops = line(feed, "A")
    feed.trips("A", 0, stops, [420], 30)
    feed.trips("A", 1, stops[::-1], [450 + gap_min], 30)
    results = screen(feed, NO_LAYOVER | {"network": {"garage_run_min": run_min}})
    assert list(results.network_pieces[["pull_out", "pull_in"]].itertuples(index=False)) == pieces
    hours = sum(seconds(back) - seconds(out) for out, back in pieces) / 3600
    assert totals(results, "platform_hours_now", "garage_runs_assumed") == [pytest.approx(hours, abs=1e-3), True]


def test_platform_hours_and_the_net_saving_equal_a_hand_calculation(screen, tmp_path):
    """Trips take 27 minutes, and the garage is 10 minutes from the west end and 20 from the east.

    Today one bus runs the 06:20 west, the 07:00 east and the 08:30 west, and another the 07:25 west and the 08:00 east;
    or they swap their ends. The plan has one bus from 06:00 to 09:07, which is 187 minutes.
    """
    feed, config = one_minute(layover_min=3)
    (tmp_path / "times.csv").write_text(
        "from_stop_id,to_stop_id,minutes\nDepot,T-west,10\nT-west,Depot,10\nDepot,T-east,20\nT-east,Depot,20\n"
    )
    costs = {"cost_per_bus_hour": 100, "cost_per_bus": 500_000, "bus_life_years": 10, "weekdays_per_year": 250}
    config |= {"garages": {"Depot": {"position": "35.02,-40.0"}}, "costs": costs}
    results = screen(feed, config, deadheads=tmp_path / "times.csv")
    # The best for today: 06:00 to 07:47 for the first two trips, and 07:05 to 09:07 for the other three.
    today_min, plan_min = 107 + 122, 187
    assert totals(results, "platform_hours_now", "platform_hours_proposed") == pytest.approx(
        [today_min / 60, plan_min / 60], abs=1e-3
    )
    operating = (today_min - plan_min) / 60 * 100 * 250
    assert totals(results, "operating_saving_a_year", "net_saving_a_year", "bus_hours_saved") == [
        operating,
        operating + 50_000,
        0,
    ]
    assert set(results.network_pieces.garage) == {"Depot"} and not results.summary["network"]["garage_runs_assumed"]


def test_two_garages_never_swap_a_bus(screen):
    garages = {name: {"position": "35.02,-40.0", "routes": [name]} for name in "AB"}
    assert totals(screen(pair(), settings() | {"garages": garages}), "buses_now", "buses_saved", "pools") == [18, 0, 2]


def test_a_route_may_run_from_two_garages(screen, tmp_path):
    feed = pair(names="A")
    feed.block(["A"], 0)
    garage = {trip["trip_id"]: "NS"[int(trip["block_id"][-1]) // 2 % 2] for trip in feed.tables["trips"]}
    rows = "".join(f"{trip['trip_id']},{trip['block_id']},{garage[trip['trip_id']]}\n" for trip in feed.tables["trips"])
    (tmp_path / "blocks.csv").write_text("trip_id,block_id,garage\n" + rows)
    config = settings_14(0.2, None, "A", policy_headway_min=40, deadhead_min=5, peak_slope=0, reverse_slope=0) | SHARED
    results = screen(feed, config | {"costs": {"wait_weight": 0}}, blocks=tmp_path / "blocks.csv")
    assert totals(results, "buses_now", "pools") == [9, 2] and totals(results)[1] > 0
    service = results.network_blocks.query("kind == 'service'")
    of_trip = service.replaces_trip_id.fillna(service.trip_id).map(garage)
    pieces = results.network_pieces
    homes = set(zip(pieces.scenario, pieces.bus, pieces.garage, strict=True))
    assert set(zip(service.scenario, service.bus, of_trip, strict=True)) == homes
    assert len(homes) == 18 - results.network_buses_saved  # one garage for each bus, today and proposed


def test_a_plan_that_loses_money_says_so_first(screen):
    summary = screen(pair(), settings()).summary
    losing = summary | {"network": summary["network"] | {"net_saving_a_year": -12_000}}
    assert View.of(losing).headline.startswith("This plan would lose about US$12,000 a year")
    assert "lose" not in View.of(summary).headline


@pytest.mark.parametrize(
    ("name", "fleet", "platform_hours"),
    [("nyc_bronx_2020", 627, 8812), ("nyc_manhattan_2016", 631, 8921), ("nyc_mtabus_2016", 992, 11_616)],
)
def test_todays_fleet_and_platform_hours_are_the_mtas_own(feeds, tmp_path, name, fleet, platform_hours):
    schedules = feeds.parent / "schedules"
    if not schedules.exists():
        pytest.skip("there is no schedules folder beside the feeds")
    config = tmp_path / "settings.toml"  # no route may be thinned, so there is nothing to search
    config.write_text((schedules / f"{name}_garages.toml").read_text() + "\n[defaults]\npolicy_headway_min = 1\n")
    results = deadhead.screen(feeds / f"{name}.zip", config=config, blocks=schedules / f"{name}_blocks.csv")
    assert fleets_of_pieces(results) == totals(results, "fleet_today") == pytest.approx([fleet], rel=0.02)
    assert totals(results, "platform_hours_now") == pytest.approx([platform_hours], rel=0.04)
    assert "garages_not_named" not in notices(results)
