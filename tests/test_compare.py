import json

import pytest

import deadhead
from data.made_up import every
from tests.helpers import EVENING, MORNING, cli, route_14, settings_14


def faster_in_reverse():
    feed = route_14(MORNING, [])
    feed.trips("14", 1, [call["stop_id"] for call in feed.tables["stop_times"][4::-1]], MORNING, 32)
    return feed


@pytest.mark.parametrize(
    ("feed", "config", "change", "causes", "told"),
    [
        (route_14(), settings_14(), "same", "", "29 to 26"),
        (route_14(every(20, "06:00", "10:00")), settings_14(), "lost", "headway", "peak headway 4 → 20 min"),
        (faster_in_reverse(), settings_14(), "lost", "run time", "reverse run 58 → 32 min"),
        (route_14(), settings_14(policy_headway_min=6), "fewer", "settings", "policy_headway_min unset → 6"),
        (route_14(every(4, "06:00", "15:00")), settings_14(), "lost", "timetable", "midday"),
    ],
)
def test_the_cause_is_named(screen, feed, config, change, causes, told):
    (row,) = deadhead.compare(screen(route_14(), settings_14()), screen(feed, config)).changes.itertuples()
    assert (row.change, row.causes, row.old_buses_saved) == (change, causes, 3)
    assert told in row.explanation


def test_demand_is_told_from_a_run_time_change_that_did_not_matter(screen, tmp_path):
    def counted(reverse, feed):
        (tmp_path / "counts.csv").write_text(
            f"route_id,direction_id,period,peak_load_per_hour\n14,0,am,700\n14,1,am,{reverse}\n"
        )
        return screen(feed, settings_14(None, None), ridership=tmp_path / "counts.csv")

    quicker = route_14(MORNING, [])
    quicker.trips("14", 1, [call["stop_id"] for call in quicker.tables["stop_times"][4::-1]], MORNING, 57.5)
    (row,) = deadhead.compare(counted(700, route_14()), counted(350, quicker)).changes.itertuples()
    assert (row.change, row.causes, row.new_buses_saved) == ("gained", "demand", 3)


def test_routes_are_matched_by_name_when_their_ids_are_swapped(screen, tmp_path):
    for run, names in (("old", ("Mission", "Geary")), ("new", ("Geary", "Mission"))):
        feed = route_14(MORNING if run == "old" else EVENING[:2])
        route_14(MORNING if run == "new" else EVENING[:2], feed=feed, route_id="15", north=5)
        for row, name in zip(feed.tables["routes"], names, strict=True):
            row["route_short_name"] = name
        screen(feed, settings_14(routes=["Mission"])).write(tmp_path / run)
    result = cli("compare", tmp_path / "old", tmp_path / "new", "--out", tmp_path / "new")
    assert "stays at 3 buses" in result.stdout
    (row,) = json.loads((tmp_path / "new/comparison.json").read_text())["changes"]
    assert (row["old_route_id"], row["new_route_id"], row["change"]) == ("14", "15", "same")
    assert (tmp_path / "new/index.html").exists()


def test_what_is_not_results_is_refused(demo, tmp_path):
    assert "not a folder of deadhead results" in cli("compare", tmp_path, tmp_path).stderr
    demo.write(tmp_path)
    (tmp_path / "summary.json").write_text('{"format_version": 99}')
    result = cli("compare", tmp_path, tmp_path)
    assert (result.exit_code, "newer than this release" in result.stderr) == (2, True)
