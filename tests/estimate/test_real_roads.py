"""Deadheads over a made-up road map. The tests that route skip without the `roads` extra."""

import json
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest

from data.made_up import MadeUpFeed, every
from deadhead import InputError
from ingest.deadheads.tiles import road_tiles, write_config
from ingest.progress import silent
from tests.support.deadheads import AM, PM, time_deadheads
from tests.support.helpers import route_14

PEAKS = [*every(30, "06:00", "09:00"), *every(30, "15:00", "18:00")]
STREET = {"highway": "secondary", "maxspeed": "40"}
MOTORWAY = {"highway": "motorway", "oneway": "yes", "maxspeed": "64"}
ALONG = [(0, 0), (3.5, 0), (7, 0), (10.5, 0), (14, 0)]
BESIDE = [(14, 0), (13.5, 0.5), (0.5, 0.5), (0, 0)]
"""Westward, and 14.4 km long."""


def signed(sign):
    """The street, and the motorway with this sign on its middle part."""
    return [(STREET, ALONG), (MOTORWAY, BESIDE[:2]), (MOTORWAY | sign, BESIDE[1:3]), (MOTORWAY, BESIDE[2:])]


TOWNS = {
    "motorway": [(STREET, ALONG), (MOTORWAY, BESIDE)],
    "fast": [(STREET, ALONG), (MOTORWAY | {"maxspeed": "120"}, BESIDE)],
    "no buses": [(STREET, ALONG), (MOTORWAY | {"bus": "no"}, BESIDE)],
    "one way": [(STREET | {"oneway": "yes"}, ALONG), (STREET, [(14, 0), (14, 5), (0, 5), (0, 0)])],
    "dead end": [(STREET | {"oneway": "yes"}, ALONG)],
    "half mapped": [(STREET, [*ALONG[:-1], (13.5, 0)])],
    "low bridge": signed({"maxheight": "2.8"}),
    "high bridge": signed({"maxheight": "4.2"}),
    "narrow": signed({"maxwidth": "2.2"}),
    "short": signed({"maxlength": "8"}),
    "weak bridge": signed({"maxweight": "7.5"}),
    "shut mornings": signed({"motor_vehicle:conditional": "no @ (Mo-Fr 06:00-10:00)"}),
    "shut an hour": signed({"access:conditional": "no @ (Mo-Fr 17:00-18:00)"}),
    "shut nights": signed({"access:conditional": "no @ (22:00-06:00)"}),
    "shut weekends": signed({"access:conditional": "no @ (Sa-Su 06:00-20:00)"}),
}
"""Each is a copy of route 14, 10 km north of the one before, with these roads."""


def write_map(path):
    osmium, places, ways = pytest.importorskip("osmium"), MadeUpFeed(), []
    nodes = {}
    for town, roads in enumerate(TOWNS.values()):
        for tags, corners in roads:
            ways.append(
                (tags, [nodes.setdefault((east, north + 10 * town), len(nodes) + 1) for east, north in corners])
            )
    with osmium.SimpleWriter(str(path)) as writer:
        for place, number in nodes.items():
            places.stop(str(number), *place)
            position = [float(places.tables["stops"][-1][name]) for name in ("stop_lon", "stop_lat")]
            writer.add_node(osmium.osm.mutable.Node(id=number, location=position))
        for number, (tags, corners) in enumerate(ways, 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=corners, tags=tags))
    return path


def towns():
    feed = MadeUpFeed()
    for number, name in enumerate(TOWNS):
        route_14(PEAKS, feed=feed, route_id=name, north=10 * number)
    return feed


@pytest.fixture(scope="module")
def road_map(tmp_path_factory):
    pytest.importorskip("valhalla")
    folder = tmp_path_factory.mktemp("roads")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DEADHEAD_CACHE", str(folder / "cache"))
        yield write_map(folder / "towns.osm.pbf")


@pytest.fixture(scope="module")
def found(road_map):
    return time_deadheads(road_map.parent, towns(), roads=road_map)


def way_back(found, town):
    return found.way(f"{town}-east", f"{town}-west", route_id=town)


def test_a_motorway_that_no_bus_uses_is_found_and_slowed_by_the_buses_traffic(found):
    # The buses take 56.7 minutes net of stops, where the street allows 21. The motorway allows 13.5.
    way = way_back(found, "motorway")
    assert way.timed == (pytest.approx(13.5 * 56.7 / 21, abs=1.5), "roads")
    assert way.km == pytest.approx(14.4, abs=0.1)
    assert way.line[[0, -1], 0] == pytest.approx([-40 + 14 / 91.09, -40], abs=1e-4)
    assert way.line[:, 1].max() == pytest.approx(35 + 0.5 / 111.2, abs=1e-4)


def test_the_motorway_runs_one_way(found):
    assert found.way("motorway-west", "motorway-east", route_id="motorway").timed == (55, "network")


def test_a_road_is_never_quicker_than_half_the_reverse_trip(found):
    assert way_back(found, "fast").timed == (29, "roads")


@pytest.mark.parametrize("town", ["no buses", "one way", "dead end", "half mapped"])
def test_the_estimate_stands_where_the_map_has_nothing_quicker(found, town):
    assert way_back(found, town).timed == (56, "network")


@pytest.mark.parametrize(
    ("town", "morning", "evening"),
    [
        ("low bridge", False, False),
        ("high bridge", True, True),
        ("narrow", False, False),
        ("short", False, False),
        ("weak bridge", False, False),
        ("shut mornings", False, True),
        ("shut an hour", True, False),
        ("shut nights", True, True),
        ("shut weekends", True, True),
    ],
)
def test_a_road_is_used_only_if_a_bus_fits_and_it_is_open_all_period(found, town, morning, evening):
    for period, used in ((AM, morning), (PM, evening)):
        expected = (pytest.approx(37, abs=1.5), "roads") if used else (56, "network")
        assert found.way(f"{town}-east", f"{town}-west", period, town).timed == expected


def test_each_doubt_has_its_notice(found):
    assert found.notices == {"roads_outside_map": 1, "roads_no_way": 1, "roads_much_slower": 1}


def test_the_users_times_win_over_the_road(road_map, tmp_path):
    table = "from_stop_id,to_stop_id,minutes\nfast-east,fast-west,45"
    found = time_deadheads(tmp_path, towns(), table, road_map, {"routes": {"motorway": {"deadhead_min": 50}}})
    assert [way_back(found, town).timed for town in ("fast", "motorway")] == [(45, "table"), (50, "settings")]


def test_a_map_without_the_buses_streets_cannot_be_scaled(road_map, tmp_path):
    feed = MadeUpFeed()
    feed.route("14")
    stops = [feed.stop("14-west", 0, 0), feed.stop("field", 7, -3), feed.stop("14-east", 14, 0)]
    feed.trips("14", 0, stops, PEAKS, 56)
    feed.trips("14", 1, stops[::-1], PEAKS, 58)
    found = time_deadheads(tmp_path, feed, roads=road_map)
    assert (found.way().timed[1], found.notices) == ("network", {"roads_not_scaled": 1})


def test_tiles_are_built_once_and_again_only_if_one_is_lost(road_map, tmp_path, monkeypatch):
    monkeypatch.setenv("DEADHEAD_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)

    def prepare(path):
        steps = []
        tiles = road_tiles(path, lambda stage, done, total: steps.append(done) if "Preparing" in stage else None)
        return tiles, steps

    with ThreadPoolExecutor(2) as workers:
        (tiles, steps), (same, other_steps) = workers.map(prepare, [road_map] * 2)
    assert (tiles, min(steps, other_steps)) == (same, [])
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]
    assert sum(before < after for before, after in pairwise(steps + other_steps)) >= 3
    renamed = shutil.copyfile(road_map, tmp_path / "renamed")
    assert prepare(renamed) == (tiles, [])
    lost = next(tiles.rglob("*.gph"))
    lost.unlink()
    assert prepare(renamed)[1] and lost.exists()


@pytest.mark.parametrize(
    "spoil", [lambda data: b"<osm/>", lambda data: data[:-30], lambda data: data[:-60] + bytes(60)]
)
def test_a_damaged_map_says_what_to_do_and_leaves_no_tiles(road_map, tmp_path, monkeypatch, spoil):
    monkeypatch.setenv("DEADHEAD_CACHE", str(tmp_path / "cache"))
    (tmp_path / "bad.osm.pbf").write_bytes(spoil(road_map.read_bytes()))
    with pytest.raises(InputError, match=r"bad\.osm\.pbf.*download it again"):
        road_tiles(tmp_path / "bad.osm.pbf", silent)
    assert not list(tmp_path.glob("cache/roads/*/"))


def test_the_builder_takes_no_more_threads_than_the_job_has(road_map, tmp_path, monkeypatch):
    monkeypatch.setattr("pyarrow.cpu_count", lambda: 1)
    config = write_config(tmp_path, tmp_path / "config.json", building=True)
    assert json.loads(config.read_text())["mjolnir"]["concurrency"] == 1


def test_a_cache_that_cannot_be_written_says_what_to_do(road_map, monkeypatch):
    monkeypatch.setenv("DEADHEAD_CACHE", str(road_map))
    with pytest.raises(InputError, match="Set DEADHEAD_CACHE"):
        road_tiles(road_map, silent)


def test_a_missing_extra_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "valhalla", None)
    with pytest.raises(InputError, match=r"deadhead\[roads\]"):
        time_deadheads(tmp_path, towns(), roads=tmp_path / "any.osm.pbf")
