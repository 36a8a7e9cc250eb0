"""Routes left alone, protected trips, and trips of a second kind. The paper's route 14 frees 3 of its 29 buses."""

import json
from dataclasses import replace

import numpy as np
import pytest

from data.made_up import every
from ingest.errors import InputError
from optimize.checker import Steering
from reports.pages.brief.answer import answer
from tests.support.checking import last_plan
from tests.support.helpers import EVENING, MORNING, cli, notices, period, route_14, seconds, settings_14

pytestmark = pytest.mark.usefixtures("few_draws")

MODES = pytest.mark.parametrize("shared", [False, True], ids=["own buses", "shared"])


def settings(shared=False, protect_trips=(), defaults=None, **keys):
    config = settings_14(**keys)
    config["defaults"] |= defaults or {}
    return config | {"network": {"enabled": shared, "protect_trips": list(protect_trips)}}


def two_routes():
    return route_14(feed=route_14(), route_id="15", north=40)


def saved(results):
    return results.network_buses_saved if results.summary["network"] else results.fleet_buses_saved


def reverse_service(results, route_id="14"):
    """The proposed reverse trips: by minute of departure, each one's id."""
    blocks = results.network_blocks if results.summary["network"] else results.blocks
    rows = blocks.query("scenario == 'proposed' and direction_id == 1 and route_id == @route_id")
    return dict(sorted(zip(rows.depart.map(seconds) / 60, rows.trip_id, strict=True)))


def published(minutes):
    """Route 14's reverse trips at these minutes. They are numbered from 61, at 06:00."""
    return {minute: f"14-{61 + (minute - 360) // 4}" for minute in minutes}


def why(results):
    return " ".join(line.text for line in answer(results))


@MODES
def test_a_route_that_is_left_alone_keeps_its_trips_and_its_buses(screen, shared):
    """Of two like routes, only the other one frees its 3."""
    config = settings(shared, routes=("14", "15"))
    config["routes"]["14"]["change"] = False
    results = screen(two_routes(), config)
    assert (saved(results), results.summary["fleet_buses_now"], period(results).cause) == (3, 58, "left_alone")
    assert set(results.network_plans.route_id) <= {"15"}
    assert results.candidates.set_index("route_id").held_back["14"] == "left_alone"
    assert [(row["route_id"], row["setting"], row["trips"]) for row in results.summary["ruled_out"]] == [
        ("14", "change", 120)
    ]


@MODES
def test_protected_departures_stay_and_both_sides_are_thinned(screen, shared):
    """Every other trip may still go on each side of 08:00 and 08:04, and no new trip comes near them."""
    results = screen(route_14(), settings(shared, protect=["07:57-08:07"], defaults={"protect": "06:04-06:08"}))
    service = reverse_service(results)
    inside = {minute: trip for minute, trip in service.items() if 477 <= minute <= 487 or 364 <= minute <= 368}
    assert inside == published([364, 368, 480, 484]) and saved(results) >= 2
    assert sum(minute < 480 for minute in service) < 30 and sum(minute > 484 for minute in service) < 28
    assert results.summary["ruled_out"][0]["trips"] == 8


@MODES
def test_trips_are_protected_by_id_and_by_pattern(screen, shared):
    """All three lie on one 8-minute grid, so the paper's plan still fits round them."""
    results = screen(route_14(), settings(shared, ["14-91", "14-8[15]"]))
    assert published([440, 456, 480]).items() <= reverse_service(results).items() and saved(results) == 3


@MODES
@pytest.mark.parametrize(("one_in", "freed"), [(3, 2), (2, 3)])
def test_trips_between_those_of_a_second_kind_are_thinned(screen, shared, one_in, freed):
    """Some trips take wheelchairs. With every third, the headway can be 6 minutes, and with every second, 8."""
    feed = route_14()
    for trip in feed.tables["trips"][60::one_in]:
        trip["wheelchair_accessible"] = "1"
    results = screen(feed, settings(shared))
    assert published(range(360, 600, 4 * one_in)).items() <= reverse_service(results).items()
    assert saved(results) == freed


def test_a_trip_that_some_riders_cannot_use_ends_no_gap(screen):
    """Nine trips in ten take wheelchairs, and their riders may wait no more than the 8 minutes allowed."""
    feed = route_14()
    for number, trip in enumerate(feed.tables["trips"][60:]):
        trip["wheelchair_accessible"] = "1" if number % 10 else "2"
    blocks = screen(feed, settings(True)).network_blocks.query("scenario == 'proposed' and direction_id == 1")
    accessible = blocks[~blocks.trip_id.isin(published(range(360, 600, 40)).values())]
    assert accessible.depart.map(seconds).sort_values().diff().max() == 8 * 60


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return last_plan(route_14(), tmp_path_factory.mktemp("plan"), settings())


@pytest.mark.parametrize(
    ("steering", "fault"),
    [
        (Steering(False, [], [], {}), "left alone"),
        (Steering(True, [(28800, 29040)], [], {}), "protected departures"),
        (Steering(True, [], ["14-9?"], {}), "protected trip 14-9"),
        (Steering(True, [], ["T"], {"14-91": ["14-91", "T@08:30:00"]}), "protected trip T@"),
    ],
)
def test_the_checker_catches_each_breach(plan, steering, fault):
    """The plan was made with no steering, and changes the trips round 08:00."""
    assert plan.faults() == ""
    assert fault in plan.faults(allowed=[replace(one, steering=steering) for one in plan.allowed])


@pytest.mark.parametrize(
    ("config", "hint"),
    [
        ({"defaults": {"chnage": False}}, 'Did you mean "change"'),
        ({"defaults": {"protect_trips": []}}, r"belongs under \[network\]"),
        ({"defaults": {"protect": ["7.10-7.40"]}}, 'written like "06:00-09:30"'),
        ({"routes": {"144": {"change": False}}}, 'Did you mean "14"'),
        ({"routes": {"14": {"amm": {"change": False}}}}, 'Did you mean "am"'),
        ({"network": {"protect_trips": ["14_120*"]}}, 'matches no trip. Did you mean "14-120"'),
    ],
)
def test_a_mistake_names_the_nearest_match(screen, config, hint):
    with pytest.raises(InputError, match=hint):
        screen(route_14(), config)


def test_a_protected_trip_that_is_not_screened_gets_a_notice(screen):
    config = settings(protect_trips=["15-*"]) | {"feed": {"exclude_routes": ["15"]}}
    assert notices(screen(two_routes(), config))["protected_trips_not_screened"] == 1


@pytest.mark.parametrize(
    ("flags", "changed"), [(["--leave", "14"], ["15"]), (["--change", "15"], ["15"]), (["--change", "14"], ["14"])]
)
def test_the_flags_win_over_the_file(tmp_path, flags, changed):
    keys = "deadhead_min = 30\nam = {peak_direction_id = 0, reverse_ratio = 0.5, change = true}"
    (tmp_path / "s.toml").write_text(f"network.enabled = false\n[routes.14]\n{keys}\n[routes.15]\n{keys}")
    cli(
        "screen",
        two_routes().write(tmp_path / "f.zip"),
        "--config",
        tmp_path / "s.toml",
        "--out",
        tmp_path / "o",
        *flags,
    )
    left = [row["route_id"] for row in json.loads((tmp_path / "o/summary.json").read_text())["ruled_out"]]
    assert sorted({"14", "15"} - set(left)) == changed
    assert "What you ruled out" in (tmp_path / "o/index.html").read_text()


@MODES
@pytest.mark.parametrize(
    ("keys", "words", "key"),
    [
        ({"change": False}, "leave routes alone", "routes.14.change"),
        ({"defaults": {"protect": ["06:00-10:00"]}}, "protect times of day", "defaults.protect"),
        ({"protect_trips": ["14-*"]}, "protect trips", "network.protect_trips"),
    ],
)
def test_a_rule_that_stands_in_the_way_is_named(screen, tmp_path, shared, keys, words, key):
    results = screen(route_14(), settings(shared, **keys))
    assert saved(results) == 0 and words in why(results) and "up to 3 buses" in why(results)
    results.write(tmp_path / "new"), screen(route_14(), settings(shared)).write(tmp_path / "old")
    assert key in cli("compare", tmp_path / "old", tmp_path / "new").output.splitlines()[0]


@pytest.mark.parametrize("seed", range(4))
def test_any_mix_of_fixed_trips_is_kept_within_the_limit(screen, seed):
    """An uneven timetable has accessible trips, protected ones and a protected span. The limit is 8 minutes."""
    random = np.random.default_rng(seed)
    minutes = (np.array(MORNING) + random.integers(0, 3, 60)).tolist()
    feed = route_14(MORNING, minutes)
    trips = dict(zip(minutes, feed.tables["trips"][60:], strict=True))
    accessible, by_id = random.choice(minutes, (2, 4), replace=False).tolist()
    for minute in accessible:
        trips[minute]["wheelchair_accessible"] = "1"
    start = int(random.integers(400, 560))
    span = "-".join(f"{minute // 60}:{minute % 60:02d}" for minute in (start, start + 9))
    results = screen(feed, settings(seed % 2 == 1, [trips[minute]["trip_id"] for minute in by_id], protect=[span]))
    service, in_span = reverse_service(results), set(range(start, start + 10))
    assert saved(results) and "plan_withheld" not in notices(results) and np.diff(list(service)).max() <= 8
    for minute in {*accessible, *by_id, *in_span}:
        assert service.get(minute) == (trips[minute]["trip_id"] if minute in trips else None)


def test_a_rule_that_costs_nothing_is_not_blamed(screen):
    assert "too many people ride" in why(screen(route_14(), settings(am=1, protect=["07:00-07:10"])))


@MODES
def test_a_fleet_that_is_set_outside_the_periods_is_the_reason(screen, shared):
    """The route runs half-hourly in the morning, which alone is screened, and every 4 minutes in the evening."""
    config = settings(shared, pm=None) | {"periods": {"am": "06:00-10:00"}, "feed": {"date": "2026-01-07"}}
    text = why(screen(route_14(every(30, "06:00", "10:00") + EVENING), config))
    assert "On the Wednesday screened, the fleet is set at 17:" in text and "outside the periods" in text


def test_the_period_that_sets_the_fleet_gives_the_reason(screen):
    """The morning could spare 3 buses, but the evening is as full both ways."""
    assert "set in the pm period, when too many people ride" in why(screen(route_14(MORNING + EVENING), settings(pm=1)))
