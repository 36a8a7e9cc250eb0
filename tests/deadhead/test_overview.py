"""Who is who in a store, and what its page adds up."""

import json
import re
import zipfile

import pytest

from data.made_up import MadeUpFeed, every
from deadhead.headline import network_figures, saving_in_words
from reports.pages.store import store_page
from tests.support.batches import FORMAT_1, run_in_process, table
from tests.support.helpers import cli, route_14

LONG = "Made-up Valley Transit Authority"


def version(name, start="20260105", north=0.0, route="14", url="https://example.org"):
    """The stops' ids and names are the same wherever the route lies, and whatever it is called."""
    feed = route_14(every(30, "06:00", "10:00"), feed=MadeUpFeed(name), north=north)
    feed.tables["calendar"][0]["start_date"] = start
    feed.tables["agency"][0]["agency_url"] = url
    feed.tables["routes"][0]["route_short_name"] = route
    return feed


@pytest.fixture
def add(tmp_path, monkeypatch):
    run_in_process(monkeypatch)

    def screen(*feeds):
        paths = [feed.write(tmp_path / f"{number}.zip") for number, feed in enumerate(feeds)]
        assert cli("batch", *paths, "--store", tmp_path / "store", "--workers", 1).exit_code == 0
        return table(tmp_path / "store")

    return screen


@pytest.mark.parametrize(
    ("other", "same"),
    [
        (version("Valley Transit", "20260601", north=0.02, url="http://www.example.org/bus"), True),
        (version("MVTA"), True),
        (version("Valley Transit", "20260601", route="1"), True),
        (version("Zoom", "20260601"), True),
        (version("Valley Transit", "20260601", north=0.3), False),
        (version("Valley Transit", "20260601", url="https://example.net"), False),
        (version("Valley Transit", route="1"), False),
        (version("Zoom"), False),
        (version("Zoom", "20260601", route="1"), False),
    ],
)
def test_an_agency_is_known_under_a_new_name(add, tmp_path, other, same):
    runs = add(version(LONG), other)
    agencies = 1 if same else 2
    assert (runs.agency_key.nunique(), runs.latest.sum()) == (agencies, agencies)
    assert len(list(tmp_path.glob("store/changes/*"))) == same


def test_operators_side_by_side_stay_apart_as_their_feeds_change(add):
    runs = add(*(version(name, start) for name in ("Zone 1", "Zone 10") for start in ("20260105", "20260601")))
    assert runs.groupby("agency_key").agency.agg(list).tolist() == [["Zone 1"] * 2, ["Zone 10"] * 2]


@pytest.mark.parametrize(("named", "elsewhere", "agencies"), [(False, False, 1), (False, True, 2), (True, False, 2)])
def test_an_earlier_releases_runs_are_known_by_their_terminals(add, tmp_path, named, elsewhere, agencies):
    with zipfile.ZipFile(FORMAT_1) as archive:
        archive.extractall(tmp_path / "store")
    for path in [] if named else tmp_path.glob("store/runs/*/summary.json"):  # as if the name were the feed's own
        summary = json.loads(path.read_text())
        summary["settings"]["feed"]["name"] = None
        path.write_text(json.dumps(summary))
    feed = version("Muni", "20270104")
    for stop in feed.tables["stops"] if elsewhere else []:
        stop["stop_name"] += " Road"
    assert add(feed).latest.sum() == agencies


def run(agency, alone, shared=None, own=None):
    cases = {"buses_saved": shared, "buses_saved_low": 0, "buses_saved_high": 9}
    network = None if shared is None else cases | {"buses_now": 290, "bus_hours_saved": 8}
    about = {"agency": agency, "run_id": "id", "service_date": "2026-01-06", "changes": "changes", "notices": 0}
    fleet = dict.fromkeys(("fleet_buses_saved", "fleet_buses_saved_low", "fleet_buses_saved_high"), alone)
    fleet |= {"fleet_buses_now": 322, "bus_hours_saved": 0}
    return about | fleet | network_figures({"network": network, "agency_buses": own})


def words(*histories):
    html = store_page(list(histories), [], "1").decode().partition("<main")[2]
    return " ".join(re.sub(r"<[^>]*>|&nbsp;", " ", html).split())


def test_the_page_adds_like_to_like():
    text = words([run("A", 1, 5, own=283)], [run("B", 2, 0)], [run("C", 4)])
    assert "could free 5 buses at 2 agencies, with routes sharing buses. The range is 0 to 18" in text
    assert "the same agencies could free 3 buses. Another agency has no network figure, and could free 4 buses" in text
    assert "A 2026-01-06 5 0 to 9 1 283 own blocks" in text
    assert "C 2026-01-06 No figure 4 322 modelled" in text
    assert "needed" not in text.lower()
    assert "could free 4 buses at 1 agency, route by route." in words([run("C", 0, 7), run("C", 4)])


def test_a_trend_never_runs_from_one_figure_to_the_other():
    assert "2 versions, route by route: 1 → 1" in words([run("A", 1), run("A", 1, 5)])
    assert "3 versions, across the network: – → 5 → 0" in words([run("A", 1), run("A", 1, 5), run("A", 1, 0)])


@pytest.mark.parametrize(
    ("shared", "own", "line"),
    [
        (5, 283, "frees 5 buses across the network, and 1 route by route; its own blocks run 283"),
        (0, None, "frees 0 buses of 290 across the network, and 1 route by route"),
        (None, 283, "frees 1 bus route by route; its own blocks run 283"),
        (None, None, "frees 1 bus of 322 route by route"),
    ],
)
def test_the_log_line(shared, own, line):
    assert saving_in_words(run("A", 1, shared, own)) == line
