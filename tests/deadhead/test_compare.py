import json
import re

import pytest

import deadhead
from data.made_up import every
from deadhead.settings_changes import settings_changed
from tests.support.helpers import EVENING, MORNING, cli, route_14, settings_14


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    return deadhead.screen(route_14().write(tmp_path_factory.mktemp("paper") / "feed.zip"), config=settings_14())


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
def test_the_cause_is_named(paper, screen, feed, config, change, causes, told):
    (row,) = deadhead.compare(paper, screen(feed, config)).changes.itertuples()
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


def test_what_is_not_results_is_refused(paper, tmp_path):
    assert "not a folder of deadhead results" in cli("compare", tmp_path, tmp_path).stderr
    paper.write(tmp_path)
    (tmp_path / "summary.json").write_text('{"format_version": 99}')
    result = cli("compare", tmp_path, tmp_path)
    assert (result.exit_code, "newer than this release" in result.stderr) == (2, True)


def saved(results, folder, saving, **figures):
    """As written with this network saving; with the network "off"; or by the "release" that had no network."""
    summary = json.loads(json.dumps(results.summary)) | {"network": None, "agency_buses": 28}
    if saving == "release":
        summary["deadhead_version"] = "0.1.0"
        del summary["network"], summary["agency_buses"], summary["settings"]["network"]
        del summary["settings"]["defaults"]["deadhead_margin"], summary["settings"]["feed"]["centres"]
    elif saving != "off":
        cases = {"buses_saved": saving, "buses_saved_low": 0, "buses_saved_high": 9}
        summary["network"] = cases | {"buses_now": 31, "bus_hours_saved": 12.5} | figures
    folder.mkdir()
    (folder / "summary.json").write_text(json.dumps(summary))
    for name in ("routes", "route_periods"):
        getattr(results, name).to_parquet(folder / f"{name}.parquet")
    return folder


@pytest.mark.parametrize(
    ("old", "new", "headline", "then"),
    [
        (0, 5, "Across the network, the saving rises from 0 to 5 buses.", "Route by route, the saving stays at 3"),
        (5, 0, "Across the network, the saving falls from 5 to 0 buses.", "Route by route, the saving stays at 3"),
        ("release", 5, "Route by route, the saving stays at 3 buses.", "now 5 buses; the earlier run has no such"),
        (5, "off", "Route by route, the saving stays at 3 buses.", "was 5 buses; the later run has no such"),
        ("release", "off", "Route by route, the saving stays at 3 buses.", "Different releases"),
    ],
)
def test_the_network_figure_is_compared_only_with_another(paper, tmp_path, old, new, headline, then):
    runs = saved(paper, tmp_path / "old", old), saved(paper, tmp_path / "new", new)
    lines = cli("compare", *runs, "--out", tmp_path).stdout.splitlines()
    assert (lines[0], then in lines[1]) == (headline, True)
    found, page = json.loads((tmp_path / "comparison.json").read_text()), (tmp_path / "comparison.html").read_text()
    figures = [None if isinstance(saving, str) else saving for saving in (old, new)]
    assert [found[run]["network_buses_saved"] for run in ("old", "new")] == figures
    assert (found["settings_changed"], f"<h1>{headline}" in page) == ({}, True)
    rows = {
        name: cells.split()
        for name, cells in re.findall(r'"row">(.+?)</th>(.+)', re.sub("</?(td|span).*?>", " ", page))
    }
    assert " ".join(rows["Buses freed across the network"]).count("No figure") == figures.count(None)
    assert "28" in rows["Buses today: the agency’s own blocks"]
    assert ("Buses today: modelled, no sharing" in rows, "needed" in page.lower()) == (old == "release", False)
    assert ("Different releases" in page) == (old == "release")


def test_a_comparison_says_what_each_plan_is_worth(paper, tmp_path):
    old = saved(paper, tmp_path / "old", 5, net_saving_a_year=250_000)
    new = saved(paper, tmp_path / "new", 1, net_saving_a_year=-12_000)
    said = "The network plan saved US$250,000 a year, and now loses US$12,000 a year."
    assert said in cli("compare", old, new).stdout.splitlines()


def test_network_settings_are_listed_but_explain_no_route(paper, screen, tmp_path):
    config = settings_14(policy_headway_min=6) | {"network": {"max_deadhead_min": 5}}
    config["periods"] = {"early": "04:00-05:00"} | config["periods"]
    found = deadhead.compare(saved(paper, tmp_path / "old", "release"), screen(route_14(), config))
    assert found.summary["settings_changed"] == {
        "network.max_deadhead_min": [None, 5],
        "periods.early": [None, "04:00-05:00"],
        "routes.14.policy_headway_min": [None, 6],
    }
    assert "network." not in found.changes.explanation[0]


def test_a_default_period_that_was_dropped_is_a_change():
    assert settings_changed({"periods": {"am": "06:00-09:30"}}, {"periods": {}}) == {
        "periods.am": ["06:00-09:30", None]
    }
