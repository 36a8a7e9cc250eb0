"""Ids, the order of rows and routes elsewhere move neither the plan nor its draws."""

import random
import zipfile
from copy import deepcopy

import pandas as pd
import pytest

import deadhead
from data.made_up import MadeUpFeed, every
from tests.support.by_hand import fleets_of_pieces
from tests.support.days import disguised
from tests.support.helpers import line
from tests.support.planted import totals

LOADS = {"deadhead_min": 15, "am": {"peak_direction_id": 0, "reverse_ratio": 0.4}}
PEAK = {"periods": {"am": "06:00-09:00"}, "routes": dict.fromkeys("ABCD", LOADS), "network": {}}
# A short search leans on its ties all the more.
pytestmark = pytest.mark.usefixtures("few_draws")


def town(seed):
    """Four routes from one hub, whose layovers are estimated. Two have the same timetable."""
    chance, feed = random.Random(seed), MadeUpFeed()
    hub, timetables = feed.stop("hub", 0, 0), [(chance.choice([5, 6, 8]), chance.randint(30, 50)) for _ in range(3)]
    for name, (east, north), (headway, run) in zip(
        "ABCD", [(9, 0), (0, 9), (-8, 1), (1, -10)], [*timetables, timetables[0]], strict=True
    ):
        feed.route(name)
        stops = feed.street(name, [feed.stop(f"{name}-end", east, north), hub], 2)
        feed.trips(name, 0, stops, every(headway, "06:00", "09:30"), run)
        feed.trips(name, 1, stops[::-1], every(headway, "06:00", "09:30"), run)
    if seed % 2:
        feed.block(list("ABCD"), layover_min=4)
    return feed


def substance(results):
    """All of a plan that has no id in it."""
    network = {key: value for key, value in results.summary["network"].items() if key != "routes_to_count"}
    changes = results.network_plans[["period", "departures_now", "departures_proposed"]].to_numpy().tolist()
    pieces = results.network_pieces[["scenario", "pool", "pull_out", "pull_in", "ready"]].to_numpy().tolist()
    return network, sorted(changes), sorted(pieces), results.network_steps.drop(columns="routes").to_csv()


@pytest.mark.parametrize("seed", range(4))
def test_other_ids_and_shuffled_rows_give_the_same_plan(screen, seed):
    plain = screen(town(seed), PEAK)
    assert totals(plain)[1] and substance(screen(disguised(town(seed), seed), PEAK)) == substance(plain)


def test_a_route_elsewhere_does_not_deal_the_errors_again_but_another_seed_does(screen):
    feed = town(0)
    with_another = deepcopy(feed)
    with_another.trips("0", 0, line(with_another, "0", north=-10, km=1), [270], 10)
    plain, other_seed = screen(feed, PEAK), screen(feed, PEAK | {"network": {"seed": 1}})
    keys = "draws", "buses_saved", "net_saving_a_year"
    assert totals(screen(with_another, PEAK), *keys) == totals(plain, *keys) != totals(other_seed, *keys)


def disguised_zip(path, new_path):
    """As `disguised`, for a real feed. Ids are reversed and then given a prefix, which changes their order."""
    with zipfile.ZipFile(path) as feed, zipfile.ZipFile(new_path, "w") as new:
        for name in (name for name in feed.namelist() if name.endswith(".txt") and "shapes" not in name):
            rows = pd.read_csv(feed.open(name), dtype=str, keep_default_na=False).sample(frac=1, random_state=1)
            for column in rows.filter(regex="(stop|trip|route|service|block)_id$|parent_station"):
                rows[column] = rows[column].where(rows[column] == "", "x" + rows[column].str[::-1])
            new.writestr(name, rows.to_csv(index=False))
    return new_path


@pytest.mark.parametrize("name", ["santa_monica_2020", "halifax_2025", "vta_2014"])
def test_real_feeds_give_the_same_plan_under_other_ids(feeds, tmp_path, name):
    plain = deadhead.screen(feeds / f"{name}.zip")
    assert substance(deadhead.screen(disguised_zip(feeds / f"{name}.zip", tmp_path / "feed.zip"))) == substance(plain)
    assert fleets_of_pieces(plain) == totals(plain, "fleet_today", "fleet_proposed")
