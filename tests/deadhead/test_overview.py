"""Who is who in a store, and what its page adds up."""

import json
import re
import zipfile

import pytest

from data.made_up import MadeUpFeed, every
from reports.figures import RUN_FIGURES, Saving, run_figures
from reports.pages.store import store_page
from tests.support.batches import FORMAT_1, SETTINGS, run_in_process, table
from tests.support.helpers import cli, route_14

pytestmark = pytest.mark.usefixtures("few_draws")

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


def test_one_operator_in_two_towns_is_two_networks(add, tmp_path):
    """The feeds share a name, a host and every id, but lie 50 km apart. Each town's later feed follows its own."""
    runs = add(*(version(LONG, start, north) for start in ("20260105", "20260601") for north in (0, 50)))
    assert runs.groupby("agency_key").feed.agg(list).tolist() == [["0.zip", "2.zip"], ["1.zip", "3.zip"]]
    assert runs.latest.sum() == 2
    assert "3.zip" in (tmp_path / "store/index.html").read_text(), "the feed's name tells namesakes apart"


def test_stops_that_move_down_the_street_are_still_one_network(add):
    assert add(version(LONG), version(LONG, "20260601", north=0.3)).latest.sum() == 1


def run(agency, alone, shared=None, own=None, **network):
    found = None if shared is None else {"buses_saved": shared, "buses_now": 290} | network
    about = {"agency": agency, "run_id": "id", "service_date": "2026-01-06", "changes": "changes", "notices": 0}
    fleet = {"fleet_buses_saved": alone, "fleet_buses_now": 322, "sentence": "It moved."}
    return run_figures(dict.fromkeys(RUN_FIGURES) | {"network": found, "agency_buses": own}) | about | fleet


def words(*histories):
    html = store_page(list(histories), [], "1").decode().partition("<main")[2]
    return " ".join(re.sub(r"<[^>]*>|&nbsp;", " ", html).split())


def test_the_page_adds_like_to_like_and_counts_only_agencies_that_free_a_bus():
    text = words([run("A", 1, 5, own=283)], [run("B", 2, 0)], [run("C", 4)])
    assert "could free 5 buses, at 1 of the 2 agencies." in text
    assert "left out of that total. They could free 4 buses, at 1 agency, route by route." in text
    assert "A 2026-01-06 5 buses 283" in text
    assert "C 2026-01-06 4 buses route by route 322" in text
    assert "could free 4 buses, at 1 agency, route by route." in words([run("C", 0, 7), run("C", 4)])
    assert "could free no bus across the network, at 2 agencies." in words([run("A", 1, 0)], [run("B", 0, 0)])


def test_the_page_leads_with_the_cautious_figure_and_its_money():
    """9 + 5 is 14, and 22 + 5 is 27."""
    cautious = {"buses_saved_cautious": 9, "net_saving_a_year": 1_800_000, "net_saving_a_year_cautious": 740_000}
    text = words([run("A", 1, 22, fleet_today=609, **cautious)], [run("B", 0, 5)])
    assert "could free about 14 buses, and up to 27, at 2 agencies." in text
    assert "About 9 buses, and up to 22 609 US$740,000" in text


def test_a_trend_never_runs_from_one_figure_to_the_other():
    assert "2 versions, route by route: 1 → 1" in words([run("A", 1), run("A", 1, 5)])
    assert "3 versions, across the network: – → 5 → 0" in words([run("A", 1), run("A", 1, 5), run("A", 1, 0)])


@pytest.mark.parametrize(
    ("figures", "line"),
    [
        (run("A", 1, 22, 613, buses_saved_cautious=9, fleet_today=632), "about 9 of the 632 buses, and up to 22"),
        (run("A", 1, 5, 283), "5 of the 283 buses"),
        (run("A", 1, 0), "0 of the 290 buses"),
        (run("A", 1), "1 of the 322 buses"),
    ],
)
def test_the_log_gives_one_fleet_whichever_release_made_the_run(figures, line):
    assert Saving.of(figures).in_words(of_fleet=True) == line


def test_the_best_candidates_are_those_of_the_latest_feeds(tmp_path, monkeypatch):
    """Every 4 minutes, route 14 gains 24 × (1/4 − 1/8) buses, and every 6 only 24 × (1/6 − 1/12)."""
    run_in_process(monkeypatch)
    for number, (name, start, headway) in enumerate(
        [("Hill", "20260105", 3), ("Hill", "20260601", 6), ("Dale", "20260105", 4)]
    ):
        departures = every(headway, "06:00", "10:00")
        feed = route_14(departures, feed=MadeUpFeed(name), north=50.0 * (name == "Dale"))
        feed.tables["calendar"][0]["start_date"] = start
        feed.write(tmp_path / "feeds" / f"{number}.zip")
    (tmp_path / "settings.toml").write_text(
        SETTINGS.replace("reverse_slope = 1", "reverse_slope = 0").replace("= 30", "= 34")
    )
    store = tmp_path / "store"
    cli("batch", tmp_path / "feeds", "--store", store, "--config", tmp_path / "settings.toml", "--workers", 1)
    listed = table(store, "candidates")
    assert len(listed) == 3
    assert listed[listed.latest].set_index("agency").formula_buses.to_dict() == {"Dale": 3, "Hill": 2}
    links = re.findall(r'href="(runs/[^"]+/routes/[^"]+)"', (store / "index.html").read_text())
    assert len(links) == 2 and all((store / link).exists() for link in links)
