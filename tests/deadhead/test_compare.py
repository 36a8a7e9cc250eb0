"""Planted pairs of runs, each of which differs in one known way."""

import json
from functools import cache

import pytest

import deadhead
from data.made_up import MadeUpFeed, every
from tests.support.batches import SETTINGS
from tests.support.helpers import MORNING, cli, line, route_14, settings_14
from tests.support.planted import pair, settings

pytestmark = pytest.mark.usefixtures("few_draws")
COUNTS = "route_id,direction_id,period,peak_load_per_hour\n"


def timetable(peak=MORNING, reverse=MORNING, reverse_run=58):
    """The paper's route 14, which frees 3 buses by running every 8 minutes in reverse."""
    feed = MadeUpFeed()
    stops = line(feed, "14")
    feed.trips("14", 0, stops, peak, 56)
    feed.trips("14", 1, stops[::-1], reverse, reverse_run)
    return feed


def shared(config=None, **network):
    return (config or settings_14()) | {"network": network}


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """Route 14, with the network plan on or off."""
    feed = timetable().write(tmp_path_factory.mktemp("paper") / "feed.zip")
    return cache(lambda enabled=True: deadhead.screen(feed, config=shared(enabled=enabled)))


def moves(found):
    return found.plan_changes[["route_name", "change", "causes"]].to_numpy().tolist()


EVERY_20 = every(20, "06:00", "10:00")


@pytest.mark.parametrize(
    ("feed", "config", "change", "causes", "told"),
    [
        (timetable(), settings_14(), "same", "", "stays at 3 buses, and the inputs are the same."),
        # At the policy headway there is nothing to thin.
        (timetable(EVERY_20, EVERY_20), settings_14(), "left", "timetable", "changed (peak headway 4 → 20 min)."),
        # An empty bus takes 30 minutes, so it gains only 2.
        (timetable(reverse_run=32), settings_14(), "left", "times", "times of route 14 changed (reverse run 58 → 32"),
        (timetable(), settings_14(1), "left", "settings, loads", "routes.14.am.reverse_ratio went from 0.5 to 1."),
        (timetable(), settings_14(policy_headway_min=6), "changed", "settings", "min went from unset to 6."),
        # Both directions are halved. That is a cut in service, and not the plan.
        (timetable(MORNING[::2], MORNING[::2]), settings_14(), "changed", "timetable", "peak headway 4 → 8 min"),
    ],
)
def test_the_cause_in_the_network_plan_is_named(paper, screen, feed, config, change, causes, told):
    found = deadhead.compare(paper(), screen(feed, shared(config)))
    assert moves(found) == [["14", change, causes]]
    assert told in found.summary["sentence"] and "noise" not in found.summary["sentence"]


@pytest.mark.parametrize(
    ("feed", "config", "change", "causes", "told"),
    [
        (timetable(), settings_14(), "same", "", "29 to 26"),
        (timetable(EVERY_20, EVERY_20), settings_14(), "lost", "headway", "peak headway 4 → 20 min"),
        (timetable(reverse_run=32), settings_14(), "lost", "run time", "reverse run 58 → 32 min"),
        (timetable(), settings_14(policy_headway_min=6), "fewer", "settings", "went from unset to 6"),
        (route_14(every(4, "06:00", "15:00")), settings_14(), "lost", "timetable", "midday"),
    ],
)
def test_the_cause_on_a_routes_own_buses_is_named(paper, screen, feed, config, change, causes, told):
    (row,) = deadhead.compare(paper(False), screen(feed, config)).changes.itertuples()
    assert (row.change, row.causes, row.old_buses_saved) == (change, causes, 3)
    assert told in row.explanation


def test_counts_are_told_from_a_run_time_change_that_did_not_matter(screen, tmp_path):
    """Halving the reverse load makes the room to thin. Half a minute off the reverse run could only lose a bus."""

    def counted(reverse, feed):
        (tmp_path / "counts.csv").write_text(f"{COUNTS}14,0,am,700\n14,1,am,{reverse}\n")
        return screen(feed, shared(settings_14(None, None)), ridership=tmp_path / "counts.csv")

    found = deadhead.compare(counted(700, timetable()), counted(350, timetable(reverse_run=57.5)))
    assert moves(found) == [["14", "joined", "file, loads"]]
    assert found.changes.causes.tolist() == ["file, demand"]


def test_a_heavy_direction_that_turns_is_a_change_of_loads_alone(paper, screen):
    """The runs of 56 and 58 minutes change places in the tables, but neither has changed."""
    turned = settings_14()
    turned["routes"]["14"]["am"] = {"peak_direction_id": 1, "reverse_ratio": 1}
    assert moves(deadhead.compare(paper(), screen(timetable(), shared(turned)))) == [["14", "left", "settings, loads"]]


def test_a_route_leaves_because_its_partner_does(screen):
    """Each route gains half a bus, so A has nothing to offer once B's reverse buses are full."""
    full = settings()
    full["routes"]["B"]["am"] = {"peak_direction_id": 0, "reverse_ratio": 1}
    found = deadhead.compare(screen(pair(), settings()), screen(pair(), full))
    assert moves(found) == [["A", "left", "other routes"], ["B", "left", "settings, loads"]]
    assert found.plan_changes.explanation[0] == "Other routes changed, and buses are shared: B."


def test_a_network_setting_is_named_where_no_route_changed(screen):
    """In pools of their own, the two routes cannot put their halves of a bus together."""
    found = deadhead.compare(screen(pair(), settings()), screen(pair(), settings(pools={"a": ["A"], "b": ["B"]})))
    assert moves(found) == [["A", "left", "settings"], ["B", "left", "settings"]]
    assert "from 1 to 0 buses, because the setting network.pools.a went from unset to [A]" in found.summary["sentence"]


def test_a_route_that_is_left_out_has_not_stopped_running(screen):
    without = settings() | {"feed": {"exclude_routes": ["B"]}}
    found = deadhead.compare(screen(pair(), settings()), screen(pair(), without))
    assert moves(found)[1] == ["B", "left", "settings"]
    assert "feed.exclude_routes went from [] to [B]" in found.plan_changes.explanation[1]


@pytest.mark.parametrize("late_min", [0, 1])
def test_adoption_is_recognised(paper, screen, late_min):
    """The agency runs the proposed departures, either exactly or all a minute later."""
    (plan,) = paper().network_plans.itertuples()
    now, proposed = (
        {60 * int(time[:2]) + int(time[3:5]) for time in times.split()}
        for times in (plan.departures_now, plan.departures_proposed)
    )
    reverse = sorted(set(MORNING) - now | {minute + late_min for minute in proposed})
    found = deadhead.compare(paper(), screen(timetable(reverse=reverse), shared()))
    assert moves(found) == [["14", "adopted", "adopted"]]
    assert "because the agency seems to have adopted the plan on route 14." in found.summary["sentence"]


def two_routes(names, norths):
    """The first route is the paper's. The second has two trips each way."""
    feed = route_14(north=norths[0])
    route_14(MORNING[:2], feed=feed, route_id="15", north=norths[1])
    for row, name in zip(feed.tables["routes"], names, strict=True):
        row["route_short_name"] = name
    return feed


@pytest.mark.parametrize(
    ("names", "norths", "rows"),
    [
        (("Geary", "Mission"), (0, 5), [["Geary", "same", ""]]),
        (("Rapid", "Geary"), (0, 5), [["Rapid", "same", ""]]),
        (("Mission", "Geary"), (9, 5), [["Mission", "left", "timetable"], ["Mission", "joined", "timetable"]]),
    ],
)
def test_a_route_is_known_by_its_stops(screen, names, norths, rows):
    """It is the same route under a swapped or new name, and another where its name and id go to other streets."""
    old = screen(two_routes(("Mission", "Geary"), (0, 5)), shared())
    assert moves(deadhead.compare(old, screen(two_routes(names, norths), shared()))) == rows


def test_renumbered_routes_that_share_a_trunk_are_told_apart(screen):
    """Both routes call at the trunk's five stops, and then at one of their own."""

    def branches(*names):
        feed = MadeUpFeed()
        trunk = feed.street("trunk", [feed.stop("west", 0, 0), feed.stop("fork", 4, 0)])
        for name, north in zip(names, (2, -2), strict=True):
            feed.route(name)
            feed.trips(name, 0, [*trunk, feed.stop(f"{name}-end", 5, north)], MORNING[:2], 20)
        return screen(feed)

    assert deadhead.compare(branches("1", "2"), branches("X", "Y")).summary["routes_matched"] == 2


def saved(results, folder, network, **summary):
    """A folder with only what the last release wrote, and these keys in its summary."""
    folder.mkdir()
    found = None if network is None else {"buses_now": 31, "net_saving_a_year": 250_000} | network
    (folder / "summary.json").write_text(json.dumps(results.summary | {"network": found} | summary))
    for name in ("routes", "route_periods", "network_plans"):
        getattr(results, name).to_parquet(folder / f"{name}.parquet")
    return folder


def claim(buses, *draws, **keys):
    return {"buses_saved": buses, "draws": {"central": list(draws) or [buses]}} | keys


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        # The mean moves by an eighth of a bus, which tips the figure that three draws in four reach.
        (claim(2, 1, 1, 2, 2, 2, 2, 2, 3), claim(1, 1, 1, 1, 2, 2, 2, 2, 3), "own noise: the mean of its draws goes"),
        (claim(2, 1, 2, 2, 3), claim(1, 0, 1, 1, 2), "falls from 2 to 1 bus, because"),
        # A saving that is the same in every draw has no noise, however small the change is beside it.
        (claim(20), claim(19), "falls from 20 to 19 buses, because"),
        (claim(22, buses_saved_cautious=9), claim(7), "falls from about 9 buses, and up to 22, to 7 buses, because"),
        (claim(5), claim(5, net_saving_a_year=-12_000), "its worth goes from US$250,000 to −US$12,000 a year"),
        # The network's figure is compared only with another.
        (None, claim(5), "Route by route, the saving stays at 3 buses, although"),
    ],
)
def test_the_sentence(paper, tmp_path, old, new, said):
    runs = saved(paper(), tmp_path / "old", old, feed_hash="other"), saved(paper(), tmp_path / "new", new)
    sentence = cli("compare", *runs, "--out", tmp_path / "new").stdout.splitlines()[0]
    assert said in sentence
    assert json.loads((tmp_path / "new/comparison.json").read_text())["sentence"] == sentence


def test_another_seed_is_noise(paper, tmp_path):
    """Nothing else differs, so it is noise however far the mean moves."""
    used = [paper().summary["settings"] | {"network": {"seed": seed}} for seed in (1, 2)]
    old = saved(paper(), tmp_path / "old", claim(3), settings=used[0], settings_given=used[0])
    found = deadhead.compare(old, saved(paper(), tmp_path / "new", claim(0), settings=used[1]))
    assert moves(found) == [["14", "left", "noise"]]
    assert "after the setting network.seed went from 1 to 2. That is within the claim's" in found.summary["sentence"]


def test_a_new_default_is_the_releases_doing(paper, screen, tmp_path):
    """Neither user set the bus's capacity. Naming one period did drop the other, so that is a change."""
    used = paper().summary["settings"]
    used = used | {"defaults": used["defaults"] | {"bus_capacity": 70}}
    old = saved(paper(), tmp_path / "old", None, deadhead_version="0.1.0", settings=used)
    found = deadhead.compare(
        old, screen(timetable(), shared(settings_14(pm=None) | {"periods": {"am": "06:00-10:00"}}))
    )
    assert [key for key in found.summary["settings_changed"] if "routes" not in key and "network" not in key] == [
        "periods.pm"
    ]
    assert found.summary["sentence"].endswith("another release made the run.")


def test_three_runs_are_set_side_by_side(paper, screen, tmp_path):
    paper().write(tmp_path / "base")
    screen(timetable(), shared(settings_14(policy_headway_min=6))).write(tmp_path / "six")
    screen(timetable(), shared(settings_14(1))).write(tmp_path / "full")
    output = cli("compare", *(tmp_path / name for name in ("base", "six", "full")), "--out", tmp_path).stdout
    rows = [" ".join(row.split()) for row in output.splitlines()]
    assert rows[:3] == [
        "base six full",
        "routes.14.policy_headway_min unset 6 unset",
        "routes.14.am.reverse_ratio 0.5 0.5 1",
    ]
    assert {"Buses freed across the network 3 buses 2 buses 0 buses", "Routes in the plan 14 14 none"} < set(rows)
    assert "full, against base: Across the network, the saving falls from 3 to 0 buses" in output
    assert "3 runs, side by side" in (tmp_path / "comparison.html").read_text()


def test_a_run_into_a_folder_of_the_same_agencys_results_says_what_changed(tmp_path):
    """Counts show the reverse buses to be full. Another town's feed, or damaged results, get no such line."""
    (tmp_path / "settings.toml").write_text(SETTINGS.replace("am = ", "# ").replace("enabled = false", ""))

    def said(feed, reverse_load):
        (tmp_path / "counts.csv").write_text(f"{COUNTS}14,0,am,700\n14,1,am,{reverse_load}\n")
        files = "--config", tmp_path / "settings.toml", "--ridership", tmp_path / "counts.csv"
        result = cli("screen", feed.write(tmp_path / "feed.zip"), *files, "--out", tmp_path / "results")
        assert result.exit_code == 0
        return [row for row in result.stdout.splitlines() if row.startswith("Since")]

    assert said(route_14(), 350) == []
    assert said(route_14(), 700) == [
        "Since the last run: Across the network, the saving falls from 3 to 0 buses, because the counts file "
        "was updated, which changed the loads of route 14 (reverse load 50% → 100%)."
    ]
    assert said(route_14(north=50), 700) == []
    (tmp_path / "results/routes.parquet").write_text("damaged")
    assert said(route_14(north=50), 700) == []


def test_what_is_not_results_is_refused(tmp_path):
    assert "not a folder of deadhead results" in cli("compare", tmp_path, tmp_path).stderr
    for summary, cause in (('{"format_version": 99}', "newer than this release"), ('{"format_version": 1}', "damaged")):
        (tmp_path / "summary.json").write_text(summary)
        result = cli("compare", tmp_path, tmp_path)
        assert (result.exit_code, cause in result.stderr) == (2, True)
