"""Planted networks: what sharing buses frees, and the traps in which it may free nothing."""

from itertools import pairwise

import pytest

from data.made_up import MadeUpFeed, every
from deadhead import InputError
from optimize.network import plan
from optimize.scheduling import schedule
from reports.pages.brief.answer import answer
from reports.view import View
from tests.support.helpers import EVENING, MORNING, notices, path_cover, route_14, seconds, settings_14
from tests.support.planted import SHARED, by_the_estimate, pair, settings, totals


def test_two_halves_make_a_bus(screen):
    assert totals(screen(pair(names="A"), settings("A"))) == [9, 0]
    results = screen(pair(), settings())
    assert (totals(results), results.fleet_buses_saved) == ([18, 1], 0)
    assert totals(results, "buses_by_retiming", "most_possible", "formula_buses_saved", "route_changes_now") == [
        0,
        1,
        1,
        0,
    ]
    assert results.network_plans[["direction_id", "proposed_reverse_headway_min"]].to_numpy().tolist() == [[1, 20]] * 2
    assert totals(results, "buses_saved_by_source") == [{"counts": 0, "settings": 1, "proxy": 0}]

    blocks = results.network_blocks.assign(
        start=lambda rows: rows.depart.map(seconds), end=lambda rows: rows.arrive.map(seconds)
    )
    today, proposed = (blocks[blocks.scenario == name] for name in ("today", "proposed"))
    assert (today.bus.nunique(), proposed.bus.nunique()) == (18, 17)
    assert set(today[today.direction_id == 0].trip_id) == set(proposed[proposed.direction_id == 0].trip_id)
    service, empty = proposed[proposed.kind == "service"], proposed[proposed.kind == "deadhead"]
    trips = list(zip(service.direction_id, service.start, service.end, strict=True))
    assert path_cover(trips, lambda one, other: one[2] + 2100 * (one[0] == other[0]) <= other[1]) == 17
    removed = len(today) - len(service)
    gaps = service[service.direction_id == 1].sort_values("start").groupby("route_id").start.diff().dropna() / 60
    changes = sum(
        one.bus == other.bus and one.route_id != other.route_id for one, other in pairwise(service.itertuples())
    )
    # 40 riders a peak trip are 4 a minute, and half of that in reverse.
    waiting = 2 * ((gaps**2).sum() - 2 * 23 * 100) / 2 / 60
    assert totals(
        results, "reverse_trips_removed", "added_wait_hours", "bus_hours_saved", "route_changes_proposed"
    ) == pytest.approx([removed, waiting, (45 * removed - 35 * len(empty)) / 60, changes], abs=0.01)
    assert gaps.max() == 20 and changes > 0
    assert results.network_trade_off.to_numpy().ravel().tolist() == pytest.approx(
        [0, 0, 0, 1, removed, waiting], abs=0.01
    )
    assert results.network_profile[["buses_now", "buses_proposed"]].max().tolist() == [18, 17]


def other_operator(feed):
    feed.tables["agency"].append(feed.tables["agency"][0] | {"agency_id": "other", "agency_name": "Other Lines"})
    feed.tables["routes"][1]["agency_id"] = "other"
    return feed


def test_two_operators_never_share_a_bus(screen):
    assert totals(screen(other_operator(pair()), settings()), "buses_now", "buses_saved", "pools") == [18, 0, 2]
    # Not even when their peaks are hours apart.
    feed = other_operator(route_14(EVENING, feed=route_14(), route_id="15"))
    results = screen(feed, settings_14(routes=("14", "15")) | SHARED)
    assert totals(results) == [58, 6]
    assert results.network_blocks.groupby(["scenario", "bus"]).route_id.nunique().max() == 1
    assert results.network_trade_off.buses_saved.tolist() == list(range(7))
    assert results.network_trade_off.added_wait_hours.is_monotonic_increasing


def test_operators_whose_blocks_mix_are_one_pool(screen):
    feed = other_operator(pair())
    feed.block(["A"], 0)
    feed.block(["B"], 0)
    first, second = (next(trip for trip in feed.tables["trips"] if trip["route_id"] == name) for name in "AB")
    first["block_id"], second["block_id"] = second["block_id"], first["block_id"]
    results = screen(feed, settings())
    assert (totals(results), results.summary["agency_buses"]) == ([18, 1], 18)


def test_a_trolleybus_shares_with_no_bus(screen):
    feed = pair()
    feed.tables["routes"][1]["route_type"] = "800"
    assert totals(screen(feed, settings()), "buses_saved", "pools") == [0, 2]


def test_trolleybuses_on_wires_free_none_and_the_page_says_what_others_would(screen, tmp_path):
    feed, config = by_the_estimate()
    for route in feed.tables["routes"][:2]:
        route["route_type"] = "11"
    wired = screen(feed, config)
    config["defaults"]["off_wire"] = True
    (freed,) = totals(screen(feed, config), "buses_saved")
    assert totals(wired, "buses_saved", "buses_more_off_wire") == [0, freed] and freed > 0
    assert "vehicles on their routes would free" in wired.write(tmp_path / "out").read_text()


def test_pools_from_the_settings(screen):
    assert totals(screen(pair(), settings(pools={"articulated": ["A"]}))) == [18, 0]
    for pools, cause in (({"long": ["C"]}, 'pool "long" names the route "C"'), ({"x": ["A"], "y": ["A"]}, "two pools")):
        with pytest.raises(InputError, match=cause):
            screen(pair(), settings(pools=pools))


@pytest.mark.parametrize(
    ("feed", "config"),
    [
        (pair(), settings(ratio=1)),
        (route_14(every(4, "05:00", "22:00")), settings_14() | SHARED),
        (route_14(MORNING + EVENING), settings_14(0.5, 1) | SHARED),
        (route_14(MORNING, every(8, "06:00", "10:00")), settings_14() | SHARED),
        (route_14(), settings_14(None, None) | SHARED),
        (pair(apart_km=30), settings()),
    ],
    ids=["even loads", "midday binds", "evening binds", "already deadheads", "direction unknown", "far apart"],
)
def test_nothing_is_freed(screen, feed, config):
    results = screen(feed, config)
    assert totals(results, "buses_saved", "buses_saved_high", "reverse_trips_removed", "bus_hours_saved") == [0] * 4
    assert (len(results.network_plans), len(results.network_blocks), notices(results)) == (0, 0, {})


def test_the_whole_day_overrules_the_peaks(screen, monkeypatch):
    """The search is shown only the morning, and thins it. The evening still needs every bus."""
    monkeypatch.setattr(plan, "_windows", lambda *_: [(6 * 3600, 10 * 3600)])
    results = screen(route_14(MORNING + EVENING), settings_14(0.5, 1) | SHARED)
    assert (totals(results), notices(results)) == ([29, 0], {})


def test_periods_may_touch(screen):
    config = settings_14() | SHARED | {"periods": {"am": "06:00-08:00", "pm": "08:00-10:00"}}
    results = screen(route_14(), config)
    assert totals(results)[1] >= 2 and notices(results) == {}
    assert set(results.network_plans.period) == {"am", "pm"}


def test_a_plain_cut_is_not_credited_to_deadheading(screen):
    results = screen(route_14(every(4, "06:00", "07:00")), settings_14(deadhead_min=120) | SHARED)
    assert totals(results)[1] > 0 and "deadhead" not in set(results.network_blocks.kind)
    assert View.of(results.summary).headline.startswith("Thinning")


def test_the_peaks_trips_are_not_moved_to_its_shoulder_for_credit(screen):
    times = [*every(20, "06:00", "07:00"), *every(4, "07:00", "08:30"), *every(20, "08:40", "10:00")]
    results = screen(route_14(times), settings_14() | SHARED)
    (change,) = results.network_plans.itertuples()
    assert "07:00:00" <= change.stretch_start < change.stretch_end <= "08:40:00"
    assert change.added_wait_hours > 1


def test_pools_that_split_the_agencys_blocks_are_noted(screen):
    feed = pair()
    for trip in feed.tables["trips"]:
        trip["block_id"] = {"A-1": "x", "B-79": "x"}.get(trip["trip_id"], trip["trip_id"])
    assert notices(screen(feed, settings(ratio=1, pools={"long": ["A"]})))["pools_split_blocks"] == 1


def test_no_bus_is_claimed_that_only_splitting_the_agencys_blocks_added(screen):
    """Nine buses run A in the morning and B in the evening. A alone could free one, but B would still need nine."""
    feed = MadeUpFeed()
    west, east = feed.stop("w", 0, 0), feed.stop("e", 14, 0)
    for north, (name, hour) in enumerate({"A": 6, "B": 15}.items()):
        feed.route(name)
        stops = [west, feed.stop(name, 7, 2 * north + 1), east]
        feed.trips(name, 0, stops, every(10, f"{hour:02}:00", f"{hour + 4}:00"), 45)
        feed.trips(name, 1, stops[::-1], every(10, f"{hour:02}:05", f"{hour + 4}:00"), 45)
    feed.block(["A", "B"], 0)
    config = settings_14(0.5, None, "A", deadhead_min=20, peak_slope=0, reverse_slope=0)
    results = screen(feed, config | {"network": {"pools": {"own": ["A"]}}})
    assert (results.agency_buses, results.summary["network"]["buses_now"], results.network_buses_saved) == (9, 18, 0)
    assert "between pools" in answer(results)[0].text


def test_the_answer_says_when_waiting_outweighs_the_bus(screen):
    results = screen(route_14(), settings_14() | SHARED | {"costs": {"wait_weight": 10}})
    assert results.network_buses_saved == 0
    assert "waiting would cost more" in answer(results)[0].text


def test_a_routes_own_plan_is_among_the_options(screen):
    results = screen(route_14(MORNING + EVENING), settings_14() | SHARED)
    assert totals(results, "buses_now", "buses_saved", "buses_saved_low", "buses_if_counted") == [29, 3, 3, 3]
    assert totals(results, "added_wait_hours")[0] <= results.summary["added_wait_hours"] + 0.02  # each is rounded


def one_after_another(gap_min, km, **network):
    """A trip of route A, then one of route B from some way off. With no road between, 1.5 km takes 6 minutes."""
    feed = MadeUpFeed()
    for name, north, depart in (("A", 0, 420), ("B", km, 450 + gap_min)):
        feed.route(name)
        ends = [feed.stop(f"{name}-west", 0, north), feed.stop(f"{name}-east", 9, north)]
        feed.trips(name, 0, ends if name == "A" else ends[::-1], [depart], 30)
    return feed, {"defaults": {"layover_share": 0, "layover_min": 2}, "network": network}


@pytest.mark.parametrize(
    ("km", "deadhead_min", "longest_min", "least_gap_min"),
    [(0.3, None, 15, 2), (3, 15, 15, 2 + 15 + 2), (3, 16, 15, 20 + 5 + 20), (3, 16, 20, 2 + 16 + 2)],
    ids=["one terminal", "a short deadhead", "by the garage", "a longer limit"],
)
def test_the_rules_for_changing_route(screen, tmp_path, km, deadhead_min, longest_min, least_gap_min):
    table = tmp_path / "deadheads.csv"
    table.write_text(f"from_stop_id,to_stop_id,minutes\nA-east,B-east,{deadhead_min or ''}\n")
    fleets = [
        totals(screen(*one_after_another(gap, km, max_deadhead_min=longest_min, garage_run_min=20), deadheads=table))[0]
        for gap in (least_gap_min, least_gap_min - 1)
    ]
    assert fleets == [1, 2]


def test_a_link_that_the_agency_makes_is_allowed_however_tight(screen):
    feed, config = one_after_another(1, 3)
    for trip in feed.tables["trips"]:
        trip["block_id"] = "1"
    results = screen(feed, config)
    assert (totals(results)[0], results.summary["agency_buses"], results.summary["fleet_buses_now"]) == (1, 1, 2)
    assert notices(results) == {}


def test_only_estimated_deadheads_take_the_margin(screen):
    def freed(given, **defaults):
        feed, config = pair(), settings()
        feed.route("X")
        feed.trips("X", 0, ["A-east", "A-west"], [300], 30)
        config["defaults"] |= defaults
        if not given:
            for keys in config["routes"].values():
                del keys["deadhead_min"]
        results = screen(feed, config)
        return totals(results)[1], results.route_periods.deadhead_min.iloc[0]

    saved, estimate = freed(given=False, deadhead_margin=0)
    assert saved >= 1 and 45 / 2 <= estimate <= 35
    assert freed(given=False, deadhead_margin=1)[0] == 0  # empty, it would be no quicker than in service
    assert freed(given=True, deadhead_margin=1)[0] == 1


def test_a_plan_that_fails_the_check_is_withheld(screen, monkeypatch, tmp_path):
    sound = schedule.schedule_rows
    monkeypatch.setattr(schedule, "schedule_rows", lambda *given, **keys: (sound(*given, **keys)[0], []))
    results = screen(pair(), settings())
    assert (totals(results), notices(results), len(results.network_blocks)) == ([18, 0], {"plan_withheld": 1}, 0)
    assert "failed the independent check" in results.write(tmp_path / "out").read_text()


def test_it_can_be_switched_off_and_shows_progress_when_on(screen):
    stages = set()
    for enabled in (False, True):
        results = screen(pair(), settings(enabled=enabled), progress=lambda stage, *_: stages.add(stage))
        assert (results.summary["network"] is not None, "Sharing buses between routes" in stages) == (enabled, enabled)


def test_the_report_never_says_that_more_are_needed_than_the_agency_runs(screen, tmp_path):
    feed = pair(names="A")
    feed.block(["A"], 0)
    for enabled in (False, True):
        results = screen(feed, {"defaults": {"layover_min": 20}, "network": {"enabled": enabled}})
        page = results.write(tmp_path / "out").read_text()
        assert (results.summary["agency_buses"], results.summary["fleet_buses_now"]) == (9, 13)
        assert "Fleet: 13" not in page and "of the 13" not in page
        assert ("Fleet: 9" if enabled else "have 9 buses out at once") in page


def test_the_deadheads_template_can_be_filled_in(screen, tmp_path):
    feed, config = by_the_estimate()
    template = screen(feed, config).deadheads_template
    assert template.iloc[0][["start_time", "end_time"]].tolist() == ["06:00:00", "10:00:00"]
    assert template.from_stop_id[0].endswith("east") and template.to_stop_id[0].endswith("west")
    template.assign(minutes=45).to_csv(tmp_path / "timed.csv", index=False)
    results = screen(feed, config, deadheads=tmp_path / "timed.csv")
    assert (totals(results)[1], len(results.deadheads_template), len(results.unmatched_deadheads)) == (0, 0, 0)
